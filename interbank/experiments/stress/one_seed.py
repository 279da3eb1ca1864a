"""What a worker does for one seed: the days before the events once, and then a branch for each scenario."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from analytics.banks.contagion import spread
from analytics.banks.crisis import Crisis
from analytics.banks.outcomes import Comparison
from analytics.banks.ratios import own_funds, total_assets
from events.scenarios.event import Event, as_tables
from interbank.experiments.measure import own_values
from interbank.experiments.observer import Observer
from interbank.experiments.own_measures import Measures
from interbank.experiments.stress import channels, funds, paths
from interbank.experiments.stress.branches import Branch, branched
from interbank.experiments.stress.breaking_point import breaking_point
from interbank.experiments.stress.own_processes import unpacked
from interbank.experiments.stress.plan import baseline_of, first_day_of
from interbank.experiments.stress.search import Search
from interbank.inputs.behaviours import classes_in
from interbank.inputs.config import Config, bank_names, ledgers_of, quietly_replaced, to_stored
from interbank.runs.caveats import channels_on
from interbank.runs.drift import drift_warning, interbank_positions
from ledger.accounts import FIRST_BANK


def run_seed(
    config: Config,
    variants: Sequence[Mapping[str, Any]],
    aimed: Sequence[int],
    varied: Sequence[int],
    each_bank: int | None,
    find: Sequence[Any] | None,
    processes: str = "",
    parting: Sequence[int] | None = None,
    measures: Measures | None = None,
) -> dict[str, Any]:
    """Run every scenario on one seed, and return their tables.

    `variants` are changes to the events, and `aimed` are the places of the events that choose a scenario's bank.
    `varied` are the places of the events that differ between scenarios in any way. With responses, `parting` has
    the number of events that are the crisis itself, and the first day of any response.

    Each table has the column `scenario`, which counts variant by variant and bank by bank. A scenario is measured from
    its own first event, so that no other scenario can change its figures.
    """
    by_first_day = defaultdict(list)
    for number, changes in enumerate(variants):
        variant = quietly_replaced(config, changes)
        by_first_day[first_day_of(variant, processes)].append((number, variant))

    crisis = Crisis(to_stored(config) | {"events": as_tables(config.background)}, ledgers_of(config))
    trunk = Observer(baseline_of(config), processes=["own"] if processes else [], crisis=crisis)
    tables: dict[str, list[pl.DataFrame]] = defaultdict(list)
    baseline, branches, thresholds, drift = "", {}, [], None
    without_events = own_values(measures or {}, baseline_of(config))
    opening = interbank_positions(trunk.measures().balances)
    for day in sorted(by_first_day):
        trunk.simulation.advance(until=day - 1)
        on_the_eve = interbank_positions(trunk.measures().balances)
        drift = drift or drift_warning(config, opening, on_the_eve, day - 1)
        before = [] if baseline else [trunk.measures().daily]
        eve = _Eve(trunk, config, day, processes, parting)
        baseline = baseline or paths.packed(pl.concat([*before, eve.calm(()).daily]))
        for number, variant in by_first_day[day]:
            if parting and len(variant.events) == parting[0]:  # No response: the first of another crisis.
                eve.forget_crises()
            unaimed = eve.without_the_aimed(variant, aimed)
            for rank, stressed in enumerate(_aimed_in_turn(variant, aimed, eve.facts, each_bank)):
                scenario = number * (each_bank or 1) + rank
                compared = eve.compared(stressed, unaimed, varied)
                compared["measured"] = _measured(measures or {}, stressed, processes, without_events)
                branches[str(scenario)] = paths.packed(compared.pop("stressed"))
                for name, table in compared.items():
                    tables[name].append(table.with_columns(scenario=pl.lit(scenario, pl.Int32)))
                if find:
                    found = breaking_point(Search(*find), stressed, aimed, trunk.simulation, processes)
                    thresholds.append({"scenario": scenario, **found})
    result = {"baseline": baseline, "branches": branches, "thresholds": thresholds, "drift": drift}
    return result | {name: paths.packed(pl.concat(parts)) for name, parts in tables.items()}


class _Eve:
    """The market on the day before some events, from which their runs branch off."""

    def __init__(
        self, trunk: Observer, config: Config, day: int, processes: str, parting: Sequence[int] | None
    ) -> None:
        self._trunk, self._config, self._day, self._processes = trunk, config, day, processes
        self._parting, self._first_event = parting, len(trunk.simulation.recorder.auditor.named)
        self._stems: list[tuple[Sequence[Event], Observer]] = []  # Crises, each on the eve of the responses.
        self.facts = _on_the_eve(config, trunk)
        self._calm: dict[tuple[str, ...], Branch] = {}

    def calm(self, off: tuple[str, ...]) -> Branch:
        """The run with no events, and with the channels `off` switched off."""
        if off and self._is_without_effect(off, self.calm(()), ()):
            return self.calm(())
        if off not in self._calm:
            self._calm[off] = self._run(self._trunk, self._switching_off(off), "", off)
        return self._calm[off]

    def without_the_aimed(self, config: Config, aimed: Sequence[int]) -> Branch:
        """The run with only the events that are not aimed at the scenario's bank."""
        others = [event for place, event in enumerate(config.events) if place not in aimed and event.is_a_shock]
        if aimed and (others or self._processes):
            return self._run(self._trunk, others, self._processes, ())
        return self.calm(())

    def compared(self, config: Config, unaimed: Branch, varied: Sequence[int]) -> dict[str, pl.DataFrame]:
        whole = self._stressed(config.events, ())
        on = channels_on(config, whole.crisis.settings["events"], whole.crisis.bank_terms)
        stressed: dict[tuple[str, ...], Branch] = {(): whole}
        rows = {row: channels.off_in(row, on) for row in channels.ROWS}
        harm = {}
        for off in dict.fromkeys(rows.values()):
            if off not in stressed:
                is_the_same = self._is_without_effect(off, whole, config.events)
                stressed[off] = whole if is_the_same else self._stressed(config.events, off)
            harm[off] = _harm(stressed[off], self.calm(off))
        by_channel = [{"channels": row, **harm[off]} for row, off in rows.items()]
        tables = {"channels": pl.DataFrame(by_channel), "channels_on": pl.DataFrame({"channel": on}, {"channel": str})}
        if config.fund_table:
            off = channels.off_in("flight", on)  # With fire sales off, and all else as it is.
            unmoved = stressed[off].totals["yield_change"]
            tables["spiral"] = funds.by_day(whole, self.calm(())).with_columns(without_sales=unmoved)
            tables["funds"] = funds.by_fund(whole, self.calm(()))
        return _compared(whole, self.calm(()), unaimed, self.facts, varied) | tables

    def _is_without_effect(self, off: tuple[str, ...], run: Branch, events: Sequence[Event]) -> bool:
        """Whether the run would be the same with these channels off. The user's code might read the settings."""
        has_own_code = self._processes or classes_in([*self._config.background, *events])
        return not (has_own_code or any(channels.has_acted(name, run.crisis) for name in off))

    def _stressed(self, events: Sequence[Event], off: tuple[str, ...]) -> Branch:
        """The run with these events. The days before the responses part are simulated once for them all."""
        switched = [*self._switching_off(off), *events]
        of_the_crisis, day = self._parting or (0, 0)
        if day <= self._day or self._processes:  # A process that is under way cannot be copied.
            return self._run(self._trunk, switched, self._processes, off)
        shared = switched[: len(switched) - len(events) + of_the_crisis]
        stem = next((stem for its_events, stem in self._stems if its_events == shared), None)
        if stem is None:
            self._stems.append((shared, stem := branched(self._trunk, shared, "", channels.ceilings(off))))
            stem.simulation.advance(until=day - 1)
        return self._run(stem, switched[len(shared) :], "", off)

    def _run(self, start: Observer, events: Sequence[Event], processes: str, off: tuple[str, ...]) -> Branch:
        return Branch(branched(start, events, processes, channels.ceilings(off)), self._first_event)

    def forget_crises(self) -> None:
        self._stems.clear()

    def _switching_off(self, off: tuple[str, ...]) -> Sequence[Event]:
        return channels.switching_off(off, self._config, self._trunk.simulation.settings, self._day)


def _on_the_eve(config: Config, trunk: Observer) -> pl.DataFrame:
    """A row for each bank, with its size and its rank at the close before the first event.

    A table's banks rank as it has them, so that every seed shocks the same. Drawn banks rank as they have grown.
    """
    balances, table = trunk.measures().balances, config.bank_table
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


def _measured(measures: Measures, config: Config, processes: str, baseline: Mapping[str, float | None]) -> pl.DataFrame:
    stressed = own_values(measures, config, unpacked(processes))
    rows = [(name, baseline[name], stressed[name]) for name in measures]
    return pl.DataFrame(rows, {"measure": pl.String, "baseline": pl.Float64, "stressed": pl.Float64}, orient="row")


def _losses(stressed: Branch, calm: Branch) -> pl.DataFrame:
    without = calm.amounts
    rows = [(*key, cents - without[key]) for key, cents in stressed.amounts.items()]
    return pl.DataFrame(rows, {"side": pl.String, "item": pl.String, "cents": pl.Int64}, orient="row")


def _harm(stressed: Branch, calm: Branch) -> dict[str, Any]:
    lost = stressed.loss_by_day - calm.loss_by_day
    return {
        "failures": int((stressed.failed & ~calm.failed).sum()),
        "own_funds_lost": int((stressed.lost - calm.lost).sum()) / 100,
        "peak_funding": stressed.totals["central_bank_funding"].max(),
        "total_loss": int(lost[-1]) / 100,
        "peak_loss": int(lost.max()) / 100,
        "peak_loss_day": int(lost.argmax()),
        **funds.harm(stressed, calm),
    }


def _compared(
    stressed: Branch, calm: Branch, unaimed: Branch, facts: pl.DataFrame, varied: Sequence[int]
) -> dict[str, pl.DataFrame]:
    """The tables that compare a stressed run with its controls.

    The others are the banks that no varied event names, and their harm is what the aimed events add to the rest. All
    else is against no events at all.
    """
    comparison, groups, named = Comparison(stressed.outcomes, calm.outcomes), facts["group"], stressed.named_by(varied)
    added = comparison if unaimed is calm else Comparison(stressed.outcomes, unaimed.outcomes)
    to_funds = funds.harm(stressed, calm)
    added_to_funds = funds.harm(stressed, unaimed, among=~named)
    totals = [
        {"among": "all", **comparison.total(np.ones(len(facts), np.bool_)), **to_funds},
        {"among": "named", **comparison.total(named)},
        {"among": "others", **added.total(~named), **added_to_funds},
        *(
            {"among": "group", "group": group, **comparison.total(groups.eq_missing(group).to_numpy())}
            for group in groups.drop_nulls().unique(maintain_order=True)
        ),
    ]
    days = spread(stressed.crisis.lines.lazy().filter(pl.col("day") >= stressed.daily["day"][0])).collect()
    days = days.sort("day", "ledger", "what")
    days = days.select("day", "what", bank=facts["bank"].gather(days["ledger"] - FIRST_BANK))
    was_run = pl.col("bank").is_in(days.filter(what="run")["bank"].implode())
    banks = facts.hstack(comparison.by_bank()).with_columns(
        targeted=stressed.named_by(range(len(stressed.named))), was_run=was_run
    )
    why = stressed.failures.select(pl.col("bank").cast(pl.String), "round", "channel")
    means, calm_means = comparison.means_over_the_same_banks()
    return {
        "spread": days,
        "stressed": stressed.daily.with_columns(means).hstack(
            calm_means.select(pl.all().name.prefix(paths.ITS_BASELINE))
        ),
        "banks": banks.join(why, on="bank", how="left", maintain_order="left"),
        "totals": pl.DataFrame([{"group": None} | row for row in totals], schema_overrides={"group": pl.String}),
        "losses": _losses(stressed, calm),
    }
