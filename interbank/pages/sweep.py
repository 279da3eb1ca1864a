"""What a sweep found: its table, and its report."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import polars as pl

from analytics.statistics import summaries
from analytics.statistics.drivers import drivers as shares_of
from analytics.statistics.judgements import Estimate
from interbank.inputs.behaviours import code_of
from interbank.inputs.config import Config, all_events
from interbank.pages import drivers, method
from interbank.pages.headlines import HEADLINES, Headline
from interbank.pages.html import Section, Verdict, pictures, render
from interbank.pages.table import Table, cell, labelled_table
from interbank.runs.caveats import caveats
from ledger.support.wording import counted, figure, listed, setting

if TYPE_CHECKING:
    from analytics.figures.style import Figure

_OF_FUNDS = {
    "yield_change": Headline("mean rise in yields", "yield"),
    "fund_sales": Headline("fund sales a day", "amount"),
    "failed_funds": Headline("failed funds", "number"),
}
_MAIN = ("excess_liquidity_share", "repo_share", "reuse_rate", "repo_maturity", "density_1", "failed_banks")
_MOST_ROWS = 2000


def uncertain(runs: pl.DataFrame) -> list[str]:
    return runs.columns[runs.columns.index("seed") + 1 : runs.columns.index("error")]


def of_funds(runs: pl.DataFrame) -> list[str]:
    """The measures of funds that are not zero in every run."""
    return [name for name in _OF_FUNDS if (runs[name] != 0).any()]


def means(runs: pl.DataFrame, own: Sequence[str] = ()) -> Table:
    """A row for each point, with the user's `own` measures and the main ones."""
    keys, measures, rows = summaries.varied(runs), [*own, *of_funds(runs), *_MAIN], []
    summary = summaries.summarize(runs)
    for point in summary.partition_by(keys) if keys else [summary]:
        by_measure = {row["measure"]: row for row in point.to_dicts()}
        rows.append([setting(point[key][0]) for key in keys])
        for name in measures:
            headline = (HEADLINES | _OF_FUNDS).get(name, Headline(name, "number"))
            rows[-1].append(cell(Estimate.of(by_measure[name]), headline))
        if runs["error"].count():
            rows[-1].append(f"{point['failed'][0]:,}")
    header = [*keys, *own, *(_OF_FUNDS[name].title for name in of_funds(runs))]
    header += [name.replace("_", " ") for name in _MAIN] + (["runs in error"] if runs["error"].count() else [])
    which = "the seeds that finished" if runs["error"].count() else "seeds"
    return labelled_table(f"Means over {which}, with 95% intervals", header, rows, len(keys))


def what_drives_it(
    runs: pl.DataFrame, own: Sequence[str] = ()
) -> tuple[list[str], pl.DataFrame | None, "Figure | None"]:
    """Which uncertain settings explain each measure: in sentences, and with enough runs as a table and a chart."""
    said = ["Each run has its own values from the ranges, so the intervals cover doubt about those settings too."]
    if too_few := drivers.too_few(runs["error"].null_count(), len(summaries.varied(runs)) + len(uncertain(runs))):
        return [*said, too_few], None, None
    shares = shares_of(runs)
    measures = [name for name in (*own, *of_funds(runs), *_MAIN) if name in shares["measure"]]
    said += [drivers.in_a_sentence(shares.filter(measure=name), name) for name in measures]
    return said, shares, drivers.chart(shares, measures) if measures else None


def report(runs: pl.DataFrame, config: Config, own: Sequence[str]) -> str:
    keys, seeds, failed = summaries.varied(runs), runs["seed"].unique().sort(), runs["error"].count()
    errors = f"{failed:,} of {len(runs):,} runs ended in an error. The means are of the others alone, and may mislead."
    sections = [
        Section(
            "Results",
            method.averaged_over(config.days),
            pictures(_charts(runs, keys, own)),
            [means(runs, own).head(_MOST_ROWS)],
            [Verdict("", errors, ok=False)] if failed else [],
            findings=[] if keys or uncertain(runs) else [event.in_words() for event in all_events(config)],
        )
    ]
    if uncertain(runs):
        said, _, chart = what_drives_it(runs, own)
        sections.append(Section("Which assumptions matter", findings=said, pictures=pictures(filter(None, [chart]))))
    if code := code_of(all_events(config)):
        sections.append(Section("Your own rules", listings=method.listings(code)))
    tried = {key: listed(list(map(setting, runs[key].unique(maintain_order=True))), 20) for key in keys}
    tried |= {key: " to ".join(map(figure, runs[key].sort()[[0, -1]])) for key in uncertain(runs)}
    how = [f"{key} takes the values {values}." for key, values in tried.items()]
    if tried and all_events(config):
        how.append(
            "Before those are put in, the events are: " + " ".join(each.in_words() for each in all_events(config))
        )
    text = f"Every point has the same seeds, {seeds[0]} to {seeds[-1]}, and every close of every run is audited."
    sections.append(method.section({"": config}, text, [], how, without=tried))
    lead = f"{counted(len(runs), 'run')}, on {counted(len(seeds), 'seed')}."
    title = f"A sweep over {listed(list(tried))}" if tried else "A sweep over seeds"
    return render(
        title, lead, sections, [each for each in caveats(config, None) if not (tried and "has no effect" in each)]
    )


def _charts(runs: pl.DataFrame, keys: Sequence[str], own: Sequence[str]) -> Iterator["Figure"]:
    from analytics.figures import sweeps  # Brings matplotlib.

    summary = summaries.summarize(runs)
    for measure in (*own, *of_funds(runs), *_MAIN):
        if summary.filter(measure=measure)["mean"].fill_null(0).abs().sum() and len(keys) in (1, 2):
            yield sweeps.over(summary, keys, [measure])
