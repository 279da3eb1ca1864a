"""What a stressed run does to the funds, against a run without the events. Amounts are in currency units."""

from typing import Any

import polars as pl

from analytics.banks.outcomes import Mask
from interbank.experiments.stress.branches import Branch

TABLES = ("funds", "spiral")  # A job gives these too, if it has funds.
_FOLLOWED = ("yield_change", "fund_sales", "fund_capital", "fund_redemptions", "backstop_purchases", "facility_loans")


def by_fund(stressed: Branch, calm: Branch) -> pl.DataFrame:
    one, other = stressed.funds, calm.funds
    table = stressed.crisis.settings["fund_table"]
    names = {"fund": table["name"], "group": table["group"], "dealer": table["dealer"]}
    return pl.DataFrame(names, dict.fromkeys(names, pl.String)).with_columns(
        one["failed_on"],
        other["failed_on"].alias("baseline_failed_on"),
        *(one.drop("failed_on") - other.drop("failed_on")) / 100,
    )


def by_day(stressed: Branch, calm: Branch) -> pl.DataFrame:
    """The yield and the flows that move it, each beside its value in the baseline."""
    baseline = calm.totals.select(pl.col(_FOLLOWED).name.prefix("baseline_"))
    return stressed.totals.select("day", *_FOLLOWED).hstack(baseline)


def harm(stressed: Branch, calm: Branch, among: Mask | slice = slice(None)) -> dict[str, Any]:
    """It is empty in a run without funds. Only the dealers `among` the banks count."""
    if not stressed.crisis.ledgers.has_funds:
        return {}
    days = {
        name: stressed.totals[name] - calm.totals[name] for name in ("yield_change", "fund_sales", "facility_loans")
    }
    caused_to_fail = stressed.funds["failed_on"].is_not_null() & calm.funds["failed_on"].is_null()
    return {
        "peak_yield_change": max(0.0, *days["yield_change"]),
        "fund_sales": float(days["fund_sales"].sum()),
        "failed_funds": caused_to_fail.sum(),
        "lost_by_dealers": int((stressed.lost_to_funds - calm.lost_to_funds)[among].sum()) / 100,
        "peak_facility": max(0.0, *days["facility_loans"]),
    }
