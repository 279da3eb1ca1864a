"""Results saved as they come, so that the same command after an interruption runs only what is missing."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from interbank.experiments.cluster import run_on_cluster
from interbank.experiments.workers import Job, OtherRelease, Result, release, run_locally
from interbank.inputs.config import to_stored
from interbank.runs.progress import note, progress_bar
from ledger.compiler.patches import refuse_if_patched
from ledger.store.storage import new_folder, sole_writer
from ledger.support.errors import InputError
from ledger.support.fingerprint import FINGERPRINT
from ledger.support.forks import refuse_if_polars_would_hang
from ledger.support.signing import signature
from ledger.support.strict_json import as_json
from market.settings.ranges import Number, parsed

PLAN, RESULTS = "sweep.json", "results.jsonl"


def run_jobs(
    jobs: Sequence[Job],
    plan: dict[str, Any],
    folder: Path | None,
    client: Any,
    workers: int | None,
    progress: bool,
    lighten: Callable[[Result], Result] = lambda result: result,
) -> list[Result]:
    """A result for each job, in order. `plan` describes the jobs to whoever opens the folder.

    `lighten` takes from each result, as it comes, what is too large to stay in memory.
    """
    refuse_if_polars_would_hang()
    refuse_if_patched()  # Workers would load the rules from their files, and ignore the patch.
    workers = parsed("workers", workers, Number(1, 4096, whole=True, optional=True))
    with _results_file(folder, jobs, plan) as (saved, save):
        results = {number: lighten(result) for number, result in saved}
        missing = {number: job for number, job in enumerate(jobs) if number not in results}
        if results and progress:
            note(f"{len(results):,} of {len(jobs):,} runs are already in {folder}.")
        if missing:
            finished = run_locally(missing, workers) if client is None else run_on_cluster(missing, client)
            with progress_bar("run", len(jobs), progress, len(results)) as advance, closing(finished):
                for number, result in finished:
                    save(number, result)
                    results[number] = lighten(result)
                    advance(len(results))
    return [results[number] for number in range(len(jobs))]


@contextmanager
def _results_file(
    folder: Path | None, jobs: Sequence[Job], plan: dict[str, Any]
) -> Iterator[tuple[Iterable[tuple[int, Result]], Callable[[int, Result], None]]]:
    if folder is None:
        yield (), lambda number, result: None
        return
    identity = _claim(folder, jobs, plan)
    with sole_writer(folder), (folder / RESULTS).open("a+b") as file:

        def save(number: int, result: Result) -> None:
            saved = {"job": number, "signature": _signed(identity, number, result), "result": result}
            file.write(b"\n" + json.dumps(saved).encode())  # The line break ends any line that a crash cut short.
            file.flush()
            os.fsync(file.fileno())

        file.seek(0)
        yield filter(None, (_saved_result(line, identity) for line in file)), save


def _signed(identity: str, number: int, result: Result) -> str:
    return signature(json.dumps([identity, FINGERPRINT, number, result], sort_keys=True).encode())


def _saved_result(line: bytes, identity: str) -> tuple[int, Result] | None:
    """A saved job's number and result, or None if the run failed, or if this user's copy did not write the line."""
    try:
        saved = json.loads(line)
        is_ours = saved["signature"] == _signed(identity, saved["job"], saved["result"])
        sound = is_ours and saved["result"]["error"] is None
        return (saved["job"], saved["result"]) if sound else None
    except (ValueError, KeyError, TypeError):
        return None


def _claim(folder: Path, jobs: Sequence[Job], plan: dict[str, Any]) -> str:
    """Make the folder this study's, or refuse it if it is another's. Returns what tells one study from another."""
    configs = {id(job.config): job.config for job in jobs}
    digests = {key: _digest(to_stored(config)) for key, config in configs.items()}
    identity = _digest([plan, *([job.function, digests[id(job.config)], job.seed, job.options] for job in jobs)])
    made_by = {"package_version": version("interbank"), "code": FINGERPRINT}
    if not (folder / PLAN).is_file():
        with new_folder(folder) as storage:
            storage.write(PLAN, as_json({"identity": identity, **made_by, **plan}, indent=1).encode())
        return identity
    try:
        held = json.loads((folder / PLAN).read_bytes())
        same, then = held["identity"] == identity, f"{held['package_version']} (code {held.get('code', 'unknown')})"
    except (ValueError, KeyError, TypeError):
        same, then = False, release()
    if then != release():
        raise OtherRelease(
            f"{folder} holds results of interbank {then}, and this is {release()}. The code has changed, so old and "
            "new results cannot be pooled. Choose another folder, or go back to that code to finish them."
        )
    if not same:
        also = (
            "A change to the source of your behaviours or measures makes it another, too. " if jobs[0].own_code else ""
        )
        raise InputError(
            f"{folder} holds another sweep or stress test, which {folder / PLAN} describes. "
            f"{also}Choose another folder."
        )
    return identity


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]
