"""Read a postings table from CSV or Parquet: an export, a hand-edited copy, or another simulator's journal."""

import io
import re
from collections.abc import Iterator
from itertools import chain, count
from pathlib import Path

import polars as pl

from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError
from ledger.support.text import read_bytes, read_in_blocks

NEEDED = ("entry", "day", "ledger", "account", "amount")
COLUMNS = (*NEEDED, "kind", "counterparty", "contract", "cause")
BLOCK_LEGS = 200_000
_NUMBERS = ("entry", "day", "amount", "contract", "cause")
_NO_VALUE = ["", "null", "none", "na", "n/a", "nan", "<na>"]
# A spreadsheet runs a cell that starts like this, so exports put an apostrophe before it.
_FORMULA_START = r"[=+\-@\t\r']"


def defused(text: pl.Expr) -> pl.Expr:
    """Text that is safe in a CSV cell. `read_postings` undoes this."""
    return text.str.replace(rf"^({_FORMULA_START})", "'${1}")


def read_postings(path: Path) -> Iterator[pl.DataFrame]:
    """Read those of our columns that the file has, a block at a time. Numbers are Int64, and names are categories."""
    head = read_bytes(path, None, first=4)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf", b"\x1f\x8b")):
        raise InputError(f"{path} is a workbook or an archive. Save the postings as CSV or Parquet.")
    from_text, legs = head != b"PAR1", 0
    try:
        for block, first_line in _csv_blocks(path) if from_text else _parquet_blocks(path):
            postings = _typed(block, str(path), first_line, from_text)
            legs += len(postings)
            if len(postings):
                yield postings
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{path} cannot be read as a table: {str(error).splitlines()[0]}") from None
    if not legs:
        raise InputError(f"{path} has no postings")


def _heading(cell: str) -> str:
    return cell.strip().strip('"').strip().casefold()


def _parquet_blocks(path: Path) -> Iterator[tuple[pl.DataFrame, int]]:
    table = pl.scan_parquet(path, glob=False)
    _check_headings([_heading(name) for name in table.collect_schema()], str(path))
    table = table.select(**{_heading(name): name for name in table.collect_schema() if _heading(name) in COLUMNS})
    for start in count(0, BLOCK_LEGS):
        block = table.slice(start, BLOCK_LEGS).collect()
        if block.is_empty():
            return
        yield block, start + 1


def _csv_blocks(path: Path) -> Iterator[tuple[pl.DataFrame, int]]:
    texts = _whole_rows(read_in_blocks(path))
    first = next(texts)
    head = first[:100_000].split("\n")[:60]
    splits = [(index, mark, [*map(_heading, line.split(mark))]) for index, line in enumerate(head) for mark in ",;\t|"]
    index, mark, headings = max(splits, key=lambda split: len(set(NEEDED) & set(split[2])))
    _check_headings(headings, str(path))
    # A spare column catches cells that spill past the last header.
    names = [name if name in COLUMNS else f"#{column}" for column, name in enumerate(headings)]
    while not headings[len(names) - 1]:
        names.pop()
    header, line = mark.join([*names, "spill"]) + "\n", index + 2
    for text in chain(first.split("\n", index + 1)[index + 1 :], texts):
        content = io.BytesIO((header + text).encode())
        yield pl.read_csv(content, separator=mark, infer_schema=False, truncate_ragged_lines=True), line
        line += text.count("\n")


def _whole_rows(blocks: Iterator[str]) -> Iterator[str]:
    """The same text with plain line ends, cut only between rows, and never inside quotes."""
    newlines, rest = io.IncrementalNewlineDecoder(None, translate=True), ""
    for block in blocks:
        rest += newlines.decode(block)
        cut = rest.rfind("\n") + 1
        if rest.count('"', 0, cut) % 2:
            cut = rest.rfind("\n", 0, rest.rfind('"', 0, cut)) + 1
        if cut and rest.count('"', 0, cut) % 2 == 0:
            yield rest[:cut]
            rest = rest[cut:]
    yield rest + newlines.decode("", final=True)


def _check_headings(headings: list[str], source: str) -> None:
    if missing := [name for name in NEEDED if name not in headings]:
        raise InputError(
            f"{source} is not a postings table: it has no column {', '.join(missing)}. It needs {', '.join(NEEDED)}; "
            f"its columns are {', '.join(headings[:20])[:300] or 'none'}."
        )
    if twice := [name for name in COLUMNS if headings.count(name) > 1]:
        raise InputError(f"{source} has two columns named {twice[0]}. Keep one.")


def _typed(block: pl.DataFrame, source: str, first_line: int, from_text: bool) -> pl.DataFrame:
    present = [name for name in COLUMNS if name in block.columns]
    first_cell = block.to_series().cast(pl.String).alias("first_cell")
    block = block.with_columns(
        _if_plain(block[name]) if name in _NUMBERS else _names(block[name], from_text) for name in present
    )
    texts = [name for name in present if name in _NUMBERS and not block.schema[name].is_integer()]
    table = _legs_only(
        block.with_columns(first_cell).lazy().with_row_index("line", first_line), present, texts, from_text
    )
    values = {name: _whole(name, name in texts) if name in _NUMBERS else pl.col(name) for name in present}
    wrong = {name: _is_wrong(name, value, name in texts) for name, value in values.items()}
    if from_text:
        wrong = {"spill": pl.col("spill").is_not_null()} | wrong
    postings = table.select(**values, wrong=pl.any_horizontal(wrong.values())).collect()
    if postings["wrong"].any():
        row = _first_wrong_row(table, wrong)
        raise InputError(f"{source}, {'line' if from_text else 'row'} {row['line']}: {_problem(row)}")
    return postings.drop("wrong")


def _first_wrong_row(table: pl.LazyFrame, wrong: dict[str, pl.Expr]) -> dict[str, object]:
    """The first row that fails one of the tests `wrong`, with the name of that column under `at_fault`."""
    column = pl.coalesce(pl.when(test).then(pl.lit(name)) for name, test in wrong.items())
    return table.with_columns(at_fault=column).drop_nulls("at_fault").head(1).collect().row(0, named=True)


def _legs_only(table: pl.LazyFrame, present: list[str], texts: list[str], from_text: bool) -> pl.LazyFrame:
    """Drop the rows that are empty, a comment, or the header again. `texts` are the numbers that are still text."""
    cells = [*texts, "spill"] if from_text else texts
    table = table.with_columns(pl.col(name).cast(pl.String).str.strip_chars().replace("", None) for name in cells)
    table = table.filter(pl.any_horizontal(pl.col(present).is_not_null()))
    if from_text:
        is_a_comment = pl.col("first_cell").str.contains(r"^\s*#").fill_null(False) & pl.col("amount").is_null()
        table = table.filter(~is_a_comment)
        if "amount" in texts:
            table = table.filter(pl.col("amount").str.to_lowercase().ne_missing("amount"))
    return table


def _if_plain(cells: pl.Series) -> pl.Series:
    """The cells as integers if they are all bare digits, as in an export. Others need the slow care of `_whole`."""
    numbers = cells.cast(pl.Int64, strict=False) if cells.dtype == pl.String else cells
    return numbers if numbers.null_count() == cells.null_count() else cells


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
    if cells.name in ("account", "kind"):
        text = text.str.to_lowercase()
    elif from_text:
        text = text.str.replace(rf"^'({_FORMULA_START})", "${1}")
    text = text.str.replace_all("\xa0", " ", literal=True).str.normalize("NFC")
    text = text.str.replace_all("\n", r"\n", literal=True)  # Or a name could pass for a line of the verdict.
    return (cells if text.equals(written) else cells.replace(written, text)).cast(pl.Categorical)


def _is_wrong(name: str, value: pl.Expr, is_text: bool) -> pl.Expr:
    if name in _NUMBERS:
        in_range = value.is_between(-MAX_CENTS if name == "amount" else 0, MAX_CENTS).fill_null(False)
        blank = pl.col(name).fill_null("").str.to_lowercase().is_in(_NO_VALUE) if is_text else pl.col(name).is_null()
        return ~in_range if name in NEEDED else ~in_range & ~blank
    return pl.col(name).is_null() if name in NEEDED else pl.lit(False)


def _problem(row: dict[str, object]) -> str:
    name = str(row["at_fault"])
    value = row[name]
    if name == "spill":
        return "there are more cells than headers. Put quotes round any cell that holds the delimiter."
    if value is None:
        return f"{name} is empty. Every leg needs {', '.join(NEEDED)}; delete rows that are totals or notes."
    if re.search(r"\d[eE]\+?\d", str(value)):
        return f"{name} is {value!r}, which has lost digits, perhaps in a spreadsheet. Save it as a plain whole number."
    what = (
        "a whole number of cents, at most 10^18 (12.34 is written 1234)"
        if name == "amount"
        else "a whole number from 0"
    )
    return f"{name} is {value!r}, and must be {what}. Delete any rows that are totals or notes."
