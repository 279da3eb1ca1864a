"""Write segments on a second thread, while the market goes on."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread

from ledger.store.segment import Segment

Sink = Callable[[Segment], None]

_MOST_BEHIND = 2  # Segments. With fewer, one slow write holds up the rules. Each costs its memory.


class InBackground:
    """The same sink, a few segments behind. After a failure it takes nothing more."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self._pending: deque[Future[None]] = deque()

    def __call__(self, segment: Segment) -> None:
        while self._pending and (self._pending[0].done() or len(self._pending) == _MOST_BEHIND):
            self._pending[0].result()
            self._pending.popleft()
        before = self._pending[-1] if self._pending else None
        done: Future[None] = Future()
        # A thread for each segment, so that neither Ctrl-C nor a simulation that is set aside leaves one waiting.
        Thread(target=self._write, args=(segment, before, done), name="journal").start()
        self._pending.append(done)

    def wait(self) -> None:
        if self._pending:
            self._pending[-1].result()

    def _write(self, segment: Segment, before: Future[None] | None, done: Future[None]) -> None:
        try:
            if before:
                before.result()
            self._sink(segment)
            done.set_result(None)
        except BaseException as error:
            done.set_exception(error)
