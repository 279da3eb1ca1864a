"""The study's report: the verdicts, then a counterpart of each figure in the paper."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import polars as pl

from analytics.figures import history, structure, sweeps
from analytics.figures.panels import Panel
from analytics.figures.style import Figure
from analytics.network.cores import core_periphery
from analytics.statistics.summaries import summarize
from interbank.experiments.study import paper_figures
from interbank.experiments.study.evidence import Evidence
from interbank.experiments.study.plan import DEFAULTS, VARIANTS, Plan
from interbank.experiments.study.reproduce import Study
from interbank.experiments.study.verdicts import outcome, tally
from interbank.experiments.sweep import results_table
from interbank.inputs.config import Config
from interbank.pages.histories import marks
from interbank.pages.html import Section, Verdict, pictures, render
from interbank.pages.table import Table

Variants = Mapping[str, Evidence]

_RATIOS = ("mean_reserve_ratio", "mean_liquidity_ratio", "mean_leverage_ratio")
_LIQUIDITY = ("excess_liquidity_share", "repo_share")
_CURVES = {
    "outflow_rate": ("β", (*_RATIOS, *_LIQUIDITY, "reuse_rate", "density_1", "core_p_value")),
    "payment_volatility": ("σ", ("repo_maturity", "density_1", "jaccard_50", "jaccard_250", "reuse_rate", *_LIQUIDITY)),
    "new_equity": ("γ new", ("repo_maturity", "density_1", "jaccard_50", "reuse_rate", "usable_share", "repo_share")),
    "size_exponent": ("ν", ("reuse_rate", "density_1", "excess_liquidity_share", "funding_share")),
    "learning_rate": ("λ", ("core_p_value", "density_1")),
}
_HISTORIES = {
    "typical": ("The typical run", ("aggregates", "collateral", "density", "jaccard", "p_values")),
    "app": ("Asset purchases", ("aggregates", "collateral", "density", "transactions", "p_values")),
    "gfc": ("Loss of trust", ("density", "jaccard", "transactions", "p_values")),
}


def study_page(study: Study) -> str:
    plan, claims, evidence, errors, figures = study
    failures = [Verdict(f"{len(errors):,} runs failed", "\n".join(errors[:10]), ok=False)] if errors else []
    text = (
        "A claim holds if the 95% interval over seeds lies inside the range that its test gives, does not hold if "
        f"it lies wholly outside, and is otherwise unclear. {tally(claims)}"
    )
    sections = [
        Section("Claims", text, tables=list(_claim_tables(claims)), verdicts=failures),
        _figures(figures),
        _history("typical", evidence),
        Section(
            "Its network",
            "Links over 50 days, for seed 0. The drawings are of 50 banks on day 5,000.",
            pictures(_networks(evidence)),
        ),
        *(_curves(setting, plan, evidence) for setting in plan.grid),
        _history("app", evidence),
        _history("gfc", evidence),
        Section(
            "Random growth", "1,000 banks that start equal, with growth_volatility = 10.", pictures(_growth(evidence))
        ),
    ]
    lead = (
        f"The {plan.name} study: {plan.seeds} seeds a point, and {plan.history_seeds} for runs followed day by day. "
        "“As published” has no notice, the two choices of the authors' code, and in the sweeps and scenarios "
        "the 2% growth with which their figures were made."
    )
    return render("Le Coz, Benzaquen and Challet, reproduced", lead, sections)


def _claim_tables(claims: pl.DataFrame) -> Iterator[Table]:
    for (topic,), rows in claims.group_by("topic", maintain_order=True):
        cells = [
            [pair["claim"][0], pair["test"][0], *(outcome(row, "\n") for row in pair.iter_rows(named=True))]
            for _, pair in rows.group_by("number", maintain_order=True)
        ]
        yield Table(str(topic), ["claim", "test", *VARIANTS], cells, [False] * 4, stacked=True)


def _figures(figures: pl.DataFrame) -> Section:
    text = (
        "The paper's values were read by eye from the figures in the authors' notebooks, and are the circles on the "
        "curves below. Ours are as published. The paper ages repos by pair of banks, which gives a longer maturity, "
        "and its asset purchases came on top of full lending, which gives more liquidity and fewer repos."
    )
    cells = [
        [figure, measure, f"{at:,g}", *("" if value is None else f"{value:.3g}" for value in values)]
        for figure, measure, at, *values in figures.rows()
    ]
    headers = ["figure", "measure", "at", "paper", "our median", "our mean", "low", "high"]
    return Section("Against the paper's figures", text, tables=[Table("", headers, cells, [False] * 2 + [True] * 6)])


def _first_runs(experiment: str, evidence: Variants) -> dict[str, dict[str, Any]]:
    firsts = {variant: found.runs(experiment)[0] for variant, found in evidence.items()}
    return {variant: run for variant, run in firsts.items() if not run["error"]}


def _history(preset: str, evidence: Variants) -> Section:
    title, groups = _HISTORIES[preset]
    events = marks(Config.preset(preset).events)
    histories = [
        history.History(variant, pl.DataFrame(run["daily"]), pl.DataFrame(run["cores"]), events)
        for variant, run in _first_runs(preset, evidence).items()
    ]
    figures = _history_figures(preset, groups, histories) if histories else ()
    return Section(title, f"The preset {preset}, for seed 0, in means over 50 days.", pictures(figures))


def _history_figures(preset: str, groups: Sequence[str], histories: Sequence[history.History]) -> Iterator[Figure]:
    for (its_preset, measure), points in paper_figures.SCENARIOS.items():
        if its_preset == preset:
            series = {"": paper_figures.series(measure)}
            panel = Panel("Against the paper's figure", measure, series, percent=True, from_paper=points)
            yield history.one_figure(panel, histories)
    for group in groups:
        yield from history.separate_figures(group, histories)


def _networks(evidence: Variants) -> Iterator[Figure]:
    for variant, run in _first_runs("drawing", evidence).items():
        graph = nx.DiGraph()
        graph.add_nodes_from((bank, {"size": size}) for bank, size in run["sizes"].items())
        graph.add_edges_from(run["links"])
        yield structure.core_and_periphery(graph, core_periphery(graph), variant.capitalize())
    if runs := _first_runs("typical", evidence):
        yield structure.degree_scatter(
            {name: (run["degrees"]["out"], run["degrees"]["in"]) for name, run in runs.items()}
        )


def _curves(setting: str, plan: Plan, evidence: Variants) -> Section:
    symbol, measures = _CURVES[setting]
    summaries = {}
    for variant, found in evidence.items():
        points = [
            (value, seed, run) for value in plan.grid[setting] for seed, run in enumerate(found.runs((setting, value)))
        ]
        runs = results_table(
            [{setting: value, "seed": seed} for value, seed, _ in points], [run for _, _, run in points]
        )
        if "total_assets" in runs.columns:
            shares = {"usable_share": "securities_usable", "funding_share": "central_bank_funding"}
            shown = runs.with_columns(
                **{name: pl.col(total) / pl.col("total_assets") for name, total in shares.items()}
            )
            summaries[variant] = summarize(shown)
    figures = (
        sweeps.curves(summaries, setting, [measure], paper_figures.SWEEPS.get((setting, measure)))
        for measure in measures
    )
    text = "Stationary values on the preset stationary. Lines are means, bands their 95% intervals."
    return Section(f"{setting} ({symbol})", text, pictures(figures))


def _growth(evidence: Variants) -> Iterator[Figure]:
    for run in _first_runs("growth", {DEFAULTS: evidence[DEFAULTS]}).values():
        days = (2_500, 5_000, 20_000, 50_000, 100_000)
        yield structure.size_distributions(
            {each["day"]: each["shares"] for each in run["snapshots"] if each["day"] in days}
        )
