"""From a table's rows to its banks, with the reason for each row that is left out."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from interbank.inputs.banks import shares
from interbank.inputs.banks.amounts import read_amounts
from interbank.inputs.banks.grid import Amounts, Grid
from interbank.inputs.banks.long import refuse_if_long
from interbank.inputs.banks.non_bank_rows import A_TOTAL, NAMELESS, NO_ONE_BANK, non_bank_rows
from interbank.inputs.banks.table import BASIC_FIELDS, LeftOut, bank_of
from interbank.inputs.banks.totals import SCALE, Figure, Totals, too_small_for_a_total
from interbank.inputs.banks.vocabulary import YES_OR_NO, plain, says_total
from interbank.inputs.cells.rows import Row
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
    """Tell the banks from the other rows: first by their labels, then by their sums, and last by their amounts."""
    names = _names(grid)
    excluded, sure = _lines_of(grid.source, exclude, names), _lines_of(grid.source, keep, names)
    reasons = {line: why for line, why in non_bank_rows(grid).items() if line not in sure}
    reasons |= dict.fromkeys(excluded, EXCLUDED)
    amounts = read_amounts(shares.without_percent_signs(grid), unit, decimal, aside=reasons)
    about_shares = shares.as_amounts(grid, amounts, aside=reasons)
    for line, values in amounts.items():
        if values["assets"] is None:
            reasons.setdefault(line, "assets are missing")

    figures = list(_figures(amounts, names, reasons, sure))
    small = {row.line for row in too_small_for_a_total(figures) if reasons[row.line] == A_TOTAL}
    totals = Totals([row._replace(set_aside=False) if row.line in small else row for row in figures])
    reasons, sums = _after_adding_up(reasons, figures, totals, excluded)
    refuse_if_long(grid._replace(rows=[row for row in grid.rows if row.line not in reasons and row.line not in sure]))
    _refuse_toss_ups(grid.source, totals)
    shares.refuse_if_out_of_scale(grid, amounts, aside=reasons)

    banks, left_out = _banks(grid, names, _in_cents(amounts, unit), reasons, sums)
    notes = [*about_shares, *_about_totals(grid.source, totals, figures, banks, small)]
    return Sorted(banks, left_out, notes, sure, totals.in_subtotals)


def _names(grid: Grid) -> dict[int, str]:
    """By line, the row's name, which is empty if the table has no names."""
    name = grid.columns.get("name")
    return {row.line: "" if name is None else unicodedata.normalize("NFC", row.text(name)) for row in grid.rows}


def _after_adding_up(
    reasons: dict[int, str], figures: list[Figure], totals: Totals, excluded: set[int]
) -> tuple[dict[int, str], set[int]]:
    """Why each row is left out, now that the sums are known, and the lines that only their sum has given away."""
    counted = {row.line for row in totals.banks} - excluded
    reasons = {line: reason for line, reason in reasons.items() if line not in counted}
    sums = totals.found.keys() - counted - reasons.keys()
    for line in {figure.line for figure in figures} - counted:
        reasons.setdefault(line, f"it is {totals.found[line]}" if line in totals.found else A_TOTAL)
    return reasons, sums


def _refuse_toss_ups(source: str, totals: Totals) -> None:
    if totals.toss_ups:
        match = totals.toss_ups[0]
        raise InputError(f"{source}: {match.total} is {match}, which may be chance. {match.total.way_out}")


def _in_cents(amounts: dict[int, Amounts], unit: Decimal) -> dict[int, dict[str, int]]:
    """By line and field. A negative amount counts as missing, unless it is a basic one, which rules the bank out."""
    found = {}
    for line, values in amounts.items():
        cents = {field: round(value * unit * 100) for field, value in values.items() if value is not None}
        found[line] = {field: amount for field, amount in cents.items() if field in BASIC_FIELDS or amount >= 0}
    return found


def _banks(
    grid: Grid, names: dict[int, str], cents: dict[int, dict[str, int]], reasons: dict[int, str], sums: set[int]
) -> tuple[dict[int, Bank], list[LeftOut]]:
    """The banks by line, and the rows that are left out for these `reasons` or for their impossible amounts."""
    banks: dict[int, Bank] = {}
    left_out = []
    for row in grid.rows:
        name, reason = names[row.line], reasons.get(row.line)
        if reason is None:
            bank = bank_of({"name": name or f"bank_{len(banks) + 1}", **cents[row.line], **_own_terms(grid, row)})
            reason = _impossible(bank)
        if reason is None:
            banks[row.line] = bank
        else:
            label = name or row.text(row.filled[0] if row.filled else 0)
            left_out.append(LeftOut(row.line, label, reason, cents[row.line].get("assets", 0), row.line in sums))
    return banks, left_out


def _about_totals(
    source: str, totals: Totals, figures: list[Figure], banks: dict[int, Bank], small: set[int]
) -> list[str]:
    kept = [row for row in figures if row.line in banks]
    notes = [f"{row} seems too small for a total, and was kept. {row.way_out}" for row in kept if row.line in small]
    return [f"{source}: {note}" for note in totals.gap(kept) + notes]


def _lines_of(source: str, wanted: Sequence[str], names: dict[int, str]) -> set[int]:
    return {line for each in wanted for line in _lines_called(source, each, names)}


def _lines_called(source: str, wanted: str, names: dict[int, str]) -> list[int]:
    """The lines that `wanted` names: by their number, their name, or a part that only one name has."""
    if re.fullmatch(r"#[0-9]+", wanted) and int(wanted[1:]) in names:
        return [int(wanted[1:])]
    key, keys = plain(wanted), {line: plain(name) for line, name in names.items()}
    if key in keys.values():
        return [line for line, each in keys.items() if each == key]
    lines = [line for line, each in keys.items() if key in each]
    if len({keys[line] for line in lines}) == 1:
        return lines
    advice = suggestion(wanted, filter(None, map(names.get, lines or names)), limit=5)
    said = "several rows have that in their name" if lines else "no row is called that"
    raise InputError(
        f'{source}: cannot exclude or keep {wanted!r}: {said}. {advice} A line number does too, like "#12".'
    )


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
        elif field == "deposit_guarantee":
            terms[field] = YES_OR_NO.get(plain(text))
        elif field in BY_BANK and re.search(r"\d", text):
            rate = text.replace(",", ".")
            if "%" in heading and "%" not in text:
                rate += "%"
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
