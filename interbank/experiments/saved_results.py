"""Results saved as they come, so that the same command after an interruption runs only what is missing."""

import hashlib
import json
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from interbank.experiments.cluster import run_on_cluster
from interbank.experiments.workers import (
    NOT_REPEATABLE,
    Job,
    OtherRelease,
    Result,
    Workers,
    is_the_same,
    release,
    run_locally,
)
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
_Finished = Callable[[dict[int, Job]], Generator[tuple[int, Result], None, None]]


def run_jobs(
    jobs: Sequence[Job],
    plan: dict[str, Any],
    folder: Path | None,
    workers: Workers,
    lighten: Callable[[Result], Result] = lambda result: result,
) -> list[Result]:
    """A result for each job, in order. `plan` describes the jobs to whoever opens the folder.

    `lighten` takes from each result, as it comes, what is too large to stay in memory.
    """
    refuse_if_polars_would_hang()
    refuse_if_patched()  # Workers would load the rules from their files, and ignore the patch.
    client, cores, progress = workers
    cores = parsed("workers", cores, Number(1, 4096, whole=True, optional=True))

    def finished(chosen: dict[int, Job]) -> Generator[tuple[int, Result], None, None]:
        """Do these jobs. With the user's code, the first is done twice."""
        first = min(chosen)
        chosen[first] = chosen[first]._replace(twice=chosen[first].has_own_code)
        with closing(run_locally(chosen, cores) if client is None else run_on_cluster(chosen, client)) as results:
            for number, result in results:
                if result["error"] == NOT_REPEATABLE:
                    raise InputError(NOT_REPEATABLE)
                yield number, result

    with _results_file(folder, jobs, plan) as file:
        if any(job.has_own_code for job in jobs) and (why := _why_not_kept(file, jobs, finished)):
            file.clear()
            if progress:
                note(f"All runs are done afresh, since {why}.")
        results = {number: lighten(result) for number, result in file.saved()}
        missing = {number: job for number, job in enumerate(jobs) if number not in results}
        if results and progress:
            note(f"{len(results):,} of {len(jobs):,} runs are already in {folder}.")
        if missing:
            with progress_bar("run", len(jobs), progress, len(results)) as advance, closing(finished(missing)) as done:
                for number, result in done:
                    file.save(number, result)
                    results[number] = lighten(result)
                    advance(len(results))
    return [results[number] for number in range(len(jobs))]


class _ResultsFile:
    """Without a file, it keeps nothing."""

    def __init__(self, file: BinaryIO | None = None, identity: str = "") -> None:
        self._file, self._identity = file, identity

    def saved(self) -> Iterator[tuple[int, Result]]:
        if self._file:
            self._file.seek(0)
            yield from filter(None, (_saved_result(line, self._identity) for line in self._file))

    def save(self, number: int, result: Result) -> None:
        if self._file:
            saved = {"job": number, "signature": _signed(self._identity, number, result), "result": result}
            self._file.write(b"\n" + json.dumps(saved).encode())  # The line break ends any line that a crash cut short.
            self._file.flush()
            os.fsync(self._file.fileno())

    def clear(self) -> None:
        if self._file:
            self._file.truncate(0)


@contextmanager
def _results_file(folder: Path | None, jobs: Sequence[Job], plan: dict[str, Any]) -> Iterator[_ResultsFile]:
    if folder is None:
        yield _ResultsFile()
        return
    identity = _claim(folder, jobs, plan)
    with sole_writer(folder), (folder / RESULTS).open("a+b") as file:
        yield _ResultsFile(file, identity)


def _why_not_kept(file: _ResultsFile, jobs: Sequence[Job], finished: _Finished) -> str | None:
    """No fingerprint can tell whether the user's code has changed, so one saved job of each point is done again."""
    numbers, samples = set(), dict[int, tuple[int, Result]]()
    for number, result in file.saved():
        numbers.add(number)
        samples.setdefault(jobs[number].point, (number, result))
    if len(numbers) == len(jobs):
        return "your own code may have changed"
    then = dict(samples.values())
    if then:
        with closing(finished({number: jobs[number] for number in then})) as again:
            if not all(is_the_same(then[number], result) for number, result in again):
                return "your own code now gives other results"
    return None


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
        raise InputError(
            f"{folder} holds another sweep or stress test, which {folder / PLAN} describes. Choose another folder."
        )
    return identity


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]
