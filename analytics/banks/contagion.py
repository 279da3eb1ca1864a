"""How a crisis spread: what cost each bank its own funds, and when it was run, sold bonds or failed."""

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, failures, on_banks, touching
from analytics.banks.cover import banks_run
from analytics.banks.crisis import Crisis, of_kind
from ledger.accounts import Account
from ledger.entries import NONE, WHOLE, Kind

SOURCES = ("lost_to_events", "lost_to_fire_sales", "lost_to_other_banks", "lost_to_funds")
_BY_EVENTS = (Kind.LOAN_LOSS.value, Kind.WRITE_OFF.value, Kind.REVALUATION.value, Kind.CUSTOM.value)


def is_revalued_by_sales(lines: pl.DataFrame, terms: pl.DataFrame) -> pl.Expr:
    """Selects the revaluations that sales caused, or the recovery from them. Such a one is always its day's last."""
    pressure, is_lowered = pl.col("pressure"), (pl.col("pressure") != 0) & (pl.col("price") != pl.col("base_price"))
    moved = terms.filter(pressure != pressure.shift(fill_value=0), is_lowered | is_lowered.shift(fill_value=False))
    revalued = lines.filter(pl.col("kind") == Kind.REVALUATION.value, pl.col("day").is_in(moved["day"].implode()))
    return pl.col("entry").is_in(revalued.group_by("day").agg(pl.max("entry"))["entry"].implode())


def share_from_sales_by_funds(crisis: Crisis) -> pl.Expr:
    """The share of a line's loss that is due to the funds' sales.

    The banks' bond follows the long yield, which events and sales move on the same day. Each has its share of the move.
    """
    terms, duration = crisis.terms, crisis.settings.get("bond_duration")
    if not duration:
        return pl.lit(0.0)
    by_events = np.zeros(len(terms))
    for event in crisis.events("yield_change"):
        days = by_events[event["day"] : event["day"] + len(event["changes"])]
        days += event["changes"][: len(days)]
    by_sales = np.diff(terms["yield_change"].to_numpy() / WHOLE, prepend=0) - by_events
    price = np.log(np.where(terms["base_price"] == NONE, terms["price"], terms["base_price"]))
    fall = -np.diff(price, prepend=price[0])
    shares = np.divide(
        duration * by_sales, fall, out=np.zeros(len(fall)), where=(fall != 0) & (abs(by_sales) > 2 / WHOLE)
    )
    return pl.when(of_kind(Kind.REVALUATION)).then(pl.lit(pl.Series(shares)).gather(pl.col("day"))).otherwise(0.0)


def losses_by_source(crisis: Crisis) -> pl.DataFrame:
    """Each bank's losses from each source, and what its creditors lost, in cents, by `ledger`."""
    kind, lost, lines = pl.col("kind"), pl.col("lost"), crisis.lines
    shared, by_events = of_kind(Kind.LOSS_SHARING), kind.is_in(_BY_EVENTS)
    by_funds = (lost * share_from_sales_by_funds(crisis)).round().cast(pl.Int64)
    return (
        lines.filter(by_events | shared | of_kind(Kind.FUND_FAILURE), touching(Account.GAINS_AND_LOSSES))
        .with_columns(lost=-credited(Account.GAINS_AND_LOSSES))
        .with_columns(by_sales=pl.when(is_revalued_by_sales(lines, crisis.terms)).then(lost).otherwise(by_funds))
        .filter(on_banks(crisis.ledgers))
        .group_by("ledger")
        .agg(
            lost_to_events=(lost - pl.col("by_sales")).filter(by_events).sum(),
            lost_to_fire_sales=pl.sum("by_sales"),
            lost_to_other_banks=lost.filter(shared, lost > 0).sum(),
            lost_to_funds=lost.filter(of_kind(Kind.FUND_FAILURE)).sum(),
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
