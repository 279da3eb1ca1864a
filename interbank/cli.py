"""The command line: arguments and exit statuses. Each command imports its work only when it is run."""

import gc
import os
import sys
import warnings
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ledger.errors import InputWarning, InterbankError

app = typer.Typer(
    help="Simulate the secured interbank market on audited double-entry ledgers.",
    epilog="Exit status: 0 done, 1 a fault was found, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ConfigName = Annotated[
    str,
    Argument(
        metavar="[CONFIG]",
        help="A TOML file, or typical, stationary, published, app, gfc, default, greek, svb or unsecured.",
    ),
]
Changes = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated.")]
BanksFile = Annotated[Path | None, Option(metavar="FILE", help="Start from real banks: CSV, TSV, xlsx or Parquet.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="FIELD=HEADER", help="The column that holds name, assets, equity, securities or cash."),
]
Unit = Annotated[str | None, Option(metavar="N", help="What the table's amounts are in: 1000 for thousands.")]
Top = Annotated[str | None, Option(metavar="N", help="Keep the N largest banks of the table.")]
DecimalMark = Annotated[str | None, Option(metavar="point|comma", help="The table's decimal mark, if it is ambiguous.")]
SheetName = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet, if several hold banks.")]
RunFolder = Annotated[Path, Argument(metavar="RUN", help="A folder that `interbank run` wrote.")]
RunOrFile = Annotated[Path, Argument(metavar="RUN_OR_FILE", help="A run, or a postings table in CSV or Parquet.")]
Days = Annotated[str | None, Option(metavar="A:B", help="Days A to B, both included. Either may be left out.")]
BankName = Annotated[str | None, Option(metavar="NAME", help="One bank, central_bank or economy.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, with amounts in cents.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler, not the local cores.")]
Workers = Annotated[int | None, Option(metavar="N", help="Use N local cores, not all.")]


class Format(StrEnum):
    parquet = "parquet"
    csv = "csv"
    hledger = "hledger"
    beancount = "beancount"
    graphml = "graphml"


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"interbank {version('interbank')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    config: ConfigName = "typical",
    changes: Changes = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="A new folder. By default, one under runs/.")] = None,
    banks_file: BanksFile = None,
    columns: Columns = None,
    unit: Unit = None,
    top: Top = None,
    decimal: DecimalMark = None,
    sheet: SheetName = None,
) -> None:
    """Simulate, auditing every close, and store the journal."""
    from interbank.commands import arguments, simulating

    table = {"banks_file": banks_file, "unit": unit, "top": top, "decimal": decimal, "sheet": sheet}
    simulating.run(arguments.config(config, changes, columns, table), out or arguments.unused_folder(config))


@app.command()
def resume(run: RunFolder) -> None:
    """Finish an interrupted run."""
    from interbank.commands import simulating

    simulating.finish(run)


@app.command()
def audit(source: RunOrFile, as_json: AsJson = False) -> None:
    """Check the invariants from the journal alone."""
    from interbank.commands import checking

    raise typer.Exit(checking.audit(source, as_json))


@app.command()
def replay(
    source: RunOrFile,
    day: Annotated[int | None, Option(metavar="D", help="The close of this day. By default, the last.")] = None,
    bank: BankName = None,
    as_json: AsJson = False,
    verify: Annotated[bool, Option("--verify", help="Simulate again, and show the first entry that differs.")] = False,
) -> None:
    """Rebuild balance sheets from the journal."""
    from interbank.commands import checking

    raise typer.Exit(checking.verify(source, as_json) if verify else checking.replay(source, day, bank, as_json))


@app.command()
def journal(
    run: RunFolder,
    days: Days = None,
    bank: BankName = None,
    kind: Annotated[str | None, Option(metavar="K", help="One kind of entry, like repo_open.")] = None,
    contract: Annotated[int | None, Option(metavar="ID", help="The life of one contract.")] = None,
    entry: Annotated[int | None, Option(metavar="ID", help="One entry, and what it set off, as a tree.")] = None,
) -> None:
    """Print entries as an accountant reads them."""
    from interbank.commands import entries

    entries.show(run, days, bank, kind, contract, entry)


@app.command()
def query(
    run: RunFolder,
    sql: Annotated[str, Argument(metavar="SQL", help="A query over the tables postings, repos and daily.")],
    as_csv: Annotated[bool, Option("--csv", help="Print every row as CSV.")] = False,
) -> None:
    """Ask the journal in polars SQL."""
    from interbank.commands import outputs

    outputs.query(run, sql, as_csv)


@app.command()
def report(
    runs: Annotated[list[Path], Argument(metavar="RUN...", help="One run, or several to compare.")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")] = Path("report.html"),
) -> None:
    """Write figures and tables as one HTML file."""
    from interbank.commands import outputs

    raise typer.Exit(outputs.write_report(runs, out))


@app.command()
def export(
    run: RunFolder,
    form: Annotated[Format, Option("--format", help="Postings, a plain-text journal, or the network.")],
    out: Annotated[Path, Option(metavar="FILE", help="The file to write.")],
    days: Days = None,
) -> None:
    """Hand the journal over to other tools."""
    from interbank.commands import outputs

    outputs.export(run, form.value, out, days)


@app.command()
def sweep(
    out: Annotated[Path, Option(metavar="DIR", help="A new folder, or this sweep's own to carry on.")],
    config: ConfigName = "typical",
    vary: Annotated[list[str] | None, Option(metavar="KEY=V1,V2", help="A setting's values. May be repeated.")] = None,
    runs: Annotated[int, Option(metavar="N", help="Seeds at each point.")] = 1,
    changes: Changes = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    banks_file: BanksFile = None,
    columns: Columns = None,
    unit: Unit = None,
    top: Top = None,
    decimal: DecimalMark = None,
    sheet: SheetName = None,
) -> None:
    """Run every combination of some settings, with several seeds."""
    from interbank.commands import arguments, sweeping

    table = {"banks_file": banks_file, "unit": unit, "top": top, "decimal": decimal, "sheet": sheet}
    base = arguments.config(config, changes, columns, table)
    raise typer.Exit(sweeping.run_sweep(base, vary, runs, out, scheduler, workers))


@app.command()
def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="A new folder, or this study's own to carry on.")],
    quick: Annotated[bool, Option("--quick", help="Fewer seeds and points: minutes, not an hour.")] = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Run the paper's experiments, and test its claims."""
    from interbank.commands import sweeping

    raise typer.Exit(sweeping.run_study(quick, out, scheduler, workers))


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(args: list[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing here needs its threads, which spin as they start.
    gc.set_threshold(200_000)  # Loading numba and polars makes many objects, and no garbage.
    if hasattr(sys.stdout, "reconfigure"):  # A bank's name may not fit the console's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        try:
            app(args, prog_name="interbank")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (InterbankError, OSError, MemoryError) as error:
            print(
                f"Error: {str(error) or 'out of memory'}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr
            )
            sys.exit(getattr(error, "exit_status", 2))
