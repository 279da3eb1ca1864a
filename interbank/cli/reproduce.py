import sys
from pathlib import Path

from click import option

from interbank.cli.flags import RESULTS, WORKERS, WorkerFlags


@RESULTS
@WORKERS
@option("--quick", is_flag=True, help="Fewer seeds and points: minutes, not an hour.")
def command(out: Path, cores: WorkerFlags, quick: bool) -> None:
    """Run the paper's experiments, and test its claims."""
    from interbank.cli.output import print_table
    from interbank.experiments.files import write_files
    from interbank.experiments.study import plan, verdicts
    from interbank.experiments.study.reproduce import reproduce
    from interbank.runs.progress import note

    with cores.at_work() as workers:
        study = reproduce(plan.QUICK if quick else plan.FULL, out, workers)
    from interbank.pages.study import study_page  # Brings matplotlib, which the long wait has no need of.

    write_files(out, {"report.html": study_page(study)})
    claims, errors = study.claims, study.errors
    print_table(claims.pivot("variant", index=["number", "claim"], values="verdict"))
    print(verdicts.tally(claims))
    print(f"{len(errors):,} runs failed. Wrote claims.csv, figures.csv and report.html in {out}.")
    for error in errors[:5]:
        note(f"Failed: {error}")
    sys.exit(1 if errors else 0)
