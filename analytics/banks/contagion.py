"""How a crisis spread: what cost each bank its own funds, and when it was run, sold bonds or failed."""

import polars as pl

from analytics.accounts.postings import credited, failures, on_banks, touching
from analytics.banks.cover import banks_run
from ledger.accounts import Account
from ledger.directory import Ledgers
from ledger.entries import Kind

SOURCES = ("lost_to_events", "lost_to_fire_sales", "lost_to_other_banks")
_BY_EVENTS = (Kind.LOAN_LOSS.value, Kind.WRITE_OFF.value, Kind.REVALUATION.value, Kind.CUSTOM.value)


def is_revalued_by_sales(lines: pl.DataFrame, terms: pl.DataFrame) -> pl.Expr:
    """Selects the revaluations that sales caused, or the recovery from them. Such a one is always its day's last."""
    pressure, is_lowered = pl.col("pressure"), (pl.col("pressure") != 0) & (pl.col("price") != pl.col("base_price"))
    moved = terms.filter(pressure != pressure.shift(fill_value=0), is_lowered | is_lowered.shift(fill_value=False))
    revalued = lines.filter(pl.col("kind") == Kind.REVALUATION.value, pl.col("day").is_in(moved["day"].implode()))
    return pl.col("entry").is_in(revalued.group_by("day").agg(pl.max("entry"))["entry"].implode())


def losses_by_source(lines: pl.DataFrame, terms: pl.DataFrame, ledgers: Ledgers) -> pl.DataFrame:
    """Each `ledger`'s losses from each source, and what its creditors lost, in cents. `terms` are from day 0 on."""
    kind, lost = pl.col("kind"), -credited(Account.GAINS_AND_LOSSES)
    shared, by_sales = kind == Kind.LOSS_SHARING.value, is_revalued_by_sales(lines, terms)
    return (
        lines.filter(kind.is_in([*_BY_EVENTS, Kind.LOSS_SHARING.value]), touching(Account.GAINS_AND_LOSSES))
        .with_columns(by_sales=by_sales)
        .filter(on_banks(ledgers))
        .group_by("ledger")
        .agg(
            lost_to_events=lost.filter(~shared, ~pl.col("by_sales")).sum(),
            lost_to_fire_sales=lost.filter("by_sales").sum(),
            lost_to_other_banks=lost.filter(shared, lost > 0).sum(),
            creditors_lost=-lost.filter(shared, lost < 0).sum(),
        )
    )


def spread(lines: pl.LazyFrame) -> pl.LazyFrame:
    """Each `day` and `ledger` with `what` befell it: "run", "sold bonds" or "failed".

    A sale under a hundredth of the bank's largest is left out. A bank that has sold everything goes on selling the few
    bonds that margin returns to it, and that would look like weeks of distress.
    """
    kind, face = pl.col("kind"), credited(Account.SECURITIES_USABLE).sum().over("day", "ledger")
    sales = lines.filter(kind == Kind.FIRE_SALE.value, touching(Account.SECURITIES_USABLE)).with_columns(face=face)
    found = {
        "run": banks_run(lines),
        "sold bonds": sales.filter(pl.col("face") >= pl.max("face").over("ledger") / 100),
        "failed": failures(lines),
    }
    rows = (each.select("day", "ledger", what=pl.lit(what)) for what, each in found.items())
    return pl.concat(rows).unique(maintain_order=True)
