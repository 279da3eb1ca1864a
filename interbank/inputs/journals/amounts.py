"""An accountant's amounts as signed cents. The whole file is surveyed, since its last row may settle the first."""

import re
from collections import Counter

import polars as pl

from interbank.inputs.cells.numbers import MARKS, currencies_in, readings
from interbank.inputs.cells.votes import Column, Written, decimal_mark, decimal_marks
from interbank.inputs.journals.headers import MONEY
from interbank.inputs.journals.legs import Legs
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError

DEBITS, CREDITS = ("d", "dr", "debit", "s", "soll"), ("c", "cr", "credit", "h", "haben")
_IS_NEGATIVE, _IS_NOT_ZERO = r"[-−–(]", "[1-9]"
_SIDE = pl.col("side").str.to_lowercase().str.strip_chars(".")
Firsts = dict[str, tuple[int, str]]  # By a key, the line and the text of the first cell that has it.


def note_firsts(firsts: Firsts, block: pl.DataFrame, field: str, key: pl.Expr) -> None:
    found = block.select(key=key, line="line", text=field).drop_nulls().unique("key", keep="first", maintain_order=True)
    for each, line, text in found.rows():
        firsts.setdefault(each, (line, text))


def _shape(field: str) -> pl.Expr:
    """An amount with 1 for each digit, bar a leading 0. A column has few shapes, and each can be read with care."""
    text = pl.col(field).str.replace(r"(^|[^\d.,'’ ])0([.,])", "${1}\0${2}")
    return text.str.replace_all(r"[0-9]", "1").str.replace("\0", "0", literal=True)


class Amounts:
    def __init__(self, legs: Legs, debit_mark: str | None) -> None:
        self._legs, self.fields = legs, [field for field in MONEY if field in legs.headers]
        self._debit_mark = debit_mark and debit_mark.strip().lower()
        self._shapes: Firsts = {}
        self._currencies: Firsts = {}
        self._sides: Firsts = {}
        self._signs: Counter[tuple[bool, bool]] = (
            Counter()
        )  # By whether a cell is a credit, and whether it is negative.
        self._mark, self._cents_each = "point", 1

    def survey(self, block: pl.DataFrame) -> None:
        for field in self.fields:
            note_firsts(self._shapes, block, field, _shape(field))
            cells = block.filter(pl.col(field).str.contains(_IS_NOT_ZERO))
            signs = cells.group_by(credit=self._is_a_credit(field), negative=pl.col(field).str.contains(_IS_NEGATIVE))
            self._signs.update({(credit, negative): count for credit, negative, count in signs.len().rows()})
        if "currency" in block.columns:
            note_firsts(self._currencies, block, "currency", pl.col("currency").str.to_uppercase())
        if "side" in block.columns:
            note_firsts(
                self._sides, block.drop_nulls("account").with_columns(pl.col("side").fill_null("")), "side", _SIDE
            )

    def settle(self, unit: str | None, decimal: str | None, are_typed: bool) -> None:
        self._refuse_unknown_sides()
        if len(self._currencies) > 1:
            (first_line, first), (line, second), *_ = self._currencies.values()
            advice = 'Convert them to one. If the amounts are already in one, add --column "currency=".'
            raise self._legs.error(
                line, f"{second!r} is another currency than {first!r} on line {first_line}. {advice}"
            )
        cells = [Written(line, text, readings(text)) for line, text in sorted(self._shapes.values())]
        column = Column(self._legs.name, " and ".join(self._legs.headers[field] for field in self.fields), cells)
        for cell in cells:
            if re.search(r"\d[eE][+-]?\d", cell.text):
                raise column.error(cell, "has lost digits, perhaps in a spreadsheet. Save it as a plain number.")
            if not cell.readings:
                raise column.error(cell, "is not an amount. Write a plain number, and delete any notes.")
        self._mark = decimal_mark(column, decimal_marks(column), "point" if are_typed else decimal)
        self._cents_each = 100 if self._is_in_units(unit, column.heading) else 1

    @property
    def credits_are_signed(self) -> bool:
        """Whether credits are written with a minus, and debits without. Otherwise a minus reverses either."""
        return (
            self._signs[True, True] > self._signs[True, False] and self._signs[False, True] < self._signs[False, False]
        )

    def reading(self) -> str:
        signed = ", and credits have a minus of their own" if self.credits_are_signed else ""
        return f"Amounts are in {'cents' if self._cents_each == 1 else 'currency units'}{signed}."

    def signed_cents(self, block: pl.DataFrame) -> pl.Series:
        total = pl.zeros(len(block), pl.Int64, eager=True)
        for field in self.fields:
            reverses = self._is_a_credit(field) & (not self.credits_are_signed)
            sign = block.with_columns(sign=pl.when(reverses).then(-1).otherwise(1))["sign"]
            total += self._cents(block, field).fill_null(0) * sign
        return total

    def _is_a_credit(self, field: str) -> pl.Expr:
        if "side" not in self._legs.headers:
            return pl.col(field).is_not_null() & (field == "credit")
        return (_SIDE.ne(self._debit_mark) if self._debit_mark else _SIDE.is_in(CREDITS)).fill_null(False)

    def _refuse_unknown_sides(self) -> None:
        marks = [mark for mark in self._sides if mark]
        known = [*DEBITS, *CREDITS]
        if self._debit_mark:
            known = [self._debit_mark, *[mark for mark in marks if mark != self._debit_mark][:1]]
        for mark, (line, text) in self._sides.items():
            if mark not in known:
                flags = " or ".join(f'--debit-mark "{self._sides[each][1]}"' for each in marks)
                advice = f"Say which is the debit, with {flags}." if mark and len(marks) == 2 else "Write Dr or Cr."
                raise self._legs.error(line, f"{text!r} says neither debit nor credit. {advice}")

    def _is_in_units(self, given: str | None, headings: str) -> bool:
        if given or re.search(r"(?<![a-z])cents", headings, re.IGNORECASE):
            return given == "units"
        shapes = " ".join(self._shapes)
        if not shapes or f"{MARKS[self._mark]}1" in shapes or self._currencies or currencies_in(f"{shapes} {headings}"):
            return True
        if self._legs.has_our_headers:
            return False
        raise InputError(
            f"{self._legs.name} has only whole amounts, which could be cents or currency units. "
            "Say which: --amounts cents or --amounts units."
        )

    def _cents(self, block: pl.DataFrame, field: str) -> pl.Series:
        signs = {shape: -1 if readings(shape)[self._mark] < 0 else 1 for shape in self._shapes}
        mark = MARKS[self._mark]
        digits = pl.col(field).str.replace(r"(\p{L})\.", "${1}")  # The point of "kr." is no decimal mark.
        digits = digits.str.extract(rf"([{mark}]?\d(?:[\d.,'’_\s]*\d)?)").str.replace_all(rf"[^\d{mark}]", "")
        size = digits.str.replace(",", ".").cast(pl.Decimal(38, 8), strict=False) * self._cents_each
        read = block.select("line", field, size=size, sign=_shape(field).replace_strict(signs, default=None))
        # Floats that a program wrote out, such as 0.30000000000000004, are a hair from their cent.
        gap, size = (pl.col("size") - pl.col("size").round()).abs().cast(pl.Float64), pl.col("size").cast(pl.Float64)
        is_whole = (gap < 0.001 + (size * 4e-16).clip(upper_bound=0.05)) & (pl.col("size") <= MAX_CENTS)
        if len(wrong := read.drop_nulls(field).filter(~is_whole.fill_null(False))):
            raise self._legs.error(
                wrong["line"][0], f"{wrong[field][0]!r} is not a whole number of cents, at most 10^18"
            )
        return read.select(pl.col("size").round().cast(pl.Int64) * pl.col("sign")).to_series()
