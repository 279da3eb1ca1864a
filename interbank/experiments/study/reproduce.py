"""Run the study, and write its verdicts and its report."""

from pathlib import Path
from typing import Any

import attrs
import polars as pl

from interbank.experiments.logbook import run_jobs
from interbank.experiments.study.evidence import Evidence
from interbank.experiments.study.plan import VARIANTS, Plan, jobs
from interbank.experiments.study.verdicts import claims_table
from ledger.store.shelves import replacing


def reproduce(plan: Plan, folder: Path, client: Any, workers: int | None) -> tuple[pl.DataFrame, list[str]]:
    """The claims with their verdicts, and the errors of the runs that failed."""
    planned = dict(jobs(plan))
    finished = run_jobs(list(planned.values()), attrs.asdict(plan), folder, client, workers, progress=True)
    results = dict(zip(planned, finished, strict=True))
    errors = [f"{key}: {result['error']}" for key, result in results.items() if result["error"]]
    evidence = {variant: Evidence(results, variant) for variant in VARIANTS}
    claims = claims_table(evidence)
    with replacing(folder / "claims.csv") as draft:
        claims.write_csv(draft)

    from interbank.experiments.study.page import study_page  # Brings matplotlib, which the long wait has no need of.

    with replacing(folder / "report.html") as draft:
        draft.write_text(study_page(plan, claims, evidence, errors), encoding="utf-8")
    return claims, errors
