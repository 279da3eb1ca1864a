"""From a table's rows to its banks, with the reason for each row that is left out."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from interbank.inputs.advice import suggestion
from interbank.inputs.banks.amounts import read_amounts, readings
from interbank.inputs.banks.headers import Layout
from interbank.inputs.banks.long import refuse_if_long
from interbank.inputs.banks.non_bank_rows import A_TOTAL, NAMELESS, NO_ONE_BANK, non_bank_rows
from interbank.inputs.banks.table import AMOUNTS, BASIC_FIELDS, LeftOut, bank_of
from interbank.inputs.banks.totals import Figure, Totals
from interbank.inputs.banks.vocabulary import is_total, plain, words
from interbank.inputs.banks.worksheets import Row
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError
from market.opening.bank_table import Bank
from market.settings.declared import BY_BANK
from market.settings.ranges import RATE, parsed

EXCLUDED = "you excluded it"
Amounts = dict[str, Decimal | None]


class Sorted(NamedTuple):
    banks: dict[int, Bank]  # By line.
    left_out: list[LeftOut]
    warnings: list[str]


def sort_rows(
    layout: Layout, unit: Decimal, decimal: str | None, exclude: Sequence[str], keep: Sequence[str]
) -> Sorted:
    name = layout.columns.get("name")
    names = {row.line: "" if name is None else unicodedata.normalize("NFC", row.text(name)) for row in layout.body}
    excluded, sure = (
        {line for each in given for line in _lines_called(layout.source, each, names)} for given in (exclude, keep)
    )
    reasons = {line: why for line, why in non_bank_rows(layout).items() if line not in sure}
    reasons |= dict.fromkeys(excluded, EXCLUDED)
    amounts = _amounts(layout, reasons, decimal)
    reasons = {line: "assets are missing" for line, values in amounts.items() if values["assets"] is None} | reasons
    unlabelled = [row for row in layout.body if row.line not in reasons]
    _refuse_huge_amounts(layout.source, {row.line: amounts[row.line] for row in unlabelled}, unit)

    figures, scale = _figures(amounts, names, reasons)
    figures = [row._replace(called_total=False, is_bank=True) if row.line in sure else row for row in figures]
    totals = Totals(figures)
    counted = {row.line for row in totals.banks} - excluded
    reasons = {line: reason for line, reason in reasons.items() if line not in counted}
    sums = totals.found.keys() - counted - reasons.keys()
    for line in {figure.line for figure in figures} - counted:
        reasons.setdefault(line, f"it is {totals.found[line]}" if line in totals.found else A_TOTAL)
    unsure = [row for row in unlabelled if row.line not in reasons and row.line not in sure]
    refuse_if_long(layout.source, layout.header, unsure, layout.columns)
    _refuse_toss_ups(layout.source, totals)

    banks: dict[int, Bank] = {}
    left_out = []
    for row in layout.body:
        cents = _in_cents(amounts[row.line], unit)
        if (reason := reasons.get(row.line)) is None:
            bank = bank_of({"name": names[row.line] or f"bank_{len(banks) + 1}", **cents, **_own_terms(layout, row)})
            if (reason := _impossible(bank)) is None:
                banks[row.line] = bank
                continue
        label = names[row.line] or row.text(row.filled[0] if row.filled else 0)
        left_out.append(LeftOut(row.line, label, reason, cents.get("assets", 0), row.line in sums))
    return Sorted(
        banks,
        left_out,
        _warnings_about_totals(layout.source, totals, [row for row in figures if row.line in banks], scale),
    )


def _in_cents(amounts: Amounts, unit: Decimal) -> dict[str, int]:
    """A negative amount rules a bank out if it is a basic one. Any other counts as missing."""
    cents = {field: round(value * unit * 100) for field, value in amounts.items() if value is not None}
    return {field: amount for field, amount in cents.items() if field in BASIC_FIELDS or amount >= 0}


def _refuse_huge_amounts(source: str, amounts: dict[int, Amounts], unit: Decimal) -> None:
    for line, values in amounts.items():
        if any(value and abs(value) * unit * 100 > MAX_CENTS for value in values.values()):
            raise InputError(
                f"{source}, line {line}: an amount is over the limit of {MAX_CENTS / 100:.0e} currency units. "
                "Check the cell, or use a smaller --unit."
            )


def _refuse_toss_ups(source: str, totals: Totals) -> None:
    for match in totals.toss_ups:
        called = match.total.name or f"#{match.total.line}"
        raise InputError(
            f"{source}: {_called(match.total)} is {match}, which may be chance. If it is a total, add "
            f'--exclude "{called}"; if it is a bank, add --keep "{called}".'
        )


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


def _amounts(layout: Layout, set_aside: dict[int, str], decimal: str | None) -> dict[int, Amounts]:
    money = {field: column for field, column in layout.columns.items() if field in AMOUNTS}
    rows = [row for row in layout.body if row.line not in set_aside]
    others = [row for row in layout.body if row.line in set_aside]
    _refuse_ragged_rows(layout, rows)
    read = read_amounts(layout.source, layout.header, rows, money, decimal, others)
    _refuse_unreadable_amounts(layout, rows, money, read)
    by_line = {row.line: {field: read[field][at] for field in money} for at, row in enumerate([*rows, *others])}
    return dict(sorted(by_line.items()))


def _figures(amounts: dict[int, Amounts], names: dict[int, str], reasons: dict[int, str]) -> tuple[list[Figure], int]:
    """The rows that sums can be made of, and the decimals that their assets are scaled by."""
    may_count = (None, A_TOTAL, EXCLUDED, NAMELESS, NO_ONE_BANK)
    sizes = {line: values["assets"] or Decimal(0) for line, values in amounts.items() if reasons.get(line) in may_count}
    sizes = {line: size for line, size in sizes.items() if size > 0}
    decimals = min(max((-int(size.normalize().as_tuple().exponent) for size in sizes.values()), default=0), 9)
    figures = []
    for line, size in sizes.items():
        others = tuple(
            None if value is None else float(value) for field, value in amounts[line].items() if field != "assets"
        )
        called_total = reasons.get(line) == A_TOTAL or any(map(is_total, words(names[line])))
        figures.append(
            Figure(line, names[line], round(size.scaleb(decimals)) or 1, others, called_total, line in reasons)
        )
    return figures, decimals


def _warnings_about_totals(source: str, totals: Totals, kept: list[Figure], decimals: int) -> list[str]:
    def shown(size: int) -> str:
        return f"{Decimal(size).scaleb(-decimals):,f}"

    warnings = []
    if totals.stated and not totals.adds_up(kept, totals.stated.assets):
        excess = (total := sum(row.assets for row in kept)) - totals.stated.assets
        suspects = ", ".join(f"{_called(row)} with {shown(row.assets)}" for row in totals.likeliest(kept))
        cause = f"The likeliest to be no bank, which --exclude drops: {suspects}."
        if excess < 0:
            cause = (
                f"The likeliest rows among those left out: {suspects}." if suspects else "Some banks may be missing."
            )
        warnings.append(
            f"{source}: the banks kept add up to {shown(total)}, but {_called(totals.stated)} states a total of "
            f"{shown(totals.stated.assets)}. {cause}"
        )
    if row := totals.outsized():
        warnings.append(
            f"{source}: {_called(row)} is as large as the rows beside it together. If it is a total, --exclude it."
        )
    return warnings


def _called(row: Figure) -> str:
    return f"{row.name!r} on line {row.line}" if row.name else f"line {row.line}"


def _own_terms(layout: Layout, row: Row) -> dict[str, Any]:
    """The bank's group and settings, where its cells give them."""
    terms: dict[str, Any] = {}
    for field, column in layout.columns.items():
        text, heading = row.text(column), layout.header.text(column)
        if field == "group" and text:
            terms[field] = unicodedata.normalize("NFC", text)
        elif field in BY_BANK and re.search(r"\d", text):
            rate = text.replace(",", ".") + "%" * ("%" in heading and "%" not in text)
            terms[field] = parsed(f"{layout.source}, line {row.line}: {heading}", rate, RATE)
    return terms


def _refuse_ragged_rows(layout: Layout, rows: list[Row]) -> None:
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
                f"{layout.source}, line {row.line}: {len(row.cells)} cells under {width} headers. If a name or a "
                f"number holds a {layout.sheet.delimiter!r}, put it in quotes; else give each column a header."
            )
        # Cells left off the end do no harm unless an amount could have slid into another's place.
        if holds_amounts and layout.columns["assets"] < len(row.cells) < min(usual, width) and row is rows[-1]:
            raise InputError(
                f"{layout.source}, line {row.line}: {len(row.cells)} cells under {width} headers. The file may be cut "
                "short. Complete the row, with empty cells if need be, or delete it."
            )


def _refuse_unreadable_amounts(
    layout: Layout, rows: list[Row], money: dict[str, int], amounts: dict[str, list[Decimal | None]]
) -> None:
    """A cell without digits says "not available". One with digits that make no number is a mistake."""
    for field, column in money.items():
        for index, row in enumerate(rows):
            text = row.text(column)
            is_bank = amounts["assets"][index] is not None or (field == "assets" and len(text.split()) <= 3)
            if amounts[field][index] is None and is_bank and re.search(r"\d", text) and not text.startswith("#"):
                raise InputError(
                    f"{layout.source}, line {row.line}: {text!r} in {layout.header.text(column)!r} is not an amount. "
                    "Write a plain number and give any scale with --unit, or choose another column: "
                    f'--column "{field}=HEADER".'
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
