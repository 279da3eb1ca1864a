"""Who has lent how much to whom: a row a loan, or a matrix."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from interbank.inputs.banks import headers
from interbank.inputs.banks.amounts import read_amounts, readings
from interbank.inputs.banks.grid import Grid, Row
from interbank.inputs.banks.long import commonest, rows_where
from interbank.inputs.banks.periods import heads_periods, in_time, period_columns
from interbank.inputs.banks.table_warnings import refuse_mixed_units, unit_stated
from interbank.inputs.banks.tidy import filled_down
from interbank.inputs.banks.vocabulary import NOT_AVAILABLE, plain, says_total, scale_named, words
from interbank.inputs.banks.worksheets import Worksheet, heads, read_sheets
from ledger.entries import format_cents
from ledger.support.errors import InputError
from market.opening.bank_table import Bank, Exposure
from market.settings.declared import suggestion

_FIELDS = ("lender", "borrower", "amount")
_NEEDED = (
    "It needs the headers lender, borrower and amount, or a matrix that has the bank table's names along its first "
    "row and down its first column."
)
_SECURED = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "secured", "repo"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "unsecured", "term"), False),
    **dict.fromkeys(NOT_AVAILABLE),
}


class Loan(NamedTuple):
    line: int
    lender: str
    borrower: str
    amount: Decimal | None
    secured: bool | None = None


Loans = tuple[str, list[Loan]]  # With their source.


class Beside(NamedTuple):
    """What the exposures take from the bank table."""

    banks: Sequence[Bank]
    absent: Mapping[str, str]  # Why its other names are not among the banks; nothing, if they are only too small.
    assets_heading: str
    unit: str | None  # As the table states it.
    multiple: Decimal
    decimal: str | None
    where: Mapping[str, Sequence[str]]
    where_met: Sequence[str]  # The keys of `where` that the bank table has.


def read_exposures(
    file: object, beside: Beside, notes: list[str]
) -> tuple[tuple[Exposure, ...], tuple[bool | None, ...]]:
    """The exposures, and whether each is secured, if the file says. What is left out or added up goes to `notes`."""
    banks, absent = beside.banks, beside.absent
    source, sheets = read_sheets(file)
    places = {plain(bank.name): place for place, bank in enumerate(banks)}
    places |= {bank.name: place for place, bank in enumerate(banks)}
    why_not = {plain(name): reason for name, reason in absent.items()}
    source, loans = _loans(source, [each for each in sheets if not each.hidden], {*places, *why_not}, beside, notes)
    totals: Counter[tuple[int, int, bool | None]] = Counter()
    noted: dict[str, list[int]] = defaultdict(list)
    unknown: dict[str, None] = {}
    beyond: list[int] = []
    for line, lender, borrower, amount, secured in loans:
        pair = [places.get(name, places.get(plain(name))) for name in (lender, borrower)]
        if pair[0] is None or pair[1] is None:
            outside = [name for name, place in zip((lender, borrower), pair, strict=True) if place is None]
            if "" in (reasons := [why_not.get(plain(name)) for name in outside]):
                beyond.append(round(max(amount or 0, 0) * beside.multiple * 100))
            elif None in reasons:
                unknown[outside[reasons.index(None)]] = None
                noted["left out, since the bank table lacks one of their banks"].append(line)
            else:
                noted[f"left out, since {reasons[0]}"].append(line)
        elif amount is None or amount < 0:
            noted[f"left out, since their amount is {'missing' if amount is None else 'negative'}"].append(line)
        elif pair[0] == pair[1] and amount:
            noted["left out, since a bank lends to itself"].append(line)
        elif cents := round(amount * beside.multiple * 100):
            if (pair[0], pair[1], secured) in totals:
                noted["added to an earlier one between the same banks"].append(line)
            totals[pair[0], pair[1], secured] += cents

    strangers = ""
    if unknown:
        first = next(iter(unknown))
        advice = suggestion(first, [bank.name for bank in banks], limit=3)
        strangers = f"{len(unknown):,} of its names are not in the bank table, like {first!r}. {advice}"
    if unknown and not totals and not beyond:
        raise InputError(f'{source}: {strangers}. If another column names the banks, add --column "name=HEADER".')
    for what, lines in noted.items():
        shown = ", ".join(map(str, islice(dict.fromkeys(lines), 5))) + ", ..." * (len(set(lines)) > 5)
        notes.append(f"{source}: {len(lines):,} of {len(loans):,} exposures were {what} (line {shown}).")
    notes += [f"{source}: {strangers}"] if strangers else []
    smaller = f"{len(beyond):,} exposures with banks beyond the largest {len(banks):,} were left out"
    notes += [f"{smaller}, of {format_cents(sum(beyond))} in all."] if beyond else []
    keys = sorted(totals, key=lambda key: (*key[:2], str(key[2])))
    said = tuple(secured for _, _, secured in keys)
    return tuple(Exposure(*key[:2], totals[key]) for key in keys), said if set(said) - {None} else ()


def _loans(source: str, sheets: list[Worksheet], names: set[str], beside: Beside, notes: list[str]) -> Loans:
    tops, problems = heads(sheets)
    places = [(sheet, top[:at], row, top[at + 1 :]) for sheet, top in tops for at, row in enumerate(top)]
    lists = [each for each in places if all(headers.matches(field, each[2], {}) for field in _FIELDS)]
    found = lists or [each for each in places if _corner(*each[2:], names) is not None][:1]
    if len(rivals := list(dict.fromkeys(sheet.name for sheet, *_ in found))) > 1:
        raise InputError(f"{source} has exposures on several sheets: {rivals}. Keep one, or hide the others.")
    if not found:
        raise (problems or [InputError(f"{source} holds no exposures. {_NEEDED}")])[0]
    sheet, titles, header, first = found[0]
    source += f", sheet {sheet.name!r}" if sheet.name else ""
    if lists:
        lender, borrower, amount = (_only(source, header, field) for field in _FIELDS)
        sides, amounts = [lender, borrower], [amount]
        refuse_mixed_units(source, [beside.assets_heading, header.text(amount)])
    else:
        sides = [_corner(header, first, names) or 0]
        amounts = [at for at in header.filled if at > sides[0] and not _is_a_total(header.text(at), names)]
    grid = Grid(source, header, [], {str(at): at for at in amounts}, sheet.delimiter)
    below = (row for row in sheet.rows() if row.line > header.line and row.filled)
    rows = _of_one_period(grid, filled_down(header, below, sides[0], amounts), sides, beside)
    if (said := unit_stated([], [header, *titles], rows)) and scale_named(said) != scale_named(beside.unit or ""):
        notes.append(f"{source} says {said!r}, but its amounts were taken to be in the bank table's unit.")
    grid.rows.extend(row for row in rows if not any(_is_a_total(row.text(at), names) for at in sides))
    if not grid.rows:
        raise InputError(f"{source} has a header, but no loans under it. To run without any, leave the file out.")
    read = read_amounts(grid, beside.multiple, beside.decimal)
    if lists:
        return source, [
            Loan(row.line, row.text(lender), row.text(borrower), read[row.line][str(amount)], secured)
            for row, secured in zip(grid.rows, _secured(grid), strict=True)
        ]
    loans = [
        Loan(row.line, row.text(sides[0]), header.text(at), read[row.line][str(at)])
        for row in grid.rows
        for at in amounts
    ]
    if _has_borrowers_in_rows(header.text(sides[0]), titles[-1:]):
        loans = [loan._replace(lender=loan.borrower, borrower=loan.lender) for loan in loans]
    return source, [loan for loan in loans if loan.amount]


def _only(source: str, header: Row, field: str) -> int:
    found = headers.matches(field, header, {})
    if len(found) > 1:
        names = headers.some(map(header.text, found))
        raise InputError(f"{source}, line {header.line}: several columns could be {field}: {names}. Keep one.")
    return found[0]


def _corner(header: Row, rows: list[Row], names: set[str]) -> int | None:
    """The column of names, if this is a matrix's header: banks across, banks down, and amounts between."""
    corner = min((at for row in rows for at in row.filled if plain(row.text(at)) in names), default=None)
    if corner is None or plain(header.text(corner)) in names:
        return None
    across = [at for at in header.filled if at > corner and plain(header.text(at)) in names]
    return corner if any(readings(row.cell(at)) for row in rows for at in across) else None


def _has_borrowers_in_rows(corner: str, above: list[Row]) -> bool:
    """The side that the corner names first is in rows, unless it says otherwise. A label above is of columns."""
    over = (f"columns {row.text(at)}" for row in above for at in row.filled if len(words(row.text(at))) < 3)
    for label in (corner.lower(), *map(str.lower, over)):
        if side := re.search(r"(borrow|debtor|\bto\b|target)|lend|creditor|\bfrom\b|source", label):
            way = re.search(r"(col|across|→(?=.*↓))|\brow|down|↓", label)
            return bool(side[1]) != bool(way and way[1])
    return False


def _of_one_period(grid: Grid, rows: Iterator[Row], sides: list[int], beside: Beside) -> list[Row]:
    """`where` picks among the loans too, by those of its columns that they have."""
    source, header, others = grid.source, grid.header, set(grid.unused).difference(sides)
    picks = {
        headers.column_named(f"{source}, line {header.line}", header, key): values
        for key, values in beside.where.items()
        if key not in beside.where_met or any(words(key) == words(header.text(at)) for at in others)
    }
    kept = list(rows_where(source, header, rows, picks))
    for column in period_columns(grid._replace(rows=kept), others - picks.keys()):
        dated = {(*map(row.text, sides), row.text(column)) for row in kept if row.text(column)}
        periods, heading = [each[-1] for each in sorted(dated)], header.text(column)
        if len(set(periods)) > 1 and (heads_periods(heading) or len(dated) > len({each[:-1] for each in dated})):
            raise InputError(
                f"{source} spans several periods ({commonest(periods)}), so it may have each loan on several rows. "
                f'Pick one, as with --where "{headers.key_of(header, column)}={max(periods, key=in_time)}"'
            )
    return kept


def _is_a_total(label: str, names: set[str]) -> bool:
    return plain(label) not in names and says_total(label)


def _secured(grid: Grid) -> list[bool | None]:
    """None where the file does not say."""
    if not headers.matches("secured", grid.header, {}):
        return [None] * len(grid.rows)
    column = _only(grid.source, grid.header, "secured")
    for row in (row for row in grid.rows if plain(row.text(column)) not in _SECURED):
        advice = "Write yes for a repo or no for a term loan, or leave it empty."
        raise grid.error(row, f"{grid.header.text(column)!r} is {plain(row.text(column))!r}. {advice}")
    return [_SECURED[plain(text)] for text in grid.texts(column)]
