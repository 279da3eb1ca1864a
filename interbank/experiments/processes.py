"""A pool of worker processes on this machine."""

import gc
import os
import signal
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from interbank.runs.parents import end_with
from ledger.support.errors import InterbankError

# Each worker has a core to itself, so thread pools inside it would only compete.
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@contextmanager
def local_processes(jobs: int, workers: int | None, advice: str) -> Iterator[Executor]:
    """A pool of workers. It is loky's, which needs no `if __name__ == "__main__"` in the user's script."""
    import loky

    # loky replaces a worker that has grown by 300 MB, which loses no job and is nothing to act on.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs")
    pool = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), jobs), env=_ONE_THREAD, initializer=_as_worker, initargs=(os.getpid(),)
    )
    try:
        yield pool
    except BrokenExecutor as error:
        raise InterbankError(f"a worker process died, perhaps for lack of memory. {advice}") from error
    finally:
        pool.shutdown(kill_workers=True)


def _as_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    end_with(parent)
    gc.set_threshold(200_000)  # Loading numba and polars makes many objects, and no garbage.
