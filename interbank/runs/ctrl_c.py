"""Hold Ctrl-C back until the next close.

Left to Python, it can fall between any two steps. It may then be lost in a finalizer, or leave held a lock that the
journal's thread is waiting for.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from events.engine import Engine


@contextmanager
def pausing_at_ctrl_c(engine: Engine) -> Iterator[None]:
    """Raise KeyboardInterrupt only as the block ends. A second is not held back, in case the user's own code hangs."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def pause(*_: object) -> None:
        engine.is_asked_to_pause = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, pause)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if engine.is_asked_to_pause:
        engine.is_asked_to_pause = False
        raise KeyboardInterrupt
