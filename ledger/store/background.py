"""Write segments on other threads, while the market goes on."""

from collections import deque
from concurrent.futures import Future
from threading import Thread

from ledger.store.segment import Segment
from ledger.store.writer import Writer

_MOST_BEHIND = 2  # Segments. With fewer, one slow write holds up the rules. Each costs its memory.


class InBackground:
    """Has the writer commit segments in order, a few behind. After a failure it commits nothing more.

    A segment's files are made as soon as it comes. So a writer that has fallen behind works on two segments at once,
    and takes the core on which the rules would only have waited for it.
    """

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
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
            try:
                files = self._writer.files_of(segment)
            finally:  # Even a failure waits its turn, so that whoever hears of it finds the writer at rest.
                if before:
                    before.result()
            self._writer.commit(segment, files)
            done.set_result(None)
        except BaseException as error:
            done.set_exception(error)
