"""Run jobs on local processes or on a Dask cluster. Workers get their input, and return their result, by value."""

import functools
import gc
import importlib
import json
import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import as_completed
from importlib.metadata import version
from typing import Any, NamedTuple

from interbank.experiments.processes import local_processes
from interbank.experiments.shipping import shipped
from interbank.inputs.config import Config, quietly_replaced, rules_of
from ledger.support.call_stack import with_a_roomy_stack
from ledger.support.errors import InputError, OutOfMemory
from ledger.support.fingerprint import FINGERPRINT

Result = dict[str, Any]
NOT_REPEATABLE = (
    "your own code gave two different results for the same run, so the study's figures would be wrong. Take random "
    "numbers from `market.random`, and keep what a rule must remember in `market.memory`. A generator, list or dict "
    "outside the market carries over from one run to the next."
)


class Job(NamedTuple):
    function: str  # "module:name", so that only the workers load the engine.
    config: Config
    seed: int | None = None  # In place of the config's own, so that many jobs can share one config.
    options: Mapping[str, Any] = {}  # The function's other arguments, as plain values.
    measures: Mapping[str, Callable[..., Any]] = {}  # The user's own, if the function takes them.
    processes: str = ""  # Likewise, packed.
    point: int = 0  # Jobs of one point differ only in their seed, and in what it draws.
    twice: bool = False  # Whether to do it twice, and see that the user's code repeats itself.

    @property
    def has_own_code(self) -> bool:
        return bool(rules_of(self.config) or self.measures or self.processes)


class Workers(NamedTuple):
    """Who does a study's jobs: a Dask `client`, or else so many of this machine's `cores`."""

    client: Any = None
    cores: int | None = None
    progress: bool = False


class OtherRelease(InputError):
    """A worker or a folder of results has other code than this process, and so other numbers."""


@functools.cache
def release() -> str:
    return f"{version('interbank')} (code {FINGERPRINT})"


def result_of(job: Job) -> Result:
    result = _done_once(job)
    if job.twice and not is_the_same(result, _done_once(job)):
        return {"error": NOT_REPEATABLE}
    return result


def is_the_same(result: Result, other: Result) -> bool:
    return json.dumps(result) == json.dumps(other)  # As text, since NaN does not equal itself.


def _done_once(job: Job) -> Result:
    module, _, name = job.function.partition(":")
    try:
        config = quietly_replaced(job.config, {} if job.seed is None else {"seed": job.seed})
        own = {"measures": job.measures, "processes": job.processes}
        options = {**job.options, **{name: code for name, code in own.items() if code}}
        return {"error": None, **getattr(importlib.import_module(module), name)(config, **options)}
    except Exception as error:
        return failure(error)


def attempt(job: Job) -> Result:
    """Run a job in a worker, and free its memory afterwards, since a worker runs many jobs."""
    try:
        return with_a_roomy_stack(result_of, job)
    finally:
        gc.collect()  # A finished market sits in cycles with its processes, and would wait for a rare full collection.
        _exempt_libraries_from_collection()


@functools.cache
def _exempt_libraries_from_collection() -> None:
    """Keep the loaded libraries out of garbage collection. Walking numba's objects takes a tenth of a run's time."""
    gc.freeze()


def failure(error: BaseException) -> Result:
    said = OutOfMemory(error) if isinstance(error, MemoryError) and not isinstance(error, OutOfMemory) else error
    return {"error": f"{type(error).__name__}: {said}".removeprefix("BehaviourFailed: ")}


def run_locally(jobs: Mapping[int, Job], cores: int | None) -> Generator[tuple[int, Result], None, None]:
    with local_processes(len(jobs), cores, "Run the same command again, with fewer workers.") as pool:
        sent = {number: shipped(job) if job.has_own_code else job for number, job in jobs.items()}
        futures = {pool.submit(_attempt_with, release(), job): number for number, job in sent.items()}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()  # A future holds on to its result.


def _attempt_with(wanted: str, job: Job | bytes) -> Result:
    """Run a job if this worker has the `wanted` code. It loads that from disk, perhaps long after its parent did."""
    if release() != wanted:
        raise OtherRelease(
            f"the code of interbank has changed since this process loaded it, from {wanted} to {release()}. "
            "Start Python, or the command, again."
        )
    return attempt(pickle.loads(job) if isinstance(job, bytes) else job)
