"""Read a journal as accountants save it: with dates, debits and credits, and entries that have names."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from interbank.inputs.cells import dates
from interbank.inputs.cells.numbers import MARKS
from interbank.inputs.cells.rows import SPREADSHEET_ERROR, what_is_wrong
from interbank.inputs.cells.votes import Column, Written
from interbank.inputs.journals.amounts import CREDITS, DEBITS, Amounts, Firsts, note_firsts
from interbank.inputs.journals.legs import OTHER, Legs
from ledger.support.errors import InputError
from ledger.support.wording import counted

DAY_ZERO = date(1, 1, 1)  # A date is held as the days since this one.
_NOTHING = r"^[-–—]?$"
_ENTRY, _DAY, _ACCOUNT = pl.col("entry"), pl.col("day"), pl.col("account")


class Options(NamedTuple):
    """What the user has said, where a file does not settle it."""

    amounts: str | None = None
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    debit_mark: str | None = None

    def refuse_unless_known(self) -> None:
        for name, allowed in (("amounts", ("cents", "units")), ("decimal", tuple(MARKS)), ("dates", dates.ORDERS)):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} is {' or '.join(allowed)}, not {getattr(self, name)!r}")


class Accountants:
    def __init__(self, legs: Legs, options: Options, has_typed_amounts: bool) -> None:
        self._legs, self._amounts = legs, Amounts(legs, options.debit_mark)
        days: Firsts = {}
        entries, accounts = [], []
        for block in self._rows():
            self._amounts.survey(block)
            note_firsts(days, block, "day", _DAY)
            entries.append(block.drop_nulls("account").select("entry", "day", "series").unique(maintain_order=True))
            accounts.append(block.select("account", "code").drop_nulls().unique())
        if not entries:
            raise InputError(f"{legs.name} has no postings")
        self._days = self._read_days(days, options.dates)
        self.is_dated = self._days is not None
        self._amounts.settle(options.amounts, options.decimal, has_typed_amounts)
        self.reading = [self._amounts.reading()]
        self._name, self.labels = self._names_of_entries(pl.concat(entries))
        self._account = self._names_of_accounts(pl.concat(accounts).unique())

    def blocks(self) -> Iterator[pl.DataFrame]:
        """The cells with a number for each `entry` and `day`, and each `amount` in cents."""
        for block in self._rows():
            block = block.with_columns(
                amount=self._amounts.signed_cents(block), entry=self._name, account=self._account
            )
            if self._days is not None:
                block = block.with_columns(_DAY.replace_strict(self._days, return_dtype=pl.Int64))
            if self.labels is not None:
                numbers = pl.int_range(1, len(self.labels) + 1, eager=True)
                block = block.with_columns(_ENTRY.replace_strict(self.labels, numbers, default=None))
            yield self._without(block, _ACCOUNT.is_null() & (pl.col("amount") == 0), "no account, as in a total")

    def _without(self, block: pl.DataFrame, test: pl.Expr, reason: str) -> pl.DataFrame:
        kept = block.remove(test)
        self._legs.left_out[reason] += len(block) - len(kept)
        return kept

    def _rows(self) -> Iterator[pl.DataFrame]:
        """The rows that have an amount, as text, each with its entry and date."""
        legs, money = self._legs, self._amounts.fields
        legs.left_out.clear()
        above = pl.DataFrame(schema=dict.fromkeys(("entry", "day", "series"), pl.String))
        for block in legs:
            block = block.with_columns(pl.exclude("line", OTHER).cast(pl.String).str.strip_chars().replace("", None))
            block = block.filter(pl.any_horizontal(pl.exclude("line", OTHER).is_not_null()))
            self._refuse_broken_rows(block)
            is_the_header = _ACCOUNT.eq(legs.headers["account"]) & _ENTRY.eq(legs.headers["entry"])
            block = self._without(block, is_the_header, "the header again")
            if legs.headers["entry"] == "txnidx":  # In hledger, such a posting need not balance.
                block = self._without(block, _ACCOUNT.str.contains(r"^\(.*\)$"), "a virtual posting, in brackets")
            block = block.with_columns(
                *(pl.when(~pl.col(field).str.contains(_NOTHING)).then(field) for field in money),
                *(pl.lit(None, pl.String).alias(field) for field in ("series", "code") if field not in block.columns),
                _DAY.str.replace(dates.TIME_OF_DAY, ""),
            )
            block = self._without(block, pl.all_horizontal(pl.col(*money, "day").is_null()), "no amount")
            block, above = _carried_on(block, above)
            if len(block := self._without(block, pl.all_horizontal(pl.col(money).is_null()), "no amount")):
                yield block

    def _refuse_broken_rows(self, block: pl.DataFrame) -> None:
        for field, heading in self._legs.headers.items():
            is_an_error = pl.col(field).str.contains(SPREADSHEET_ERROR) | (pl.col(field) == "#N/A")
            if field != "description" and len(wrong := block.filter(is_an_error)):
                raise self._legs.error(wrong["line"][0], what_is_wrong(wrong[field][0], heading))
        if len(spilt := block.drop_nulls("spill")):
            advice = "Put quotes round any cell that holds the delimiter."
            raise self._legs.error(spilt["line"][0], f"there are more cells than headers. {advice}")

    def _read_days(self, seen: Firsts, order: str | None) -> dict[str, int] | None:
        """The day of each date. It is None if the column holds the numbers of days."""
        heading, cells = (
            self._legs.headers["day"],
            [Written(line, text, dates.readings(text)) for line, text in seen.values()],
        )
        are_numbers = all(re.fullmatch(r"\d+(\.0+)?", text) for text in seen)
        if are_numbers and (self._legs.has_our_headers or not all(cell.readings for cell in cells)):
            return None
        column = Column(self._legs.name, heading, cells)
        for cell in cells:
            if not cell.readings:
                raise column.error(cell, "is not a date. Write it like 2024-01-31, and delete any totals or notes.")
        order = dates.order_of(column, order)
        return {text: (dates.readings(text)[order] - DAY_ZERO).days for text in seen}

    def _names_of_entries(self, entries: pl.DataFrame) -> tuple[pl.Expr, pl.Series | None]:
        """What names an entry, and every name in order. There is no such list if all are plain numbers."""
        name, entries = _ENTRY, entries.unique(maintain_order=True)
        are_sides = entries["series"].drop_nulls().str.to_lowercase().is_in([*DEBITS, *CREDITS]).all()
        if entries.select("entry", "day").is_duplicated().any() and not are_sides:
            name = pl.concat_str("series", "entry", separator=" ", ignore_nulls=True)
            heading = self._legs.headers["series"]
            self.reading.append(
                f'Entries of one number are told apart by {heading!r}. To stop that, add --column "series=".'
            )
        names = entries.select(name).to_series().drop_nulls().unique(maintain_order=True)
        if nameless := names.str.contains(r"\(line \d+\)$").sum():
            self.reading.append(
                f"On {counted(int(nameless), 'row')} there is a date but no name, so a new entry starts."
            )
        are_numbers = any(names.str.contains(rf"^(0|[1-9]\d{{0,17}}){end}$").all() for end in ("", r"\.0"))
        return name, None if are_numbers else names

    def _names_of_accounts(self, accounts: pl.DataFrame) -> pl.Expr:
        shared = accounts.filter(_ACCOUNT.is_duplicated())["account"].unique()
        if shared.is_empty():
            return _ACCOUNT
        self.reading.append(f"Accounts of one name are told apart by {self._legs.headers['code']!r}.")
        with_its_code = pl.concat_str("code", "account", separator=" ", ignore_nulls=True)
        return pl.when(_ACCOUNT.is_in(shared.implode())).then(with_its_code).otherwise(_ACCOUNT)


def _carried_on(block: pl.DataFrame, above: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give each row its entry. One with neither name nor date goes on from the row above, and no other does."""
    own_name = pl.when(_DAY.is_not_null()).then(pl.format("(line {})", "line"))
    rows = pl.concat([above, block.select(_ENTRY.fill_null(own_name), "day", "series")])
    rows = rows.with_columns(_ENTRY.forward_fill())
    rows = rows.with_columns(pl.col("day", "series").forward_fill().over("entry"))
    return block.with_columns(rows[len(above) :]), rows.tail(1)
