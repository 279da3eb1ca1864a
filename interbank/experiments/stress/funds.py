"""What a stressed run does to the funds, against a run without the events. Amounts are in currency units."""

from typing import Any

import polars as pl

from analytics.banks.contagion import losses_by_source
from analytics.funds import fund_outcomes
from interbank.experiments.stress.branches import Branch

TABLES = ("funds", "spiral")  # A job gives these too, if it has funds.
_FOLLOWED = ("yield_change", "fund_sales", "fund_capital", "backstop_purchases", "facility_loans")


def by_fund(stressed: Branch, calm: Branch) -> pl.DataFrame:
    one, other = (fund_outcomes(each.crisis.lines, each.crisis.ledgers) for each in (stressed, calm))
    table = stressed.crisis.settings["fund_table"]
    names = {"fund": table["name"], "group": table["group"], "dealer": table["dealer"]}
    return pl.DataFrame(names, dict.fromkeys(names, pl.String)).with_columns(
        one["failed_on"],
        other["failed_on"].alias("baseline_failed_on"),
        *(one.drop("failed_on") - other.drop("failed_on")) / 100,
    )


def by_day(stressed: Branch, calm: Branch) -> pl.DataFrame:
    """What the events add to the yield, and to the flows that move it."""
    return stressed.totals.select("day", *(pl.col(name) - calm.totals[name] for name in _FOLLOWED))


def harm(stressed: Branch, calm: Branch) -> dict[str, Any]:
    """It is empty in a run without funds."""
    if not stressed.crisis.ledgers.has_funds:
        return {}
    days, funds = by_day(stressed, calm), by_fund(stressed, calm)
    lost = [sum(losses_by_source(each.crisis)["lost_to_funds"]) for each in (stressed, calm)]
    return {
        "peak_yield_change": max(0.0, *days["yield_change"]),
        "fund_sales": float(days["fund_sales"].sum()),
        "failed_funds": (funds["failed_on"].is_not_null() & funds["baseline_failed_on"].is_null()).sum(),
        "lost_by_dealers": int(lost[0] - lost[1]) / 100,
        "peak_facility": max(0.0, *days["facility_loans"]),
    }
