"""What a worker does for one seed: the days before the events once, and then a branch for each scenario."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.banks.outcomes import Comparison, Mask, Outcomes
from analytics.banks.ratios import own_funds, total_assets
from events.processes import run_days
from events.scenarios.event import Event
from interbank.experiments.observer import Observer
from interbank.experiments.stress import channels, paths
from interbank.experiments.stress.breaking_point import breaking_point
from interbank.experiments.stress.channels import switched_off
from interbank.experiments.stress.own_processes import unpacked
from interbank.experiments.stress.plan import first_day_of
from interbank.experiments.stress.search import Search
from interbank.inputs.config import Config, bank_names, quietly_replaced
from interbank.runs.caveats import channels_on
from interbank.runs.drift import drift_warning, interbank_positions
from ledger.accounts import FIRST_BANK, Account


class _Branch(NamedTuple):
    daily: pl.DataFrame  # From the day of the first event.
    outcomes: Outcomes
    targeted: Mask


def run_seed(
    config: Config,
    variants: Sequence[Mapping[str, Any]],
    aimed: Sequence[Sequence[int]],
    each_bank: int | None,
    find: Sequence[Any] | None,
    processes: str,
) -> dict[str, Any]:
    """Run every scenario on one seed, and return their tables.

    `variants` are changes to the events, and `aimed` has for each the places of the events that choose its bank.

    Each table has the column `scenario`, which counts variant by variant and bank by bank. A scenario is measured from
    its own first event, so that no other scenario can change its figures.
    """
    by_first_day = defaultdict(list)
    for number, changes in enumerate(variants):
        variant = quietly_replaced(config, changes)
        by_first_day[first_day_of(variant, processes)].append((number, variant))

    trunk = Observer(quietly_replaced(config, {"events": []}), processes=["own"] if processes else [])
    tables: dict[str, list[pl.DataFrame]] = defaultdict(list)
    baseline, branches, thresholds, drift = "", {}, [], None
    opening = interbank_positions(trunk.simulation.market.books.balances)
    for day in sorted(by_first_day):
        run_days(trunk.simulation, until=day - 1)
        on_the_eve = interbank_positions(trunk.simulation.market.books.balances)
        drift = drift or drift_warning(config, opening, on_the_eve, day - 1)
        before = [] if baseline else [trunk.observed().daily]
        eve = _Eve(trunk, day, _on_the_eve(config, trunk), processes)
        baseline = baseline or paths.packed(pl.concat([*before, eve.calm(()).daily]))
        for number, variant in by_first_day[day]:
            background = eve.background(variant, aimed[number])
            for rank, stressed in enumerate(_aimed_in_turn(variant, aimed[number], eve.facts, each_bank)):
                scenario = number * (each_bank or 1) + rank
                compared = eve.compared(stressed, background)
                branches[str(scenario)] = paths.packed(compared.pop("stressed"))
                for name, table in compared.items():
                    tables[name].append(table.with_columns(scenario=pl.lit(scenario, pl.Int32)))
                if find:
                    found = breaking_point(Search(*find), stressed, aimed[number], trunk.simulation, processes)
                    thresholds.append({"scenario": scenario, **found})
    result = {"baseline": baseline, "branches": branches, "thresholds": thresholds, "drift": drift}
    return result | {name: paths.packed(pl.concat(parts)) for name, parts in tables.items()}


class _Eve:
    """The market on the day before some events, from which their runs branch off."""

    def __init__(self, trunk: Observer, day: int, facts: pl.DataFrame, processes: str) -> None:
        self._trunk, self._day, self.facts, self._processes = trunk, day, facts, processes
        self._calm: dict[tuple[str, ...], _Branch] = {}

    def calm(self, off: tuple[str, ...]) -> _Branch:
        """The run with no events, and with the settings `off` held at zero."""
        if off not in self._calm:
            self._calm[off] = _branch(self._trunk, self._without(off, ()))
        return self._calm[off]

    def background(self, config: Config, aimed: Sequence[int]) -> _Branch:
        """The run with only the events that are not aimed at the scenario's bank."""
        others = [event for place, event in enumerate(config.events) if place not in aimed]
        return _branch(self._trunk, others, self._processes) if aimed and (others or self._processes) else self.calm(())

    def compared(self, config: Config, background: _Branch) -> dict[str, pl.DataFrame]:
        rows = channels.variants(channels_on(config))
        stressed = {
            off: _branch(self._trunk, self._without(off, config.events), self._processes)
            for off in dict.fromkeys([(), *rows.values()])
        }
        by_channel = pl.DataFrame([_channel(row, stressed[off], self.calm(off)) for row, off in rows.items()])
        return _compared(stressed[()], self.calm(()), background, self.facts) | {"channels": by_channel}

    def _without(self, off: tuple[str, ...], events: Sequence[Event]) -> Sequence[Event]:
        return switched_off(events, off, self._day) if off else events


def _on_the_eve(config: Config, trunk: Observer) -> pl.DataFrame:
    """A row for each bank, with its size and its rank at the close before the first event.

    A table's banks rank as it has them, so that every seed shocks the same. Drawn banks rank as they have grown.
    """
    balances, table = trunk.simulation.market.books.balances[:, FIRST_BANK:], config.bank_table
    sizes = np.array(table.column("assets")) if table else total_assets(balances)
    return pl.DataFrame(
        {
            "bank": bank_names(config),
            "group": pl.Series(table.groups if table else [None] * config.banks, dtype=pl.String),
            "size_rank": np.argsort(np.argsort(-sizes, kind="stable")) + 1,
            "total_assets": total_assets(balances) / 100,
            "own_funds": own_funds(balances) / 100,
        }
    )


def _aimed_in_turn(config: Config, aimed: Sequence[int], facts: pl.DataFrame, count: int | None) -> Iterator[Config]:
    if count is None:
        yield config
    for bank in facts.sort("size_rank")["bank"][: count or 0]:
        events = [event.aimed_at(bank) if place in aimed else event for place, event in enumerate(config.events)]
        yield quietly_replaced(config, {"events": events})


def _branch(trunk: Observer, events: Sequence[Event], processes: str = "") -> _Branch:
    branch = trunk.branch(events)
    simulation = branch.simulation
    outcomes = Outcomes(simulation.settings.banks, int(simulation.market.terms[0].pressure))

    def note_funding(_: int) -> None:
        """Note what each bank has drawn. Funding that it took over from a failed bank is no need of its own."""
        owed = -simulation.market.books.balances[Account.CENTRAL_BANK_FUNDING]
        outcomes.note_funding((owed - simulation.market.banks["inherited_funding"])[FIRST_BANK:])

    branch.on_closes, simulation.recorder.on_close = outcomes.note, note_funding
    branch.on_lines = outcomes.note_lines
    run_days(simulation, events, unpacked(processes))
    observed = branch.observed()
    outcomes.note_failures(
        observed.failures.join(observed.shareholders, on="ledger"), simulation.settings.resolution == "receivership"
    )
    ledgers = np.arange(FIRST_BANK, len(simulation.market.banks))
    return _Branch(observed.daily, outcomes, np.isin(ledgers, list(simulation.targeted)))


def _channel(name: str, stressed: _Branch, calm: _Branch) -> dict[str, Any]:
    harm = Comparison(stressed.outcomes, calm.outcomes).total(np.ones_like(stressed.targeted))
    peak = stressed.daily["central_bank_funding"].max()
    return {
        "channels": name,
        "failures": harm["failures"],
        "own_funds_lost": harm["own_funds_lost"],
        "peak_funding": peak,
    }


def _compared(stressed: _Branch, calm: _Branch, background: _Branch, facts: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The tables that compare a stressed run with its controls.

    The harm to the other banks is what the aimed events add to the rest. All else is against no events at all.
    """
    comparison, groups = Comparison(stressed.outcomes, calm.outcomes), facts["group"]
    added = comparison if background is calm else Comparison(stressed.outcomes, background.outcomes)
    totals = [
        {"among": "all", **comparison.total(np.ones(len(facts), np.bool_))},
        {"among": "named", **comparison.total(stressed.targeted)},
        {"among": "others", **added.total(~stressed.targeted)},
        *(
            {"among": "group", "group": group, **comparison.total(groups.eq_missing(group).to_numpy())}
            for group in groups.drop_nulls().unique(maintain_order=True)
        ),
    ]
    spread = stressed.outcomes.spread
    spread = spread.select("day", "what", bank=facts["bank"].gather(spread["ledger"] - FIRST_BANK))
    was_run = pl.col("bank").is_in(spread.filter(what="run")["bank"].implode())
    return {
        "spread": spread,
        "stressed": stressed.daily,
        "banks": facts.hstack(comparison.by_bank()).with_columns(targeted=stressed.targeted, was_run=was_run),
        "totals": pl.DataFrame([{"group": None} | row for row in totals], schema_overrides={"group": pl.String}),
    }
