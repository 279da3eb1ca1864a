from collections.abc import Sequence
from pathlib import Path

from click import option

from interbank.cli.flags import (
    BETWEEN,
    CONFIG,
    PATH,
    RESULTS,
    VARY,
    WORKERS,
    ConfigFlags,
    WorkerFlags,
    ranges,
    varied,
    whole,
)


@CONFIG
@RESULTS
@WORKERS
@option("--runs", type=whole, default=20, metavar="N", help="How many random seeds to run each scenario with.")
@VARY
@BETWEEN
@option(
    "--each-bank", type=whole, metavar="N", help="Aim the events that name a bank at each of the N largest in turn."
)
@option(
    "--find",
    metavar="KEY[=LOW:HIGH]",
    help="Search for the smallest shock at which a bank or fund fails, as in event.1.outflows=0:1. With no range, "
    "search up to the size given.",
)
@option(
    "--responses",
    type=PATH,
    metavar="FILE",
    help="Try each response in this TOML file against the crisis. Write gilts for the three of that preset.",
)
def command(
    given: ConfigFlags,
    out: Path,
    cores: WorkerFlags,
    runs: int,
    vary: Sequence[str],
    between: Sequence[str],
    each_bank: int | None,
    find: str | None,
    responses: Path | None,
) -> None:
    """Measure what a scenario does, by running it with and without its events.

    For example, `interbank stress panic --out runs/panic` prints the findings and writes runs/panic/report.html.
    """
    from interbank.experiments.stress.plan import planned
    from interbank.inputs.sources import responses_in, responses_of_a_preset
    from interbank.pages.stress.top import as_text
    from interbank.workflows.stress import REPORT, carry_out_and_report

    search = ranges("--find", [find]) if find and "=" in find else find
    if not (responses or given.changes or vary or between or each_bank or find):  # No other question was asked.
        responses = responses_of_a_preset(given.name)
    named = None if responses is None else responses_in(responses)
    config, uncertain = given.config(other_events=bool(named)), ranges("--between", between)
    plan = planned(config, varied(vary), runs, each_bank, search, between=uncertain, responses=named)
    with cores.at_work() as workers:
        result = carry_out_and_report(plan, out, workers)
    print(*as_text(result), f"Wrote the tables and {out / REPORT}", sep="\n")
