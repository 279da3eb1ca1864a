import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from click import option

from interbank.cli.flags import BETWEEN, CONFIG, RESULTS, VARY, WORKERS, ConfigFlags, WorkerFlags, ranges, varied, whole

if TYPE_CHECKING:
    import polars as pl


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
    from interbank.pages.sweep import means
    from interbank.runs.progress import note
    from interbank.workflows.sweep import sweep

    config = given.config()
    grid, within = varied(vary), ranges("--between", between)
    with resumable(), connected(cores.scheduler) as client:
        table = sweep(config, grid, runs, out, between=within, client=client, workers=cores.workers, progress=True)
    failed = table.drop_nulls("error")
    written = ["runs.parquet"]
    if len(failed) < len(table):
        print(*means(table).lines(), sep="\n")
        written += ["summary.csv", "report.html", *_chart(table, len(grid), out)]
        written += _drivers(table, [*grid, *within], out) if within else []
    print(f"{len(table):,} runs, {len(failed):,} in error. Wrote {', '.join(written)} in {out}.")
    for row in failed.head(5).iter_rows(named=True):
        note(f"Failed: {' '.join(f'--set {key}={row[key]}' for key in [*grid, *within, 'seed'])}: {row['error']}")
    sys.exit(1 if len(failed) else 0)


def _drivers(table: "pl.DataFrame", keys: list[str], out: Path) -> list[str]:
    from analytics.export.spreadsheet import write_csv
    from analytics.statistics.drivers import drivers
    from interbank.pages.drivers import chart, in_a_sentence, too_few
    from interbank.pages.sweep import SHOWN
    from ledger.store.storage import replacing

    print("Each run has its own values from the ranges, so the intervals cover doubt about those settings too.")
    if said := too_few(table["error"].null_count(), len(keys)):
        print(said)
        return []
    found = drivers(table)
    with replacing(out / "drivers.csv") as draft:
        write_csv(found, draft)
    if not (measures := [name for name in SHOWN if name in found["measure"]]):
        return ["drivers.csv"]
    print(*(f"- {in_a_sentence(found.filter(measure=name), name)}" for name in measures), sep="\n")
    with replacing(out / "drivers.png") as draft:
        chart(found, measures).savefig(draft, format="png", dpi=130)
    return ["drivers.csv", "drivers.png"]


def _chart(table: "pl.DataFrame", keys: int, out: Path) -> list[str]:
    if keys not in (1, 2):
        return []
    from interbank import figures
    from ledger.store.storage import replacing

    name = "curves.png" if keys == 1 else "heat_maps.png"
    with replacing(out / name) as draft:
        figures.sweep(table).savefig(draft, format="png", dpi=130)
    return [name]
