"""What became of each fund."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from analytics.accounts.postings import debited, named, touching
from analytics.accounts.units import in_units
from ledger.accounts import Account, Sector
from ledger.directory import Ledgers
from ledger.entries import Kind

_DEBTS = (Account.FUND_DEBT, Account.FACILITY_DEBT)
_FLOWS = {
    "sold": -debited(Account.LONG_BONDS, kind=Kind.FUND_SALE),
    "capital_received": debited(Account.FUND_CASH, kind=Kind.FUND_CAPITAL),
    "lost_by_lenders": debited(*_DEBTS, kind=Kind.FUND_FAILURE),
}


def fund_days(lines: pl.LazyFrame, ledgers: Ledgers, last_day: int, settings: Mapping[str, Any]) -> pl.LazyFrame:
    """A row for each day and fund, in currency units."""
    held = {
        "long_bonds": debited(Account.LONG_BONDS, Account.LONG_REVALUATION),
        "cash": debited(Account.FUND_CASH),
        "debt": -debited(*_DEBTS),
        "owed_to_central_bank": -debited(Account.FACILITY_DEBT),
    }
    numbers, groups = ledgers.numbers(Sector.FUNDS), (settings.get("fund_table") or {}).get("group", [])
    funds = pl.LazyFrame({"ledger": list(numbers), "group": groups}, {"ledger": pl.UInt16, "group": pl.String})
    moves = lines.filter(pl.col("ledger") >= numbers.start, pl.col("ledger") < numbers.stop)
    value, net_debt = pl.col("long_bonds"), pl.col("debt") - pl.col("cash")
    failed = (pl.col("lost_by_lenders") > 0).cum_max().over("ledger")
    cushion = (
        pl.when(net_debt > 0).then((value / net_debt).log() / settings.get("long_duration", 1)).otherwise(float("inf"))
    )
    return (
        pl.LazyFrame({"day": range(last_day + 1)}, {"day": pl.Int32})
        .join(funds, how="cross", maintain_order="left_right")
        .join(
            (moves if numbers else lines.clear()).group_by("day", "ledger").agg(**held, **_FLOWS),
            ["day", "ledger"],
            "left",
            maintain_order="left",
        )
        .with_columns(pl.col(*held).fill_null(0).cum_sum().over("ledger"), pl.col(*_FLOWS).fill_null(0))
        .select(
            "day",
            named(pl.col("ledger"), pl.Enum(ledgers)).alias("fund"),
            "group",
            in_units(pl.col(*held)),
            in_units(value - net_debt).alias("equity"),
            pl.when(~failed).then(cushion).alias("cushion"),
            failed.alias("failed"),
            in_units(pl.col(*_FLOWS)),
        )
    )


def fund_outcomes(lines: pl.DataFrame, ledgers: Ledgers) -> pl.DataFrame:
    """A row for each fund, with what a whole run did to it, in cents."""
    failing = pl.col("kind") == Kind.FUND_FAILURE.value
    on_bonds = debited(Account.GAINS_AND_LOSSES, kind=Kind.LONG_REVALUATION)
    totals = lines.group_by("ledger").agg(
        failed_on=pl.col("day").filter(failing).min(), **_FLOWS, lost_on_bonds=on_bonds
    )
    funds = pl.DataFrame({"ledger": ledgers.numbers(Sector.FUNDS)}, {"ledger": pl.UInt16})
    table = funds.join(totals, "ledger", "left", maintain_order="left")
    return table.select(
        "failed_on", pl.col("sold", "capital_received", "lost_on_bonds", "lost_by_lenders").fill_null(0)
    )


def fund_failures(lines: pl.LazyFrame) -> pl.LazyFrame:
    """The `ledger`, `day` and `entry` of each fund's failure."""
    failing = lines.filter(pl.col("kind") == Kind.FUND_FAILURE.value, touching(*_DEBTS))
    return failing.select("ledger", "day", "entry").unique("ledger", keep="first", maintain_order=True)
