"""What a stress test found about its funds, as values. `fund_sentences.py` has their words."""

import polars as pl

from analytics.statistics.effects import CAUSED_TO_FAIL
from analytics.statistics.judgements import Estimate
from interbank.pages.stress.findings import Finding, Findings, found
from interbank.pages.stress.interpretation import Interpretation


def story(result: Interpretation) -> Findings:
    """How far yields rose, what was sold, when the capital came, and which funds failed."""
    if result.has_funds:
        days = result.of_focus(result.tables.by_seed["spiral"])
        yield from (_spiral(result, days), _sales(result, days), _failures(result))


def totals(result: Interpretation) -> pl.DataFrame:
    """The harm in each seed of the scenario that is told in full."""
    return result.of_focus(result.tables.by_seed["totals"]).filter(among="all")


def _median(days: pl.Series) -> int | None:
    known = days.drop_nulls().sort()
    return known[(len(known) - 1) // 2] if len(known) else None


def _spiral(result: Interpretation, days: pl.DataFrame) -> Finding:
    seeds = days.group_by("seed", maintain_order=True).agg(
        pl.col("yield_change", "without_sales").max().clip(0), day=pl.col("day").get(pl.col("yield_change").arg_max())
    )
    peak, without_sales = (Estimate.over(seeds[name]) for name in ("yield_change", "without_sales"))
    return found(result, "spiral", peak=peak, day=_median(seeds["day"]), without_sales=without_sales)


def _sales(result: Interpretation, days: pl.DataFrame) -> Finding:
    sold, capital = pl.col("fund_sales"), pl.col("fund_capital")
    seeds = days.group_by("seed", maintain_order=True).agg(
        sold=sold.sum(),
        before_capital=sold.filter((capital > 0).cum_sum() == 0).sum(),
        capital=capital.sum(),
        capital_day=pl.col("day").filter(capital > 0).min(),
    )
    cells = {name: Estimate.over(seeds[name]) for name in ("sold", "before_capital", "capital")}
    return found(result, "fund_sales", **cells, capital_day=_median(seeds["capital_day"]))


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
        by_lenders=Estimate.over(
            funds.group_by("seed", maintain_order=True).agg(lost=pl.sum("lost_by_lenders"))["lost"]
        ),
        by_dealers=Estimate.over(seeds["lost_by_dealers"]),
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
