"""Signs that a table, though it could be read, may not mean what was read."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.table import AMOUNTS, LeftOut
from interbank.inputs.banks.totals import Figure
from interbank.inputs.banks.units import is_a_unit
from interbank.inputs.banks.vocabulary import YES_OR_NO, is_money, plain
from interbank.inputs.cells.rows import Row
from ledger.support.wording import counted
from market.opening.bank_table import Bank
from market.settings.declared import BY_BANK

_LINES_SHOWN = 12
_CREATED = "those banks get what money creation would give"
_IN_ITS_PLACE = {
    "deposits": "all that those banks owe outside the interbank market counts as deposits",
    **dict.fromkeys(("interbank_assets", "interbank_liabilities", "secured_borrowing"), "those banks have none"),
    "uninsured_deposits": "at those banks, the setting uninsured_share of deposits is uninsured",
    "unrealised_losses": "those banks have none. A loss is written as a positive amount",
}


def about_giants(grid: Grid, banks: Mapping[int, Bank], sure: set[int], in_subtotals: set[int]) -> list[str]:
    """Warn of a bank that is half of all banks, or of those in no subtotal. It may be a total that passed for one."""
    giants = set()
    for lines in (banks.keys(), banks.keys() - in_subtotals):
        total = sum(banks[line].assets for line in lines)
        giants |= {line for line in lines if len(lines) > 2 and banks[line].assets > 0.495 * total} - sure
    said = "is as large as the rows of the other banks together, or larger."
    rows = [Figure(line, banks[line].name if "name" in grid.columns else "", 0) for line in sorted(giants)]
    return [f"{grid.source}: {row} {said} {row.way_out}" for row in rows]


def about_banks(grid: Grid, banks: Mapping[int, Bank]) -> list[str]:
    rows = [row for row in grid.rows if row.line in banks]
    notes = [*_varying_units(grid, rows), *_tiny_percentages(grid, rows), *_unclear_guarantees(grid, rows)]
    return [f"{grid.source}: {note}" for note in (*notes, *_gaps(grid, banks))]


def _varying_units(grid: Grid, rows: list[Row]) -> Iterator[str]:
    for column in grid.header.filled:
        if any(is_a_unit(row.text(column)) for row in rows[:5]):
            named = {row.text(column).upper() for row in rows} - {""}
            if sum(map(is_money, named)) > max(len(named) / 2, 1):
                yield f"{grid.header.text(column)!r} varies, but all amounts were taken to be in one unit."


def _tiny_percentages(grid: Grid, rows: list[Row]) -> Iterator[str]:
    """Warn of a setting that is headed as a percentage, but whose values all look like fractions."""
    for field, column in grid.columns.items():
        if field in BY_BANK and "%" in grid.header.text(column):
            texts = [row.text(column) for row in rows if row.text(column)]
            if texts and all(re.fullmatch(r"0([.,]\d+)?", text) for text in texts):
                yield f"{field} is headed %, so {max(texts)} was read as {max(texts)}%."


def _unclear_guarantees(grid: Grid, rows: list[Row]) -> Iterator[str]:
    if (column := grid.columns.get("deposit_guarantee")) is None:
        return
    if unclear := [row for row in rows if plain(row.text(column)) not in YES_OR_NO]:
        yield (
            f"deposit_guarantee is neither yes nor no for {counted(len(unclear), 'bank')}, such as "
            f"{unclear[0].text(column)!r} on line {unclear[0].line}. Those banks take the setting's value."
        )


def _gaps(grid: Grid, banks: Mapping[int, Bank]) -> Iterator[str]:
    """Say what stands in for the amounts that some banks lack."""
    for field in grid.columns:
        if field in AMOUNTS and (lines := [line for line, bank in banks.items() if getattr(bank, field) is None]):
            count = f"That is {len(lines):,} of {len(banks):,} banks."
            yield f"no {field} on {_lines(lines)}; {_IN_ITS_PLACE.get(field, _CREATED)}. {count}"


def about_renamed(grid: Grid, renamed: Mapping[int, str]) -> list[str]:
    if not renamed:
        return []
    line, name = next(iter(renamed.items()))
    note = f"{len(renamed):,} repeated or reserved names were numbered, like {name!r}."
    [row], column = [row for row in grid.rows if row.line == line], grid.columns.get("name", 0)
    twins = [other for other in grid.rows if other.text(column) == row.text(column)]
    if apart := [grid.header.text(at) for at in grid.unused if len({twin.text(at) for twin in twins}) > 1]:
        note += f" Its rows differ in {', '.join(map(repr, apart[:3]))}. If they are one bank, pick one with --where."
    return [note]


def about_left_out(source: str, rows: Sequence[LeftOut]) -> list[str]:
    by_reason = defaultdict(list)
    for row in rows:
        by_reason["it is the sum of other rows" if row.is_a_sum else row.reason].append(row.line)
    reasons = "".join(f"\n  {_lines(lines)}: {reason}" for reason, lines in by_reason.items())
    return [f"{source}: left out {counted(len(rows), 'row')}{reasons}"] if rows else []


def _lines(lines: list[int]) -> str:
    more = f" and {len(lines) - _LINES_SHOWN:,} more" if len(lines) > _LINES_SHOWN else ""
    return f"{'lines' if len(lines) > 1 else 'line'} {', '.join(map(str, lines[:_LINES_SHOWN]))}{more}"
