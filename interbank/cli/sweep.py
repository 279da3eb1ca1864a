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
    from interbank.experiments.files import write_files
    from interbank.pages.sweep import means
    from interbank.runs.progress import note
    from interbank.workflows.sweep import sweep

    config = given.config()
    grid, within = varied(vary), ranges("--between", between)
    with cores.at_work() as workers:
        table = sweep(
            config, grid, runs, out, between=within, client=workers.client, workers=workers.cores, progress=True
        )
    failed = table.drop_nulls("error")
    written = ["runs.parquet"]
    if len(failed) < len(table):
        print(*means(table).lines(), sep="\n")
        files = _chart(table, len(grid)) | (_drivers(table) if within else {})
        write_files(out, files)
        written += ["summary.csv", "report.html", *files]
    print(f"{len(table):,} runs, {len(failed):,} in error. Wrote {', '.join(written)} in {out}.")
    for row in failed.head(5).iter_rows(named=True):
        note(f"Failed: {' '.join(f'--set {key}={row[key]}' for key in [*grid, *within, 'seed'])}: {row['error']}")
    sys.exit(1 if len(failed) else 0)


def _drivers(table: "pl.DataFrame") -> dict[str, "pl.DataFrame | bytes"]:
    from interbank.pages.sweep import what_drives_it

    findings, shares, chart = what_drives_it(table)
    print(*(f"- {each}" for each in findings), sep="\n")
    files = {"drivers.csv": shares, "drivers.png": chart.as_png() if chart else None}
    return {name: content for name, content in files.items() if content is not None}


def _chart(table: "pl.DataFrame", keys: int) -> dict[str, bytes]:
    if keys not in (1, 2):
        return {}
    from analytics.figures.sweeps import USUAL
    from interbank import figures
    from interbank.pages.sweep import of_funds

    return {"curves.png" if keys == 1 else "heat_maps.png": figures.sweep(table, [*of_funds(table), *USUAL]).as_png()}
