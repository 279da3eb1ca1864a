from collections.abc import Sequence
from pathlib import Path
from typing import Any

from click import option

from interbank.cli.flags import BETWEEN, CONFIG, RESULTS, WORKERS, ConfigFlags, WorkerFlags, pairs, ranges, whole


@CONFIG
@RESULTS
@WORKERS
@BETWEEN
@option(
    "--target",
    "targets",
    multiple=True,
    metavar="MEASURE=VALUE",
    help="What a daily measure should be: a number, or LOW:HIGH. May be repeated.",
)
@option("--runs", type=whole, default=128, metavar="N", help="How many runs to spread over the ranges.")
def command(
    given: ConfigFlags, out: Path, cores: WorkerFlags, between: Sequence[str], targets: Sequence[str], runs: int
) -> None:
    """Fit settings to the figures of your own market."""
    from interbank.workflows.calibrate import CONFIG, REPORT, calibrate

    texts = pairs("--target", targets, "reuse_rate=1")
    wanted: dict[str, Any] = {name: text.split(":") if ":" in text else text for name, text in texts.items()}
    config, within = given.config(), ranges("--between", between)
    with cores.at_work() as workers:
        found = calibrate(
            config, within, wanted, runs, out, client=workers.client, workers=workers.cores, progress=True
        )
    print(found, f"Wrote {out / CONFIG} and {out / REPORT}", sep="\n")
