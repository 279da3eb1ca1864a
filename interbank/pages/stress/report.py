"""The report of a stress test. Its first screen is the answer, and the method comes last."""

import hashlib
import json
from collections.abc import Iterator

import attrs

from interbank.inputs.behaviours import code_of
from interbank.inputs.config import all_events, banks_and_funds, to_stored
from interbank.pages import drivers, method
from interbank.pages.html import Section, Verdict, pictures, render
from interbank.pages.stress import charts, paths, tables
from interbank.pages.stress.interpretation import Interpretation
from interbank.pages.stress.top import MOST_ROWS, glossary, tables_on_top, top_of
from ledger.support.wording import counted

_ROWS_UNFOLDED, _MOST_ROWS = 25, 2000
_METHOD = (
    "Each seed runs with the events and without them, on the same random draws, and every close of both is audited. "
    "An effect is the difference, averaged from the first event on; its interval is Student's, over seeds.",
    "An effect is reported only if it is large enough to matter and clear of chance. Large enough is a basis point of "
    "assets for an amount, a basis point for a ratio or a rate, and 0.01 for the re-use rate. Clear of chance means "
    "that its interval excludes zero, even when widened to allow for the number of measures or banks that are tested. "
    "For that test, an amount of the whole market is taken as a share of its seed's assets. "
    "A failure always counts, and a loss of own funds need only be a basis point of the smallest bank's assets. "
    "An interval that is within 1% of its mean is left out.",
    "Intervals measure chance within the model, and doubt about the settings that were given a range. "
    "They do not measure doubt about other settings or the model, "
    "whose banks hold one kind of bond, and which has no demand for credit.",
    "A bank's extra funding is its highest debt to the central bank, less its highest in the baseline. For several "
    "banks it is the peak of their total. A bank that fails is compared only over the days that it stood, and the "
    "funding that survivors take over from it counts only in the market's total. "
    "Own funds lost are what shareholders lose: a failed bank counts with what they did not get back.",
)
_WHAT_IS_IN_THE_LOSS = (
    "A loss on a loan to a failed bank or fund is no item of its own, since it only moves a loss to the lender. "
    "Interest counts only where a bank could not pass it on to "
    "its depositors. The depositors' loss is what is left once their insurer has paid."
)


def stress_report(result: Interpretation) -> str:
    config, seeds = result.focus.config, result.plan.seeds
    answer, in_detail = top_of(result)
    if not result.plan.search:
        answer = attrs.evolve(answer, pictures=pictures(charts.spiral(result)))
    sections = [answer, *_comparison(result), in_detail, *_drivers(result), *_contagion(result), *_paths(result)]
    sections += [*_by_fund(result), _by_bank(result)]
    if code := code_of([event for each in result.plan.scenarios for event in all_events(each.config)]):
        sections.append(Section("Your own rules", listings=method.listings(code)))
    settings = hashlib.sha256(json.dumps(to_stored(config), sort_keys=True).encode()).hexdigest()
    cited = f"Seeds {seeds[0]} to {seeds[-1]}. SHA-256 of the settings, events and tables: {settings}"
    sections.append(method.section({"": config}, "", [Verdict("", cited, ok=True)], _METHOD))
    lead = f"{banks_and_funds(config)} over {counted(config.days, 'day')}, with and without the events, "
    lead += f"on {counted(len(seeds), 'seed')}."
    if result.currency:
        lead += f" Amounts are in {result.currency}."
    return render("Stress test", lead, sections)


def _in_focus(result: Interpretation) -> str:
    return f"The scenario: {result.label(result.focus.keys)}. " if result.plan.keys else ""


def _comparison(result: Interpretation) -> Iterator[Section]:
    """The answer in charts, and the rows that the top had no room for."""
    shown = [each.head(_MOST_ROWS) for each in tables_on_top(result) if len(each.rows) > MOST_ROWS]
    if result.plan.search and result.plan.keys:
        shown.append(attrs.evolve(tables.scenarios(result), caption="At the size given").head(_MOST_ROWS))
    if (figures := pictures(charts.main_charts(result))) or shown:
        title = "The scenarios compared" if result.plan.keys else "The answer in full"
        yield Section(title, "", figures, shown, footnote=" ".join(glossary(shown)))


def _drivers(result: Interpretation) -> Iterator[Section]:
    if not result.plan.ranges:
        return
    shares = result.of_focus(result.tables.drivers)
    if figures := pictures(charts.spiral_by_assumption(result)):
        yield Section("What the spiral rests on", f"{_in_focus(result)}Each dot is a seed.", figures)
    if measures := shares["measure"].unique(maintain_order=True).to_list():
        text = f"{_in_focus(result)}The share of each result's variance over seeds that an assumption explains by "
        text += "itself. The rest is chance, and assumptions acting together."
        yield Section("Which assumptions matter", text, pictures([drivers.chart(shares, measures, result.heading)]))


def _contagion(result: Interpretation) -> Iterator[Section]:
    shown = [tables.losses(result), tables.channels(result)]
    if result.has_responses or result.plan.search:  # Otherwise the top has them.
        shown.insert(0, tables.failures(result).head(_MOST_ROWS))
    shown, figures = [each for each in shown if each.rows], pictures([*charts.spread(result), *charts.losses(result)])
    if figures or shown:
        note = _WHAT_IS_IN_THE_LOSS if result.has_losses else ""
        yield Section("Failures and losses", _in_focus(result), figures, shown, footnote=note)


def _paths(result: Interpretation) -> Iterator[Section]:
    which = _in_focus(result)
    if figures := pictures(paths.differences(result)):
        text = "Lines are means over seeds. The dark band holds half of the seeds, and the light one nine in ten."
        yield Section("The difference that the events make", which + text, figures)
    if result.of_focus(result.tables.summary).filter(measure="repo_rate")["runs"].item():
        yield Section(
            "Rates", f"{which}In the stressed runs, with the means over seeds.", pictures(paths.rates(result))
        )
    text = "Means over the banks that stand in both runs, with the minimum for the market. A bank may have its own."
    yield Section("Against the minimums", which + text, pictures(paths.levels(result)))


def _by_fund(result: Interpretation) -> Iterator[Section]:
    if result.has_funds:
        table = tables.funds(result)
        shown = attrs.evolve(table.head(_MOST_ROWS), folded=len(table.rows) > _ROWS_UNFOLDED)
        yield Section("By fund", tables=[shown], footnote="Sales are at face value.")


def _by_bank(result: Interpretation) -> Section:
    shown = [tables.by(result, "group", "By group")] if result.banks["group"].count() else []
    shown.append(tables.by(result, "bank", f"All {counted(result.focus.config.banks, 'bank')}"))
    if len((costs := tables.cost_of_funding(result)).rows) > 5:
        shown.append(costs)
    shown = [attrs.evolve(each.head(_MOST_ROWS), folded=len(each.rows) > _ROWS_UNFOLDED) for each in shown]
    return Section(
        "By bank", tables=shown, footnote=" ".join([*glossary(shown), "Lowest ratios are medians over seeds."])
    )
