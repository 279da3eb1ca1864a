"""From a table's rows to its banks, with the reason for each row that is left out."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from interbank.inputs.banks.amounts import Amounts, read_amounts
from interbank.inputs.banks.grid import Grid, Row
from interbank.inputs.banks.long import refuse_if_long
from interbank.inputs.banks.non_bank_rows import A_TOTAL, NAMELESS, NO_ONE_BANK, non_bank_rows
from interbank.inputs.banks.table import BASIC_FIELDS, LeftOut, bank_of
from interbank.inputs.banks.totals import SCALE, Figure, Totals, too_small_for_a_total
from interbank.inputs.banks.vocabulary import plain, says_total
from ledger.support.errors import InputError
from market.opening.bank_table import Bank
from market.settings.declared import BY_BANK, suggestion
from market.settings.ranges import RATE, parsed

EXCLUDED = "you excluded it"


class Sorted(NamedTuple):
    banks: dict[int, Bank]  # By line.
    left_out: list[LeftOut]
    warnings: list[str]
    sure: set[int]  # The lines that the user has called banks.
    in_subtotals: set[int]


def sort_rows(grid: Grid, unit: Decimal, decimal: str | None, exclude: Sequence[str], keep: Sequence[str]) -> Sorted:
    name = grid.columns.get("name")
    names = {row.line: "" if name is None else unicodedata.normalize("NFC", row.text(name)) for row in grid.rows}
    excluded, sure = (
        {line for each in ask for line in _lines_called(grid.source, each, names)} for ask in (exclude, keep)
    )
    reasons = {line: why for line, why in non_bank_rows(grid).items() if line not in sure}
    reasons |= dict.fromkeys(excluded, EXCLUDED)
    amounts = read_amounts(grid, unit, decimal, aside=reasons)
    reasons = {line: "assets are missing" for line, values in amounts.items() if values["assets"] is None} | reasons
    figures = list(_figures(amounts, names, reasons, sure))
    small = {row.line for row in too_small_for_a_total(figures) if reasons[row.line] == A_TOTAL}
    totals = Totals([row._replace(set_aside=False) if row.line in small else row for row in figures])
    counted = {row.line for row in totals.banks} - excluded
    reasons = {line: reason for line, reason in reasons.items() if line not in counted}
    sums = totals.found.keys() - counted - reasons.keys()
    for line in {figure.line for figure in figures} - counted:
        reasons.setdefault(line, f"it is {totals.found[line]}" if line in totals.found else A_TOTAL)
    refuse_if_long(grid._replace(rows=[row for row in grid.rows if row.line not in reasons and row.line not in sure]))
    for match in totals.toss_ups:
        raise InputError(f"{grid.source}: {match.total} is {match}, which may be chance. {match.total.way_out}")

    banks: dict[int, Bank] = {}
    left_out = []
    for row in grid.rows:
        cents = {field: round(value * unit * 100) for field, value in amounts[row.line].items() if value is not None}
        # A negative amount rules a bank out if it is a basic one. Any other counts as missing.
        cents = {field: amount for field, amount in cents.items() if field in BASIC_FIELDS or amount >= 0}
        if (reason := reasons.get(row.line)) is None:
            bank = bank_of({"name": names[row.line] or f"bank_{len(banks) + 1}", **cents, **_own_terms(grid, row)})
            if (reason := _impossible(bank)) is None:
                banks[row.line] = bank
                continue
        label = names[row.line] or row.text(row.filled[0] if row.filled else 0)
        left_out.append(LeftOut(row.line, label, reason, cents.get("assets", 0), row.line in sums))
    kept = [row for row in figures if row.line in banks]
    notes = [f"{row} seems too small for a total, and was kept. {row.way_out}" for row in kept if row.line in small]
    in_subtotals = {part.line for match in totals.found.values() for part in match.parts if not totals.stated}
    return Sorted(banks, left_out, [f"{grid.source}: {each}" for each in totals.gap(kept) + notes], sure, in_subtotals)


def _lines_called(source: str, wanted: str, names: dict[int, str]) -> list[int]:
    if re.fullmatch(r"#[0-9]+", wanted) and int(wanted[1:]) in names:
        return [int(wanted[1:])]
    key, keys = plain(wanted), {line: plain(name) for line, name in names.items()}
    lines = [line for line, each in keys.items() if each == key] or [line for line, each in keys.items() if key in each]
    if len({keys[line] for line in lines}) != 1:
        advice = suggestion(wanted, [names[line] for line in lines or names if names[line]], limit=5)
        said = "several rows have that in their name" if lines else "no row is called that"
        raise InputError(
            f'{source}: cannot exclude or keep {wanted!r}: {said}. {advice} A line number does too, like "#12".'
        )
    return lines


def _figures(
    amounts: dict[int, Amounts], names: dict[int, str], why: dict[int, str], sure: set[int]
) -> Iterator[Figure]:
    """The rows that sums can be made of."""
    for line, values in amounts.items():
        if (size := values["assets"] or 0) > 0 and why.get(line) in (None, A_TOTAL, EXCLUDED, NAMELESS, NO_ONE_BANK):
            others = tuple(None if each is None else float(each) for field, each in values.items() if field != "assets")
            called_total = line not in sure and (why.get(line) == A_TOTAL or says_total(names[line]))
            yield Figure(line, names[line], round(size * SCALE) or 1, others, called_total, line in why, line in sure)


def _own_terms(grid: Grid, row: Row) -> dict[str, Any]:
    """The bank's group and settings, where its cells give them."""
    terms: dict[str, Any] = {}
    for field, column in grid.columns.items():
        text, heading = row.text(column), grid.header.text(column)
        if field == "group" and text:
            terms[field] = unicodedata.normalize("NFC", text)
        elif field in BY_BANK and re.search(r"\d", text):
            rate = text.replace(",", ".") + "%" * ("%" in heading and "%" not in text)
            terms[field] = parsed(f"{grid.source}, line {row.line}: {heading}", rate, RATE)
    return terms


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
