"""The report's figures. Each function returns a matplotlib figure, and overlays the runs if it is given several.

>>> interbank.figures.density(run).savefig("density.pdf")
"""

from collections.abc import Iterable, Sequence

import polars as pl

from analytics.figures import history, structure, sweeps
from analytics.figures import rates as rate_figures
from analytics.figures.style import Figure
from analytics.network import cores
from analytics.network.graph import survivors
from analytics.network.links import WINDOWS
from analytics.statistics import summaries
from interbank.experiments.stress.results import Stress
from interbank.pages.histories import run_history, spiral_chart, spread_chart
from interbank.pages.labels import labelled
from interbank.pages.stress import charts
from interbank.pages.stress.interpretation import Interpretation
from interbank.runs.run import Run, config_of
from ledger.support.errors import InputError

__all__ = [
    "aggregates",
    "breaking_points",
    "by_value",
    "collateral",
    "core_periphery",
    "degrees",
    "density",
    "jaccard",
    "losses",
    "p_values",
    "ranking",
    "rates",
    "ratios",
    "reserve_demand",
    "spiral",
    "spread",
    "sweep",
    "transactions",
]


def aggregates(*runs: Run) -> Figure:
    """Total assets, the main items, excess liquidity and central bank funding over time, for each of `runs`.

    >>> interbank.figures.aggregates(run).savefig("aggregates.pdf")
    """
    return _over_time("aggregates", runs)


def collateral(*runs: Run) -> Figure:
    """Usable, encumbered and re-used collateral, and the re-use rate, over time, for each of `runs`.

    >>> interbank.figures.collateral(run).savefig("collateral.pdf")
    """
    return _over_time("collateral", runs)


def ratios(*runs: Run) -> Figure:
    """The three mean regulatory ratios, and the share of banks under the leverage minimum, for each of `runs`.

    >>> interbank.figures.ratios(run).savefig("ratios.pdf")
    """
    return _over_time("ratios", runs)


def transactions(*runs: Run) -> Figure:
    """The number, size and maturity of repos, and the amount under notice, over time, for each of `runs`.

    >>> interbank.figures.transactions(run).savefig("transactions.pdf")
    """
    return _over_time("transactions", runs)


def density(*runs: Run) -> Figure:
    """The share of possible links in use, over windows of 1 to 250 days, for each of `runs`.

    >>> interbank.figures.density(run).savefig("density.pdf")
    """
    return _over_time("density", runs)


def jaccard(*runs: Run) -> Figure:
    """The share of links kept from one window of days to the next, for each of `runs`.

    >>> interbank.figures.jaccard(run).savefig("jaccard.pdf")
    """
    return _over_time("jaccard", runs)


def p_values(*runs: Run) -> Figure:
    """The p-value of the test for a core, at up to 20 days of each of `runs`.

    >>> interbank.figures.p_values(run).savefig("p_values.pdf")
    """
    return _over_time("p_values", runs)


def rates(*runs: Run) -> Figure:
    """The annual repo rate within its corridor over time, for each of `runs`, which need rates.

    >>> priced = interbank.simulate(run.config.replace(deposit_rate=0.02, lending_rate=0.03))
    >>> interbank.figures.rates(priced).savefig("rates.pdf")
    """
    return rate_figures.over_time(_priced(runs))


def reserve_demand(*runs: Run) -> Figure:
    """The repo rate's spread over the deposit rate against reserves, a dot a day, for each of `runs`.

    >>> priced = interbank.simulate(run.config.replace(deposit_rate=0.02, lending_rate=0.03))
    >>> interbank.figures.reserve_demand(priced).savefig("demand.pdf")
    """
    return rate_figures.reserve_demand(_priced(runs))


def _priced(runs: Sequence[Run]) -> list[history.History]:
    histories = [run_history(label, run) for label, run in labelled(runs).items()]
    if not all(each.daily["repo_rate"].count() for each in histories):
        raise InputError("this figure needs runs with rates: set deposit_rate and lending_rate")
    return histories


def core_periphery(run: Run, *, day: int | None = None, window: int = 50) -> Figure:
    """The surviving banks of `run` on two rings, with their links over the `window` days to `day`, or to the last.

    >>> interbank.figures.core_periphery(run, day=80).savefig("network.pdf")
    """
    graph = survivors(run.graph(day, window))
    return structure.core_and_periphery(graph, cores.core_periphery(graph, config_of(run).seed))


def degrees(*runs: Run, day: int | None = None, window: int = 50) -> Figure:
    """Each bank's lenders against its borrowers, over the `window` days to `day`, or to the last, in each of `runs`.

    >>> interbank.figures.degrees(run, day=80).savefig("degrees.pdf")
    """
    return structure.degrees({label: run.graph(day, window) for label, run in labelled(runs).items()})


def sweep(runs: pl.DataFrame, measures: Sequence[str] = sweeps.USUAL) -> Figure:
    """A panel for each of `measures` in a sweep's table `runs`: curves over one varied setting, heat maps over two.

    >>> interbank.figures.sweep(runs, ["reuse_rate", "density_1"]).savefig("curves.pdf")
    """
    varied, summary = summaries.varied(runs), summaries.summarize(runs)
    measures = [measures] if isinstance(measures, str) else measures
    if unknown := set(measures) - set(summary["measure"]):
        raise InputError(f"the sweep has no measure {', '.join(sorted(unknown))}")
    if len(varied) not in (1, 2):
        raise InputError(
            f"a figure shows one varied setting or two, not {len(varied)}: filter the rows and drop the others"
        )
    figure = sweeps.over(summary, varied, measures)
    if failed := runs["error"].count():
        figure.suptitle(f"{failed:,} of {len(runs):,} runs ended in an error. These means are of the others alone.")
    return figure


def breaking_points(found: Stress) -> Figure:
    """The least shock at which a bank fails, weakest first, where `found` is a stress test with `find`.

    >>> found = interbank.stress(interbank.Config.preset("panic", days=2), runs=1, find={"event.1.rate": (0, 1)})
    >>> interbank.figures.breaking_points(found).savefig("breaking.pdf")
    """
    return _first(charts.breaking_points(Interpretation(found)), "it needs `find`, and a bank that fails")


def ranking(found: Stress) -> Figure:
    """The banks that harm the others most, where `found` is a stress test with `each_bank`.

    >>> found = interbank.stress(interbank.Config.preset("panic", days=2), runs=1, each_bank=2)
    >>> interbank.figures.ranking(found).savefig("ranking.pdf")
    """
    return _first(charts.ranking(Interpretation(found)), "it needs `each_bank`, and harm to other banks")


def by_value(found: Stress) -> Figure:
    """The failures, or else the first cost that matters, against the value that the stress test `found` varies.

    >>> found = interbank.stress(interbank.Config.preset("panic", days=2), {"event.1.rate": [0.05, 0.3]}, runs=1)
    >>> interbank.figures.by_value(found).savefig("by_value.pdf")
    """
    return _first(charts.by_value(Interpretation(found)), "it needs `vary`, and an effect that matters")


def losses(found: Stress) -> Figure:
    """Where the losses of the stress test `found` arose, and who bore them.

    >>> interbank.figures.losses(interbank.stress(interbank.Config.preset("panic"), runs=1)).savefig("losses.pdf")
    """
    return _first(charts.losses(Interpretation(found)), "the events cause no loss")


def spread(found: Run | Stress) -> Figure:
    """Which banks were run, sold bonds or failed, day by day. `found` is a run, or a stress test for its first seed.

    >>> interbank.figures.spread(interbank.simulate(interbank.Config.preset("panic"))).savefig("spread.pdf")
    """
    drawn = filter(None, [spread_chart(found)]) if isinstance(found, Run) else charts.spread(Interpretation(found))
    return _first(drawn, "nothing spread beyond one bank")


def spiral(found: Run | Stress) -> Figure:
    """The long yield by day, with the funds' sales, capital and purchases beneath. `found` is a run or a stress test.

    >>> interbank.figures.spiral(interbank.simulate(interbank.Config.preset("gilts"))).savefig("spiral.pdf")
    """
    drawn = filter(None, [spiral_chart(found)]) if isinstance(found, Run) else charts.spiral(Interpretation(found))
    return _first(drawn, "it needs funds")


def _first(figures: Iterable[Figure], why_not: str) -> Figure:
    for figure in figures:
        return figure
    raise InputError(f"there is nothing to draw: {why_not}")


def _over_time(group: str, runs: Sequence[Run]) -> Figure:
    windows = WINDOWS if group == "p_values" else ()
    histories = [run_history(label, run, windows, cores.SAMPLES) for label, run in labelled(runs).items()]
    return history.figure(group, histories)
