"""Read a bank table. An ordinary file gives the same banks as a clean one; an ambiguous one is refused."""

import functools
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any, ParamSpec

import attrs

from interbank.inputs.banks import table_warnings
from interbank.inputs.banks.amounts import MARKS
from interbank.inputs.banks.exposures import Beside, read_exposures
from interbank.inputs.banks.grid import Grid, Row, as_cell
from interbank.inputs.banks.headers import some
from interbank.inputs.banks.layout import Wanted, find_layout
from interbank.inputs.banks.periods import heads_periods, period_columns
from interbank.inputs.banks.rows import EXCLUDED, sort_rows
from interbank.inputs.banks.table import AMOUNTS, BASIC_FIELDS, EXPECTED_FIELDS, FIELDS, BankTable
from interbank.inputs.banks.worksheets import in_memory, read_sheets
from ledger.accounts import SECTOR_LEDGERS
from ledger.support.errors import InputError, InputWarning
from market.opening.bank_table import Bank
from market.settings.declared import MAX_BANKS, suggestion
from market.settings.ranges import Choice, Number, parsed

_Options = ParamSpec("_Options")
_RESERVED = (*SECTOR_LEDGERS, "largest")


def _keeping_warnings(read: Callable[_Options, BankTable]) -> Callable[_Options, BankTable]:
    """They are given as usual, and the table keeps them for the pages that are made from it."""

    @functools.wraps(read)
    def reading(*args: _Options.args, **options: _Options.kwargs) -> BankTable:
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                table = read(*args, **options)
        finally:
            ours = tuple(str(each.message) for each in caught if each.category is InputWarning)
            for note in ours:
                warnings.warn(note, InputWarning, stacklevel=2)
        return attrs.evolve(table, warnings=ours)

    return reading


@_keeping_warnings
def read_banks(
    banks_file: object,
    columns: object = None,
    unit: object = None,
    top: object = None,
    decimal: object = None,
    sheet: object = None,
    exposures_file: object = None,
    where: object = None,
    exclude: object = None,
    keep: object = None,
    follow_table: bool = False,
) -> BankTable:
    banks_file, exposures_file = in_memory(banks_file), in_memory(exposures_file)
    options = dict(locals())
    multiple = Decimal(str(parsed("unit", 1 if unit is None else unit, Number(1e-9, 10**12))))
    most = None if top is None else parsed("top", top, Number(2, 10**9, whole=True))
    mark = None if decimal is None else parsed("decimal", decimal, Choice(tuple(MARKS)))
    sought = FIELDS if follow_table else BASIC_FIELDS
    sheet_name, with_exposures = None if sheet is None else str(sheet), exposures_file is not None
    wanted = Wanted(_chosen_columns(columns), sought, _picks(where), sheet_name, bool(most), with_exposures)
    layout = find_layout(*read_sheets(banks_file), wanted)
    source, header, rows, found, *_ = grid = layout.grid
    headings = [header.text(column) for field, column in found.items() if field in AMOUNTS]
    table_warnings.refuse_mixed_units(source, headings)
    stated = table_warnings.unit_stated([*headings, layout.sheet.name or ""], [*layout.titles, header], rows)
    advice = "To scale them, add --unit: 1000 for thousands, 1e6 for millions, 1e9 for billions."
    notes = [f"{source} says {stated!r}, but amounts were taken as they stand. {advice}"] * bool(stated and not unit)
    given, left_out, about_totals, sure, in_subtotals = sort_rows(grid, multiple, mark, _names(exclude), _names(keep))

    banks = _with_distinct_names(given)
    kept = {line: banks[line] for line in sorted(sorted(banks, key=lambda line: -banks[line].assets)[:most])}
    least = min(bank.assets for bank in kept.values()) if len(kept) < len(banks) else None
    missed = [row for row in left_out if row.reason != EXCLUDED and (least is None or row.assets >= least)]
    notes += [*table_warnings.about_left_out(source, missed), *about_totals, *table_warnings.about_banks(grid, kept)]
    notes += table_warnings.about_giants(grid, kept, sure, in_subtotals)
    notes += table_warnings.about_renamed(grid, {at: bank.name for at, bank in kept.items() if bank != given[at]})
    if len(kept) < 2:
        raise InputError(" ".join([f"{source} has {len(kept)} usable banks, and a market needs at least 2.", *notes]))
    if len(kept) > MAX_BANKS:
        raise InputError(f"{source} has {len(kept):,} banks, over the limit of {MAX_BANKS:,}. Add --top {MAX_BANKS}")
    exposures = None
    secured: tuple[bool | None, ...] = ()
    if exposures_file is not None:
        absent = {row.name: "one of their banks was left out of the bank table" for row in left_out}
        absent |= {bank.name: "" for line, bank in banks.items() if line not in kept}
        beside = Beside(
            list(kept.values()),
            absent,
            header.text(found["assets"]),
            stated,
            multiple,
            mark,
            wanted.where,
            layout.where,
        )
        exposures, secured = read_exposures(exposures_file, beside, notes)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)

    unused = tuple(header.text(at) for at in grid.unused if at not in layout.also_used and header.text(at))
    reading = _reading(grid, multiple, follow_table) + f" Rows left out: {len(left_out):,}." * bool(left_out)
    return BankTable(tuple(kept.values()), exposures, secured, f"{reading}\n", options, tuple(left_out), unused)


def _reading(grid: Grid, unit: Decimal, follow_table: bool) -> str:
    source, header, _, columns, *_ = grid
    headings = {field: header.text(column) or f"#{column + 1}" for field, column in columns.items()}
    found = [field if heading == field else f"{field} from {heading!r}" for field, heading in headings.items()]
    lacking = [field for field in (*BASIC_FIELDS, *EXPECTED_FIELDS * follow_table) if field not in columns]
    text = f"Read {source}: {', '.join(found)}{f', in units of {unit.normalize():,f}' * (unit != 1)}."
    text += " Its banks are columns, so a line number counts columns." * grid.turned
    for column in period_columns(grid, grid.unused):
        if heads_periods(header.text(column)) and len(dates := set(grid.texts(column)) - {""}) > 1:
            text += f" The banks' figures are of different periods: {some(sorted(dates))}."
    return text + f" No column for {', '.join(lacking)}." * bool(lacking)


def _chosen_columns(columns: Any) -> dict[str, str]:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns must map fields to headers, like {{ assets = "Total" }}, not {columns!r}')
    chosen = {str(field).strip().lower(): "|".join(_texts(header or "")) for field, header in (columns or {}).items()}
    for field in chosen:
        if field not in FIELDS:
            raise InputError(f"a bank table has no field {field!r}. {suggestion(field, FIELDS)}")
    return chosen


def _picks(where: object) -> dict[str, list[str]]:
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        where = dict(text.partition("=")[::2] if "=" in text else (text, None) for text in _texts(where))
    picks = {str(header): [] if values is None else _texts(values) for header, values in where.items()}
    if not all(picks.values()):
        raise InputError('where must give each header a value, like { period = "2023-12-31" }')
    return picks


def _names(given: object) -> list[str]:
    return [] if given is None else list(filter(None, _texts(given)))


def _texts(values: object) -> list[str]:
    """One value or several, as a table's cells would show them."""
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [Row(0, [as_cell(value)]).text(0) for value in several]


def _with_distinct_names(banks: dict[int, Bank]) -> dict[int, Bank]:
    """The largest bank keeps a shared name, so that the order of rows does not matter."""
    given, taken = {bank.name for bank in banks.values()}, set(_RESERVED)
    last_number: dict[str, int] = defaultdict(lambda: 1)
    renamed = {}
    for line in sorted(banks, key=lambda line: -banks[line].assets):
        name = original = banks[line].name
        while name in taken or (name != original and name in given):
            last_number[original] += 1
            name = f"{original} ({last_number[original]})"
            renamed[line] = attrs.evolve(banks[line], name=name)
        taken.add(name)
    return banks | renamed
