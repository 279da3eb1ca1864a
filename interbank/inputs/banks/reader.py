"""Read a bank table. An ordinary file gives the same banks as a clean one; an ambiguous one is refused."""

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import attrs

from interbank.inputs.advice import suggestion
from interbank.inputs.banks import doubts
from interbank.inputs.banks.amounts import MARKS, read_amounts, readings
from interbank.inputs.banks.exposures import read_exposures
from interbank.inputs.banks.headers import Layout, find_layout
from interbank.inputs.banks.sheets import Row, in_memory, read_sheets
from interbank.inputs.banks.strays import refuse_if_panel, stray_by_shape, sums
from interbank.inputs.banks.table import AMOUNTS, BASIC_FIELDS, FIELDS, FURTHER_FIELDS, BankTable, bank_of
from ledger.accounts import SECTOR_LEDGERS
from ledger.entries import MAX_CENTS
from ledger.errors import InputError, InputWarning
from market.allowed import RATE, Choice, Number, parsed
from market.settings import BY_BANK, MAX_BANKS
from market.table import Bank

_RESERVED = (*SECTOR_LEDGERS, "largest")
_LINES_SHOWN = 12
_CREATED = "those banks get what money creation would give"
_IN_ITS_PLACE = {
    "deposits": "all that those banks owe outside the interbank market counts as deposits",
    **dict.fromkeys(("interbank_assets", "interbank_liabilities"), "those banks have none"),
}


def read_banks(
    banks_file: object,
    columns: object = None,
    unit: object = None,
    top: object = None,
    decimal: object = None,
    sheet: object = None,
    exposures_file: object = None,
    follow_table: bool = False,
) -> BankTable:
    banks_file, exposures_file = in_memory(banks_file), in_memory(exposures_file)
    options = dict(locals())
    multiple = Decimal(str(parsed("unit", 1 if unit is None else unit, Number(1e-9, 10**12))))
    keep = None if top is None else parsed("top", top, Number(2, 10**9, whole=True))
    mark = None if decimal is None else parsed("decimal", decimal, Choice(tuple(MARKS)))
    source, sheets = read_sheets(banks_file)
    if sheet is not None:
        names = [each.name for each in sheets if each.name]
        if str(sheet) not in names:
            raise InputError(
                f"{source} has no sheet {sheet!r}. {suggestion(sheet, names) if names else 'It is no workbook'}"
            )
        sheets = [each for each in sheets if each.name == str(sheet)]
    layout = find_layout(source, sheets, _chosen_columns(columns), FIELDS if follow_table else BASIC_FIELDS)
    if "name" in layout.columns and not any(row.text(layout.columns["name"]) for row in layout.body):
        del layout.columns["name"]
    notes = doubts.about_units(source, layout, unit_given=unit is not None)

    left_out = stray_by_shape(layout)
    banks = _banks(source, layout, left_out, multiple, mark)
    if left_out:
        notes.append(_left_out_note(source, left_out))
    notes += doubts.about_banks(source, layout, banks, left_out, multiple)
    for field in (field for field in layout.columns if field in AMOUNTS):
        if lines := [line for line, bank in banks.items() if getattr(bank, field) is None]:
            notes.append(f"{source}: no {field} on {_lines(lines)}; {_IN_ITS_PLACE.get(field, _CREATED)}.")
    table = BankTable(tuple(_with_distinct_names(list(banks.values()), notes)))
    if exposures_file is not None:
        table = attrs.evolve(table, exposures=read_exposures(exposures_file, table.banks, multiple, mark, notes))
    whole, table = table, table if keep is None else table.largest(keep)
    if outside := len(whole.exposures or ()) - len(table.exposures or ()):
        notes.append(f"{outside:,} exposures with banks beyond the largest {keep:,} were left out.")
    named = table.banks
    if len(named) < 2:
        raise InputError(" ".join([f"{source} has {len(named)} usable banks, and a market needs at least 2.", *notes]))
    if len(named) > MAX_BANKS:
        raise InputError(f"{source} has {len(named):,} banks, over the limit of {MAX_BANKS:,}. Add --top {MAX_BANKS}")
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2)

    found = [f"{field} from {layout.header.text(column)!r}" for field, column in layout.columns.items()]
    expected = (*BASIC_FIELDS, *FURTHER_FIELDS[:-1]) if follow_table else BASIC_FIELDS
    lacking = [field for field in expected if field not in layout.columns]
    reading = f"Read {source}: {', '.join(found)}{f', in units of {multiple.normalize():,f}' * (multiple != 1)}."
    reading += f" No column for {', '.join(lacking)}.\n" if lacking else "\n"
    return attrs.evolve(table, reading=reading, options=options)


def _chosen_columns(columns: Any) -> dict[str, str]:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns must map fields to headers, like {{ assets = "Total" }}, not {columns!r}')
    chosen = {str(field).strip().lower(): str(header or "") for field, header in (columns or {}).items()}
    for field in chosen:
        if field not in FIELDS:
            raise InputError(f"a bank table has no field {field!r}. {suggestion(field, FIELDS)}")
    return chosen


def _banks(
    source: str, layout: Layout, left_out: dict[int, str], unit: Decimal, decimal: str | None
) -> dict[int, Bank]:
    """By line. Rows that cannot be a bank are added to `left_out`."""
    money = {field: column for field, column in layout.columns.items() if field in AMOUNTS}
    rows = [row for row in layout.body if row.line not in left_out]
    _refuse_ragged_rows(source, layout, rows)
    amounts = read_amounts(source, layout.header, rows, money, decimal)
    _refuse_unreadable_amounts(source, layout, rows, money, amounts)

    sized = [(row, {field: values[index] for field, values in amounts.items()}) for index, row in enumerate(rows)]
    left_out |= {row.line: "assets are missing" for row, values in sized if values["assets"] is None}
    sized = [(row, values) for row, values in sized if row.line not in left_out]
    names = [row.text(layout.columns["name"]) if "name" in layout.columns else "" for row, _ in sized]
    totals = sums(names, [values["assets"] or Decimal(0) for _, values in sized])
    refuse_if_panel(source, layout, [row for index, (row, _) in enumerate(sized) if index not in totals])

    banks: dict[int, Bank] = {}
    for index, (row, values) in enumerate(sized):
        if any(value and abs(value) * unit * 100 > MAX_CENTS for value in values.values()):
            raise InputError(
                f"{source}, line {row.line}: an amount is over the limit of {MAX_CENTS / 100:.0e} currency units. "
                "Check the cell, or use a smaller --unit."
            )
        cents: dict[str, Any] = {
            field: round(value * unit * 100) for field, value in values.items() if value is not None
        }
        cents = {field: amount for field, amount in cents.items() if field in BASIC_FIELDS or amount >= 0}
        name = unicodedata.normalize("NFC", names[index]) or f"bank_{len(banks) + 1}"
        bank = bank_of({"name": name, **cents, **({} if index in totals else _own_terms(source, layout, row))})
        if reason := "it is the sum of other rows" if index in totals else _impossible(bank):
            left_out[row.line] = reason
        else:
            banks[row.line] = bank
    return banks


def _own_terms(source: str, layout: Layout, row: Row) -> dict[str, Any]:
    """The bank's group and settings, where its cells give them."""
    terms: dict[str, Any] = {}
    for field, column in layout.columns.items():
        text, heading = row.text(column), layout.header.text(column)
        if field == "group" and text:
            terms[field] = unicodedata.normalize("NFC", text)
        elif field in BY_BANK and re.search(r"\d", text):
            rate = text.replace(",", ".") + "%" * ("%" in heading and "%" not in text)
            terms[field] = parsed(f"{source}, line {row.line}: {heading}", rate, RATE)
    return terms


def _refuse_ragged_rows(source: str, layout: Layout, rows: list[Row]) -> None:
    """A delimiter too many, or too few, moves amounts into the wrong columns."""
    if layout.sheet.delimiter is None or not rows:
        return
    width = 1 + max(column for column, cell in enumerate(layout.header.cells) if cell != "")
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in rows:
        holds_amounts = any(map(readings, row.cells[1:])) if len(row.cells) != usual or usual > width else False
        spills = any(cell != "" for cell in row.cells[width:]) or len(row.cells) > max(usual, width) + (
            row.cells[-1] == ""
        )
        if holds_amounts and spills:
            raise InputError(
                f"{source}, line {row.line}: {len(row.cells)} cells under {width} headers. If a name or a number "
                f"holds a {layout.sheet.delimiter!r}, put it in quotes; else give each column a header."
            )
        # Cells left off the end do no harm unless an amount could have slid into another's place.
        if holds_amounts and layout.columns["assets"] < len(row.cells) < min(usual, width) and row is rows[-1]:
            raise InputError(
                f"{source}, line {row.line}: {len(row.cells)} cells under {width} headers. The file may be cut "
                "short. Complete the row, with empty cells if need be, or delete it."
            )


def _refuse_unreadable_amounts(
    source: str, layout: Layout, rows: list[Row], money: dict[str, int], amounts: dict[str, list[Decimal | None]]
) -> None:
    """A cell without digits says "not available". One with digits that make no number is a mistake."""
    for field, column in money.items():
        for index, row in enumerate(rows):
            text = row.text(column)
            is_bank = amounts["assets"][index] is not None or (field == "assets" and len(text.split()) <= 3)
            if amounts[field][index] is None and is_bank and re.search(r"\d", text) and not text.startswith("#"):
                raise InputError(
                    f"{source}, line {row.line}: {text!r} in {layout.header.text(column)!r} is not an amount. Write a "
                    f'plain number and give any scale with --unit, or choose another column: --column "{field}=HEADER".'
                )


def _impossible(bank: Bank) -> str | None:
    cash, securities = bank.cash or 0, bank.securities or 0
    reasons = {
        "assets are zero or negative": bank.assets <= 0,
        "equity is negative": (bank.equity or 0) < 0,
        "equity is not under assets": (bank.equity or 0) >= bank.assets,
        "cash or securities are negative": min(cash, securities) < 0,
        "cash and securities are over assets": cash + securities > bank.assets,
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def _with_distinct_names(banks: list[Bank], notes: list[str]) -> list[Bank]:
    """The largest bank keeps a shared name, so that the order of rows does not matter."""
    given, taken = {bank.name for bank in banks}, set(_RESERVED)
    last_number: dict[str, int] = defaultdict(lambda: 1)
    renamed = {}
    for index in sorted(range(len(banks)), key=lambda index: -banks[index].assets):
        name = original = banks[index].name
        while name in taken or (name != original and name in given):
            last_number[original] += 1
            name = renamed[index] = f"{original} ({last_number[original]})"
        taken.add(name)
    if renamed:
        notes.append(
            f"{len(renamed):,} repeated or reserved names were numbered, like {next(iter(renamed.values()))!r}."
        )
    return [attrs.evolve(bank, name=renamed.get(index, bank.name)) for index, bank in enumerate(banks)]


def _left_out_note(source: str, left_out: dict[int, str]) -> str:
    by_reason = defaultdict(list)
    for line, reason in sorted(left_out.items()):
        by_reason[reason].append(line)
    reasons = "".join(f"\n  {_lines(lines)}: {reason}" for reason, lines in by_reason.items())
    return f"{source}: left out {len(left_out):,} row{'s' * (len(left_out) > 1)}{reasons}"


def _lines(lines: list[int]) -> str:
    more = f" and {len(lines) - _LINES_SHOWN:,} more" if len(lines) > _LINES_SHOWN else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_SHOWN]))}{more}"
