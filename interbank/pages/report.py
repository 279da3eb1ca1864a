"""The report on one run, or on several side by side."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from typing import Any

import polars as pl

from analytics import cores, sizes
from analytics.daily import STATIONARY_DAYS, stationary_values
from analytics.figures import history, structure
from analytics.links import CORE_WINDOW
from analytics.network import survivors
from events.scenarios import as_table
from interbank.pages.headlines import HEADLINES
from interbank.pages.histories import labelled, run_history
from interbank.pages.html import Section, Table, Verdict, pictures, render, table
from interbank.runs.run import Run
from market.settings import DECLARED

Runs = Mapping[str, Run]
_SECTORS = ("banks", "other_banks", "central_bank", "economy")
_OVER_TIME = {
    "Aggregates": (
        ["aggregates"],
        "Money creation makes everything grow, so most items are shares. Long runs are drawn as block means.",
    ),
    "Collateral": (
        ["collateral"],
        "Banks pledge their own securities first, and re-use collateral when those run out.",
    ),
    "Regulatory ratios": (["ratios"], "Plain means over banks. One with few deposits can have a very high ratio."),
    "Transactions": (["transactions"], "Repos have no term: they close on notice, or when collateral is called back."),
    "Network": (
        ["density", "jaccard", "p_values"],
        "Two banks are linked over a window if a loan was open between them at any time in it. The p-value tests "
        "the core against 99 random graphs of the same density, so 0.01 is the least that it can be.",
    ),
}


def report(given: Sequence[Run]) -> tuple[str, bool]:
    """The page, and whether every audit passed."""
    runs = labelled(given)
    with ThreadPoolExecutor(1) as aside:  # These spend their time in compiled code, while figures need Python.
        audits = [aside.submit(run.audit) for run in given]
        accounts = aside.submit(lambda: [_accounts(label, run, len(runs) > 1) for label, run in runs.items()])
        histories = [run_history(label, run, with_cores=True) for label, run in runs.items()]
        over_time = [
            Section(
                title, text, pictures(each for group in groups for each in history.separate_figures(group, histories))
            )
            for title, (groups, text) in _OVER_TIME.items()
        ]
        last_day = [_structure(runs), _collateral(runs)]
    verdicts = [
        Verdict(label if len(runs) > 1 else "", repr(audit.result()), audit.result().ok)
        for label, audit in zip(runs, audits, strict=True)
    ]
    sections = [
        Section("Audit", "The books were checked again, from the journal alone.", verdicts=verdicts),
        _settings(runs),
        _headlines(runs),
        *over_time,
        *last_day,
        *accounts.result(),
    ]
    lead = "; ".join(f"{len(run.banks):,} banks over {run.last_day:,} day{'s' * (run.last_day != 1)}" for run in given)
    title = f"Interbank market: {', '.join(runs)}"
    return render(title, f"{lead}. Made by interbank {version('interbank')}.", sections), all(v.ok for v in verdicts)


def _settings(runs: Runs) -> Section:
    rows = {key: [_setting(getattr(run.config, key)) for run in runs.values()] for key in DECLARED}
    rows["bank table"] = [_setting(run.config.bank_table) for run in runs.values()]
    rows["events"] = ["; ".join(map(_event, run.config.events)) or "none" for run in runs.values()]
    differing = {key: values for key, values in rows.items() if len(set(values)) > 1}
    shared = [(key, rows[key][0]) for key in DECLARED if key not in differing]
    long = [key for key in ("bank table", "events") if key not in differing and rows[key][0] != "unset"]
    text = " ".join(f"{key.capitalize()}: {rows[key][0].rstrip('.')}." for key in long)
    cells = [[key, *values] for key, values in differing.items()]
    tables = [Table("Settings that differ", ["setting", *runs], cells, [False] * (1 + len(runs)))]
    return Section("Settings", text, facts=shared, tables=tables if len(runs) > 1 else [])


def _setting(value: object) -> str:
    return (
        "unset" if value is None else f"{value:,}".removesuffix(".0") if isinstance(value, int | float) else str(value)
    )


def _event(event: Any) -> str:
    fields = as_table(event)
    return f"{fields.pop('type')} ({', '.join(f'{key} {value}' for key, value in fields.items())})"


def _headlines(runs: Runs) -> Section:
    values = [stationary_values(run.daily()) for run in runs.values()]
    rows = [[line.title, *(line.show(each[name]) for each in values), line.reading] for name, line in HEADLINES.items()]
    assets = [run.ratios()["total_assets"] for run in runs.values()]
    for title, measure, reading in (
        (
            "Gini of bank sizes",
            sizes.gini,
            "On the last day. 0 if all banks are equal; near 1 if one holds everything.",
        ),
        (
            "Tail exponent",
            sizes.tail_exponent,
            "On the last day. The lower it is, the more the largest banks dominate.",
        ),
    ):
        rows.append(
            [title, *("n/a" if (value := measure(each)) is None else f"{value:.2f}" for each in assets), reading]
        )
    header = ["measure", *(runs if len(runs) > 1 else ["value"]), "how to read it"]
    headlines = Table("", header, rows, [False, *[True] * len(runs), False], stacked=True)
    return Section(
        "Headline measures",
        f"Means over the last {STATIONARY_DAYS} days, or the whole of a shorter run.",
        tables=[headlines],
    )


def _structure(runs: Runs) -> Section:
    graphs = {label: survivors(run.graph(window=CORE_WINDOW)) for label, run in runs.items()}
    drawings = [
        structure.core_and_periphery(
            graph,
            cores.core_periphery(graph, runs[label].config.seed),
            label if len(runs) > 1 else "Core and periphery",
        )
        for label, graph in graphs.items()
    ]
    text = (
        f"Links over the last {CORE_WINDOW} days. Core banks deal with each other, the periphery mostly with the core."
    )
    return Section("Core and periphery", text, pictures([*drawings, structure.degrees(graphs)]))


def _collateral(runs: Runs) -> Section:
    def each(question: Callable[[Run], pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {label: question(run) for label, run in runs.items()}

    def counted(tables: dict[str, pl.DataFrame], column: str) -> dict[str, pl.DataFrame]:
        return {label: rows.group_by(column).len() for label, rows in tables.items()}

    cascades = each(Run.cascades)
    chains = each(lambda run: run.chains().filter(pl.col("share") >= 0.001).select("length", "share"))
    ladder = each(lambda run: run.notices().select(pl.col("due") - run.last_day, pl.col("amount") / 100))
    figures = [
        structure.bars(
            "Collateral chains, last day",
            "Repos that a bond has passed through",
            "Share of collateral",
            chains,
            percent=True,
        ),
        structure.bars("Pending notices, last day", "Days until due", "Currency units", ladder),
        structure.bars(
            "Callback cascades",
            "Depth: callbacks in a row",
            "Cascades (log scale)",
            counted(cascades, "depth"),
            log=True,
        ),
        structure.bars(
            "Netted loops", "Banks on the loop", "Loops (log scale)", counted(each(Run.loops), "banks"), log=True
        ),
    ]
    largest = [
        table(
            f"Largest cascades{f': {label}' * (len(runs) > 1)}",
            rows.sort("size", "amount", descending=True).head(5).cast({"entry": pl.String}),
            ["amount"],
        )
        for label, rows in cascades.items()
    ]
    text = "A lender who has re-used collateral must call it back when the repo closes, which can cascade."
    return Section("Chains and cascades", text, pictures(figures), largest)


def _accounts(label: str, run: Run, one_of_several: bool) -> Section:
    ratios = run.ratios().sort("total_assets", descending=True)
    bank, start = ratios["bank"][0], min(1, run.last_day)
    day = pl.col("day")
    spells = (
        run.breaches()
        .sort("bank", "ratio", "day")
        .group_by("bank", "ratio", (day - pl.int_range(pl.len())).rle_id().alias("spell"))
        .agg(
            first_day=day.min(),
            last_day=day.max(),
            days=pl.len(),
            lowest=pl.col("value").min(),
            worst_shortfall=pl.col("shortfall").max(),
        )
        .sort("days", "first_day", "bank", descending=[True, False, False])
        .drop("spell")
    )
    sheet = run.balance_sheet_matrix().filter(pl.any_horizontal(pl.col(_SECTORS) != 0))
    rates = ["reserve_ratio", "liquidity_ratio", "leverage_ratio"]
    tables = [
        table(f"Balance-sheet matrix on day {run.last_day:,}", _with_totals(sheet), [*_SECTORS, "total"]),
        table(
            f"Flow matrix, days {start} to {run.last_day:,}",
            _with_totals(run.flow_matrix(start)),
            [*_SECTORS, "total"],
            folded=one_of_several,
        ),
        table(f"Trial balance of the largest bank, {bank}", run.trial_balance(bank), ["debit", "credit"], folded=True),
        table(f"Statement of {bank}, debit positive", run.statement(bank, start), ["amount"], folded=True),
        table(
            "Ratios by bank on the last day, largest first", ratios, ["total_assets", "own_funds"], rates, folded=True
        ),
        table("Spells under a minimum, longest first", spells, ["worst_shortfall"], ["lowest"], folded=True),
    ]
    text = (
        "In currency units. Assets and sources of funds are positive; liabilities, net worth and uses are negative. "
        "Claims between banks are mirrored under other banks. Every row and column sums to zero."
    )
    return Section(f"Accounts{f': {label}' * one_of_several}", text, tables=tables)


def _with_totals(matrix: pl.DataFrame) -> pl.DataFrame:
    matrix = matrix.with_columns(total=pl.sum_horizontal(_SECTORS))
    return pl.concat([matrix, matrix.select(pl.col(*_SECTORS, "total").sum(), item=pl.lit("total"))], how="diagonal")
