"""The user's own processes, as text that a worker on any machine can turn back into functions."""

import base64
import inspect
from collections.abc import Sequence
from contextlib import suppress

import cloudpickle

from events.own_processes import UserProcess, refuse_unless_processes
from ledger.support.errors import InputError


def packed(processes: Sequence[UserProcess]) -> str:
    """The processes as text, with their source.

    A module's function is pickled by name, so without its source a restart would not notice that it had changed.
    """
    refuse_unless_processes(processes)
    sources = []
    for process in processes:
        with suppress(OSError, TypeError):
            sources.append(inspect.getsource(process))
    try:
        return base64.b64encode(cloudpickle.dumps((list(processes), sources))).decode() if processes else ""
    except Exception as error:
        raise InputError(f"your processes cannot be sent to the workers: {error}") from None


def unpacked(text: str) -> list[UserProcess]:
    """A fresh copy of the processes, so that what one notes in a run is not there in the next."""
    return cloudpickle.loads(base64.b64decode(text))[0] if text else []
