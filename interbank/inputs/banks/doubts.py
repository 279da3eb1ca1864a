"""Signs that a table, though it could be read, may not mean what was read."""

from collections.abc import Mapping
from decimal import Decimal
from statistics import median

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.headers import Layout
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import scale_named, words
from ledger.errors import InputError
from market.table import Bank


def about_units(source: str, layout: Layout, unit_given: bool) -> list[str]:
    header, notes = layout.header, []
    headings = [header.text(column) for field, column in layout.columns.items() if field in AMOUNTS]
    scales = {scale: heading for heading in headings if (scale := scale_named(heading))}
    if len(scales) > 1:
        raise InputError(f"{source}: the columns {list(scales.values())} have different units. Put them in one.")
    above = [row.text(column) for row in layout.titles for column in range(len(row.cells))]
    said = next((text for text in (*headings, *above) if scale_named(text)), None)
    if said and not unit_given:
        notes.append(
            f"{source} says {said!r}, but amounts were taken as they stand. To scale them, add --unit: "
            "1000 for thousands, 1e6 for millions."
        )
    for column in range(len(header.cells)):
        named = {row.text(column) for row in layout.body} - {""}
        if {"currency", "ccy", "unit", "units"} & set(words(header.text(column))) and len(named) > 1:
            notes.append(f"{source}: {header.text(column)!r} varies, but all amounts were taken to be in one currency.")
    return notes


def about_banks(
    source: str, layout: Layout, banks: Mapping[int, Bank], left_out: Mapping[int, str], unit: Decimal
) -> list[str]:
    notes = []
    leverage = [bank.equity / bank.assets for bank in banks.values() if bank.equity is not None]
    if leverage and median(leverage) < 0.005:
        notes.append(
            f"{source}: the median bank's equity is {median(leverage):.3%} of its assets. Is it in another unit?"
        )

    totals = [
        readings(row.cell(layout.columns["assets"])) for row in layout.body if left_out.get(row.line) == "a total"
    ]
    stated = sum(max(found.values()) for found in totals if found) * unit * 100
    if 0 < stated < sum(bank.assets for bank in banks.values()) / 1.4 and left_out.get(layout.body[-1].line):
        notes.append(f"{source}: the banks add up to much more than the table's totals. Are some of them subtotals?")
    return notes
