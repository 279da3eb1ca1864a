"""Run jobs on local processes or on a Dask cluster. Workers get their input, and return their result, by value."""

import functools
import gc
import importlib
import os
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager
from typing import Any, NamedTuple

from interbank.inputs.config import Config, quietly_replaced
from ledger.errors import InputError, InterbankError

Result = dict[str, Any]

# Each worker has a core to itself, so thread pools inside it would only compete.
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class Job(NamedTuple):
    function: str  # "module:name", so that only the workers load the engine.
    config: Config
    seed: int | None = None  # In place of the config's own, so that many jobs can share one config.
    options: Mapping[str, Any] = {}  # The function's other arguments, as plain values.


def attempt(job: Job) -> Result:
    module, _, name = job.function.partition(":")
    try:
        config = quietly_replaced(job.config, {} if job.seed is None else {"seed": job.seed})
        return {"error": None, **getattr(importlib.import_module(module), name)(config, **job.options)}
    except Exception as error:
        return _failure(error)
    finally:
        gc.collect()  # A finished market sits in cycles with its processes, and would wait for a rare full collection.
        _exempt_libraries_from_collection()


@functools.cache
def _exempt_libraries_from_collection() -> None:
    """Once, after the first job has loaded them: walking numba's objects takes a tenth of a run's time."""
    gc.freeze()


def _failure(error: BaseException) -> Result:
    return {"error": f"{type(error).__name__}: {error}"}


def run_locally(jobs: Mapping[int, Job], workers: int | None) -> Generator[tuple[int, Result], None, None]:
    """loky, unlike multiprocessing, needs no `if __name__ == "__main__"` in the user's script."""
    import loky

    # loky replaces a worker that has grown by 300 MB, which loses no job and is nothing to act on.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs")
    pool = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), len(jobs)), env=_ONE_THREAD, initializer=_as_worker
    )
    try:
        futures = {pool.submit(attempt, job): number for number, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenExecutor as error:
        raise InterbankError(
            "a worker process died, perhaps for lack of memory. Run the same command again, with fewer workers."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _as_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def follow(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, args=(os.getppid(),), daemon=True).start()


def run_on_cluster(jobs: Mapping[int, Job], client: Any) -> Generator[tuple[int, Result], None, None]:
    """The scheduler runs a job again if its worker dies, and each future completes once."""
    import distributed

    sweep = uuid.uuid4().hex
    futures = {client.submit(attempt, job, key=f"run-{sweep}-{number}"): number for number, job in jobs.items()}
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except distributed.KilledWorker as error:
                result = _failure(error)
            except Exception as error:
                raise InterbankError(
                    f"the cluster gave up ({type(error).__name__}: {error}). Check that the scheduler is up and that "
                    "its workers have this version of interbank, then run the same command again."
                ) from error
            yield futures[future], result
    finally:
        if client.status == "running":
            client.cancel(list(futures))


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A Dask client, or None without an address."""
    if address is None:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs the cluster extra: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client
