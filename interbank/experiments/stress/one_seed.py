"""What a worker does for one seed: the days before the first event once, and then a branch for each scenario."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from analytics.banks.outcomes import Outcomes
from analytics.banks.ratios import own_funds, total_assets
from events.processes import run_days
from events.scenarios import Event, first_day
from events.simulation import Simulation
from interbank.experiments.observer import Observer
from interbank.experiments.stress.search import Search
from interbank.inputs.config import Config, bank_names, quietly_replaced
from interbank.inputs.event_fields import is_event_key
from interbank.runs.start import opened
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import Ints


def run_seed(
    config: Config,
    variants: Sequence[Mapping[str, Any]],
    shared_days: int,
    each_bank: int | None,
    find: Sequence[Any] | None,
) -> dict[str, Any]:
    """`variants` are changes to the events. Each table has the column `scenario`: variant by variant, bank by bank."""
    trunk = Observer(quietly_replaced(config, {"events": []}))
    run_days(trunk.simulation, until=shared_days)
    before = trunk.observed().daily
    eve = trunk.simulation.market.books.balances[:, FIRST_BANK:].copy()
    names, order = bank_names(config), _by_size(config, eve)
    facts = pl.DataFrame(
        {
            "bank": names,
            "group": pl.Series(config.bank_table.groups if config.bank_table else [None] * len(names), dtype=pl.String),
            "size_rank": np.argsort(order) + 1,
            "total_assets": total_assets(eve) / 100,
            "own_funds": own_funds(eve) / 100,
        }
    )
    baseline, calm, _ = _branch(trunk, ())
    failed_anyway = calm["failed_on"].is_not_null().to_numpy()

    paths: list[pl.DataFrame] = []
    banks, thresholds = [], []
    for changes in variants:
        for shocked in [None] if each_bank is None else [names[place] for place in order[:each_bank]]:
            scenario = pl.lit(len(paths), pl.Int32).alias("scenario")
            stressed = _aimed(quietly_replaced(config, changes), shocked)
            path, outcomes, targeted = _branch(trunk, stressed.events)
            paths.append(path.with_columns(scenario))
            banks.append(facts.hstack(_compared(outcomes, calm)).with_columns(scenario, targeted=targeted))
            if find:
                found = _threshold(Search(*find), stressed, trunk.simulation, failed_anyway)
                thresholds.append({"scenario": len(paths) - 1, **found})
    tables = {"baseline": pl.concat([before, baseline]), "stressed": pl.concat(paths), "banks": pl.concat(banks)}
    return {name: packed(table) for name, table in tables.items()} | {"thresholds": thresholds}


def _by_size(config: Config, eve: Ints) -> Ints:
    """A table's banks rank as it has them, so that every seed shocks the same. Drawn banks rank as they have grown."""
    sizes = np.array(config.bank_table.column("assets")) if config.bank_table else total_assets(eve)
    return np.argsort(-sizes, kind="stable")


def _aimed(config: Config, bank: str | None) -> Config:
    if bank is None:
        return config
    events = [event if getattr(event, "bank", None) is None else _at(event, bank) for event in config.events]
    return quietly_replaced(config, {"events": events})


def _at(event: Any, bank: str) -> Any:
    return attrs.evolve(event, bank=bank)


def _branch(trunk: Observer, events: Sequence[Event]) -> tuple[pl.DataFrame, pl.DataFrame, pl.Series]:
    """The daily table of the days that are not shared, what became of each bank, and whom the events named."""
    branch = trunk.branch(events)
    simulation = branch.simulation
    outcomes = Outcomes(simulation.market.books.balances[:, FIRST_BANK:])

    def note_funding(_: int) -> None:
        """Funding that a survivor took over from a failed bank is not a need of its own, so it is left out."""
        banks, owed = simulation.market.banks, -simulation.market.books.balances[Account.CENTRAL_BANK_FUNDING]
        outcomes.note_funding(((owed - banks["inherited_funding"]) * (banks["failed"] == 0))[FIRST_BANK:])

    branch.on_closes, simulation.recorder.on_close = outcomes.note, note_funding
    run_days(simulation, events)
    observed = branch.observed()
    targeted = np.isin(np.arange(FIRST_BANK, len(simulation.market.banks)), list(simulation.targeted))
    table = outcomes.table(observed.failures).with_columns(
        interest=simulation.market.banks["interest_earned"][FIRST_BANK:].copy()
    )
    return observed.daily, table, pl.Series(targeted)


def _compared(stressed: pl.DataFrame, calm: pl.DataFrame) -> pl.DataFrame:
    survives = pl.col("failed_on").is_null() & calm["failed_on"].is_null()
    gap = pl.col("mean_assets") * (calm["mean_own_funds"] / calm["mean_assets"]) - pl.col("mean_own_funds")
    return stressed.select(
        "failed_on",
        calm["failed_on"].alias("baseline_failed_on"),
        ((pl.col("peak_funding") - calm["peak_funding"]) / 100).alias("extra_funding"),
        ((pl.col("lost") - calm["lost"]) / 100).alias("own_funds_lost"),
        pl.when(survives).then((gap / 100).fill_nan(0).round(2) + 0).otherwise(0).alias("capital_gap"),
        ((calm["interest"] - pl.col("interest")) / 100).alias("extra_interest"),
        pl.col("^lowest_.*$"),
        (pl.col("days_in_breach") - calm["days_in_breach"]).alias("extra_days_in_breach"),
    )


class _Failed(Exception):
    """Ends a probe as soon as it has its answer."""


def _threshold(search: Search, config: Config, trunk: Simulation, failed_anyway: Any) -> dict[str, Any]:
    def first_to_fail(value: float) -> str | None:
        probe, start, spared = quietly_replaced(config, {search.key: value}), trunk, failed_anyway
        if not is_event_key(search.key):  # A setting changes the baseline too.
            start = opened(quietly_replaced(probe, {"events": []}))
            run_days(start, until=min(map(first_day, probe.events)) - 1)
            run_days(calm := start.branch(()))
            spared = calm.market.banks["failed"][FIRST_BANK:] != 0
        branch = start.branch(probe.events)

        def look(_: int) -> None:
            if (newly := (branch.market.banks["failed"][FIRST_BANK:] != 0) & ~spared).any():
                named = [bank for bank in sorted(branch.targeted) if newly[bank - FIRST_BANK]]
                raise _Failed(branch.recorder.ledgers[named[0] if named else FIRST_BANK + int(newly.argmax())])

        branch.recorder.on_close = look
        try:
            run_days(branch, probe.events)
        except _Failed as failure:
            return str(failure)
        return None

    return search.least(first_to_fail)


def packed(table: pl.DataFrame) -> str:
    """As text, which can be saved as JSON."""
    file = io.BytesIO()
    table.write_ipc(file, compression="zstd")
    return base64.b64encode(file.getvalue()).decode()
