"""Read the loans in a file of exposures, which has a row for each loan, or else a matrix."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from interbank.inputs.banks import headers, units
from interbank.inputs.banks.amounts import read_amounts
from interbank.inputs.banks.grid import Amounts, Grid
from interbank.inputs.banks.long import commonest, rows_where
from interbank.inputs.banks.periods import heads_periods, in_time, period_columns
from interbank.inputs.banks.tidy import filled_down
from interbank.inputs.banks.vocabulary import YES_OR_NO, plain, says_total, words
from interbank.inputs.cells.headers import Header, possible_headers, refuse_rivals
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row, flags_for, key_of
from interbank.inputs.cells.sheets import Worksheet
from ledger.support.errors import InputError
from ledger.support.wording import listed
from market.opening.bank_table import Bank

_FIELDS = ("lender", "borrower", "amount")
LOAN_FIELDS = (*_FIELDS, "secured")
_SIDES = ("rows", "columns")
_NEEDED = (
    "It needs the headers lender, borrower and amount, or a matrix that has the bank table's names along its first "
    "row and down its first column."
)
_SECURED = YES_OR_NO | {"secured": True, "repo": True, "unsecured": False, "term": False}


class Loan(NamedTuple):
    line: int
    lender: str
    borrower: str
    amount: Decimal | None  # In currency units.
    secured: bool | None = None


class Loans(NamedTuple):
    source: str
    loans: list[Loan]
    reading: str  # Which columns were used, and which were left.
    other_way: str  # The flags that would swap lenders and borrowers.


class Beside(NamedTuple):
    """What the exposures take from the bank table."""

    banks: Sequence[Bank]
    absent: Mapping[str, str]  # Why its other names are not among the banks; nothing, if they are only too small.
    assets_heading: str
    unit_is_given: bool  # By the user, and so for both files.
    multiple: Decimal
    decimal: str | None
    where: Mapping[str, Sequence[str]]
    where_met: Sequence[str]  # The keys of `where` that the bank table has.
    chosen: Mapping[str, str]  # The user's header for a field. In a matrix, the lender is in "rows" or in "columns".
    totals: Sequence[Sequence[float | None]]  # What the table says that each bank has lent, and has borrowed, in cents.


def read_loans(source: str, sheets: list[Worksheet], names: set[str], beside: Beside, notes: list[str]) -> Loans:
    """Every loan in the file, as it is written. `names` are those of the bank table, by which a matrix is known."""
    found, is_a_list = _find_header(source, sheets, names, beside.chosen)
    source, (sheet, titles, header, first_rows) = found.place(source), found
    if is_a_list:
        lender, borrower, amount = (_only(source, header, field, beside.chosen) for field in _FIELDS)
        sides, amounts = [lender, borrower], [amount]
        units.refuse_mixed_units(source, [beside.assets_heading, header.text(amount)], beside.unit_is_given)
    else:
        sides = [_corner(header, first_rows, names) or 0]
        amounts = _amounts_of_matrix(header, sides[0], names)
    grid = Grid(source, header, [], {str(at): at for at in amounts}, sheet.delimiter)
    rows = _of_one_period(grid, filled_down(header, sheet.rows_below(header), sides[0], amounts), sides, beside)
    headings = map(header.text, [*sides, *amounts] if is_a_list else sides)
    multiple = units.stated(source, headings, units.around(titles, header, rows), notes) or beside.multiple
    if beside.unit_is_given and multiple != beside.multiple:
        notes.append(f"{source} says that it is in units of {multiple:,}, but --unit holds for both files.")
        multiple = beside.multiple
    grid.rows.extend(row for row in rows if not any(_is_a_total(row.text(at), names) for at in sides))
    if not grid.rows:
        raise InputError(f"{source} has a header, but no loans under it. To run without any, leave the file out.")
    in_its_unit = read_amounts(grid, multiple, beside.decimal)
    read = {line: {key: each and each * multiple for key, each in row.items()} for line, row in in_its_unit.items()}
    if is_a_list:
        return _loans_of_list(grid, read, sides[0], sides[1], beside.chosen)
    return _loans_of_matrix(grid, read, sides[0], titles, beside.chosen)


def _find_header(
    source: str, sheets: list[Worksheet], names: set[str], chosen: Mapping[str, str]
) -> tuple[Header, bool]:
    """The header of the exposures, and whether it heads a list of loans. If not, it heads a matrix."""
    rows, problems = possible_headers(sheets)
    fitting = [each for each in rows if all(headers.matches(field, each.row, chosen) for field in _FIELDS)]
    if lists := [
        each for each in fitting if _can_head(each, names) or (not each.titles and headers.is_exact(each.row, *_FIELDS))
    ]:
        refuse_rivals(source, "exposures", lists, has_a_flag=False)
        return lists[0], True
    for each in rows:
        if _corner(each.row, each.below, names) is not None:
            return each, False
    if problems or not rows:
        raise problems[0] if problems else InputError(f"{source} holds no exposures. {_NEEDED}")
    widest = max(rows, key=lambda each: len(each.row.cells))
    raise InputError(f"{source} holds no exposures. {_NEEDED}{_columns_to_name(widest, names, chosen)}")


def _can_head(header: Header, names: set[str]) -> bool:
    """Whether the row is no loan itself. A column chosen by its position would fit any row."""
    return len(header.row.filled) > 1 and not any(plain(header.row.text(at)) in names for at in header.row.filled)


def _columns_to_name(header: Header, names: set[str], chosen: Mapping[str, str]) -> str:
    """Sentences on the fields that a list of loans lacks, with flags for the columns that could hold them."""
    row, below = header.row, header.below
    lacking = [field for field in _FIELDS if not headers.matches(field, row, chosen)]
    free = [at for at in row.filled if not any(at in headers.matches(field, row, chosen) for field in _FIELDS)]
    of_banks = [at for at in free if any(plain(each.text(at)) in names for each in below)]
    of_numbers = [at for at in free if at not in of_banks and any(readings(each.cell(at)) for each in below)]
    if not _can_head(header, names):
        return ""
    said = f" It has no column for {listed(lacking)}, among {headers.some(map(row.text, row.filled), 15)}."
    guesses = dict(zip([field for field in lacking if field != "amount"], of_banks, strict=False))
    guesses |= {"amount": of_numbers[-1]} if "amount" in lacking and of_numbers else {}
    if len(guesses) < len(lacking):
        return said
    flags = " ".join(f'--column "{field}={key_of(row, at)}"' for field, at in guesses.items())
    return f"{said} Name them, and take care which side lends, as with {flags}"


def _amounts_of_matrix(header: Row, corner: int, names: set[str]) -> list[int]:
    return [at for at in header.filled if at > corner and not _is_a_total(header.text(at), names)]


def _loans_of_list(
    grid: Grid, read: dict[int, Amounts], lender: int, borrower: int, chosen: Mapping[str, str]
) -> Loans:
    [(field, amount)], header = grid.columns.items(), grid.header
    used = {"lender": lender, "borrower": borrower, "amount": amount}
    if chosen.get("secured") or headers.matches("secured", header, chosen):
        used["secured"] = _only(grid.source, header, "secured", chosen)
    if len(set(used.values())) < len(used):
        raise InputError(f"{grid.source}: one column is given for two fields")
    loans = [
        Loan(
            row.line,
            row.text(lender),
            row.text(borrower),
            read[row.line][field],
            _secured(grid, row, used.get("secured")),
        )
        for row in grid.rows
    ]
    keys = {name: key_of(header, at) for name, at in used.items()}
    reading = ", ".join(name if key == name else f"{name} from {key!r}" for name, key in keys.items()) + "."
    if left := [header.text(at) for at in header.filled if at not in used.values()]:
        reading += (
            f' Columns not used: {headers.some(left, 15)}. To read the amounts from one, add --column "amount=HEADER".'
        )
    other_way = f'--column "lender={keys["borrower"]}" --column "borrower={keys["lender"]}"'
    return Loans(grid.source, loans, reading, other_way)


def _loans_of_matrix(
    grid: Grid, read: dict[int, Amounts], corner: int, titles: list[Row], chosen: Mapping[str, str]
) -> Loans:
    loans = [
        Loan(row.line, row.text(corner), grid.header.text(at), read[row.line][field])
        for row in grid.rows
        for field, at in grid.columns.items()
    ]
    turned = (
        _lenders_are_columns(grid.source, chosen)
        if chosen
        else _has_borrowers_in_rows(grid.header.text(corner), titles[-1:])
    )
    if turned:
        loans = [loan._replace(lender=loan.borrower, borrower=loan.lender) for loan in loans]
    lenders, borrowers = reversed(_SIDES) if turned else _SIDES
    other_way = f'--column "lender={borrowers}"'
    reading = f"a matrix, with lenders in {lenders} and borrowers in {borrowers}. For the other way, add {other_way}."
    return Loans(grid.source, [loan for loan in loans if loan.amount], reading, other_way)


def _lenders_are_columns(source: str, chosen: Mapping[str, str]) -> bool:
    ways = {
        ("lender", "rows"): False,
        ("borrower", "columns"): False,
        ("lender", "columns"): True,
        ("borrower", "rows"): True,
    }
    said = {ways.get((field, side.strip().lower())) for field, side in chosen.items()}
    if None in said or len(said) > 1:
        raise InputError(
            f'{source} is a matrix. Say only which way it runs, with --column "lender=rows" or "lender=columns"'
        )
    return bool(said.pop())


def _only(source: str, header: Row, field: str, chosen: Mapping[str, str]) -> int:
    place = f"{source}, line {header.line}"
    if field in chosen:
        return headers.column_named(place, header, chosen[field])
    found = headers.matches(field, header, {})
    if len(found) > 1:
        names = headers.some(map(header.text, found))
        raise InputError(
            f"{place}: several columns could be {field}: {names}. Choose with {flags_for(field, header, found)}"
        )
    return found[0]


def _corner(header: Row, rows: list[Row], names: set[str]) -> int | None:
    """The column of names, if this is a matrix's header: banks across, banks down, and amounts between."""
    corner = min((at for row in rows for at in row.filled if plain(row.text(at)) in names), default=None)
    if corner is None or plain(header.text(corner)) in names:
        return None
    across = [at for at in header.filled if at > corner and plain(header.text(at)) in names]
    return corner if any(readings(row.cell(at)) for row in rows for at in across) else None


def _has_borrowers_in_rows(corner: str, above: list[Row]) -> bool:
    """Whether a matrix has its borrowers down the side, as its corner cell or a label `above` it tells.

    The side that the corner names first is in rows, unless it says otherwise. A label above is about the columns.
    """
    over = (f"columns {row.text(at)}" for row in above for at in row.filled if len(words(row.text(at))) < 3)
    for label in (corner.lower(), *map(str.lower, over)):
        if side := re.search(r"(borrow|debtor|\bowes\b|\bto\b|target)|lend|creditor|\bfrom\b|source", label):
            way = re.search(r"(col|across|→(?=.*↓))|\brow|down|↓", label)
            return bool(side[1]) != bool(way and way[1])
    return False


def _of_one_period(grid: Grid, rows: Iterator[Row], sides: list[int], beside: Beside) -> list[Row]:
    """The rows that `where` picks, by the columns that the loans have. Rows of several periods are refused."""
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
                f'Pick one, as with --where "{key_of(header, column)}={max(periods, key=in_time)}"'
            )
    return kept


def _is_a_total(label: str, names: set[str]) -> bool:
    return plain(label) not in names and says_total(label)


def _secured(grid: Grid, row: Row, column: int | None) -> bool | None:
    """Whether the loan is secured, or None if the file does not say."""
    if column is None:
        return None
    if plain(row.text(column)) not in _SECURED:
        advice = "Write yes for a repo or no for a term loan, or leave it empty."
        raise grid.error(row, f"{grid.header.text(column)!r} is {plain(row.text(column))!r}. {advice}")
    return _SECURED[plain(row.text(column))]
