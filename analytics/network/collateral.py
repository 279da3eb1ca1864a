"""Where collateral goes: chains of re-use, cascades of callbacks, netted loops and pending notices."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from analytics.accounts.postings import KINDS, credited, named, touching
from analytics.accounts.units import in_units
from analytics.banks.ratios import ratio
from analytics.network.repos import notices
from ledger.accounts import Account
from ledger.entries import Ints, Kind
from ledger.store.journal import Journal

LONGEST_CHAIN = 50
_IS_NETTING = pl.col("kind") == Kind.LOOP_NETTING.value
_FOLLOWS = (pl.col("kind") == Kind.CALLBACK.value) | _IS_NETTING


def chains(journal: Journal, day: int) -> pl.DataFrame:
    """How much collateral has passed through one repo, two, and so on.

    Bonds are fungible, so a bank is taken to re-use a fair sample of all that it has received.

    Each row gives the face value now at rest after `length` repos; the last also takes in any longer chains.
    """
    return chains_of(pledged(journal.lines(last=day)).collect(), journal.balances(day))


def pledged(lines: pl.LazyFrame) -> pl.LazyFrame:
    """The `face` value that these lines add to each `ledger`'s pledges to each `counterparty`, `reused` or not."""
    return (
        lines.filter(touching(Account.SECURITIES_ENCUMBERED, Account.COLLATERAL_REUSED))
        .group_by("ledger", "counterparty", reused=touching(Account.COLLATERAL_REUSED))
        .agg(face=-credited(Account.SECURITIES_ENCUMBERED, Account.COLLATERAL_REUSED).sum())
    )


def chains_of(pledges: pl.DataFrame, balances: Ints) -> pl.DataFrame:
    """The `chains` at a close, from its balances and what `pledged` gives for the lines up to it."""
    ledgers = balances.shape[1]
    pledges = pledges.group_by("ledger", "counterparty", "reused").agg(pl.sum("face")).sort("ledger", "counterparty")
    own, reused = pledges.filter(~pl.col("reused")), pledges.filter("reused")
    owed = -balances[Account.COLLATERAL_OWED]
    kept = np.nan_to_num(ratio(balances[Account.COLLATERAL_RECEIVED], owed))
    borrower, lender = reused["ledger"].to_numpy(), reused["counterparty"].to_numpy()
    passed_on = np.nan_to_num(ratio(reused["face"].to_numpy(), owed[borrower]))

    arriving = np.bincount(own["counterparty"].to_numpy(), own["face"].to_numpy(), ledgers)
    total = arriving.sum()
    at_rest: list[float] = []
    while arriving.sum() > 1e-6 * total and len(at_rest) < LONGEST_CHAIN:
        at_rest.append(float(arriving @ kept))
        arriving = np.bincount(lender, arriving[borrower] * passed_on, ledgers)
    if at_rest:
        at_rest[-1] += float(arriving.sum())
    face = pl.Series(at_rest, dtype=pl.Float64)
    return pl.DataFrame({"length": np.arange(1, len(face) + 1), "collateral": face / 100, "share": face / (total or 1)})


def lines_of_cascades(lines: pl.DataFrame) -> pl.DataFrame:
    """The few lines of a segment that `cascades_of` needs. A cascade ends on the day that it starts."""
    causes = lines.select(pl.col("cause").filter(_FOLLOWS).unique()).to_series()
    return lines.filter(_FOLLOWS | pl.col("entry").is_in(causes.implode())) if len(causes) else lines.clear()


def cascades_of(lines: pl.DataFrame, ledgers: Sequence[str]) -> pl.DataFrame:
    """A row for each entry that set off callbacks or netting.

    `size` counts the callbacks and nettings that followed, `depth` the longest chain of them.
    """
    steps = (
        lines.filter(_FOLLOWS, pl.col("cause") < pl.col("entry"))  # A forged cause could lead round in a circle.
        .group_by("entry")
        .agg(pl.col("cause").first(), amount=-credited(Account.REPOS).filter(touching(Account.REPOS)).sum())
    )
    causes = steps.select(root="entry", earlier="cause")
    steps, traced = steps.select("amount", root="cause", depth=1), []
    while True:
        steps = steps.join(causes, on="root", how="left")
        traced.append(steps.filter(pl.col("earlier").is_null()).drop("earlier"))
        steps = steps.drop_nulls("earlier").select("amount", root="earlier", depth=pl.col("depth") + 1)
        if steps.is_empty():
            break
    totals = (
        pl.concat(traced)
        .group_by(entry="root")
        .agg(size=pl.len().cast(pl.Int64), depth=pl.col("depth").max(), amount=pl.col("amount").sum())
    )
    # An entry's first line is the borrower's.
    roots = lines.unique("entry", keep="first")
    return (
        roots.select("entry", "day", named(pl.col("kind"), KINDS), bank=named(pl.col("ledger"), pl.Enum(ledgers)))
        .join(totals, on="entry")
        .sort("entry")
        .cast({"entry": pl.Int64})
    )


def loops(journal: Journal) -> pl.DataFrame:
    """A row for each netted loop.

    `banks` is the length of the loop, and `collateral` the face value taken off each link.
    """
    return (
        journal.lines()
        .filter(_IS_NETTING, touching(Account.COLLATERAL_REUSED))
        .group_by("entry")
        .agg(pl.col("day", "cause").first(), banks=pl.len(), collateral=credited(Account.COLLATERAL_REUSED).first())
        .with_columns(in_units(pl.col("collateral")))
        .sort("entry")
        .cast({"entry": pl.Int64, "cause": pl.Int64, "banks": pl.Int64})
        .collect()
    )


def pending_notices(journal: Journal, day: int, bank: int | None = None) -> pl.LazyFrame:
    """A row for each contract and day given: the `cash` under notice at the close, and the `entry` that gave it."""
    longest_notice = int(journal.terms["notice_days"].to_numpy().max())
    lines = journal.lines(max(day - longest_notice, 0), day)
    return (
        notices(lines if bank is None else lines.filter(ledger=bank))
        .filter(pl.col("due") > day)
        .group_by("due", "contract", "noticed")
        .agg(pl.sum("cash"), pl.min("entry"))
        .filter(pl.col("cash") > 0)
    )


def notice_ladder(journal: Journal, day: int) -> pl.DataFrame:
    return (
        pending_notices(journal, day)
        .group_by("due")
        .agg(amount=pl.sum("cash"), notices=pl.len().cast(pl.Int64))
        .sort("due")
        .collect()
    )
