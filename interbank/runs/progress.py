"""Progress and notes, on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.util import find_spec
from time import monotonic

from ledger.support.text import visible

Advance = Callable[[int], None]


def note(message: str) -> None:
    print(visible(message), file=sys.stderr, flush=True)


def announce_compilation() -> None:
    note("Compiling rules that are used for the first time. This happens once, and can take half a minute.")


def progress_bar(unit: str, total: int, shown: bool, done: int = 0) -> AbstractContextManager[Advance]:
    """Give a function that takes the count so far. Off a terminal, it writes a line now and then."""
    if not shown:
        return nullcontext(lambda count: None)
    return _moving_bar(unit, total, done) if _can_show_a_bar() else _occasional_lines(unit, total)


def _can_show_a_bar() -> bool:
    if "IPython" in sys.modules:  # Without it this is no notebook, and rich, which is slow to load, need not be asked.
        from rich.console import Console

        if Console(stderr=True).is_jupyter:
            return find_spec("ipywidgets") is not None
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _moving_bar(unit: str, total: int, done: int) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (unit, MofNCompleteColumn(), BarColumn(), TimeRemainingColumn(), "left")
    bar = Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4, speed_estimate_period=900
    )
    task = bar.add_task(unit, total=total, completed=done)
    step, next_update = max(total // 200, 1), done

    def advance(count: int) -> None:
        nonlocal next_update
        if count >= next_update:
            next_update = count + step
            bar.update(task, completed=count)

    with bar:
        yield advance


@contextmanager
def _occasional_lines(unit: str, total: int) -> Iterator[Advance]:
    """Write a line after each fifth of the time that is left, but from 2 to 60 seconds apart."""
    started = last_line = monotonic()
    first: tuple[int, float] | None = None  # The pace is taken from the first count on, since that waits for compiling.

    def advance(count: int) -> None:
        nonlocal first, last_line
        now = monotonic()
        first = first or (count, now)
        first_count, first_time = first
        if now - last_line > 2 and first_count < count < total:
            left = round((now - first_time) * (total - count) / (count - first_count))
            if now - last_line > min(left / 5, 60):
                last_line = now
                note(f"{unit} {count:,}/{total:,}, {left // 60}:{left % 60:02} left")

    yield advance
    if last_line > started:  # Otherwise the last word would be that some time is left.
        note(f"{unit} {total:,}/{total:,}, done")
