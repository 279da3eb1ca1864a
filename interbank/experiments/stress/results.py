"""The tables of a stress test, gathered from its jobs."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from analytics.statistics import drivers, effects
from analytics.statistics.intervals import mean_interval
from interbank.experiments.files import write_files
from interbank.experiments.saved_results import run_jobs
from interbank.experiments.stress import funds, responses
from interbank.experiments.stress.channels import rows_for
from interbank.experiments.stress.paths import Paths, RunPair, labelled, unpacked, warn_if_disk_is_short
from interbank.experiments.stress.plan import Plan
from interbank.experiments.stress.search import NEVER_FAILS
from interbank.experiments.workers import Result, Workers
from interbank.inputs import notebooks
from interbank.inputs.config import to_stored
from ledger.store.storage import replacing
from ledger.support.errors import InterbankError, RunsFailed

_THRESHOLDS = {"threshold": pl.Float64, "bank": pl.String, "monotone": pl.Boolean, "status": pl.String}
_BY_CHANNEL = ("failures", "own_funds_lost", "peak_funding", "total_loss", "peak_loss", *effects.OF_FUNDS)
# The tables that a job gives.
_BY_SEED = ("banks", "totals", "channels", "channels_on", "spread", "losses", "measured", *funds.TABLES)


class _FourTables(NamedTuple):
    paths: pl.DataFrame
    banks: pl.DataFrame
    summary: pl.DataFrame
    thresholds: pl.DataFrame


class Stress(_FourTables):
    """What `stress` found. Each table starts with the varied keys, and with `shocked` under `each_bank`.

    It unpacks into four tables. `losses` says where the losses arose and who bore them. `ranking` has a row a scenario,
    by its harm to the banks that the varied events do not name. `channels` has the same events with flight and fire
    sales off and on. `findings` are the report's sentences, and `warnings` what they rest on. With `between`, `drivers`
    says which assumptions matter. With `responses`, that table has a row for each, and `response` is a key.
    With funds, `funds` has a row for each fund and seed.
    """

    losses: pl.DataFrame
    ranking: pl.DataFrame
    channels: pl.DataFrame
    drivers: pl.DataFrame
    responses: pl.DataFrame
    funds: pl.DataFrame
    findings: list[str]
    warnings: list[str]
    # The rest is for its pages and figures.
    plan: Plan
    stored_paths: Paths
    drift: str | None  # The first seed's warning, if the banks had moved far from their table.
    # Tables by scenario and seed. "totals" is the harm `among` "all" banks, the "named", the "others" or a "group".
    # "amounts" has each `item` of `losses`, and those of the side "memo". "spread" has the days on which each bank was
    # run, sold bonds or failed. There are also "channels", "channels_on", "responses" and the funds' "spiral".
    by_seed: dict[str, pl.DataFrame]

    @cached_property
    def paths(self) -> pl.DataFrame:
        """Every measure on every day of both runs.

        It is made when it is first asked for, since it can take gigabytes.
        """
        held: Any = super().__getitem__(0)
        return held.whole() if isinstance(held, Paths) else held

    def __iter__(self) -> Iterator[pl.DataFrame]:
        return (getattr(self, name) for name in self._fields)

    def __getitem__(self, place: Any) -> Any:
        return tuple(self)[place] if isinstance(place, slice) else getattr(self, self._fields[place])

    def _repr_html_(self) -> str:
        return notebooks.html_of(self)

    def __repr__(self) -> str:
        sizes = [f"{name}: {len(getattr(self, name)):,} rows" for name in self._fields[1:]]
        return f"Stress(paths, {', '.join(sizes)})"


def carry_out(plan: Plan, folder: Path | None, workers: Workers) -> Stress:
    described = {"scenarios": [each.keys for each in plan.scenarios], "runs": len(plan.seeds)}
    described |= {"find": plan.search, "settings": to_stored(plan.config)}
    described |= {"measures": list(plan.measures)} if plan.measures else {}
    described |= {"processes": True} if plan.has_processes else {}
    described |= {"between": plan.ranges} if plan.ranges else {}
    warn_if_disk_is_short(plan, folder)
    paths = Paths(folder)

    def set_aside(result: Result) -> Result:
        if result["error"]:
            return result
        branches = {int(scenario): paths.put(text) for scenario, text in result["branches"].items()}
        return result | {"baseline": paths.put(result["baseline"]), "branches": branches}

    results = run_jobs(plan.jobs, described, folder, workers, set_aside)
    _refuse_unless_all_finished(plan, results, folder)

    seeds = _gathered(plan, results, paths)
    banks, totals, channels = seeds["banks"], seeds["totals"], seeds["channels"]
    found = Stress(paths, banks, seeds["summary"], seeds["thresholds"])  # type: ignore[arg-type]
    found.ranking = effects.ranking(totals.filter(among="others"), plan.keys)
    found.channels = effects.means(channels, [*plan.keys, "channels"], _BY_CHANNEL)
    amounts = seeds["losses"].with_columns(value=pl.col("cents") / 100)
    losses = mean_interval(amounts.remove(side="memo"), [*plan.keys, "side", "item"], "value")
    found.losses = losses.select(*plan.keys, "side", "item", pl.col("mean").alias("value"), "low", "high", "runs")
    found.drivers = _drivers(plan, totals.filter(among="all"), found.thresholds)
    found.funds = seeds.get("funds", pl.DataFrame())
    answered = found.responses = pl.DataFrame()
    if responses.KEY in plan.keys:
        answered = responses.by_seed(plan.keys, banks, channels, amounts)
        found.responses = responses.compared(plan.keys, answered)
    if folder:
        _write(found, plan, paths, folder)
    found.plan, found.stored_paths = plan, paths
    found.drift = next(filter(None, (each.get("drift") for each in results)), None)
    found.by_seed = seeds | {"amounts": amounts, "responses": answered}
    return found


def _refuse_unless_all_finished(plan: Plan, results: list[Result], folder: Path | None) -> None:
    """The runs that end in an error are no random sample, so the rest would give a wrong answer."""
    failed = [(seed, each["error"]) for seed, each in zip(cycle(plan.seeds), results) if each["error"]]
    if not failed:
        return
    seed, error = failed[0]
    if len(failed) == len(results):
        raise InterbankError(f"every run failed; seed {seed}: {error}")
    drawn = "".join(f", {key} = {value:.6g}" for key, value in plan.drawn[seed].items())
    kept = f"\nThose that finished are kept in {folder}, and the same command tries the others again." if folder else ""
    raise RunsFailed(
        f"{len(failed):,} of {len(results):,} runs ended in an error, so there are no findings: the others alone could "
        f"mislead. The first was seed {seed}{drawn}: {error}{kept}"
    )


def _gathered(plan: Plan, results: list[Result], paths: Paths) -> dict[str, pl.DataFrame]:
    """The jobs' tables for all scenarios and seeds, and the `summary`."""
    keys = pl.DataFrame([each.keys for each in plan.scenarios], infer_schema_length=None)
    seeds: list[dict[str, list[pl.DataFrame]]] = [defaultdict(list) for _ in plan.scenarios]
    paths.by_scenario = [[] for _ in plan.scenarios]
    for seed, job, result in zip(cycle(plan.seeds), plan.jobs, results):
        tables = {name: unpacked(result[name]) for name in _BY_SEED if name in result}
        tables["thresholds"] = pl.DataFrame(result["thresholds"], {"scenario": pl.Int32, **_THRESHOLDS})
        drawn, first = pl.DataFrame([{"seed": seed} | plan.drawn[seed]]), sum(map(len, plan.families[: job.point]))
        for in_the_job, branch in result["branches"].items():
            number = first + in_the_job
            labels = labelled(keys[number : number + 1], drawn)
            paths.by_scenario[number].append(RunPair(labels, result["baseline"], branch))
            for name, table in tables.items():
                seeds[number][name].append(labelled(labels, table.filter(scenario=in_the_job).drop("scenario")))
    by_scenario = []
    for number, parts in enumerate(seeds):
        tables = {name: pl.concat(each, rechunk=True) for name, each in parts.items()}
        telling = rows_for(set(tables["channels_on"]["channel"]))
        tables["channels"] = tables["channels"].filter(pl.col("channels").is_in(telling))
        summary = effects.summary(paths.by_seed(number), plan.scenarios[number].first_day)
        if plan.measures:
            summary = pl.concat([summary, effects.of_whole_runs(tables["measured"])], how="diagonal")
        by_scenario.append(tables | {"summary": labelled(keys[number : number + 1], summary)})
    return {name: pl.concat(each[name] for each in by_scenario) for name in by_scenario[0]}


def _drivers(plan: Plan, totals: pl.DataFrame, thresholds: pl.DataFrame) -> pl.DataFrame:
    """How much of the harm to all banks each uncertain key explains.

    Where no bank fails, the breaking point counts as the harshest shock tried.
    """
    measures = ["failures", "own_funds_lost", "extra_funding", "capital_gap"]
    if not plan.ranges:
        return pl.DataFrame(schema=drivers.SCHEMA)
    if plan.config.fund_table:
        measures = [*effects.OF_FUNDS, *measures]
    if plan.search:
        measures.insert(0, "threshold")
        never = pl.when(pl.col("status") == NEVER_FAILS).then(plan.search.harshest).otherwise("threshold")
        totals = totals.hstack(thresholds.select(threshold=never))
    tables = []
    for runs in totals.partition_by(plan.keys) if plan.keys else [totals]:
        as_in_a_sweep = runs.select("seed", *plan.ranges, *measures, error=pl.lit(None, pl.String))
        found = drivers.shares(as_in_a_sweep, list(plan.ranges), measures)
        tables.append(runs.select(plan.keys).head(1).join(found, how="cross") if plan.keys else found)
    return pl.concat(tables)


def _write(found: Stress, plan: Plan, paths: Paths, folder: Path) -> None:
    with replacing(folder / "paths.parquet") as draft:
        paths.write_parquet(draft)
    files = {"banks.parquet": found.banks, "summary.csv": found.summary, "losses.csv": found.losses}
    files |= {"channels.csv": found.channels, "drivers.csv": found.drivers, "responses.csv": found.responses}
    files |= {"funds.parquet": found.funds, "thresholds.parquet": found.thresholds}
    if "shocked" in plan.keys:
        files["ranking.csv"] = found.ranking
    write_files(folder, {name: table for name, table in files.items() if len(table)})
