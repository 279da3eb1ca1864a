"""The user's own processes, as text that a worker on any machine can turn back into functions."""

import base64
import pickle
from collections.abc import Sequence

from events.own_processes import UserProcess, refuse_unless_processes
from interbank.experiments.shipping import shipped


def packed(processes: Sequence[UserProcess]) -> str:
    refuse_unless_processes(processes)
    return base64.b64encode(shipped(list(processes))).decode() if processes else ""


def unpacked(text: str) -> list[UserProcess]:
    """A fresh copy of the processes, so that what one notes in a run is not there in the next."""
    return pickle.loads(base64.b64decode(text)) if text else []
