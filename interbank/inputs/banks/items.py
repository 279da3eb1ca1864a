"""A table with an item on each row, such as "Alder, Total equity, 340", turned into one with a column an item."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice

from interbank.inputs.banks import headers
from interbank.inputs.banks.periods import is_period
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.tidy import filled_down
from interbank.inputs.banks.vocabulary import fits, plain
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Cell, Row
from interbank.inputs.cells.sheets import Worksheet

VALUE = "value"  # What `columns` calls the column of the items' amounts.
_SAMPLE = 30_000


def widened(
    place: str, sheet: Worksheet, last_of_header: Row, header: Row, chosen: Mapping[str, str], where: Iterable[str]
) -> tuple[Row, list[Row]] | None:
    """The header and the rows, with a column for each item that is a field. It is None for any other kind of table.

    An item is known by its usual name, or by the one that the user has `chosen`. A bank has its first row's line.
    """
    if headers.matches("assets", header, chosen):
        return None
    sample = list(islice(sheet.rows_below(last_of_header), _SAMPLE))
    item = _column_of_items(sample, chosen)
    if item is None or any(item in headers.matches("", header, {"": key}) for key in where):
        return None
    value = headers.column_named(place, header, chosen[VALUE]) if VALUE in chosen else _of_values(header, sample, item)
    if value is None:
        return None

    @cache
    def is_wanted(label: str) -> bool:
        return any(_is_item(field, label, chosen) for field in AMOUNTS)

    rows = filled_down(header, sheet.rows_below(last_of_header), None, [item, value])
    wanted = [row for row in rows if is_wanted(row.text(item))]
    others = [at for at in header.filled if at not in (item, value)]
    keys = [at for at in others if not _goes_with_the_item(wanted, at, item)]
    labels = {plain(row.text(item)): row.text(item) for row in wanted}
    wide = Row(header.line, [*map(header.cell, keys), *labels.values()])
    return wide, list(_gathered(wanted, keys, item, value, list(labels)))


def _is_item(field: str, label: str, chosen: Mapping[str, str]) -> bool:
    if field in chosen:
        return bool(label) and plain(label) in map(plain, chosen[field].split("|"))
    return fits(field, label)


def _column_of_items(rows: list[Row], chosen: Mapping[str, str]) -> int | None:
    """The column in which several rows say "total assets"."""
    cells = Counter((at, row.text(at)) for row in rows for at in row.filled if at < 30)
    found = (at for (at, text), count in cells.items() if count > 1 and _is_item("assets", text, chosen))
    return next(found, None)


def _of_values(header: Row, rows: list[Row], item: int) -> int | None:
    """The one column that can hold the items' amounts: by its heading, or else as the only one of numbers."""

    def has_numbers(at: int) -> bool:
        texts = [row.text(at) for row in rows[:200] if row.text(at)]
        return sum(bool(readings(text)) for text in texts) > len(texts) / 2 and not all(map(is_period, texts))

    others = [at for at in header.filled if at != item]
    found = [at for at in others if fits(VALUE, header.text(at))] or list(filter(has_numbers, others))
    return found[0] if len(found) == 1 else None


def _goes_with_the_item(rows: list[Row], column: int, item: int) -> bool:
    """Whether the column tells items apart and not banks, as an item's code or a row's number does."""
    texts = {row.text(column) for row in rows}
    items = {row.text(item) for row in rows}
    is_its_code = len({(row.text(item), row.text(column)) for row in rows}) == len(items)
    return len(items) > 1 and len(texts) > 1 and (is_its_code or len(texts) == len(rows))


def _gathered(rows: list[Row], keys: Sequence[int], item: int, value: int, labels: list[str]) -> Iterator[Row]:
    """A row for each value of the `keys`. An item that comes twice starts another row, so that no amount is lost."""
    seen: Counter[tuple[object, ...]] = Counter()
    firsts: dict[tuple[object, ...], Row] = {}
    values: dict[tuple[object, ...], dict[str, Cell]] = defaultdict(dict)
    for row in rows:
        key, label = tuple(plain(row.text(at)) for at in keys), plain(row.text(item))
        seen[key, label] += 1
        firsts.setdefault((key, seen[key, label]), row)
        values[key, seen[key, label]][label] = row.cell(value)
    for place, first in firsts.items():
        yield Row(first.line, [*map(first.cell, keys), *(values[place].get(label, "") for label in labels)])
