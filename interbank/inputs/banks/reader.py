"""Read a bank table. An ordinary file gives the same banks as a clean one; an ambiguous one is refused."""

import functools
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, ParamSpec

import attrs

from interbank.inputs.banks import cross_checks, table_warnings, units
from interbank.inputs.banks.exposures import read_exposures
from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.headers import matches, some
from interbank.inputs.banks.items import VALUE
from interbank.inputs.banks.layout import Layout, Wanted, find_layout
from interbank.inputs.banks.loans import LOAN_FIELDS, Beside
from interbank.inputs.banks.periods import heads_periods, period_columns
from interbank.inputs.banks.rows import EXCLUDED, Sorted, sort_rows
from interbank.inputs.banks.shares import BASES, UNIT
from interbank.inputs.banks.table import AMOUNTS, BASIC_FIELDS, EXPECTED_FIELDS, FIELDS, BankTable
from interbank.inputs.cells.numbers import MARKS
from interbank.inputs.cells.rows import Row, as_cell
from interbank.inputs.cells.sheets import in_memory, read_sheets
from ledger.accounts import SECTOR_LEDGERS
from ledger.support.errors import InputError, InputWarning
from ledger.support.wording import listed
from market.opening.bank_table import Bank
from market.settings.declared import MAX_BANKS, suggestion
from market.settings.ranges import Choice, Number, parsed

_Options = ParamSpec("_Options")
_RESERVED = (*SECTOR_LEDGERS, "largest")


def _keeping_warnings(read: Callable[_Options, BankTable]) -> Callable[_Options, BankTable]:
    """Make a reader keep its warnings in the table too, for the pages that are later made from it."""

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
) -> BankTable:
    banks_file, exposures_file = in_memory(banks_file), in_memory(exposures_file)
    options = dict(locals())
    given_unit, most, mark = checked_options(unit, top, decimal)
    sheet_name, with_exposures = None if sheet is None else str(sheet), exposures_file is not None
    chosen, of_loans, shares = _chosen_columns(columns, with_exposures)
    wanted = Wanted(chosen, _picks(where), sheet_name, bool(most), with_exposures, shares)
    layout = find_layout(*read_sheets(banks_file), wanted)
    grid, notes = layout.grid, list[str]()
    multiple = _unit_of(layout, given_unit, notes)
    rows = sort_rows(grid, multiple, mark, _names(exclude), _names(keep))
    banks = _with_distinct_names(rows.banks)
    kept = _largest(banks, most)
    notes += [*_about_the_rows(grid, rows, kept), *cross_checks.about_the_balance(grid, kept, multiple)]
    _refuse_too_few_or_many(grid.source, len(kept), notes)
    if "assets" not in chosen:
        cross_checks.refuse_rival_assets(grid, kept, multiple)
    spare = [at for at in grid.unused if at not in layout.also_used and grid.header.text(at)]
    table = BankTable(tuple(kept.values()), resembling=cross_checks.resembling(grid, spare))
    reading = " ".join(_reading(grid, multiple, len(rows.left_out), table)) + "\n"
    if with_exposures:
        absent, assets = _absent(rows, banks, kept), grid.header.text(grid.columns["assets"])
        totals = [_by_bank(grid, field, kept, multiple) for field in ("interbank_assets", "interbank_liabilities")]
        beside = Beside(
            table.banks,
            absent,
            assets,
            given_unit is not None,
            multiple,
            mark,
            wanted.where,
            layout.where,
            of_loans,
            totals,
        )
        exposures, secured, how = read_exposures(exposures_file, beside, notes)
        table, reading = attrs.evolve(table, exposures=exposures, secured=secured), f"{reading}{how}\n"
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)

    unused = tuple(map(grid.header.text, spare))
    return attrs.evolve(
        table, reading=reading, options=options, unit=multiple, left_out=tuple(rows.left_out), unused=unused
    )


def _by_bank(grid: Grid, field: str, banks: dict[int, Bank], unit: Decimal) -> list[float | None]:
    """Each bank's amount in cents, from the column that was read, or else from one with a usual header."""
    if field in grid.columns:
        return [getattr(bank, field) for bank in banks.values()]
    columns = matches(field, grid.header, {})
    found = cross_checks.near(grid, columns[0], banks, unit) if columns else {}
    return [found.get(line) for line in banks]


def rows_picked(table: BankTable) -> str | None:
    """A sentence on the rows that the user chose to read, if that was not all of them."""
    options, said = table.options or {}, []
    if picks := _picks(options.get("where")):
        wanted = [f"{header} is {' or '.join(values)}" for header, values in picks.items()]
        said.append(f"only the rows in which {' and '.join(wanted)} were read")
    if names := _names(options.get("exclude")):
        said.append(f"{listed(names)} {'was' if len(names) == 1 else 'were'} left out")
    if options.get("top"):
        said.append(f"the {len(table.banks):,} largest banks were kept")
    return f"Of the table, {listed(said)}." if said else None


def checked_options(unit: object, top: object, decimal: object) -> tuple[Decimal | None, int | None, str | None]:
    return (
        None if unit is None else Decimal(str(parsed("unit", unit, Number(1e-9, 10**12)))),
        None if top is None else parsed("top", top, Number(2, 10**9, whole=True)),
        None if decimal is None else parsed("decimal", decimal, Choice(tuple(MARKS))),
    )


def _unit_of(layout: Layout, given: Decimal | None, notes: list[str]) -> Decimal:
    grid = layout.grid
    headings = [grid.header.text(column) for field, column in grid.columns.items() if field in AMOUNTS]
    units.refuse_mixed_units(grid.source, headings)
    others = [*map(grid.header.text, grid.columns.values()), layout.sheet.name or ""]
    others += units.around(layout.titles, grid.header, grid.rows)
    return given or units.stated(grid.source, headings, others, notes) or Decimal(1)


def _largest(banks: dict[int, Bank], most: int | None) -> dict[int, Bank]:
    lines = sorted(banks, key=lambda line: -banks[line].assets)[:most]
    return {line: banks[line] for line in sorted(lines)}


def _about_the_rows(grid: Grid, rows: Sorted, kept: dict[int, Bank]) -> list[str]:
    """The warnings about the rows. One that was left out gets none if `top` would have cut it anyway."""
    missed = [row for row in rows.left_out if row.reason != EXCLUDED]
    if len(kept) < len(rows.banks):
        least = min(bank.assets for bank in kept.values())
        missed = [row for row in missed if row.assets >= least]
    renamed = {line: bank.name for line, bank in kept.items() if bank != rows.banks[line]}
    return [
        *table_warnings.about_left_out(grid.source, missed),
        *rows.warnings,
        *table_warnings.about_banks(grid, kept),
        *table_warnings.about_giants(grid, kept, rows.sure, rows.in_subtotals),
        *table_warnings.about_renamed(grid, renamed),
    ]


def _refuse_too_few_or_many(source: str, banks: int, notes: list[str]) -> None:
    if banks < 2:
        raise InputError(" ".join([f"{source} has {banks} usable banks, and a market needs at least 2.", *notes]))
    if banks > MAX_BANKS:
        raise InputError(f"{source} has {banks:,} banks, over the limit of {MAX_BANKS:,}. Add --top {MAX_BANKS}")


def _absent(rows: Sorted, banks: dict[int, Bank], kept: dict[int, Bank]) -> dict[str, str]:
    """By name, why a row is not in the market. The reason is empty for a bank that is only too small."""
    absent = {row.name: "one of their banks was left out of the bank table" for row in rows.left_out}
    return absent | {bank.name: "" for line, bank in banks.items() if line not in kept}


def _reading(grid: Grid, unit: Decimal, left_out: int, table: BankTable) -> Iterator[str]:
    """Say how the table was read, a sentence at a time."""
    found = [_field_and_heading(grid, field) for field in grid.columns]
    if unit != 1:
        found.append(f"in units of {unit.normalize():,f}")
    yield f"Read {grid.source}: {', '.join(found)}."
    if grid.turned:
        yield "Its banks are columns, so a line number counts columns."
    for column in period_columns(grid, grid.unused):
        dates = set(grid.texts(column)) - {""}
        if heads_periods(grid.header.text(column)) and len(dates) > 1:
            yield f"The banks' figures are of different periods: {some(sorted(dates))}."
    if lacking := [field for field in (*BASIC_FIELDS, *EXPECTED_FIELDS) if field not in grid.columns]:
        yield f"No column for {', '.join(lacking)}.{table.nearest(*lacking)}"
    if left_out:
        yield f"Rows left out: {left_out:,}."


def _field_and_heading(grid: Grid, field: str) -> str:
    column = grid.columns[field]
    heading = grid.header.text(column) or f"#{column + 1}"
    as_a_share = f" as a share of {grid.shares[field]}" if field in grid.shares else ""
    return (field if heading == field else f"{field} from {heading!r}") + as_a_share


def _chosen_columns(columns: Any, with_exposures: bool) -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """By field: the user's headers for the banks, those for the exposures, and what each share is a share of."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns must map fields to headers, like {{ assets = "Total" }}, not {columns!r}')
    of_banks: dict[str, str] = {}
    of_loans: dict[str, str] = {}
    shares: dict[str, str] = {}
    for key, header in (columns or {}).items():
        field, _, base = "".join(str(key).lower().split()).partition("/")
        if field not in (known := (*FIELDS, VALUE, *LOAN_FIELDS)):
            raise InputError(f"a bank table has no field {field!r}. {suggestion(field, known)}")
        if base and (base not in (*BASES, UNIT) or field not in AMOUNTS or field in ("assets", base)):
            raise InputError(
                f"{key!r} cannot be read. An amount other than assets can be a share of assets or deposits"
            )
        if field in LOAN_FIELDS and not with_exposures:
            raise InputError(f"{field} is a field of the exposures, so it needs exposures_file (--exposures-file)")
        (of_loans if field in LOAN_FIELDS else of_banks)[field] = "|".join(_texts(header or ""))
        shares |= {field: base} if base else {}
    return of_banks, of_loans, shares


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
    """Number the names that are repeated or reserved. The largest bank keeps its own, whatever the order of rows."""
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
