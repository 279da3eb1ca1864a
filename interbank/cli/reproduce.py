import sys
from pathlib import Path

from click import option

from interbank.cli.flags import RESULTS, WORKERS, WorkerFlags


@RESULTS
@WORKERS
@option("--quick", is_flag=True, help="Fewer seeds and points: minutes, not an hour.")
def command(out: Path, cores: WorkerFlags, quick: bool) -> None:
    """Run the paper's experiments, and test its claims."""
    from interbank.cli.output import print_table, resumable
    from interbank.experiments.cluster import connected
    from interbank.experiments.study import plan, verdicts
    from interbank.experiments.study.reproduce import reproduce
    from interbank.runs.progress import note
    from ledger.store.storage import replacing

    with resumable(), connected(cores.scheduler) as client:
        study = reproduce(plan.QUICK if quick else plan.FULL, out, client, cores.workers)
    from interbank.pages.study import study_page  # Brings matplotlib, which the long wait has no need of.

    with replacing(out / "report.html") as draft:
        draft.write_text(study_page(study), encoding="utf-8")
    claims, errors = study.claims, study.errors
    print_table(claims.pivot("variant", index=["number", "claim"], values="verdict"))
    print(verdicts.tally(claims))
    print(f"{len(errors):,} runs failed. Wrote claims.csv, figures.csv and report.html in {out}.")
    for error in errors[:5]:
        note(f"Failed: {error}")
    sys.exit(1 if errors else 0)
