"""A table of funds: what its columns mean. Its cells, amounts and units are read as a bank table's are."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from interbank.inputs.banks import headers, units
from interbank.inputs.banks.amounts import read_amounts
from interbank.inputs.banks.grid import Amounts, Grid
from interbank.inputs.banks.vocabulary import NOT_AVAILABLE, plain, says_total, words
from interbank.inputs.cells.headers import Header, possible_headers, refuse_rivals
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row, unescaped
from interbank.inputs.cells.sheets import Worksheet, read_sheets, sheets_wanted
from interbank.inputs.fund_table import FundTable
from ledger.accounts import SECTOR_LEDGERS
from ledger.directory import LARGEST
from ledger.entries import format_cents
from ledger.support.errors import InputError, InputWarning
from ledger.support.spelling import nearest
from ledger.support.wording import listed
from market.funds.table import Fund
from market.settings.declared import BY_FUND, DECLARED
from market.settings.ranges import parsed

_AMOUNTS = ("bonds", "repo", "cash")
_MOST_FUNDS = 10_000
_UNIT = re.compile(r"(?i)[\s,_(\[]+(?:in )?(days|%|bps?)[)\]]?$")


def read_funds(
    source: object, unit: Decimal | None, banks_unit: Decimal, decimal: str | None, banks: Sequence[str]
) -> FundTable:
    """The amounts are in the user's `unit`, or else in the one that the file states, or else in that of the banks."""
    place, sheets = read_sheets(source)
    sheet, titles, header, _ = _find_header(place, sheets_wanted(place, sheets, None))
    columns = _columns(place, header)
    grid = Grid(place, header, list(sheet.rows_below(header)), columns, sheet.delimiter)
    headings, notes = [header.text(columns[field]) for field in _AMOUNTS if field in columns], list[str]()
    units.refuse_mixed_units(place, headings)
    multiple = unit or units.stated(place, headings, units.around(titles, header, grid.rows), notes) or banks_unit

    # A row with one cell of text is a note, unless it is so short that it may be a fund without its amounts.
    rows = [row for row in grid.rows if len(row.filled) > 1 or not _is_a_note(row.text(row.filled[0]))]
    money = grid._replace(rows=rows, columns={field: columns[field] for field in _AMOUNTS if field in columns})
    amounts = read_amounts(money, multiple, decimal)
    _refuse_unread_debt(grid._replace(rows=rows))
    totals = [row for row in rows if _is_a_total(grid, row, amounts)]
    funds = [_fund(grid, row, amounts[row.line], multiple, banks) for row in rows if row not in totals]
    if not 0 < len(funds) <= _MOST_FUNDS:
        raise InputError(f"{place} has {len(funds):,} funds under its header, and needs from 1 to {_MOST_FUNDS:,}")
    for name, count in Counter(fund.name for fund in funds).items():
        if count > 1:
            raise InputError(f"{place} has {count} funds called {name!r}. Give each a name of its own")
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return FundTable(tuple(funds), " ".join(_reading(grid, multiple, totals)), source, unit, decimal)


def _find_header(place: str, sheets: Sequence[Worksheet]) -> Header:
    rows, problems = possible_headers(sheets)
    found = [each for each in rows if headers.matches("fund", each.row, {}) and headers.matches("bonds", each.row, {})]
    refuse_rivals(place, "funds", found, has_a_flag=False)
    if found:
        return found[0]
    if problems:
        raise problems[0]
    widest = max((each.row for each in rows), key=lambda row: len(row.filled), default=Row(0, []))
    has = f" Its columns are {headers.some(map(widest.text, widest.filled), 12)}." if widest.filled else ""
    raise InputError(
        f"{place} holds no funds. It needs the headers name and bonds, and may have repo, cash, dealer and group.{has}"
    )


def _columns(place: str, header: Row) -> dict[str, int]:
    found = {}
    for field in ("name", *_AMOUNTS, "dealer", "group", *BY_FUND):
        fitting = headers.matches("fund" if field == "name" else field, header, {})
        if field in BY_FUND:  # Its heading may add a unit, as in "Capital delay (days)".
            fitting = fitting or [at for at in header.filled if words(_UNIT.sub("", header.text(at))) == words(field)]
        if len(fitting) > 1:
            texts = headers.some(map(header.text, fitting))
            raise InputError(f"{place}: several columns could be {field}: {texts}. Keep that heading for one of them")
        if fitting:
            found[field] = fitting[0]
    return found


def _is_a_note(text: str) -> bool:
    return len(text.split()) > 3 or ":" in text or units.is_a_unit(text)


def _refuse_unread_debt(grid: Grid) -> None:
    """Debt under a heading that we do not know would leave the funds with none, and the crisis with no effect."""
    numbers = [at for at in grid.unused if any(readings(row.cell(at)) for row in grid.rows)]
    if numbers and "repo" not in grid.columns:
        raise InputError(
            f"{grid.source} has no column repo, but has numbers under {headers.some(map(grid.header.text, numbers))}. "
            "Head the funds' debt with repo. If they have none, add that column and leave it empty"
        )


def _is_a_total(grid: Grid, row: Row, amounts: Mapping[int, Amounts]) -> bool:
    """Whether a row that is called a total, or nothing, adds up those above it."""
    name, bonds = row.text(grid.columns["name"]), amounts[row.line]["bonds"]
    if bonds is None or (name and not says_total(name)):
        return False
    above = [each["bonds"] or 0 for line, each in amounts.items() if line < row.line]
    if len(above) > 1 and abs(sum(above) - bonds) <= bonds / 200:
        return True
    if says_total(name, ()):
        raise grid.error(row, f"{name!r} is not the sum of the funds above it. Delete the row, or give the fund a name")
    return False


def _fund(grid: Grid, row: Row, amounts: Amounts, unit: Decimal, banks: Sequence[str]) -> Fund:
    def text(field: str) -> str:
        return unescaped(row.text(grid.columns[field])) if field in grid.columns else ""

    name, (bonds, repo, cash) = text("name"), (round((amounts.get(field) or 0) * unit * 100) for field in _AMOUNTS)
    if not name or name in (*SECTOR_LEDGERS, LARGEST):
        raise grid.error(row, f"a fund cannot be called {name!r}" if name else "the fund has no name")
    if bonds <= 0 or min(repo, cash) < 0:
        raise grid.error(row, f"{name} needs bonds above zero, and its repo and cash cannot be negative")
    if repo > bonds + cash:
        has = f"its bonds and cash of {format_cents(bonds + cash)}"
        raise grid.error(row, f"{name} owes {format_cents(repo)}, which is more than {has}")
    dealer = None
    if text("dealer") in banks or plain(text("dealer")) not in (*NOT_AVAILABLE, "economy"):
        named = [bank for bank in banks if bank == text("dealer")] or [
            bank for bank in banks if plain(bank) == plain(text("dealer"))
        ]
        if len(named) != 1:
            advice = f"Leave it empty to have the economy lend. {nearest(text('dealer'), banks, 8)}"
            raise grid.error(row, f"the dealer of {name}, {text('dealer')!r}, is not a bank of this run. {advice}")
        dealer = named[0]
    group = None if plain(text("group")) in NOT_AVAILABLE else text("group")
    return Fund(name, bonds, repo, cash, dealer, group, tuple(_settings(grid, row)))


def _settings(grid: Grid, row: Row) -> Iterator[tuple[str, Any]]:
    """An empty cell leaves the fund with the market's value, and "none" unsets it."""
    for name in BY_FUND:
        text = row.text(grid.columns[name]) if name in grid.columns else ""
        if plain(text) == "none" or plain(text) not in NOT_AVAILABLE:
            text = text.replace(",", ".")  # None of these can have thousands, so a comma is a decimal mark.
            unit = _UNIT.search(grid.header.text(grid.columns[name]))
            if unit and unit[1].lower() != "days" and text.replace(".", "", 1).isdecimal():
                text += "e-2" if unit[1] == "%" else "e-4"
            try:
                yield name, parsed(name, text, DECLARED[name].allowed)
            except InputError as error:
                raise grid.error(row, str(error)) from None


def _reading(grid: Grid, unit: Decimal, totals: Sequence[Row]) -> Iterator[str]:
    headings = {field: grid.header.text(at) for field, at in grid.columns.items()}
    found = [field if heading == field else f"{field} from {heading!r}" for field, heading in headings.items()]
    yield f"Read {grid.source}: {', '.join(found)}{f', in units of {unit.normalize():,f}' if unit != 1 else ''}."
    if unused := list(filter(None, map(grid.header.text, grid.unused))):
        yield f"Not used: {headers.some(unused)}."
    if totals:
        yield f"Left out as a total: line {listed([str(row.line) for row in totals])}."
