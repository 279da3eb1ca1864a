"""What a stress test found about its funds, as values. `fund_sentences.py` has their words."""

import polars as pl

from analytics.statistics.effects import CAUSED_TO_FAIL
from analytics.statistics.judgements import Estimate
from interbank.pages.stress.findings import Finding, Findings, fail_anyway, found, median_day
from interbank.pages.stress.interpretation import Interpretation


def story(result: Interpretation) -> Findings:
    """How far yields rose, what was sold, when the capital came, and which funds failed."""
    if result.has_funds:
        days = result.of_focus(result.tables.by_seed["spiral"])
        yield from (_spiral(result, days), _sales(result, days), _failures(result))
        yield from fail_anyway(result, "fund", result.of_focus(result.tables.funds))


def totals(result: Interpretation) -> pl.DataFrame:
    """The harm in each seed of the scenario that is told in full."""
    return result.of_focus(result.tables.by_seed["totals"]).filter(among="all")


def _over_seeds(values: pl.Series) -> Estimate:
    """Its interval stops at zero if no seed goes under that, as a loss or a sale cannot."""
    estimate = Estimate.over(values)
    return estimate._replace(low=max(estimate.low, 0)) if estimate.low and (values >= 0).all() else estimate


def _spiral(result: Interpretation, days: pl.DataFrame) -> Finding:
    peaks = pl.col("yield_change", "without_sales", "baseline_yield_change").max().clip(0)
    seeds = days.group_by("seed", maintain_order=True).agg(
        peaks, day=pl.col("day").get(pl.col("yield_change").arg_max())
    )
    return found(
        result,
        "spiral",
        peak=_over_seeds(seeds["yield_change"]),
        day=median_day(seeds["day"]),
        without_sales=_over_seeds(seeds["without_sales"]),
        without_events=_over_seeds(seeds["baseline_yield_change"]),
    )


def _sales(result: Interpretation, days: pl.DataFrame) -> Finding:
    """What funds sell and are paid in the stressed runs, and what they would sell without the events."""
    sold, capital = pl.col("fund_sales"), pl.col("fund_capital")
    seeds = days.group_by("seed", maintain_order=True).agg(
        sold=sold.sum(),
        before_capital=sold.filter((capital > 0).cum_sum() == 0).sum(),
        capital=capital.sum(),
        redeemed=pl.sum("fund_redemptions"),
        sold_anyway=pl.sum("baseline_fund_sales"),
        capital_day=pl.col("day").filter(capital > 0).min(),
    )
    cells = {each.name: _over_seeds(each) for each in seeds.drop("seed", "capital_day")}
    return found(result, "fund_sales", **cells, capital_day=median_day(seeds["capital_day"]))


def _failures(result: Interpretation) -> Finding:
    funds, seeds = result.of_focus(result.tables.funds), totals(result)
    failed = funds.filter(CAUSED_TO_FAIL).sort("failed_on", maintain_order=True)
    if failed.is_empty():
        return found(result, "no_fund_fails")
    return found(
        result,
        "fund_failures",
        count=(seeds["failed_funds"].min(), seeds["failed_funds"].max()),
        of=funds["fund"].n_unique(),
        names=failed["fund"].unique(maintain_order=True).to_list(),
        days=(failed["failed_on"][0], failed["failed_on"][-1]),
        by_lenders=_over_seeds(funds.group_by("seed", maintain_order=True).agg(lost=pl.sum("lost_by_lenders"))["lost"]),
        by_dealers=_over_seeds(seeds["lost_by_dealers"]),
    )


def ranges(result: Interpretation) -> Findings:
    """How far the spiral differs between the seeds, each of which has its own values of the uncertain settings."""
    if not (result.has_funds and result.plan.ranges):
        return
    seeds = totals(result).sort("peak_yield_change", "fund_sales", maintain_order=True)
    mildest, worst = (
        seeds.select(*result.plan.ranges, "peak_yield_change", "failed_funds").row(at, named=True) for at in (0, -1)
    )
    if mildest["peak_yield_change"] < worst["peak_yield_change"]:
        yield found(result, "spiral_range", mildest=mildest, worst=worst)
