"""What a table's amounts are in. What the file states is used, unless the user says otherwise."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from interbank.inputs.banks.vocabulary import (
    MULTIPLES,
    PARTS,
    currency_named,
    is_money,
    names_a_currency,
    scale_named,
    words,
)
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row
from ledger.support.errors import InputError


def refuse_mixed_units(source: str, headings: Sequence[str], scales_too: bool = True) -> None:
    for named in (scale_named, currency_named) if scales_too else (currency_named,):
        if len(units := {unit: heading for heading in headings if (unit := named(heading))}) > 1:
            raise InputError(f"{source}: the columns {list(units.values())} have different units. Put them in one.")


def is_a_unit(text: str) -> bool:
    return is_money(text) and not readings(text)


def around(titles: Iterable[Row], header: Row, rows: Sequence[Row]) -> Iterator[str]:
    """The texts in which a table may state its unit, besides the headings that are read: titles, notes and bare units.

    The unit of a column that is not read is its own affair.
    """
    yield from (row.text(at) for row in titles for at in row.filled)
    cells = [header.text(at).split(PARTS)[0] for at in header.filled]
    cells += [row.text(at) for row in rows[:5] for at in row.filled]
    yield from (text for text in cells if len(text) > 2 and is_a_unit(text))
    yield from (row.text(row.filled[0]) for row in rows if len(row.filled) == 1)


def stated(source: str, headings: Iterable[str], others: Iterable[str], notes: list[str]) -> Decimal | None:
    """The multiple that the `headings` of the amounts state, or else the one that the `others` do."""
    in_headings = [part for text in headings for part in text.split(PARTS) if scale_named(part)]
    elsewhere = [part for text in others for part in text.split(PARTS) if scale_named(part)]
    said = in_headings or list(filter(_states_a_unit, elsewhere))
    if not said:
        notes += [
            f"{source} says {text!r}, but amounts were taken as they stand. Scale them with --unit."
            for text in elsewhere[:1]
        ]
        return None
    multiples = {multiple: text for text in reversed(said) for multiple in _multiples(text)}
    if len(multiples) > 1:
        texts, flags = (
            " and ".join(map(repr, dict.fromkeys(multiples.values()))),
            " or ".join(f"--unit {each}" for each in sorted(multiples)),
        )
        raise InputError(f"{source} says {texts}, which leaves its unit in doubt. Choose one with {flags}")
    return Decimal(multiples.popitem()[0])


def _states_a_unit(text: str) -> bool:
    """Whether a title or a note gives the unit of the table, and does not only speak of millions."""
    return (
        is_money(text)
        or names_a_currency(text)
        or bool(re.search(r"(?i)\b(in|en|em|unit\w*)\b|[(\[]|^[в,]|\bв\b|грн|руб|[單单単]位", text))
    )


def _multiples(text: str) -> list[int]:
    if "mil" in words(text) and "R$" not in text and not {"brl", "em", "reais"} & {*words(text)}:
        return [10**3, 10**6]  # It is a thousand in Portuguese and Spanish, and short for a million in English.
    return [MULTIPLES[str(scale_named(text))]]
