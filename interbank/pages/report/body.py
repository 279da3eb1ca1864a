"""The sections of a report that tell what happened, in words, figures and tables."""

from collections.abc import Iterator, Sequence

import polars as pl

from analytics.banks import sizes
from analytics.daily import STATIONARY_DAYS, stationary_values
from analytics.figures import history, rates, structure, style
from analytics.network import cores
from analytics.network.graph import survivors
from analytics.network.links import CORE_WINDOW
from interbank.inputs.config import all_events
from interbank.pages.headlines import HEADLINES, Headline, with_shares
from interbank.pages.histories import run_history, spiral_chart, spread_chart
from interbank.pages.html import Section, Verdict, pictures, table
from interbank.pages.labels import Runs
from interbank.pages.method import listings
from interbank.pages.own_code import what_it_did
from interbank.pages.report.annex import accounts, collateral, titled
from interbank.pages.table import Table
from interbank.pages.what_happened import SETTLED_DAYS, episodes, failures_in_words, funds_in_words
from interbank.runs.run import config_of, tables_of
from ledger.support.wording import counted

_FAILURES_UNFOLDED, _MOST_ADDED = 25, 50
_OF_SIZES = {
    sizes.gini: Headline(
        "Gini of bank sizes", "number", "On the last day. 0 if all are equal; near 1 if one holds all."
    ),
    sizes.tail_exponent: Headline(
        "Tail exponent", "number", "On the last day. The lower, the more the largest dominate."
    ),
}


def draw(runs: Runs) -> list[Section]:
    histories = [run_history(label, run, [CORE_WINDOW]) for label, run in runs.items()]
    their_accounts = [accounts(label, run, len(runs) > 1) for label, run in runs.items()]
    first = [*_funds(runs), *_what_happened(runs), *_own_code(runs), _headlines(runs)]
    return [*first, *_over_time(runs, histories), collateral(runs), *their_accounts]


def _funds(runs: Runs) -> Iterator[Section]:
    for label, run in runs.items():
        if chart := spiral_chart(run):
            title = titled("The funds", label, len(runs) > 1)
            yield Section(title, findings=list(funds_in_words(run)), pictures=pictures([chart]))


def _own_code(runs: Runs) -> Iterator[Section]:
    for label, run in runs.items():
        did, code = list(what_it_did(run, _MOST_ADDED)), tables_of(run).journal.manifest.code
        if did or code:
            yield Section(titled("Your own rules", label, len(runs) > 1), findings=did, listings=listings(code))


def _days_at_the_end(runs: Runs) -> int:
    """How many closes "where it ended" averages: none from before an event's end, and as many in every run."""
    ends = [
        (
            run.last_day,
            max((each.last_change for each in all_events(config_of(run)) if each.first_day <= run.last_day), default=0),
        )
        for run in runs.values()
    ]
    return min(STATIONARY_DAYS, *(max(last - settled + 1, 1) for last, settled in ends))


def _what_happened(runs: Runs) -> Iterator[Section]:
    quiet = []
    for label, run in runs.items():
        failures = run.failures()
        told = [
            Table(
                " ".join(episode.sentences),
                episode.header,
                [[cell.replace(" on day", "\non day") for cell in row] for row in episode.rows],
                [False, True, True, True],
            )
            for episode in episodes(all_events(config_of(run)), run.daily())
        ]
        if failures.is_empty() and not told and not tables_of(run).journal.manifest.added:
            quiet.append(
                Verdict(label if len(runs) > 1 else "", "No event was scheduled, and no bank failed.", ok=True)
            )
            continue
        verdict = Verdict("", failures_in_words(failures, len(run.banks), config_of(run).currency), failures.is_empty())
        days = counted(min(SETTLED_DAYS, run.last_day), "day")
        text = f"Before and after are means over up to {days}. The extreme is the furthest from before."
        yield Section(
            f"What happened in {label}" if len(runs) > 1 else "What happened",
            verdicts=[verdict],
            pictures=pictures(filter(None, [spread_chart(run)])),
            tables=[*_failure_tables(failures), *told],
            footnote=text if told else "",
        )
    if quiet:
        yield Section("What happened" if len(quiet) == len(runs) else "The control", verdicts=quiet)


def _failure_tables(failures: pl.DataFrame) -> Iterator[Table]:
    shown = failures.cast({"entry": pl.String})
    losses = [name for name in shown.columns if name.startswith(("lost_by_", "paid_by_"))]
    shown = shown.drop(name for name in losses if not (shown[name] != 0).any())
    losses = [name for name in losses if name in shown]
    shown = (
        shown.with_columns(pl.col("caused_by").fill_null(""))
        if shown["round"].sum()
        else shown.drop("round", "caused_by")
    )
    is_long = len(shown) > _FAILURES_UNFOLDED
    if len(shown):
        yield table("The banks that failed", shown.drop(losses), ["shortfall"], folded=is_long)
    if losses:
        yield table("Who bore their losses", shown.select("bank", *losses), losses, folded=is_long)


def _headlines(runs: Runs) -> Section:
    days = _days_at_the_end(runs)
    rows = [_row(line, values) for line, values in _measures(runs, days) if any(each is not None for each in values)]
    first, *others = runs
    differences = ["difference"] if len(others) == 1 else [f"{label} less {first}" for label in others]
    header = ["measure", *(runs if others else ["value"]), *differences, "how to read it"]
    text = "On the last day." if days == 1 else f"Means over the last {days} days."
    if any(all_events(config_of(run)) for run in runs.values()):
        text += " Days before the last event are left out."
    numeric = [False, *[True] * (len(header) - 2), False]
    return Section("Where it ended", text, tables=[Table("", header, rows, numeric, stacked=True)])


def _measures(runs: Runs, days: int) -> Iterator[tuple[Headline, list[float | None]]]:
    """Each headline measure, with its value in each run over the last `days`."""
    means = [stationary_values(with_shares(run.daily().tail(days))) for run in runs.values()]
    for name, line in HEADLINES.items():
        yield line, [each[name] for each in means]
    assets = [run.ratios().drop_nulls("leverage_ratio")["total_assets"] for run in runs.values()]
    for measure, line in _OF_SIZES.items():
        yield line, [measure(each) for each in assets]


def _row(line: Headline, values: list[float | None]) -> list[str]:
    first, *others = values
    changes = [None if each is None or first is None else each - first for each in others]
    return [line.title, *map(line.show, values), *map(line.show_change, changes), line.reading]


def _over_time(runs: Runs, histories: Sequence[history.History]) -> Iterator[Section]:
    text = "Long runs are drawn as means over blocks of days, which can hide a short spike. Ratios are plain means."
    figures = [each for group in ("balances", "market") for each in history.reported_figures(group, histories)]
    yield Section("Over time", text, pictures(figures))

    if any(each.daily["repo_rate"].count() for each in histories):
        figures = [draw(histories, style.IN_A_PAGE) for draw in (rates.over_time, rates.reserve_demand)]
        text = "The rate follows the day's demand for cash against its supply. It does not steer what banks do."
        yield Section("Rates", text, pictures(figures))

    figures = list(history.reported_figures("network", histories))
    for (label, run), look in zip(runs.items(), style.line_styles(len(runs)), strict=True):
        graph = survivors(run.graph(window=CORE_WINDOW))
        if graph.number_of_edges():
            found = cores.core_periphery(graph, config_of(run).seed)
            days = f"Last {CORE_WINDOW} days" if run.last_day >= CORE_WINDOW else "The whole run"
            title = titled(days, label, len(runs) > 1)
            figures.append(structure.core_and_periphery(graph, found, title, look["color"]))
    if figures:
        window = counted(min(CORE_WINDOW, max(run.last_day for run in runs.values())), "day")
        text = (
            f"Core banks deal with each other, and the periphery mostly with the core, in links over {window}. "
            "Errors are links missing in the core or present in the periphery: the fewer, the clearer the core. "
            f"The p-value is against {cores.SAMPLES} random graphs, so {1 / (cores.SAMPLES + 1):g} is the least."
        )
        yield Section("The network", text, pictures(figures))
