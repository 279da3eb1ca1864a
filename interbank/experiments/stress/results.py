"""The tables of a stress test, gathered from its jobs."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from analytics.export.spreadsheet import write_csv
from analytics.statistics import drivers, effects
from interbank.experiments.saved_results import run_jobs
from interbank.experiments.stress.plan import Plan, Scenario
from interbank.experiments.stress.search import NEVER_FAILS
from interbank.experiments.workers import Result
from interbank.inputs.config import to_stored
from ledger.store.storage import replacing
from ledger.support.errors import InterbankError

_THRESHOLDS = {"threshold": pl.Float64, "bank": pl.String, "monotone": pl.Boolean, "status": pl.String}


class _FourTables(NamedTuple):
    paths: pl.DataFrame
    banks: pl.DataFrame
    summary: pl.DataFrame
    thresholds: pl.DataFrame


class Stress(_FourTables):
    """What `stress` found. Each table starts with the varied keys, and with `shocked` under `each_bank`.

    It unpacks into four tables. `ranking` has a row a scenario, by its harm to the banks that it does not name.
    `channels` has the same events with flight and fire sales off and on. `findings` are the report's sentences, and
    `warnings` what they rest on. With `between`, `drivers` says which assumptions matter.
    """

    ranking: pl.DataFrame
    channels: pl.DataFrame
    drivers: pl.DataFrame
    findings: list[str]
    warnings: list[str]
    _interpretation: Any  # What its pages and figures are made from.

    def _repr_html_(self) -> str:
        from interbank.pages import notebook

        return notebook.stress_view(self)

    def __repr__(self) -> str:
        return f"Stress({', '.join(f'{name}: {len(table):,} rows' for name, table in self._asdict().items())})"


class Results(NamedTuple):
    tables: Stress
    totals: pl.DataFrame  # By scenario and seed, the harm `among` "all" banks, the "named", the "others" or a "group".
    spread: pl.DataFrame  # By scenario and seed, the days on which each bank was run, sold bonds or failed.
    errors: list[str]  # Of the seeds that are missing from the tables.
    drift: str | None  # The first seed's warning, if the banks had moved far from their table.


def carry_out(plan: Plan, folder: Path | None, client: Any, workers: int | None, progress: bool) -> Results:
    described = {"scenarios": [each.keys for each in plan.scenarios], "runs": len(plan.seeds)}
    described |= {"find": plan.search, "settings": to_stored(plan.config)}
    described |= {"between": plan.ranges} if plan.ranges else {}
    results = run_jobs(plan.jobs, described, folder, client, workers, progress)
    errors = [
        f"seed {job.seed}: {each['error']}" for job, each in zip(plan.jobs, results, strict=True) if each["error"]
    ]
    if len(errors) == len(results):
        raise InterbankError(f"every run failed; {errors[0]}")

    keys = pl.DataFrame([each.keys or {"none": 0} for each in plan.scenarios], infer_schema_length=None).select(
        plan.keys
    )
    gathered: list[list[pl.DataFrame]] = [[] for _ in range(7)]
    for number, (scenario, tables) in enumerate(_by_scenario(plan, results)):
        if tables:
            paths, banks, *others = (pl.concat(each) for each in zip(*tables, strict=True))
            labels = [pl.lit(keys[key][number], keys.schema[key]).alias(key) for key in plan.keys]
            summary = effects.summary(paths, scenario.first_day)
            for kept, table in zip(gathered, (paths, banks, summary, *others), strict=True):
                kept.append(table.with_columns(labels).select(*plan.keys, *table.columns))
    *four, totals, channels, spread = map(pl.concat, gathered)
    found = Stress(*four)
    found.ranking = effects.ranking(totals.filter(among="others"), plan.keys)
    found.channels = effects.means(channels, [*plan.keys, "channels"], ("failures", "own_funds_lost", "peak_funding"))
    found.drivers = _drivers(plan, totals.filter(among="all"), found.thresholds)
    if folder:
        _write(found, folder, with_thresholds=plan.search is not None, ranked="shocked" in plan.keys)
    drifts = [each["drift"] for each in results if each.get("drift")]
    return Results(found, totals, spread, errors, drifts[0] if drifts else None)


def _by_scenario(plan: Plan, results: list[Result]) -> Iterator[tuple[Scenario, list[tuple[pl.DataFrame, ...]]]]:
    """Each scenario, with its paths, banks, thresholds, totals, channels and spread for each seed that finished."""
    for place, family in enumerate(plan.families):
        its_results = results[place * len(plan.seeds) :][: len(plan.seeds)]
        tables: list[list[tuple[pl.DataFrame, ...]]] = [[] for _ in family]
        for seed, result in zip(plan.seeds, its_results, strict=True):
            if result["error"]:
                continue
            baseline, stressed, banks, *rest = (
                _unpacked(result[name]) for name in ("baseline", "stressed", "banks", "totals", "channels", "spread")
            )
            thresholds = pl.DataFrame(result["thresholds"], {"scenario": pl.Int32, **_THRESHOLDS})
            for number in range(len(family)):
                path, *others = (
                    each.filter(scenario=number).drop("scenario") for each in (stressed, banks, thresholds, *rest)
                )
                found = (_side_by_side(baseline, path), *others)
                tables[number].append(tuple(_of_seed({"seed": seed} | plan.drawn[seed], each) for each in found))
        yield from zip(family, tables, strict=True)


def _of_seed(values: dict[str, Any], table: pl.DataFrame) -> pl.DataFrame:
    """`values` are the seed, and what it drew."""
    labels = {key: pl.lit(value, pl.Int64 if isinstance(value, int) else pl.Float64) for key, value in values.items()}
    return table.with_columns(**labels).select(*values, *table.columns)


def _drivers(plan: Plan, totals: pl.DataFrame, thresholds: pl.DataFrame) -> pl.DataFrame:
    """Of the harm to all banks. Where no bank fails, the breaking point counts as the harshest shock tried."""
    measures = ["threshold"] * bool(plan.search) + ["failures", "own_funds_lost", "extra_funding", "capital_gap"]
    if not plan.ranges:
        return pl.DataFrame(schema=drivers.SCHEMA)
    if plan.search:
        never = pl.when(pl.col("status") == NEVER_FAILS).then(plan.search.harshest).otherwise("threshold")
        totals = totals.hstack(thresholds.select(threshold=never))
    tables = []
    for runs in totals.partition_by(plan.keys) if plan.keys else [totals]:
        found = drivers.shares(runs, list(plan.ranges), measures, len(plan.seeds) - len(runs))
        tables.append(runs.select(plan.keys).head(1).join(found, how="cross") if plan.keys else found)
    return pl.concat(tables)


def _side_by_side(baseline: pl.DataFrame, branch: pl.DataFrame) -> pl.DataFrame:
    """A row a day and measure. Before the branch, the stressed run is the baseline."""
    stressed = pl.concat([baseline[: len(baseline) - len(branch)], branch])
    measures = baseline.drop("day").columns
    long = [
        each.cast(dict.fromkeys(measures, pl.Float64)).unpivot(measures, index="day") for each in (baseline, stressed)
    ]
    return long[0].select("day", measure="variable", baseline="value", stressed=long[1]["value"])


def _unpacked(text: str) -> pl.DataFrame:
    return pl.read_ipc(io.BytesIO(base64.b64decode(text)))


def _write(found: Stress, folder: Path, with_thresholds: bool, ranked: bool) -> None:
    files = {"paths.parquet": found.paths, "banks.parquet": found.banks, "summary.csv": found.summary}
    files["channels.csv"] = found.channels
    files |= {"drivers.csv": found.drivers} if len(found.drivers) else {}
    files |= {"thresholds.parquet": found.thresholds} if with_thresholds else {}
    files |= {"ranking.csv": found.ranking} if ranked else {}
    for name, table in files.items():
        with replacing(folder / name) as draft:
            write_csv(table, draft) if name.endswith(".csv") else table.write_parquet(draft)
