"""The flags that several commands take, each declared once."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

from ledger.errors import InputError
from ledger.paths import expanded

if TYPE_CHECKING:
    from interbank.inputs.config import Config
    from ledger.store.journal import Journal

_PRESETS = Path(__file__).parents[1] / "inputs" / "presets"

RunFolder = Annotated[Path, Argument(metavar="RUN", help="A folder that `interbank run` wrote.")]
RunOrFile = Annotated[Path, Argument(metavar="RUN_OR_FILE", help="A run, or a postings table in CSV or Parquet.")]
Days = Annotated[str | None, Option(metavar="A:B", help="Days A to B, both included. Either may be left out.")]
BankName = Annotated[str | None, Option(metavar="NAME", help="One bank, central_bank or economy.")]
Vary = Annotated[
    list[str] | None,
    Option(metavar="KEY=V1,V2", help="The values of a setting, or of a field like event.1.rate. May be repeated."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON, with amounts in cents.")]


class TableFlags(NamedTuple):
    columns: Annotated[
        list[str] | None,
        Option(
            "--column", metavar="FIELD=HEADER", help="The column that holds a field, such as name, assets or deposits."
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=VALUE", help="Keep only such rows: one period or item of a long table."),
    ] = None
    exclude: Annotated[
        list[str] | None, Option(metavar="NAME", help="Drop a row, by its name or its line, like #12. May be repeated.")
    ] = None
    keep: Annotated[
        list[str] | None, Option(metavar="NAME", help="Take a row for a bank, though it looks like a total.")
    ] = None
    unit: Annotated[str | None, Option(metavar="N", help="What the table's amounts are in: 1000 for thousands.")] = None
    top: Annotated[str | None, Option(metavar="N", help="Keep the N largest banks of the table.")] = None
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The table's decimal mark, if it is ambiguous.")
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet, if several hold banks.")] = None
    exposures_file: Annotated[
        Path | None, Option(metavar="FILE", help="The loans between those banks: a list, or a square matrix.")
    ] = None

    def given(self) -> dict[str, Any]:
        flags = self._asdict() | {
            "columns": pairs("--column", self.columns, "assets=ASSET") or None,
            "where": pairs("--where", self.where, "period=2023-12-31") or None,
            "exclude": self.exclude or None,
            "keep": self.keep or None,
        }
        return {key: value for key, value in flags.items() if value is not None}


class ConfigFlags(NamedTuple):
    name: Annotated[
        str,
        Argument(
            metavar="[CONFIG]",
            help=f"A TOML file, or a preset: {', '.join(sorted(path.stem for path in _PRESETS.glob('*.toml')))}.",
        ),
    ] = "typical"
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a setting, or a field like event.1.day. May be repeated."),
    ] = None
    banks_file: Annotated[
        Path | None, Option(metavar="FILE", help="Start from real banks: CSV, TSV, xlsx or Parquet.")
    ] = None
    table: TableFlags = TableFlags()

    def config(self) -> "Config":
        from interbank.inputs.config import checked
        from interbank.inputs.sources import from_preset_or_file
        from interbank.runs.progress import note

        table = self.table.given() | ({"banks_file": self.banks_file} if self.banks_file else {})
        built = checked(from_preset_or_file(self.name).under(pairs("--set", self.changes, "days=2000") | table))
        if built.bank_table:
            note(repr(built.bank_table))
        return built


class WorkerFlags(NamedTuple):
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler, not the local cores.")
    ] = None
    workers: Annotated[int | None, Option(metavar="N", help="Use N local cores, not all.")] = None


_GROUPS = (TableFlags, ConfigFlags, WorkerFlags)


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """typer reads flags from a signature, so each group's fields stand in it in the group's place."""

    def flat(taker: Callable[..., Any]) -> Iterator[inspect.Parameter]:
        for each in inspect.signature(taker).parameters.values():
            yield from flat(each.annotation) if each.annotation in _GROUPS else [each]

    def called(taker: Callable[..., Any], given: dict[str, Any]) -> Any:
        taken = inspect.signature(taker).parameters.items()
        return taker(
            **{key: called(each.annotation, given) if each.annotation in _GROUPS else given[key] for key, each in taken}
        )

    @functools.wraps(command)
    def spread(**given: Any) -> None:
        called(command, {key: _with_home(value) for key, value in given.items()})

    parameters = list(flat(command))
    vars(spread)["__signature__"] = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread


def _with_home(value: object) -> object:
    """A shell leaves the `~` in `--out=~/run`, and cmd.exe leaves every one."""
    if isinstance(value, list | tuple):
        return list(map(_with_home, value))
    return expanded(value) if isinstance(value, Path) else value


def pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f"{flag} {text!r} is not KEY=VALUE. Write it like {flag} {example}")
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        if found.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key} twice, as {found[key]!r} and as {value!r}")
    return found


def varied(texts: list[str] | None) -> dict[str, list[str]]:
    """Commas part the values, except within the brackets of a list."""
    found = pairs("--vary", texts, "outflow_rate=0.3,0.5")
    return {key: re.split(r",(?![^\[]*\])", values) for key, values in found.items()}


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
