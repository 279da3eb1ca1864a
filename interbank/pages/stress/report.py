"""The report of a stress test. Its first screen is the answer, and the method comes last."""

import hashlib
import json
from collections.abc import Iterator
from itertools import chain

import polars as pl

from analytics.figures import fans, rates
from analytics.figures.history import History
from analytics.figures.style import IN_A_PAGE, Figure
from analytics.numbers import counted
from events.scenarios import Policy
from interbank.experiments.stress.plan import Scenario
from interbank.inputs.config import to_stored
from interbank.pages import method
from interbank.pages.headlines import Headline
from interbank.pages.histories import marks
from interbank.pages.html import Section, Table, Verdict, pictures, render
from interbank.pages.stress.findings import findings, scenario
from interbank.pages.stress.grids import Grid, by, comparison
from interbank.pages.stress.interpretation import INTERVALS, WATCHED, Interpretation, is_clear, is_visible

_FIRST_ROWS, _MOST_ROWS = 5, 500
_DRAWN = {
    "failed_banks": Headline("The number of failed banks", "number"),
    **WATCHED,
    "excess_liquidity_share": Headline("Excess liquidity", "share"),
}
_RATIOS = {
    "mean_reserve_ratio": ("Mean reserve ratio", "Cash ÷ deposits", "reserve_ratio"),
    "mean_liquidity_ratio": ("Mean liquidity ratio", "Liquid assets ÷ deposits", "outflow_rate"),
    "mean_leverage_ratio": ("Mean leverage ratio", "Own funds ÷ assets", "min_leverage"),
}
_UNITS = {"amount": "Currency units", "share": "Percentage points", "number": "Difference"}
_METHOD = (
    "Each seed runs with the events and without them, on the same random draws, and every close of both is audited. "
    "An effect is the difference, averaged from the first event on; its interval is Student's, over seeds.",
    "Intervals measure chance within the model, not doubt about the model or its settings, which are assumptions. It "
    "has one kind of bond, no demand for credit and no non-banks.",
    "A bank's extra funding is its highest debt to the central bank, less its highest in the baseline. For several "
    "banks it is the peak of their total. A bank that fails is compared only over the days that it stood, and the "
    "funding that survivors take over from it counts only in the market's total. "
    "Own funds lost are what shareholders lose: a failed bank counts with what they did not get back.",
)


def stress_report(result: Interpretation) -> str:
    config, by_bank = result.focus.config, by(result, "bank")
    failed = [Verdict(f"{len(result.errors):,} seeds are left out", "\n".join(result.errors[:5]), ok=False)]
    sections = [
        Section(
            "Findings",
            verdicts=[*failed * bool(result.errors), Verdict("The scenario", " ".join(scenario(result)), ok=True)],
            findings=list(findings(result)),
            tables=[_table(f"The banks most {result.outcome}", by_bank, _FIRST_ROWS)],
            footnote=f"{INTERVALS} Lowest ratios are medians over seeds.",
        )
    ]
    if len(result.plan.scenarios) > 1:
        text = (
            "Ranked by the harm to the banks that no event names: failures, then own funds lost, then the capital gap."
        )
        text += " Where scenarios differ in the bank that they hit, this is what that adds to the other events."
        text += " Where intervals overlap, the order may be chance."
        sections.append(Section("The scenarios compared", text, tables=[_table("", comparison(result))]))
    text = "Lines are means over seeds. The dark band holds half of the seeds, and the light one nine in ten."
    if figures := pictures(_differences(result)):
        sections.append(Section("The difference that the events make", text, figures))
    if result.of_focus(result.tables.summary).filter(measure="repo_rate")["runs"].item():
        sections.append(Section("Rates", "In the stressed runs, with the means over seeds.", pictures(_rates(result))))
    text = "Means over the surviving banks, with the minimum for the market. A bank may have its own."
    sections.append(Section("Against the minimums", text, pictures(_levels(result))))

    groups = [_table("By group", by(result, "group"))] if result.banks["group"].count() else []
    every_bank = _table(f"All {counted(len(by_bank.rows), 'bank')}", by_bank, folded=len(by_bank.rows) > 25)
    sections.append(Section("By bank", tables=[*groups, every_bank]))
    settings = hashlib.sha256(json.dumps(to_stored(config), sort_keys=True).encode()).hexdigest()
    seeds = result.plan.seeds
    cited = Verdict(
        "", f"Seeds {seeds[0]} to {seeds[-1]}. SHA-256 of the settings, events and banks: {settings}", ok=True
    )
    sections.append(method.section({"": config}, "", [cited], _METHOD))
    lead = f"{counted(config.banks, 'bank')} over {counted(config.days, 'day')}, with and without the events, "
    return render("Stress test", f"{lead}on {counted(result.banks['seed'].n_unique(), 'seed')}.", sections)


def _table(caption: str, grid: Grid, most: int = _MOST_ROWS, folded: bool = False) -> Table:
    cut = f" (the first {most:,})" * (most == _MOST_ROWS < len(grid.rows))
    return Table(
        caption + cut,
        grid.header,
        [[cell.replace(" (", "\n(") if place else cell for place, cell in enumerate(row)] for row in grid.rows[:most]],
        [False, *[True] * (len(grid.header) - 1)],
        folded,
    )


def _around_the_events(result: Interpretation) -> pl.DataFrame:
    focus = result.focus
    lead_in = max((focus.config.days - focus.first_day) // 8, 5)
    return result.of_focus(result.tables.paths).filter(pl.col("day") >= focus.first_day - lead_in)


def _differences(result: Interpretation) -> Iterator[Figure]:
    paths, summary = _around_the_events(result), result.of_focus(result.tables.summary)
    for measure, headline in _DRAWN.items():
        row = summary.row(by_predicate=pl.col("measure") == measure, named=True)
        if is_visible(headline, row):
            change = f"{'falls' if row['peak'] < 0 else 'rises'} by up to {headline.show_change(row['peak'], False)}"
            title = f"{headline.title} {change}" if is_clear(row) else f"{headline.title}: no clear lasting effect"
            unit, in_points = _UNITS[headline.unit], headline.unit == "share"
            yield fans.difference(
                paths.filter(measure=measure), title, unit, in_points, marks(result.focus.config.events)
            )


def _levels(result: Interpretation) -> Iterator[Figure]:
    paths = _around_the_events(result)
    for measure, (title, unit, key) in _RATIOS.items():
        rows = paths.filter(measure=measure)
        if rows["stressed"].count():
            yield fans.level(rows, title, unit, _in_force(result.focus, key), marks(result.focus.config.events))


def _rates(result: Interpretation) -> Iterator[Figure]:
    paths = result.of_focus(result.tables.paths).filter(pl.col("measure").is_in(["repo_rate", "cash", "total_assets"]))
    days = paths.pivot("measure", index="day", values="stressed", aggregate_function="mean").sort("day")
    for key in ("deposit_rate", "lending_rate"):
        days = days.join_asof(_in_force(result.focus, key).cast({"day": pl.Int32}).rename({"value": key}), on="day")
    history = History("stressed", days, marks=marks(result.focus.config.events))
    yield from (draw([history], IN_A_PAGE) for draw in (rates.over_time, rates.reserve_demand))


def _in_force(told: Scenario, key: str) -> pl.DataFrame:
    config = told.config
    policies = (each for each in config.events if isinstance(each, Policy) and each.bank is None and key in each.set)
    steps = sorted(dict(chain([(0, getattr(config, key))], ((each.day, each.set[key]) for each in policies))).items())
    return pl.DataFrame([*steps, (config.days, steps[-1][1])], {"day": pl.Int64, "value": pl.Float64}, orient="row")
