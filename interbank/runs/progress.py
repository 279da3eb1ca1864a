"""Progress and notes, on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from ledger.support.text import visible

Advance = Callable[[int], None]


def note(message: str) -> None:
    print(visible(message), file=sys.stderr, flush=True)


def announce_compilation() -> None:
    note("Compiling rules that are used for the first time. This happens once, and can take half a minute.")


@contextmanager
def progress_bar(unit: str, total: int, shown: bool, done: int = 0) -> Iterator[Advance]:
    """Yield a function that takes the count so far. Off a terminal, it writes a line now and then."""
    if not shown:
        yield lambda count: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    live = console.is_terminal or (console.is_jupyter and find_spec("ipywidgets") is not None)
    columns = (unit, MofNCompleteColumn(), BarColumn(), TimeRemainingColumn(), "left")
    bar = Progress(
        *columns, console=console, transient=True, disable=not live, refresh_per_second=4, speed_estimate_period=900
    )
    task = bar.add_task(unit, total=total, completed=done)
    step, next_update, last_line = max(total // 200, 1), done, bar.get_time()
    started = last_line

    def advance(count: int) -> None:
        nonlocal next_update, last_line
        if count >= next_update:
            next_update = count + step
            bar.update(task, completed=count)
            left = bar.tasks[0].time_remaining
            if not live and left and bar.get_time() - last_line > max(2, min(left / 5, 60)):
                last_line = bar.get_time()
                note(f"{unit} {count:,}/{total:,}, {left // 60:.0f}:{left % 60:02.0f} left")

    if live:
        with bar:
            yield advance
    else:
        yield advance
        if last_line > started:  # Otherwise the last word would be that some time is left.
            note(f"{unit} {total:,}/{total:,}, done")
