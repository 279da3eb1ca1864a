"""Standard output, made safe: for names from a file, for a code page that lacks them, and for a reader that leaves."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from ledger.support.text import visible

INTERRUPTED = 130  # The exit status after Ctrl-C, as shells have it.


class Output:
    """A stream that outlives its reader.

    Once a pipe has closed, the rest is dropped, so that a command still ends with the status of what it found.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.reader_left = False
        self.may_go_to_excel = not stream.isatty() and (sys.platform == "win32" or not _is_utf8(stream))

    def write(self, text: str) -> int:
        self._unless_left(self._stream.write, visible(text))
        return len(text)

    def flush(self) -> None:
        self._unless_left(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _unless_left(self, act: Callable[..., object], *args: str) -> None:
        try:
            if not self.reader_left:
                act(*args)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # The second is how Windows says it.
                raise
            self.reader_left = True


def reader_left() -> bool:
    return getattr(sys.stdout, "reader_left", False)


@contextmanager
def guarded_output() -> Iterator[None]:
    output = Output(sys.stdout)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Redirected, Windows would write its ANSI code page.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        with redirect_stdout(output):
            yield
    finally:
        output.flush()
        if output.reader_left:  # Python flushes once more as it exits.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_utf8(stream: TextIO) -> bool:
    return (stream.encoding or "utf-8").lower().replace("-", "").startswith("utf8")
