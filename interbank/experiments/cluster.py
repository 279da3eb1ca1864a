"""Run jobs on a Dask cluster, all of whose workers have this very release."""

import pickle
import uuid
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from itertools import islice
from typing import Any

from interbank.experiments.shipping import shipped
from interbank.experiments.workers import Job, OtherRelease, Result, attempt, failure, release
from interbank.inputs.banks.table import BankTable
from interbank.inputs.config import from_stored, rules_of, to_stored
from ledger.support.errors import InputError, InterbankError

_IN_FLIGHT_PER_THREAD, _FEWEST_IN_FLIGHT = 3, 8
_SAME_EVERYWHERE = "Install the same release on every worker, then run the same command again."


def run_on_cluster(jobs: Mapping[int, Job], client: Any) -> Generator[tuple[int, Result], None, None]:
    """Yield each job's number and result as it finishes. The scheduler runs a job again if its worker dies."""
    import distributed

    _refuse_other_releases(client)
    sweep, waiting = uuid.uuid4().hex, iter(jobs.items())
    tables: dict[BankTable, Any] = {}
    in_flight: dict[Any, int] = {}
    finished = distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        most = max(_IN_FLIGHT_PER_THREAD * sum(client.nthreads().values()), _FEWEST_IN_FLIGHT)
        for number, job in islice(waiting, max(most - len(in_flight), 0)):
            if (table := job.config.bank_table) and table not in tables:
                # A task, unlike scattered data, is made again if the workers that held it die.
                tables[table] = client.submit(_as_it_is, table, key=f"banks-{sweep}-{len(tables)}")
            code = shipped((rules_of(job.config), job.measures, job.processes, job.twice))
            order = (job.function, to_stored(job.config, with_table=False), job.seed, job.options, code)
            future = client.submit(_carry_out, release(), order, table and tables[table], key=f"run-{sweep}-{number}")
            in_flight[future] = number
            finished.add(future)

    try:
        top_up()
        for future in finished:
            try:
                result = future.result()
            except distributed.KilledWorker as error:
                result = failure(error)
            except OtherRelease:
                raise
            except Exception as error:
                raise InterbankError(
                    f"the cluster gave up ({type(error).__name__}: {error}). Check that the scheduler is up and that "
                    "its workers have this version of interbank, then run the same command again."
                ) from error
            yield in_flight.pop(future), result
            top_up()
    finally:
        if client.status == "running":
            client.cancel([*in_flight, *tables.values()])


def _refuse_other_releases(client: Any) -> None:
    """Refuse a worker with another version number, which any release can be asked for.

    Each job checks the code itself too, since workers may join later.
    """
    for worker, theirs in client.run(version, "interbank", on_error="return").items():
        if theirs != version("interbank"):
            has = f"interbank {theirs}" if isinstance(theirs, str) else "no interbank"
            raise OtherRelease(f"the worker at {worker} has {has}, and this is {release()}. {_SAME_EVERYWHERE}")


def _as_it_is(table: BankTable) -> BankTable:
    return table


def _carry_out(
    wanted: str, order: tuple[str, dict[str, Any], int | None, Any, bytes], table: BankTable | None
) -> Result:
    if release() != wanted:
        raise OtherRelease(f"a worker has interbank {release()}, and this is {wanted}. {_SAME_EVERYWHERE}")
    function, settings, seed, options, code = order
    rules, measures, processes, twice = pickle.loads(code)
    return attempt(Job(function, from_stored(settings, table, rules), seed, options, measures, processes, twice=twice))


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
