"""Read a journal as accountants save it: with dates, decimals, debits and credits, and entries that have names.

The whole file is surveyed first, since its last row may be the one that settles how to read the first.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import polars as pl

from ledger.entries import MAX_CENTS
from ledger.postings import dates
from ledger.postings.cells import Cells
from ledger.support.errors import InputError
from ledger.support.numbers import MARKS, currencies_in, readings

DAY_ZERO = date(1, 1, 1)  # A date is held as the days since this one.
_MONEY = ("amount", "debit", "credit")
_NOTHING = r"^[-–—]?$"
_DEBITS, _CREDITS = ("d", "dr", "debit"), ("c", "cr", "credit")


class Options(NamedTuple):
    """What the user has said, where a file does not settle it."""

    amounts: str | None = None
    decimal: str | None = None
    dates: str | None = None

    def refuse_unless_known(self) -> None:
        for name, allowed in (("amounts", ("cents", "units")), ("decimal", tuple(MARKS)), ("dates", dates.ORDERS)):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} is {' or '.join(allowed)}, not {getattr(self, name)!r}")


class Example(NamedTuple):
    text: str
    line: int


def _shape(field: str) -> pl.Expr:
    """An amount with 1 for each digit, bar a leading 0. A column has few shapes, and each can be read with care."""
    text = pl.col(field).str.replace(r"(^|[^\d.,'’ ])0([.,])", "${1}\0${2}")
    return text.str.replace_all(r"[0-9]", "1").str.replace("\0", "0", literal=True)


class Accountants:
    def __init__(self, cells: Cells, options: Options) -> None:
        self._cells, self._money = cells, [field for field in _MONEY if field in cells.headers]
        self._seen: dict[str, dict[str, Example]] = {"shape": {}, "day": {}, "currency": {}}
        entries = []
        for block in self._rows():
            self._note("day", block, "day", pl.col("day"))
            for field in self._money:
                self._note("shape", block, field, _shape(field))
            if "currency" in block.columns:
                self._note("currency", block, "currency", pl.col("currency").str.to_uppercase())
            entries.append(block["entry"].drop_nulls().unique(maintain_order=True))
        names = pl.concat(entries).unique(maintain_order=True)
        self.labels = None if names.str.contains(r"^\d{1,18}(\.0+)?$").all() else names
        self._days = self._read_days(options.dates)
        self.is_dated = self._days is not None
        self._style = self._decimal_style(options.decimal)
        self._cents_each = 100 if self._is_in_units(options.amounts) else 1

    def blocks(self) -> Iterator[pl.DataFrame]:
        """The cells with a number for each `entry` and `day`, and each `amount` in cents."""
        for block in self._rows():
            cents = {field: self._cents(block, field) for field in self._money}
            amount = (
                cents["amount"] if "amount" in cents else cents["debit"].fill_null(0) - cents["credit"].fill_null(0)
            )
            block = block.with_columns(amount=amount * self._sides(block) if "side" in block.columns else amount)
            if self._days is not None:
                block = block.with_columns(pl.col("day").replace_strict(self._days, return_dtype=pl.Int64))
            if self.labels is not None:
                numbers = pl.int_range(1, len(self.labels) + 1, eager=True)
                block = block.with_columns(pl.col("entry").replace_strict(self.labels, numbers, default=None))
            yield block.remove(pl.col("account").is_null(), amount=0)  # Such as the row of totals.

    def _rows(self) -> Iterator[pl.DataFrame]:
        """The rows that have an amount, as text. One with no entry or date goes on from the row above."""
        above = pl.DataFrame(schema={"entry": pl.String, "day": pl.String})
        for block in self._cells:
            block = block.with_columns(pl.exclude("line").cast(pl.String).str.strip_chars().replace("", None))
            is_the_header = pl.col("account") == self._cells.headers["account"]
            block = block.remove(is_the_header & (pl.col("entry") == self._cells.headers["entry"]))
            block = block.with_columns(
                *(pl.when(~pl.col(field).str.contains(_NOTHING)).then(field) for field in self._money),
                pl.col("day").str.replace(dates.TIME_OF_DAY, ""),
            )
            block = block.filter(pl.any_horizontal(pl.col(*self._money, "day").is_not_null()))
            both = pl.concat([above, block.select("entry", "day")])
            entry = pl.when(pl.col("day").is_null() | (pl.col("day") == pl.col("day").shift().forward_fill()))
            both = both.with_columns(pl.col("entry").fill_null(entry.then(pl.col("entry").forward_fill())))
            both = both.with_columns(pl.col("day").forward_fill().over("entry"))
            block, above = block.with_columns(both[len(above) :]), both.tail(1)
            block = block.filter(pl.any_horizontal(pl.col(self._money).is_not_null()))
            self._refuse_broken_rows(block)
            yield block

    def _refuse_broken_rows(self, block: pl.DataFrame) -> None:
        for line, entry in block.filter(pl.col("entry").str.contains(r"^#[A-Z/0]+[!?]$|^#N/A$"))[
            "line", "entry"
        ].rows():
            raise self._cells.error(line, f"entry is {entry!r}, which is a spreadsheet's error")
        if "spill" in block.columns and len(spilt := block.drop_nulls("spill")):
            advice = "Put quotes round any cell that holds the delimiter."
            raise self._cells.error(spilt["line"][0], f"there are more cells than headers. {advice}")

    def _note(self, what: str, block: pl.DataFrame, field: str, key: pl.Expr) -> None:
        firsts = (
            block.select(key=key, text=field, line="line").drop_nulls().unique("key", keep="first", maintain_order=True)
        )
        for each, text, line in firsts.rows():
            self._seen[what].setdefault(each, Example(text, line))

    def _refuse(self, example: Example, problem: str) -> InputError:
        return self._cells.error(example.line, f"{example.text!r} {problem}")

    def _read_days(self, order: str | None) -> dict[str, int] | None:
        """The day of each date. It is None if the column holds the numbers of days."""
        seen = self._seen["day"]
        read = {text: dates.readings(text) for text in seen}
        if all(re.fullmatch(r"\d+(\.0+)?", text) for text in seen) and (
            self._cells.has_our_headers or not all(read.values())
        ):
            return None
        for text, found in read.items():
            if not found:
                raise self._refuse(
                    seen[text], "is not a date. Write it like 2024-01-31, and delete any totals or notes."
                )
        advice = "Say which comes first: --dates day-first or --dates month-first."
        order = self._settled(read, seen, order, f"could have the day or the month first. {advice}")
        return {text: (found[order] - DAY_ZERO).days for text, found in read.items()}

    def _decimal_style(self, style: str | None) -> str:
        seen = self._seen["shape"]
        read = {shape: readings(shape) for shape in seen}
        for shape, found in read.items():
            if re.search(r"1[eE][+-]?1", shape):
                raise self._refuse(seen[shape], "has lost digits, perhaps in a spreadsheet. Save it as a plain number.")
            if not found:
                raise self._refuse(seen[shape], "is not an amount. Write a plain number, and delete any notes.")
        currencies = self._seen["currency"] or {each: seen[shape] for shape in seen for each in currencies_in(shape)}
        if len(currencies) > 1:
            first, second, *_ = currencies.values()
            raise self._refuse(
                second, f"is in another currency than {first.text!r} on line {first.line}. Convert them to one."
            )
        advice = "Say which mark is for decimals: --decimal point or --decimal comma."
        return self._settled(
            read,
            seen,
            "point" if self._cells.has_typed_amounts else style,
            f"could have decimals or thousands. {advice}",
        )

    def _settled(
        self, read: Mapping[str, Mapping[str, object]], seen: dict[str, Example], given: str | None, doubt: str
    ) -> str:
        """The one way to read all the cells. `read` has each cell's value under each way that gives it one."""
        needed = {next(iter(found)): seen[key] for key, found in reversed(list(read.items())) if len(found) == 1}
        for way, example in needed.items():
            if given and way != given:
                raise self._refuse(example, f"cannot be read as {given}")
        if len(needed) > 1:
            first, second = sorted(needed.values(), key=lambda example: example.line)
            raise self._refuse(second, f"is not written in the same way as {first.text!r} on line {first.line}")
        for key, found in read.items():
            if not (given or needed) and len(set(found.values())) > 1:
                raise self._refuse(seen[key], doubt)
        ways = [*needed, *(way for found in read.values() for way in found)]
        return given or next(iter(ways), "")

    def _is_in_units(self, given: str | None) -> bool:
        headers = " ".join(self._cells.headers[field] for field in self._money)
        if given or re.search(r"(?<![a-z])cents", headers, re.IGNORECASE):
            return given == "units"
        shapes = " ".join(self._seen["shape"])
        if (
            not shapes
            or f"{MARKS[self._style]}1" in shapes
            or self._seen["currency"]
            or currencies_in(f"{shapes} {headers}")
        ):
            return True
        if self._cells.has_our_headers:
            return False
        raise InputError(
            f"{self._cells.name} has only whole amounts, which could be cents or currency units. "
            "Say which: --amounts cents or --amounts units."
        )

    def _cents(self, block: pl.DataFrame, field: str) -> pl.Series:
        signs = {shape: -1 if readings(shape)[self._style] < 0 else 1 for shape in self._seen["shape"]}
        mark = MARKS.get(self._style, ".")
        digits = pl.col(field).str.replace(r"(\p{L})\.", "${1}")  # The point of "kr." is no decimal mark.
        digits = digits.str.extract(rf"([{mark}]?\d(?:[\d.,'’_\s]*\d)?)").str.replace_all(rf"[^\d{mark}]", "")
        size = digits.str.replace(",", ".").cast(pl.Decimal(38, 8), strict=False) * self._cents_each
        read = block.select("line", field, size=size, sign=_shape(field).replace_strict(signs, default=None))
        # Floats that a program wrote out, such as 0.30000000000000004, are a hair from their cent.
        is_whole = ((pl.col("size") - pl.col("size").round()).abs() < 0.001) & (pl.col("size") <= MAX_CENTS)
        for line, text in read.drop_nulls(field).filter(~is_whole.fill_null(False))["line", field].rows():
            raise self._cells.error(line, f"{text!r} is not a whole number of cents, at most 10^18")
        return read.select(pl.col("size").round().cast(pl.Int64) * pl.col("sign")).to_series()

    def _sides(self, block: pl.DataFrame) -> pl.Series:
        """1 for a debit, and -1 for a credit whose amount is not negative already."""
        side = pl.col("side").str.to_lowercase().str.strip_chars(".")
        known = side.is_in([*_DEBITS, *_CREDITS]).fill_null(False) | pl.col("account").is_null()
        for line, text in block.filter(~known)["line", "side"].rows():
            raise self._cells.error(line, f"{text!r} says neither debit nor credit. Write Dr or Cr.")
        is_signed = pl.col("amount").str.contains(r"[-−(]")
        return block.select(pl.when(side.is_in(_CREDITS) & ~is_signed).then(-1).otherwise(1)).to_series()
