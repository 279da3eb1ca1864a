"""Read a journal's legs: an export, a hand-edited copy, another simulator's journal, or an accountant's."""

import re
from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from interbank.inputs.journals.accountants import Accountants, Options
from interbank.inputs.journals.headers import OURS, checked_columns
from interbank.inputs.journals.legs import OTHER, Legs
from ledger.accounts import ACCOUNT_NAMES, SECTOR_LEDGERS
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError

ONLY_LEDGER = "journal"  # The name of the one ledger of a file that names none.
_NEEDED = OURS[:5]
_NUMBERS = ("entry", "day", "amount", "contract", "cause")
_LEADING_ZERO = r"^\s*0\d"  # Such an entry has a name, since 007 is not 7.
_NO_VALUE = ["", "null", "none", "na", "n/a", "nan", "<na>"]
_ESCAPED = r"^'([=+\-@\t\r'])"  # An export puts an apostrophe before what a spreadsheet would run.


def is_in_our_terms(accounts: Iterable[str], ledgers: Iterable[str | None]) -> bool:
    """Whether a journal with these names follows our chart. Any shop may have Cash, Deposits and Loans."""
    names, chart = set(accounts), set(ACCOUNT_NAMES)
    ours = {name.lower() for name in names} & chart
    is_telling = any("_" in name for name in ours) or bool(set(SECTOR_LEDGERS) & set(ledgers)) or names <= chart
    return is_telling and 2 * len(ours) >= len({name.lower() for name in names})


class Reader:
    """Yields the legs a block at a time. Numbers are Int64, amounts are cents, and names are categories."""

    def __init__(
        self, source: object, columns: Mapping[str, str] | None = None, options: Options | None = None
    ) -> None:
        self._options = options or Options()
        self._options.refuse_unless_known()
        self._legs = Legs(source, checked_columns(columns), self._options.sheet)
        self.name = self._legs.name
        # These are known once a block has been read.
        self.is_dated = False
        self.labels: pl.Series | None = None  # The entries' own names, if they are text. Entry 1 has the first.
        self._how = ["Amounts are in cents."]

    def __iter__(self) -> Iterator[pl.DataFrame]:
        legs = 0
        try:
            for block in self._blocks():
                postings = _typed(block, self._legs)
                legs += len(postings)
                if len(postings):
                    yield postings
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise InputError(f"{self.name} cannot be read as a table: {str(error).splitlines()[0]}") from None
        if not legs:
            raise InputError(f"{self.name} has no postings")

    @property
    def reading(self) -> str:
        """Which column became which field, and which rows were left out. It is known once all have been read."""
        headers = {
            "date" if field == "day" and self.is_dated else field: each for field, each in self._legs.headers.items()
        }
        fields = [field if each == field else f"{field} from {each!r}" for field, each in headers.items()]
        said = [f"Read {self.name}: {', '.join(fields)}.", *self._how]
        if left_out := [f"{count:,} with {reason}" for reason, count in self._legs.left_out.items() if count]:
            said.append(f"Rows left out: {'; '.join(left_out)}.")
        return " ".join(said)

    def _blocks(self) -> Iterator[pl.DataFrame]:
        if (first := next(filter(len, self._legs), None)) is None:
            return
        ledgers = _distinct(first["ledger"]) if "ledger" in first.columns else []
        is_ours = is_in_our_terms(_distinct(first["account"]), ledgers)
        if not is_ours:
            self._legs.forget("contract", "cause")
        blocks = iter(self._legs)
        if not self._is_like_an_export(first, is_ours):
            are_typed = first.schema["amount" if "amount" in first.columns else "debit"].is_numeric()
            survey = Accountants(self._legs, self._options, are_typed)
            blocks, self.is_dated, self.labels, self._how = (
                survey.blocks(),
                survey.is_dated,
                survey.labels,
                survey.reading,
            )
            if self.labels is not None:
                self._legs.forget("cause")
        for block in blocks:
            yield block if "ledger" in block.columns else block.with_columns(ledger=pl.lit(ONLY_LEDGER))

    def _is_like_an_export(self, block: pl.DataFrame, is_ours: bool) -> bool:
        """Whether entries, days and cents are whole numbers under our headers. A stray cell is then refused."""
        if (
            not self._legs.has_our_headers
            or self._options.amounts == "units"
            or {"side", "currency", "series", "code"} & {*block.columns}
            or block["entry"].cast(pl.String).str.contains(_LEADING_ZERO).any()
        ):
            return False
        cells = (
            block.head(10_000)
            .drop_nulls("account")
            .select(pl.col("entry", "day", "amount").cast(pl.String).str.strip_chars())
        )
        cells = cells.remove(pl.col("amount").str.to_lowercase() == "amount")
        whole = cells.select(_whole(name, is_text=True).is_not_null() for name in cells.columns)
        if is_ours or self._options.amounts == "cents":
            return all(2 * column.sum() >= len(column) for column in whole)
        return all(column.all() for column in whole) and not cells["amount"].str.contains(r"[.,]\d\d?\b").any()


def _distinct(cells: pl.Series) -> list[str]:
    return cells.unique().drop_nulls().cast(pl.String).str.strip_chars().to_list()


def _typed(block: pl.DataFrame, legs: Legs) -> pl.DataFrame:
    present, from_text = [name for name in (*OURS, "description") if name in block.columns], legs.from_text
    block = block.with_columns(
        _if_plain(block[name]) if name in _NUMBERS else _names(block[name], from_text) for name in present
    )
    texts = [name for name in present if name in _NUMBERS and not block.schema[name].is_integer()]
    table = _legs_only(block.lazy(), present, texts, legs)
    values = {name: _whole(name, name in texts) if name in _NUMBERS else pl.col(name) for name in present}
    wrong = {name: _is_wrong(name, value, name in texts) for name, value in values.items()}
    if from_text:
        wrong = {"spill": pl.col("spill").is_not_null()} | wrong
    others = [OTHER] if OTHER in block.columns else []
    postings = table.select(*others, **values, wrong=pl.any_horizontal(wrong.values())).collect()
    if postings["wrong"].any():
        row = _first_wrong_row(table, wrong)
        raise legs.error(int(str(row["line"])), _problem(row))
    return postings.select(*present, *others)


def _first_wrong_row(table: pl.LazyFrame, wrong: dict[str, pl.Expr]) -> dict[str, object]:
    """The first row that fails one of the tests `wrong`, with the name of that column under `at_fault`."""
    column = pl.coalesce(pl.when(test).then(pl.lit(name)) for name, test in wrong.items())
    return table.with_columns(at_fault=column).drop_nulls("at_fault").head(1).collect().row(0, named=True)


def _legs_only(table: pl.LazyFrame, present: list[str], texts: list[str], legs: Legs) -> pl.LazyFrame:
    """Drop the rows that are empty, a comment, or the header again. `texts` are the numbers that are still text."""
    table = table.with_columns(pl.col(name).cast(pl.String).str.strip_chars().replace("", None) for name in texts)
    table = table.filter(pl.any_horizontal(pl.col(name).is_not_null() for name in present if name != "ledger"))
    if legs.is_a_frame or not texts:
        return table
    tests = {
        "a comment": pl.col("first_cell").str.contains(r"^\s*#") & pl.col("amount").is_null(),
        "the header again": pl.col("amount").cast(pl.String).str.to_lowercase() == "amount",
    }
    legs.left_out.update(
        table.select(**{reason: test.sum() for reason, test in tests.items()}).collect().row(0, named=True)
    )
    return table.remove(pl.any_horizontal(tests.values()))


def _if_plain(cells: pl.Series) -> pl.Series:
    """The cells as integers if they are all bare digits, as in an export. Others need the slow care of `_whole`."""
    if cells.dtype != pl.String:
        return cells
    numbers = cells.cast(pl.Int64, strict=False)
    has_names = cells.name == "entry" and cells.str.contains(_LEADING_ZERO).any()
    return numbers if numbers.null_count() == cells.null_count() + (cells == "").sum() and not has_names else cells


def _whole(name: str, is_text: bool) -> pl.Expr:
    """Read a column of whole numbers. They have no decimals, so three digits after a mark are thousands."""
    if not is_text:
        return pl.col(name).cast(pl.Int64, strict=False)
    text = pl.col(name).str.replace(r"^\((.*)\)$|^(.*)-$|^[−–](.*)$", "-${1}${2}${3}").str.replace(r"[.,]0{1,2}$", "")
    marks = r"[,.'’ \u00a0\u202f]"
    grouped = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}({marks}\d{{3}})+$")
    return pl.when(grouped).then(text.str.replace_all(marks, "")).otherwise(text).cast(pl.Int64, strict=False)


def _names(cells: pl.Series, from_text: bool) -> pl.Series:
    """Clean a column of names. For speed, each distinct name is cleaned once."""
    cells = cells.cast(pl.String)
    written = cells.unique().drop_nulls()
    text = written.str.strip_chars().replace("", None)
    if cells.name == "kind":
        text = text.str.to_lowercase()
    elif from_text:
        text = text.str.replace(_ESCAPED, "${1}")
    text = text.str.replace_all("\xa0", " ", literal=True).str.normalize("NFC")
    text = text.str.replace_all("\n", r"\n", literal=True)  # Or a name could pass for a line of the verdict.
    return (cells if text.equals(written) else cells.replace(written, text)).cast(pl.Categorical)


def _is_wrong(name: str, value: pl.Expr, is_text: bool) -> pl.Expr:
    if name in _NUMBERS:
        in_range = value.is_between(-MAX_CENTS if name == "amount" else 0, MAX_CENTS).fill_null(False)
        blank = pl.col(name).fill_null("").str.to_lowercase().is_in(_NO_VALUE) if is_text else pl.col(name).is_null()
        if name == "entry" and is_text:
            in_range &= ~pl.col(name).str.contains(_LEADING_ZERO).fill_null(False)
        return ~in_range if name in _NEEDED else ~in_range & ~blank
    return pl.col(name).is_null() if name in _NEEDED else pl.lit(False)


def _problem(row: dict[str, object]) -> str:
    name = str(row["at_fault"])
    value = row[name]
    if name == "spill":
        return "there are more cells than headers. Put quotes round any cell that holds the delimiter."
    if value is None:
        return f"{name} is empty. Every leg needs one. Delete any rows that are totals or notes."
    if re.search(r"\d[eE]\+?\d", str(value)):
        return f"{name} is {value!r}, which has lost digits, perhaps in a spreadsheet. Save it as a plain whole number."
    what = (
        "a whole number of cents, at most 10^18. If the amounts are in currency units, say so with --amounts units"
        if name == "amount"
        else "a whole number from 0, with no zero before it, like those above"
    )
    return f"{name} is {value!r}, and must be {what}. Delete any rows that are totals or notes."
