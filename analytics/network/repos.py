"""Contracts, read from the borrowers' side of the journal."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, named, touching
from ledger.accounts import Account
from ledger.entries import Ints, Kind

DEBTS = (Account.REPOS, Account.UNSECURED_BORROWING)
CLOSED_BY = {
    Kind.REPO_CLOSE: "notice",
    Kind.CALLBACK: "callback",
    Kind.LOOP_NETTING: "netting",
    Kind.MARGIN: "margin",
    Kind.CLOSE_OUT: "default",
    Kind.REPO_SHORTFALL: "default",
}
WAYS_TO_CLOSE = list(dict.fromkeys(CLOSED_BY.values()))


def borrowings(lines: pl.LazyFrame) -> pl.LazyFrame:
    """A row for each change in an interbank debt: `cash` is positive when lent, negative when repaid."""
    return lines.filter(touching(*DEBTS)).select(
        "day",
        "entry",
        "kind",
        "contract",
        borrower="ledger",
        lender="counterparty",
        cash=credited(*DEBTS),
        secured=touching(Account.REPOS),
    )


def lifetimes(borrowed: pl.DataFrame) -> pl.DataFrame:
    """A row a contract: its parties, and the days it `opened` and `closed` (null while anything is owed)."""
    place, first_row = _by_contract(borrowed)
    last_day, owed = np.zeros(len(first_row), np.int32), np.zeros(len(first_row), np.int64)
    np.maximum.at(last_day, place, borrowed["day"].to_numpy())
    np.add.at(owed, place, borrowed["cash"].to_numpy())
    is_used = first_row < len(borrowed)
    return (
        borrowed.select("contract", "borrower", "lender", opened="day")[first_row[is_used]]
        .with_columns(closed=last_day[is_used], owed=owed[is_used])
        .with_columns(closed=pl.when(pl.col("owed") == 0).then("closed"))
    )


def _by_contract(borrowed: pl.DataFrame) -> tuple[Ints, Ints]:
    """Each row's place among the contracts, and each place's first row. An unused place has a row past the last.

    Contracts are numbered in order, so a number nearly always serves as a place, which is much faster than hashing.
    """
    rows, place = len(borrowed), borrowed["contract"].to_numpy().astype(np.int64)
    if rows and not 0 <= place.min() <= place.max() <= 8 * rows:
        place = np.unique(place, return_inverse=True)[1]
    first_row = np.full(place.max(initial=0) + 1, rows)
    np.minimum.at(first_row, place, np.arange(rows))
    return place, first_row


def transactions(borrowed: pl.DataFrame, days: pl.Series) -> pl.DataFrame:
    """A row a day: loans agreed, their mean size, and the mean age of what closed, weighted by amount."""
    place, first_row = _by_contract(borrowed)
    day = borrowed["day"].to_numpy()
    repos = borrowed.with_columns(age=day - day[first_row[place]]).lazy().filter("secured", pl.col("day") >= days[0])
    cash = pl.col("cash").cast(pl.Int128)  # Exact, so that the order of adding cannot show.
    total, loans = cash.sum().cast(pl.Float64), pl.col("entry").n_unique()
    opened = (
        repos.filter(pl.col("cash") > 0).group_by("day").agg(new_repos=loans, new_repo_size=total / (100.0 * loans))
    )
    maturity = (cash * pl.col("age")).sum().cast(pl.Float64) / total
    closed = repos.filter(pl.col("cash") < 0).group_by("day").agg(repo_maturity=maturity)
    return (
        days.to_frame("day")
        .join(opened.collect(), on="day", how="left", maintain_order="left")
        .join(closed.collect(), on="day", how="left", maintain_order="left")
        .with_columns(pl.col("new_repos").fill_null(0).cast(pl.Int64))
    )


def notices(lines: pl.LazyFrame) -> pl.LazyFrame:
    """A row for each notice given (`cash` positive) or released (negative)."""
    return lines.filter(touching(Account.NOTICES_GIVEN)).select(
        "day", "entry", "kind", "contract", "noticed", "due", cash=credited(Account.NOTICES_GIVEN)
    )


def repos(lines: pl.LazyFrame, ledgers: Sequence[str]) -> pl.LazyFrame:
    """A row for each part of a contract that shares one fate."""
    borrowed, noticed = borrowings(lines).filter("secured"), notices(lines)
    cash, repaid = pl.col("cash"), pl.col("cash") < 0
    fate = ["contract", "noticed", "closed", "kind"]

    # Each step moves an amount from one fate to the next: open, under notice, closed.
    def step(rows: pl.LazyFrame, amount: pl.Expr, under_notice: bool, closed: bool) -> pl.LazyFrame:
        return rows.select(
            "contract",
            noticed=pl.col("noticed") if under_notice else pl.lit(None, pl.Int32),
            closed=pl.when(closed & repaid).then("day"),
            kind=pl.when(closed & repaid).then("kind"),
            amount=amount,
        )

    released = noticed.filter(repaid)
    steps = [
        step(borrowed, cash, under_notice=False, closed=False),
        step(borrowed.filter(repaid), -cash, under_notice=False, closed=True),
        step(noticed, -cash, under_notice=False, closed=False),
        step(noticed, cash, under_notice=True, closed=False),
        step(released, cash, under_notice=False, closed=True),
        step(released, -cash, under_notice=True, closed=True),
    ]
    parts = pl.concat(steps).group_by(fate).agg(pl.col("amount").sum()).filter(pl.col("amount") != 0)

    reusing = lines.filter(pl.col("kind") == Kind.REPO_OPEN.value, touching(Account.COLLATERAL_REUSED))
    contracts = (
        borrowed.filter(~repaid)
        .select("contract", "borrower", "lender", opened="day")
        .join(reusing.select("contract", reused=True), on="contract", how="left")
    )
    closed_by = {kind.value: name for kind, name in CLOSED_BY.items()}
    return (
        parts.join(contracts, on="contract")
        .sort("contract", "closed", "noticed", "kind", nulls_last=True)
        .select(
            pl.col("contract").cast(pl.Int64),
            named(pl.col("borrower"), pl.Enum(ledgers)),
            named(pl.col("lender"), pl.Enum(ledgers)),
            "amount",
            pl.col("reused").fill_null(False),
            "opened",
            "noticed",
            "closed",
            closed_by=pl.col("kind").replace_strict(closed_by, return_dtype=pl.Enum(WAYS_TO_CLOSE)),
        )
    )
