"""A process that works for another must not outlive it."""

import os
import threading
import time
from contextlib import suppress

import psutil


def end_with(parent: int) -> None:
    """End this process soon after that one, even if it is killed. On Windows, `getppid` would never change."""

    def follow() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
