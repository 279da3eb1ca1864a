"""The report of a stress test. Its first screen is the answer, and the method comes last."""

import hashlib
import json
from collections.abc import Iterator

from interbank.inputs.config import to_stored
from interbank.pages import drivers, method
from interbank.pages.html import Section, Verdict, pictures, render
from interbank.pages.stress import charts, grids, paths
from interbank.pages.stress.drawn_top import summary, table
from interbank.pages.stress.grids import by
from interbank.pages.stress.interpretation import GLOSSARY, INTERVALS, WHAT_MATTERS, Interpretation
from interbank.pages.stress.losses import has_losses
from interbank.pages.stress.top import MOST_ROWS, Top, top_of
from ledger.support.wording import counted

_FIRST_ROWS = 10
_METHOD = (
    "Each seed runs with the events and without them, on the same random draws, and every close of both is audited. "
    "An effect is the difference, averaged from the first event on; its interval is Student's, over seeds.",
    WHAT_MATTERS,
    "Intervals measure chance within the model, and doubt about the settings that were given a range. "
    "They do not measure doubt about other settings or the model, "
    "which has one kind of bond, no demand for credit and no non-banks.",
    "A bank's extra funding is its highest debt to the central bank, less its highest in the baseline. For several "
    "banks it is the peak of their total. A bank that fails is compared only over the days that it stood, and the "
    "funding that survivors take over from it counts only in the market's total. "
    "Own funds lost are what shareholders lose: a failed bank counts with what they did not get back.",
)
_WHAT_IS_IN_THE_LOSS = (
    "A loss on a loan to a failed bank is on neither side, since it only moves a loss from one bank to another. "
    "Bond prices include what estates lose on their bonds. Interest counts only where a bank could not pass it on to "
    "its depositors. The depositors' loss includes what their insurer makes good."
)


def stress_report(result: Interpretation) -> str:
    config, by_bank = result.focus.config, by(result, "bank")
    top = top_of(result)
    sections = [*_comparison(result, top), _findings(result, top), *_drivers(result), *_contagion(result)]
    if result.plan.search and len(result.plan.scenarios) > 1:
        sections.append(
            Section("The scenarios compared, at the size given", tables=[table("", grids.comparison(result))])
        )
    text = "Lines are means over seeds. The dark band holds half of the seeds, and the light one nine in ten."
    if figures := pictures(paths.differences(result)):
        sections.append(Section("The difference that the events make", text, figures))
    if result.of_focus(result.tables.summary).filter(measure="repo_rate")["runs"].item():
        sections.append(
            Section("Rates", "In the stressed runs, with the means over seeds.", pictures(paths.rates(result)))
        )
    text = "Means over the banks that stand in both runs, with the minimum for the market. A bank may have its own."
    sections.append(Section("Against the minimums", text, pictures(paths.levels(result))))

    groups = [table("By group", by(result, "group"))] if result.banks["group"].count() else []
    every_bank = table(f"All {counted(len(by_bank.rows), 'bank')}", by_bank, folded=len(by_bank.rows) > 25)
    sections.append(Section("By bank", tables=[*groups, every_bank]))
    settings = hashlib.sha256(json.dumps(to_stored(config), sort_keys=True).encode()).hexdigest()
    seeds = result.plan.seeds
    cited = Verdict(
        "", f"Seeds {seeds[0]} to {seeds[-1]}. SHA-256 of the settings, events and banks: {settings}", ok=True
    )
    sections.append(method.section({"": config}, "", [cited], _METHOD))
    lead = f"{counted(config.banks, 'bank')} over {counted(config.days, 'day')}, with and without the events, "
    lead += f"on {counted(result.harm['runs'], 'seed')}."
    if result.currency:
        lead += f" Amounts are in {result.currency}."
    return render("Stress test", lead, sections, top=summary(result, top))


def _comparison(result: Interpretation, top: Top) -> Iterator[Section]:
    """The scenarios in charts, and those that the top had no room for."""
    is_cut = top.compared and len(top.compared.rows) > MOST_ROWS
    tables = [table(f"All {len(top.compared.rows):,} scenarios", top.compared)] if top.compared and is_cut else []
    if (figures := pictures(charts.main_charts(result))) or tables:
        yield Section("Breaking points" if result.plan.search else "The scenarios compared", "", figures, tables)


def _findings(result: Interpretation, top: Top) -> Section:
    costs, banks = grids.cost_of_funding(result), grids.most_affected(result)
    tables = [table(grids.most_affected_title(result), banks)] if banks.rows else []
    if len(top.failures.rows) > MOST_ROWS:
        tables.append(table(f"All {len(top.failures.rows):,} banks that fail", top.failures, folded=True))
    if costs.rows:
        dearest = table("The cost of funding by bank, the dearest first", costs, _FIRST_ROWS)
        tables.insert(0 if result.asks_about_rates else 1, dearest)
        if len(costs.rows) > _FIRST_ROWS:
            tables.append(table("The cost for every bank", costs, folded=True))
    return Section(
        "In more detail",
        findings=top.further,
        tables=tables,
        footnote=" ".join([*GLOSSARY.values(), INTERVALS, "Lowest ratios are medians over seeds."]),
    )


def _drivers(result: Interpretation) -> Iterator[Section]:
    shares = result.of_focus(result.tables.drivers) if result.plan.ranges else result.tables.drivers
    if measures := shares["measure"].unique(maintain_order=True).to_list():
        text = "The share of each result's variance over seeds that an assumption explains by itself. "
        text += "The rest is chance, and assumptions acting together."
        yield Section("Which assumptions matter", text, pictures([drivers.chart(shares, measures, result.heading)]))


def _contagion(result: Interpretation) -> Iterator[Section]:
    channels, figures = grids.channels(result), list(charts.spread(result))
    tables = [table("The same seeds, with each channel off and on", channels)] if channels.rows else []
    if has_losses(result):
        tables.insert(0, table("The total loss, added up in two ways", grids.losses(result)))
    if figures or tables:
        note = _WHAT_IS_IN_THE_LOSS if has_losses(result) else ""
        yield Section("Where the losses come from", "", pictures(figures), tables, footnote=note)
