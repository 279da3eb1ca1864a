"""Run the study, and write its verdicts."""

from pathlib import Path
from typing import NamedTuple

import attrs
import polars as pl

from interbank.experiments.files import write_files
from interbank.experiments.saved_results import run_jobs
from interbank.experiments.study.evidence import Evidence
from interbank.experiments.study.paper_figures import comparison
from interbank.experiments.study.plan import PUBLISHED, VARIANTS, Plan, jobs
from interbank.experiments.study.verdicts import claims_table
from interbank.experiments.workers import Workers


class Study(NamedTuple):
    plan: Plan
    claims: pl.DataFrame  # With their verdicts.
    evidence: dict[str, Evidence]  # By variant.
    errors: list[str]  # Of the runs that failed.
    figures: pl.DataFrame  # The values in the paper's figures, beside ours as published.


def reproduce(plan: Plan, folder: Path, workers: Workers) -> Study:
    planned = dict(jobs(plan))
    finished = run_jobs(list(planned.values()), attrs.asdict(plan), folder, workers)
    results = dict(zip(planned, finished, strict=True))
    errors = [f"{key}: {result['error']}" for key, result in results.items() if result["error"]]
    evidence = {variant: Evidence(results, variant) for variant in VARIANTS}
    claims = claims_table(evidence)
    figures = comparison(evidence[PUBLISHED], plan.grid)
    write_files(folder, {"claims.csv": claims, "figures.csv": figures})
    return Study(plan, claims, evidence, errors, figures)
