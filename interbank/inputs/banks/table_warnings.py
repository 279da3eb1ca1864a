"""Signs that a table, though it could be read, may not mean what was read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.headers import Layout
from interbank.inputs.banks.table import AMOUNTS, LeftOut
from interbank.inputs.banks.vocabulary import currency_named, is_money, scale_named
from ledger.support.errors import InputError
from market.opening.bank_table import Bank

_LINES_SHOWN = 12
_CREATED = "those banks get what money creation would give"
_IN_ITS_PLACE = {
    "deposits": "all that those banks owe outside the interbank market counts as deposits",
    **dict.fromkeys(("interbank_assets", "interbank_liabilities", "secured_borrowing"), "those banks have none"),
    "uninsured_deposits": "at those banks, the setting uninsured_share of deposits is uninsured",
    "unrealised_losses": "those banks have none. A loss is written as a positive amount",
}


def refuse_mixed_units(source: str, headings: Sequence[str]) -> None:
    for named in (scale_named, currency_named):
        if len(units := {unit: heading for heading in headings if (unit := named(heading))}) > 1:
            raise InputError(f"{source}: the columns {list(units.values())} have different units. Put them in one.")


def about_units(layout: Layout, unit_given: bool) -> list[str]:
    source, header = layout.source, layout.header
    headings = [header.text(column) for field, column in layout.columns.items() if field in AMOUNTS]
    refuse_mixed_units(source, headings)
    above = [row.text(column) for row in layout.titles for column in row.filled]
    said = next((text for text in (*headings, header.text(0), *above) if scale_named(text)), None)
    if not said or unit_given:
        return []
    return [
        f"{source} says {said!r}, but amounts were taken as they stand. To scale them, add --unit: "
        "1000 for thousands, 1e6 for millions, 1e9 for billions."
    ]


def about_banks(layout: Layout, banks: Mapping[int, Bank]) -> list[str]:
    source, header, notes = layout.source, layout.header, []
    rows = [row for row in layout.body if row.line in banks]
    for column in header.filled:
        if any(is_money(row.text(column)) and not readings(row.cell(column)) for row in rows[:5]):
            named = {row.text(column).upper() for row in rows} - {""}
            if len(named) > 1 and sum(map(is_money, named)) > max(len(named) / 2, 1):
                notes.append(
                    f"{source}: {header.text(column)!r} varies, but all amounts were taken to be in one currency."
                )
    leverage = [bank.equity / bank.assets for bank in banks.values() if bank.equity is not None]
    if leverage and median(leverage) < 0.005:
        notes.append(
            f"{source}: the median bank's equity is {median(leverage):.3%} of its assets. Is it in another unit?"
        )
    for field in (field for field in layout.columns if field in AMOUNTS):
        if lines := [line for line, bank in banks.items() if getattr(bank, field) is None]:
            count = f"That is {len(lines):,} of {len(banks):,} banks."
            notes.append(f"{source}: no {field} on {_lines(lines)}; {_IN_ITS_PLACE.get(field, _CREATED)}. {count}")
    return notes


def about_renamed(layout: Layout, renamed: Mapping[int, str]) -> list[str]:
    if not renamed:
        return []
    line, name = next(iter(renamed.items()))
    note = f"{len(renamed):,} repeated or reserved names were numbered, like {name!r}."
    [row], column = [row for row in layout.body if row.line == line], layout.columns.get("name", 0)
    twins = [other for other in layout.body if other.text(column) == row.text(column)]
    unused = [at for at in layout.header.filled if at not in layout.columns.values()]
    if apart := [layout.header.text(at) for at in unused if len({twin.text(at) for twin in twins}) > 1]:
        note += f" Its rows differ in {', '.join(map(repr, apart[:3]))}. If they are one bank, pick one with --where."
    return [note]


def about_left_out(source: str, rows: Sequence[LeftOut]) -> list[str]:
    by_reason = defaultdict(list)
    for row in rows:
        by_reason["it is the sum of other rows" if row.is_a_sum else row.reason].append(row.line)
    reasons = "".join(f"\n  {_lines(lines)}: {reason}" for reason, lines in by_reason.items())
    return [f"{source}: left out {len(rows):,} row{'s' * (len(rows) > 1)}{reasons}"] if rows else []


def _lines(lines: list[int]) -> str:
    more = f" and {len(lines) - _LINES_SHOWN:,} more" if len(lines) > _LINES_SHOWN else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_SHOWN]))}{more}"
