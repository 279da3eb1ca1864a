"""The report's figures as matplotlib objects: `figures.density(run).savefig("density.pdf")`.

Those that take several runs overlay them.
"""

from collections.abc import Sequence

import polars as pl

from analytics import cores, summaries
from analytics.figures import history, structure, sweeps
from analytics.figures.style import Figure
from analytics.network import survivors
from interbank.pages.histories import labelled, run_history
from interbank.runs.run import Run
from ledger.errors import InputError

__all__ = [
    "aggregates",
    "collateral",
    "core_periphery",
    "degrees",
    "density",
    "jaccard",
    "p_values",
    "ratios",
    "sweep",
    "transactions",
]


def aggregates(*runs: Run) -> Figure:
    return _over_time("aggregates", runs)


def collateral(*runs: Run) -> Figure:
    return _over_time("collateral", runs)


def ratios(*runs: Run) -> Figure:
    return _over_time("ratios", runs)


def transactions(*runs: Run) -> Figure:
    return _over_time("transactions", runs)


def density(*runs: Run) -> Figure:
    return _over_time("density", runs)


def jaccard(*runs: Run) -> Figure:
    return _over_time("jaccard", runs)


def p_values(*runs: Run) -> Figure:
    return _over_time("p_values", runs)


def core_periphery(run: Run, *, day: int | None = None, window: int = 50) -> Figure:
    graph = survivors(run.graph(day, window))
    return structure.core_and_periphery(graph, cores.core_periphery(graph, run.config.seed))


def degrees(*runs: Run, day: int | None = None, window: int = 50) -> Figure:
    return structure.degrees({label: run.graph(day, window) for label, run in labelled(runs).items()})


def sweep(runs: pl.DataFrame, measures: Sequence[str] = sweeps.USUAL) -> Figure:
    """Curves if the sweep varied one setting, heat maps if it varied two."""
    varied, summary = summaries.varied(runs), summaries.summarize(runs)
    measures = [measures] if isinstance(measures, str) else measures
    if unknown := set(measures) - set(summary["measure"]):
        raise InputError(f"the sweep has no measure {', '.join(sorted(unknown))}")
    if len(varied) == 1:
        return sweeps.curves({"mean, with 95% interval": summary}, varied[0], measures)
    if len(varied) == 2:
        return sweeps.heat_maps(summary, varied[0], varied[1], measures)
    raise InputError(
        f"a figure shows one varied setting or two, not {len(varied)}: filter the rows and drop the others"
    )


def _over_time(group: str, runs: Sequence[Run]) -> Figure:
    histories = [run_history(label, run, with_cores=group == "p_values") for label, run in labelled(runs).items()]
    return history.figure(group, histories)
