"""Runs as the figures take them."""

from collections.abc import Sequence

import polars as pl

from analytics.banks import contagion
from analytics.figures import stress
from analytics.figures.history import History, Mark, reported_figures
from analytics.figures.rates import with_corridor
from analytics.figures.spiral import spiral
from analytics.figures.style import Figure
from events.scenarios.event import Event
from interbank.inputs.config import all_events
from interbank.runs.run import Run, config_of, tables_of


def run_history(label: str, run: Run, windows: Sequence[int] = (), samples: int = 0) -> History:
    """A run as the figures take it. Its core is found over each of `windows`, against `samples` random graphs."""
    cores = None
    if windows:
        from analytics.network.graph import core_series, spread_over  # Brings networkx.

        banks = len(run.banks)
        days = spread_over(run.last_day, 20 if banks <= 150 else 10 if banks <= 500 else 4)
        tables = tables_of(run)
        cores = core_series(tables.contracts, tables.failures, banks, days, windows, config_of(run).seed, samples)
    return History(
        label, with_corridor(run.daily(), tables_of(run).journal.terms), cores, marks(all_events(config_of(run)))
    )


def marks(events: Sequence[Event]) -> list[Mark]:
    return [Mark(event.first_day, event.last_change, event.name) for event in events]


def spread_chart(run: Run) -> Figure | None:
    """A chart of the banks that were run, sold bonds or failed, if there are several."""
    if not (all_events(config_of(run)) or len(run.failures())):
        return None
    journal = tables_of(run).journal
    days = contagion.spread(journal.lines()).collect()
    days = days.with_columns(bank=pl.Series(journal.ledgers).gather(days["ledger"]))
    return stress.spread(days, "How it spread") if days["bank"].n_unique() > 1 else None


def spiral_chart(run: Run) -> Figure | None:
    config = config_of(run)
    return (
        spiral({"Long yields and the funds": run.daily()}, config.currency or "Amount") if config.fund_table else None
    )


def main_chart(run: Run) -> Figure:
    return spiral_chart(run) or spread_chart(run) or next(reported_figures("balances", [run_history("", run)]))
