import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from click import option

from interbank.cli.flags import BETWEEN, CONFIG, RESULTS, VARY, WORKERS, ConfigFlags, WorkerFlags, ranges, varied, whole

if TYPE_CHECKING:
    import polars as pl

_PRINTED = ("excess_liquidity_share", "repo_share", "reuse_rate", "repo_maturity", "density_1", "failed_banks")


@CONFIG
@RESULTS
@WORKERS
@VARY
@BETWEEN
@option("--runs", type=whole, default=1, metavar="N", help="How many random seeds to run each combination with.")
def command(
    given: ConfigFlags, out: Path, cores: WorkerFlags, vary: Sequence[str], between: Sequence[str], runs: int
) -> None:
    """Run every combination of some settings, with several seeds."""
    from interbank.cli.output import resumable
    from interbank.experiments.cluster import connected
    from interbank.experiments.sweep import sweep
    from interbank.runs.progress import note

    config = given.config()
    grid, within = varied(vary), ranges("--between", between)
    with resumable(), connected(cores.scheduler) as client:
        table = sweep(config, grid, runs, out, between=within, client=client, workers=cores.workers, progress=True)
    failed = table.drop_nulls("error")
    written = ["runs.parquet"]
    if len(failed) < len(table):
        written += _summarize(table, list(grid), out)
        written += _drivers(table, [*grid, *within], out) if within else []
    print(f"{len(table):,} runs, {len(failed):,} in error. Wrote {', '.join(written)} in {out}.")
    for row in failed.head(5).iter_rows(named=True):
        note(f"Failed: {' '.join(f'--set {key}={row[key]}' for key in [*grid, *within, 'seed'])}: {row['error']}")
    sys.exit(1 if len(failed) else 0)


def _drivers(table: "pl.DataFrame", keys: list[str], out: Path) -> list[str]:
    from analytics.export.spreadsheet import write_csv
    from analytics.statistics.drivers import drivers
    from interbank.pages.drivers import chart, in_a_sentence, too_few
    from ledger.store.storage import replacing

    print("Each run has its own values from the ranges, so the intervals cover doubt about those settings too.")
    if said := too_few(table["error"].null_count(), len(keys)):
        print(said)
        return []
    found = drivers(table)
    with replacing(out / "drivers.csv") as draft:
        write_csv(found, draft)
    if not (measures := [name for name in _PRINTED if name in found["measure"]]):
        return ["drivers.csv"]
    print(*(f"- {in_a_sentence(found.filter(measure=name), name)}" for name in measures), sep="\n")
    with replacing(out / "drivers.png") as draft:
        chart(found, measures).savefig(draft, format="png", dpi=130)
    return ["drivers.csv", "drivers.png"]


def _summarize(table: "pl.DataFrame", keys: list[str], out: Path) -> list[str]:
    import polars as pl

    from analytics.export.spreadsheet import write_csv
    from analytics.statistics.summaries import summarize
    from interbank.cli.output import print_table
    from ledger.store.storage import replacing

    summary = summarize(table)
    with replacing(out / "summary.csv") as draft:
        write_csv(summary, draft)
    cell = pl.format("{} ± {}", pl.col("mean").round_sig_figs(3), (pl.col("high") - pl.col("mean")).round_sig_figs(2))
    shown = summary.filter(pl.col("measure").is_in(_PRINTED)).with_columns(
        runs_in_error="failed", cell=pl.coalesce(cell, pl.col("mean").round_sig_figs(3).cast(pl.String))
    )
    which = "the seeds that finished" if table["error"].count() else "seeds"
    print(f"Means over {which}, with 95% intervals:")
    shown = shown.pivot("measure", index=[*keys, "runs_in_error"], values="cell")
    print_table(shown if shown["runs_in_error"].sum() else shown.drop("runs_in_error"))
    if len(keys) not in (1, 2):
        return ["summary.csv"]
    from interbank import figures

    name = "curves.png" if len(keys) == 1 else "heat_maps.png"
    with replacing(out / name) as draft:
        figures.sweep(table).savefig(draft, format="png", dpi=130)
    return ["summary.csv", name]
