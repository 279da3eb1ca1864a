"""Who has lent how much to whom: a row a loan, or a square matrix with lenders in rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from interbank.inputs.advice import suggestion
from interbank.inputs.banks.amounts import read_amounts
from interbank.inputs.banks.long import commonest
from interbank.inputs.banks.table_warnings import refuse_mixed_units
from interbank.inputs.banks.vocabulary import fits, is_period, is_total, plain, words
from interbank.inputs.banks.worksheets import Row, Worksheet, heads, read_sheets
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError
from market.opening.bank_table import Bank, Exposure

_FIELDS = ("lender", "borrower", "amount")
_SECURED = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "secured", "repo"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "unsecured", "term"), False),
    **dict.fromkeys(("", "-", "na", "n/a", "nan", "null", "none"), None),
}


class Loan(NamedTuple):
    line: int
    lender: str
    borrower: str
    amount: Decimal | None
    secured: bool | None = None


class Beside(NamedTuple):
    """What the exposures take from the bank table."""

    banks: Sequence[Bank]
    absent: Mapping[str, str]  # Why its other names are not among the banks; nothing, if they are only too small.
    assets_heading: str
    where: Mapping[str, Sequence[str]]


def read_exposures(
    file: object, beside: Beside, unit: Decimal, decimal: str | None, notes: list[str]
) -> tuple[tuple[Exposure, ...], tuple[bool | None, ...]]:
    """The exposures, and whether each is secured, if the file says. What is left out or added up goes to `notes`."""
    banks, absent = beside.banks, beside.absent
    source, sheets = read_sheets(file)
    places = {plain(bank.name): place for place, bank in enumerate(banks)}
    places |= {bank.name: place for place, bank in enumerate(banks)}
    why_not = {plain(name): reason for name, reason in absent.items()}
    source, loans = _loans(
        source, [sheet for sheet in sheets if not sheet.hidden], {*places, *why_not}, beside, decimal
    )
    totals: Counter[tuple[int, int, bool | None]] = Counter()
    noted: dict[str, list[int]] = defaultdict(list)
    unknown: dict[str, None] = {}
    beyond = 0
    for line, lender, borrower, amount, secured in loans:
        pair = [places.get(name, places.get(plain(name))) for name in (lender, borrower)]
        if amount is not None and abs(amount) * unit * 100 > MAX_CENTS:
            raise InputError(f"{source}, line {line}: the amount is over the limit of {MAX_CENTS / 100:.0e}.")
        if pair[0] is None or pair[1] is None:
            outside = [name for name, place in zip((lender, borrower), pair, strict=True) if place is None]
            if "" in (reasons := [why_not.get(plain(name)) for name in outside]):
                beyond += 1
            elif None in reasons:
                unknown[outside[reasons.index(None)]] = None
                noted["left out, since the bank table lacks one of their banks"].append(line)
            else:
                noted[f"left out, since {reasons[0]}"].append(line)
        elif amount is None or amount < 0:
            noted[f"left out, since their amount is {'missing' if amount is None else 'negative'}"].append(line)
        elif pair[0] == pair[1] and amount:
            noted["left out, since a bank lends to itself"].append(line)
        elif cents := round(amount * unit * 100):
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
    if beyond:
        notes.append(f"{beyond:,} exposures with banks beyond the largest {len(banks):,} were left out.")
    keys = sorted(totals, key=lambda key: (*key[:2], str(key[2])))
    said = tuple(secured for _, _, secured in keys)
    return tuple(Exposure(*key[:2], totals[key]) for key in keys), said if set(said) - {None} else ()


def _loans(
    source: str, sheets: Sequence[Worksheet], names: set[str], beside: Beside, decimal: str | None
) -> tuple[str, list[Loan]]:
    def columns_of(row: Row) -> dict[str, list[int]]:
        return {field: [at for at in range(len(row.cells)) if fits(field, row.text(at))] for field in _FIELDS}

    def banks_in(row: Row) -> int:
        return sum(plain(row.text(column)) in names for column in range(1, len(row.cells)))

    tops, problems = heads(sheets)
    rows = [(sheet, row) for sheet, top in tops for row in top]
    lists = [(sheet, header) for sheet, header in rows if all(columns_of(header).values())]
    # Every borrower of a matrix is a lender too, which tells it from a list that lacks its header.
    found = lists or list(
        islice((each for each in rows if banks_in(each[1]) > 1 and _is_square(each[1], _below(*each))), 1)
    )
    if len(rivals := list(dict.fromkeys(sheet.name for sheet, _ in found))) > 1:
        raise InputError(f"{source} has exposures on several sheets: {rivals}. Keep one, or hide the others.")
    for sheet, header in found:
        source += f", sheet {sheet.name!r}" if sheet.name else ""
        body = _below(sheet, header)
        if lists:
            refuse_mixed_units(source, [beside.assets_heading, header.text(columns_of(header)["amount"][0])])
            body = _of_one_period(source, header, body, columns_of(header), beside.where)
        loans = (
            _listed(source, header, body, columns_of(header), decimal)
            if lists
            else _matrix(source, header, body, decimal)
        )
        return source, [loan for loan in loans if not _is_a_total(loan, names)]
    if problems:
        raise problems[0]
    raise InputError(
        f"{source} holds no exposures. It needs the headers lender, borrower and amount, or a square matrix that has "
        "the bank table's names along its first row and down its first column."
    )


def _of_one_period(
    source: str, header: Row, rows: list[Row], columns: dict[str, list[int]], where: Mapping[str, Sequence[str]]
) -> list[Row]:
    """`where` picks among the loans too, by those of its columns that they have."""
    for column in set(header.filled).difference(*columns.values()):
        heading, values = header.text(column), [row.text(column) for row in rows]
        if picks := [set(map(plain, wanted)) for key, wanted in where.items() if words(key) == words(heading)]:
            rows = [row for row, value in zip(rows, values, strict=True) if plain(value) in picks[0]]
            if not rows:
                raise InputError(f"{source}: no loan meets --where under {heading!r}. It has {commonest(values)}.")
        elif all(map(is_period, values)) and len(set(values)) > 1:
            pairs = [tuple(row.text(columns[side][0]) for side in _FIELDS[:2]) for row in rows]
            if len(set(zip(pairs, values, strict=True))) == len(rows) > 1.5 * len(set(pairs)):
                raise InputError(
                    f"{source} has each loan on several rows, by {heading!r} ({commonest(values)}). Keep one period: "
                    "--where picks in both files, if the bank table has that column too."
                )
    return rows


def _is_a_total(loan: Loan, names: set[str]) -> bool:
    return any(plain(name) not in names and any(map(is_total, words(name))) for name in (loan.lender, loan.borrower))


def _below(sheet: Worksheet, header: Row) -> list[Row]:
    return [row for row in sheet.rows if row.line > header.line and row.filled]


def _is_square(header: Row, rows: list[Row]) -> bool:
    across = {plain(header.text(column)) for column in range(1, len(header.cells))} - {""}
    down = Counter(plain(row.text(0)) for row in rows)
    return len(across & down.keys()) > max(len(across), len(rows)) / 2


def _listed(
    source: str, header: Row, rows: list[Row], columns: dict[str, list[int]], decimal: str | None
) -> Iterator[Loan]:
    for field, found in columns.items():
        if len(found) > 1:
            names = ", ".join(repr(header.text(column)) for column in found)
            raise InputError(f"{source}, line {header.line}: several columns could be {field}: {names}. Keep one.")
    [lender], [borrower], [amount] = columns.values()
    amounts = _amounts(source, header, rows, [amount], decimal)[amount]
    for row, each, secured in zip(rows, amounts, _secured(source, header, rows), strict=True):
        yield Loan(row.line, row.text(lender), row.text(borrower), each, secured)


def _secured(source: str, header: Row, rows: list[Row]) -> list[bool | None]:
    """None where the file does not say."""
    columns = [column for column in header.filled if fits("secured", header.text(column))]
    if len(columns) > 1:
        raise InputError(f"{source}, line {header.line}: several columns could be secured. Keep one.")
    cells = [plain(row.text(columns[0])) if columns else "" for row in rows]
    for row, cell in zip(rows, cells, strict=True):
        if cell not in _SECURED:
            raise InputError(
                f"{source}, line {row.line}: {header.text(columns[0])!r} is {cell!r}. Write yes for a repo or no for a "
                "term loan, or leave it empty."
            )
    return [_SECURED[cell] for cell in cells]


def _matrix(source: str, header: Row, rows: list[Row], decimal: str | None) -> Iterator[Loan]:
    columns = [column for column in range(1, len(header.cells)) if header.text(column)]
    amounts = _amounts(source, header, rows, columns, decimal)
    for index, row in enumerate(rows):
        for column in columns:
            if amounts[column][index]:
                yield Loan(row.line, row.text(0), header.text(column), amounts[column][index])


def _amounts(
    source: str, header: Row, rows: list[Row], columns: list[int], decimal: str | None
) -> dict[int, list[Decimal | None]]:
    read = read_amounts(source, header, rows, {str(column): column for column in columns}, decimal)
    for index, row in enumerate(rows):
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise InputError(f"{source}, line {row.line}: more cells than headers. Quote any that holds the delimiter.")
        for column in columns:
            if read[str(column)][index] is None and re.match(r"(?!#).*\d", row.text(column)):
                raise InputError(f"{source}, line {row.line}: {row.text(column)!r} is not an amount.")
    return {column: read[str(column)] for column in columns}
