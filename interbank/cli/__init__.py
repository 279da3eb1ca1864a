"""The command line: a file a command. Each imports its work only when it is run, so that `--help` is quick."""

import atexit
import gc
import os
import sys
import traceback
import warnings
from collections import Counter
from typing import Any

import click

from interbank.cli import (
    audit,
    banks,
    calibrate,
    diff,
    explore,
    export,
    journal,
    query,
    replay,
    report,
    reproduce,
    resume,
    run,
    stress,
    sweep,
)
from interbank.cli.terminal import INTERRUPTED, guarded_output
from ledger.support.call_stack import with_a_roomy_stack
from ledger.support.errors import BehaviourFailed, InputWarning, InterbankError, OutOfMemory
from ledger.support.text import visible

COMMANDS = (
    run,
    resume,
    banks,
    audit,
    replay,
    journal,
    query,
    diff,
    explore,
    report,
    export,
    stress,
    sweep,
    calibrate,
    reproduce,
)


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Warn of a flag that is given twice. The last value wins, so that a script can override its own flags."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for flag, times in Counter(given).items():
            if times > 1 and isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag):
                warnings.warn(f"{flag.opts[0]} is given {times} times, and only the last counts", InputWarning, 1)
        return super().parse_args(ctx, args)


class _Commands(click.Group):
    command_class = _Command

    def list_commands(self, ctx: click.Context) -> list[str]:
        """List the commands in the order of use, and not of the alphabet."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # click would exit with 1, which here means that a fault was found.
            sys.exit(INTERRUPTED)


@click.group(
    cls=_Commands,
    epilog="Exit status: 0 done, 1 a fault was found, 2 bad input, 130 interrupted.",
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(package_name="interbank", message="interbank %(version)s", help="Print the version.")
def app() -> None:
    """Simulate the secured interbank market on audited double-entry ledgers."""


for _module in COMMANDS:
    app.command(_module.__name__.rpartition(".")[2])(_module.command)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(visible(f"Warning: {message}"), file=sys.stderr)


def main(args: list[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing here needs its threads, which spin as they start.
    os.environ["PYTHONSAFEPATH"] = "1"  # Or a worker would take a `random.py` in the user's folder for Python's own.
    gc.set_threshold(200_000)  # Loading numba and polars makes many objects, and no garbage.
    atexit.register(gc.freeze)  # Nor need they be searched for any as the process ends.
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        try:
            with guarded_output():
                with_a_roomy_stack(app, args, prog_name="interbank")
        except (InterbankError, OSError, MemoryError) as error:
            if isinstance(error, BehaviourFailed) and (cause := error.__cause__) and cause.__traceback__:
                traceback.print_exception(type(cause), cause, cause.__traceback__.tb_next)
            said = error if isinstance(error, InterbankError | OSError) else OutOfMemory(error)
            print(visible("\n".join([f"Error: {said}", *getattr(error, "__notes__", ())])), file=sys.stderr)
            sys.exit(getattr(error, "exit_status", 2))
