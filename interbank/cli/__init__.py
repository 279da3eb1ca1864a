"""The command line: a file a command. Each imports its work only when it is run, so that `--help` is quick."""

import gc
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from interbank.cli import (
    audit,
    banks,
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
from interbank.cli.flags import with_groups_spread
from interbank.cli.terminal import guarded_output
from ledger.errors import InputWarning, InterbankError, OutOfMemory
from ledger.text import visible

COMMANDS = (run, resume, banks, audit, replay, journal, query, diff, explore, report, export, stress, sweep, reproduce)

app = typer.Typer(
    help="Simulate the secured interbank market on audited double-entry ledgers.",
    epilog="Exit status: 0 done, 1 a fault was found, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in COMMANDS:
    app.command(_module.__name__.rpartition(".")[2])(with_groups_spread(_module.command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"interbank {version('interbank')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(visible(f"Warning: {message}"), file=sys.stderr)


def main(args: list[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing here needs its threads, which spin as they start.
    gc.set_threshold(200_000)  # Loading numba and polars makes many objects, and no garbage.
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        try:
            with guarded_output():
                app(args, prog_name="interbank")
        except (InterbankError, OSError, MemoryError) as error:
            said = error if isinstance(error, InterbankError | OSError) else OutOfMemory(error)
            print(visible("\n".join([f"Error: {said}", *getattr(error, "__notes__", ())])), file=sys.stderr)
            sys.exit(getattr(error, "exit_status", 2))
