"""The flags that several commands take, each declared once."""

import functools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from click import INT, argument, option

from interbank.inputs.paths import expanded
from ledger.support.errors import InputError, InputWarning

if TYPE_CHECKING:
    from interbank.experiments.workers import Workers
    from interbank.inputs.behaviours import Rules
    from interbank.inputs.config import Config
    from interbank.runs.postings_file import PostingsFile
    from ledger.store.journal import Journal

Command = Callable[..., None]
Flag = Callable[[Command], Command]

# A shell leaves the `~` in `--out=~/run`, and cmd.exe leaves every one.
PATH = expanded
_PRESETS = sorted(path.stem for path in (Path(__file__).parents[1] / "inputs" / "presets").glob("*.toml"))


def whole(text: str | int) -> int:
    """Read a whole number. A script that keeps its numbers as floats may write it as 3.0."""
    return int(INT(re.sub(r"\.0+$", "", str(text))))


RUN = argument("folder", type=PATH, metavar="RUN", help="A folder that `interbank run` wrote.")
RUN_OR_FILE = argument(
    "source", type=PATH, metavar="RUN_OR_FILE", help="A run, or any journal in CSV, Parquet or xlsx."
)
DAYS = option("--days", metavar="A:B", help="Days A to B, both included. Either may be left out.")
BANK = option("--bank", metavar="NAME", help="Show only this bank. The names central_bank and economy work too.")
VARY = option(
    "--vary",
    multiple=True,
    metavar="KEY=V1,V2",
    help="Try each of these values of a setting, or of an event's field, like event.1.rate. May be repeated.",
)
BETWEEN = option(
    "--between",
    multiple=True,
    metavar="KEY=LOW:HIGH",
    help="An uncertain setting or field: each run takes its own value from this range. May be repeated.",
)
RESULTS = option(
    "--out",
    type=PATH,
    required=True,
    metavar="DIR",
    help="A new folder for the results, or an interrupted one to finish.",
)
RULES = option("--rules", type=PATH, metavar="FILE.py", help="A Python file with your own behaviours. It is run.")
AS_JSON = option("--json", "as_json", is_flag=True, help="Print JSON, with amounts in cents.")


def _group(name: str, holder: Any, *flags: Flag) -> Flag:
    """Flags that reach a command as one argument: a `holder`, with a field for each."""

    def add_to(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**given: Any) -> None:
            held = holder(*map(given.pop, holder._fields))
            command(**given, **{name: held})

        taker: Command = gathering
        for flag in reversed(flags):
            taker = flag(taker)
        return taker

    return add_to


class TableFlags(NamedTuple):
    columns: Sequence[str]
    where: Sequence[str]
    exclude: Sequence[str]
    keep: Sequence[str]
    unit: str | None
    top: str | None
    decimal: str | None
    sheet: str | None
    exposures_file: Path | None

    def given(self) -> dict[str, Any]:
        flags = self._asdict() | {
            "columns": pairs("--column", self.columns, "assets=ASSET") or None,
            "where": pairs("--where", self.where, "period=2023-12-31") or None,
            "exclude": list(self.exclude) or None,
            "keep": list(self.keep) or None,
        }
        return {key: value for key, value in flags.items() if value is not None}


TABLE = _group(
    "table",
    TableFlags,
    option(
        "--column",
        "columns",
        multiple=True,
        metavar="FIELD=HEADER",
        help="The column that holds a field, such as assets or lender. A|B takes the first that is filled.",
    ),
    option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="Keep only the rows with this value, as in Quarter=2024Q4. May be repeated.",
    ),
    option(
        "--exclude",
        multiple=True,
        metavar="NAME",
        help="Drop a row, by its name or its line, like #12. May be repeated.",
    ),
    option("--keep", multiple=True, metavar="NAME", help="Count this row as a bank, although it looks like a total."),
    option(
        "--unit", metavar="N", help="What the table's amounts are in: 1000 for thousands. By default, what it states."
    ),
    option("--top", metavar="N", help="Keep the N largest banks of the table."),
    option("--decimal", metavar="point|comma", help="The table's decimal mark, if it is ambiguous."),
    option("--sheet", metavar="NAME", help="The workbook's sheet, if several hold banks."),
    option("--exposures-file", type=PATH, metavar="FILE", help="The loans between those banks: a list, or a matrix."),
)


class JournalFlags(NamedTuple):
    columns: Sequence[str]
    amounts: str | None
    decimal: str | None
    dates: str | None
    sheet: str | None
    debit_mark: str | None

    def opened(self, path: Path) -> "PostingsFile":
        from interbank.runs.postings_file import open_postings
        from interbank.runs.progress import note

        columns = pairs("--column", self.columns, "entry=Voucher")
        options = {name: value for name, value in self._asdict().items() if name != "columns"}
        journal = open_postings(path, columns, **options)
        note(journal.reading)
        return journal

    def refuse_for(self, folder: Path) -> None:
        if given := [
            name.removesuffix("s") if name == "columns" else name for name, value in self._asdict().items() if value
        ]:
            raise InputError(f"--{given[0].replace('_', '-')} is to say how to read a file, and {folder} is none")


JOURNAL = _group(
    "reading",
    JournalFlags,
    option(
        "--column",
        "columns",
        multiple=True,
        metavar="FIELD=HEADER",
        help="In a file, the column that holds a field: entry, date, ledger, account, amount, debit or credit.",
    ),
    option("--amounts", metavar="cents|units", help="What a file's amounts are in, if they are all whole."),
    option("--decimal", metavar="point|comma", help="A file's decimal mark, if it is ambiguous."),
    option("--dates", metavar="ORDER", help="day-first, month-first or year-first, if a file's dates are ambiguous."),
    option("--sheet", metavar="NAME", help="The workbook's sheet, if several hold a journal."),
    option("--debit-mark", metavar="MARK", help="What marks a debit in a file's column of sides, if not Dr."),
)


class ConfigFlags(NamedTuple):
    name: str | None
    changes: Sequence[str]
    banks_file: Path | None
    funds_file: Path | None
    rules: Path | None
    table: TableFlags

    def config(self, other_events: bool = False) -> "Config":
        """The config that the flags give. With `other_events`, the rules may be for those."""
        from interbank.inputs.behaviours import by_name, classes_in
        from interbank.inputs.config import checked
        from interbank.inputs.sources import from_preset_or_file
        from interbank.runs.progress import note

        files = {"banks_file": self.banks_file, "funds_file": self.funds_file}
        table = self.table.given() | {key: file for key, file in files.items() if file}
        draft = from_preset_or_file(self.name).with_rules(by_name(rules_in(self.rules)))
        built = checked(draft.under(pairs("--set", self.changes, "days=2000") | table))
        if self.rules and not (other_events or classes_in((*built.background, *built.events))):
            names = " or ".join(f'"{name}"' for name in draft.rules)
            warnings.warn(f"{self.rules} has no effect: no event has the type {names}", InputWarning, stacklevel=1)
        for read in filter(None, (built.bank_table, built.fund_table)):
            note(repr(read))
        return built


CONFIG = _group(
    "given",
    ConfigFlags,
    argument(
        "name",
        required=False,
        metavar="[CONFIG]",
        help=f"A TOML file, or a preset: {', '.join(_PRESETS)}. By default typical, or real with a bank table.",
    ),
    option(
        "--set",
        "changes",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a setting, as in days=500, or an event's field, as in event.1.day=5. May be repeated.",
    ),
    option("--banks-file", type=PATH, metavar="FILE", help="Start from real banks: CSV, TSV, xlsx or Parquet."),
    option("--funds-file", type=PATH, metavar="FILE", help="Add leveraged funds, from a table in the same unit."),
    RULES,
    TABLE,
)


class WorkerFlags(NamedTuple):
    scheduler: str | None
    workers: int | None

    @contextmanager
    def at_work(self) -> Iterator["Workers"]:
        from interbank.experiments.cluster import connected
        from interbank.experiments.workers import Workers
        from interbank.runs.progress import note

        try:
            with connected(self.scheduler) as client:
                yield Workers(client, self.workers, progress=True)
        except KeyboardInterrupt:
            note("\nInterrupted. The finished runs are saved, and the same command runs the rest.")
            raise


WORKERS = _group(
    "cores",
    WorkerFlags,
    option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler, not the local cores."),
    option("--workers", type=whole, metavar="N", help="Use N local cores, not all."),
)


def rules_in(path: Path | None) -> "Rules":
    from interbank.inputs.behaviours import load_rules

    return load_rules(path) if path else []


def pairs(flag: str, texts: Sequence[str], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f"{flag} {text!r} is not KEY=VALUE. Write it like {flag} {example}")
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        if found.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key} twice, as {found[key]!r} and as {value!r}")
    return found


def varied(texts: Sequence[str]) -> dict[str, list[str]]:
    """Read the flags `--vary KEY=V1,V2`. Commas part the values, except within the brackets of a list."""
    found = pairs("--vary", texts, "outflow_rate=0.3,0.5")
    return {key: re.split(r",(?![^\[]*\])", values) for key, values in found.items()}


def ranges(flag: str, texts: Sequence[str]) -> dict[str, Any]:
    found = pairs(flag, texts, "event.1.rate=0:0.5")
    for key, ends in found.items():
        if ends.count(":") != 1:
            raise InputError(f"{flag} '{key}={ends}' has no range. Write it like {flag} event.1.rate=0:0.5")
    return {key: ends.split(":") for key, ends in found.items()}


def day_range(text: str | None, journal: "Journal") -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9_]*[0-9])?\s*(:)?\s*([0-9_]*[0-9])?\s*", ":" if text is None else text)
    if not found or not (found[2] or (found[1] and not found[3])):
        raise InputError(f"--days {text!r} is not a range. Write it like 100:200, 100: or :200, or give one day")
    start, end = (
        None if part is None else int(part.replace("_", "")) for part in (found[1], found[3 if found[2] else 1])
    )
    first, last = journal.check_day(start or 0), journal.check_day(end)
    if first > last:
        raise InputError(f"--days {text} starts after it ends")
    return first, last
