"""`sweep` and `reproduce`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from interbank.commands.arguments import pairs
from interbank.commands.outputs import print_table
from interbank.experiments.sweep import sweep
from interbank.experiments.workers import connected
from interbank.inputs.config import Config
from interbank.runs.progress import note
from ledger.store.shelves import replacing

_PRINTED = ("excess_liquidity_share", "repo_share", "reuse_rate", "repo_maturity", "density_1")


def run_sweep(
    config: Config, vary: list[str] | None, runs: int, out: Path, scheduler: str | None, workers: int | None
) -> int:
    grid = {key: values.split(",") for key, values in pairs("--vary", vary, "outflow_rate=0.3,0.5").items()}
    with _resumable(), connected(scheduler) as client:
        table = sweep(config, grid, runs, out, client=client, workers=workers, progress=True)
    failed = table.drop_nulls("error")
    written = ["runs.parquet"]
    if len(failed) < len(table):
        written += _summarize(table, list(grid), out)
    print(f"{len(table):,} runs, {len(failed):,} failed. Wrote {', '.join(written)} in {out}.")
    for row in failed.head(5).iter_rows(named=True):
        note(f"Failed: {' '.join(f'--set {key}={row[key]}' for key in [*grid, 'seed'])}: {row['error']}")
    return 1 if len(failed) else 0


def _summarize(table: pl.DataFrame, varied: list[str], out: Path) -> list[str]:
    from analytics.summaries import summarize

    summary = summarize(table)
    with replacing(out / "summary.csv") as draft:
        summary.write_csv(draft)
    cell = pl.format("{} ± {}", pl.col("mean").round_sig_figs(3), (pl.col("high") - pl.col("mean")).round_sig_figs(2))
    shown = summary.filter(pl.col("measure").is_in(_PRINTED)).with_columns(
        cell=pl.coalesce(cell, pl.col("mean").round_sig_figs(3).cast(pl.String))
    )
    print("Means over seeds, with 95% intervals:")
    print_table(shown.pivot("measure", index=[*varied, "failed"], values="cell"))
    if len(varied) not in (1, 2):
        return ["summary.csv"]
    from interbank import figures

    name = "curves.png" if len(varied) == 1 else "heat_maps.png"
    with replacing(out / name) as draft:
        figures.sweep(table).savefig(draft, format="png", dpi=130)
    return ["summary.csv", name]


def run_study(quick: bool, out: Path, scheduler: str | None, workers: int | None) -> int:
    from interbank.experiments.study import plan, verdicts
    from interbank.experiments.study.reproduce import reproduce

    with _resumable(), connected(scheduler) as client:
        study = reproduce(plan.QUICK if quick else plan.FULL, out, client, workers)
    from interbank.pages.study import study_page

    with replacing(out / "report.html") as draft:
        draft.write_text(study_page(study), encoding="utf-8")
    _, claims, _, errors = study
    print_table(claims.pivot("variant", index=["number", "claim"], values="verdict"))
    print(f"{verdicts.tally(claims)}\n{len(errors):,} runs failed. Wrote claims.csv and report.html in {out}.")
    for error in errors[:5]:
        note(f"Failed: {error}")
    return 1 if errors else 0


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("\nInterrupted. The finished runs are saved, and the same command runs the rest.")
        raise
