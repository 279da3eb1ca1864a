"""Long tables, which have a bank on many rows: one for each period or item. How to tell one, and pick from it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice

from interbank.inputs.banks import headers
from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.vocabulary import fits, in_time, is_period, plain, words
from interbank.inputs.banks.worksheets import Cell, Row
from ledger.support.errors import InputError

_SAMPLE, _SEARCHED_FOR_ITEMS, _MOST_KEYS, _SHOWN = 30_000, 400, 8, 6


def refuse_if_long(source: str, header: Row, rows: Sequence[Row], columns: Mapping[str, int]) -> None:
    """Different banks may share a name. A name that comes once for each value of another column is another matter."""
    rows, name = rows[:_SAMPLE], columns.get("name")
    unused = [column for column in header.filled if column not in columns.values()]
    if len(rows) < 2:
        return
    first = [row.text(min([*unused, *columns.values()]) if name is None else name) for row in rows]
    years = bool({"year", "jahr", "ano", "annee"} & set(words(header.text(name or 0))))
    numbered = len(set(first)) == len(rows)
    if numbered and all(is_period(text) and (years or len(text) > 4) for text in first):
        raise InputError(
            f"{source} seems to follow one bank over time: its rows are periods like {first[0]!r}, and no column names "
            'the banks. Keep one period with a row a bank, or add --column "name=HEADER".'
        )
    if name is not None and numbered:
        return
    texts = {column: [row.text(column) for row in rows] for column in unused}
    repeating = {column: each for column, each in texts.items() if 1 < len(set(each)) <= 0.75 * len(each)}
    # Without names, any column that repeats may tell the banks, and least likely one of periods or items.
    candidates = sorted(list(repeating.values())[:_MOST_KEYS], key=_is_period_or_item) if name is None else [first]
    for banks in candidates:
        if keys := _keys(
            banks, {at: each for at, each in repeating.items() if each is not banks}, name is not None, numbered
        ):
            bank = Counter(banks).most_common(1)[0][0]
            lines = [row.line for row, each in zip(rows, banks, strict=True) if each == bank]
            by = " and ".join(f"{header.text(key)!r} ({commonest(texts[key])})" for key in keys)
            flags = _where_flags(header, {key: texts[key] for key in keys})
            amounts = [
                at for at in unused if at not in keys and texts[at] is not banks and any(map(readings, texts[at]))
            ]
            if "assets" not in columns and amounts:
                flags.append(f'--column "assets={header.text(max(amounts, key=lambda at: len(set(texts[at]))))}"')
            raise InputError(
                f"{source} is a long table, with one bank on many rows: {bank!r} is on lines {lines[0]} and "
                f"{lines[1]}, by {by}. Pick the rows that give total assets for one period, as with {' '.join(flags)}"
            )
    if name is not None and not unused and min(Counter(first).values()) > 1 < len(set(first)):
        raise InputError(
            f"{source} has one bank on many rows: every name is repeated, like {first[0]!r}. Keep one period, with a "
            "row a bank."
        )


def _where_flags(header: Row, keys: Mapping[int, list[str]]) -> list[str]:
    """Each value is chosen among the rows that the flags before it leave, so that some row meets them all."""
    flags, rows = [], list(zip(*keys.values(), strict=True))
    for place, key in enumerate(keys):
        value = _likeliest([row[place] for row in rows])
        rows = [row for row in rows if row[place] == value]
        flags.append(f'--where "{header.text(key)}={value}"')
    return flags


def rows_where(
    source: str, header: Row, rows: Iterable[Row], where: Mapping[int, Sequence[str]], spare: set[int]
) -> Iterator[Row]:
    """The `spare` columns are emptied, lest an item called "Total assets" be taken for a row's label."""
    rows = iter(rows)
    if not where:
        return rows
    wanted = {column: set(map(plain, values)) for column, values in where.items()}
    seen: dict[int, dict[str, bool]] = {column: {} for column in where}

    def is_wanted(row: Row, column: int) -> bool:
        if (text := row.text(column)) not in seen[column]:
            seen[column][text] = plain(text) in wanted[column]
        return seen[column][text]

    kept = (row for row in rows if sum(is_wanted(row, column) for column in where) == len(where))
    if not (first := list(islice(kept, 1))):
        for column, values in seen.items():
            if not any(values.values()):
                advice = f"It has {commonest(sorted(values, key=lambda text: not fits('assets', text)))}."
                raise InputError(f"{source}: no row has {where[column][0]!r} under {header.text(column)!r}. {advice}")
        raise InputError(f"{source}: no row meets every --where at once.")
    return (
        Row(row.line, ["" if column in spare else cell for column, cell in enumerate(row.cells)])
        for row in chain(first, kept)
    )


def with_names_carried_down(rows: Iterable[Row], column: int, sample: list[Row]) -> Iterator[Row]:
    """A long table may give a name once for each block of rows, as merged cells do."""
    sample = [row for row in sample if sum(at != column for at in row.filled) > 1]
    in_blocks = sum(not row.text(column) for row in sample) > max(0.4 * len(sample), 1)
    name: Cell = ""
    for row in rows:
        name = row.cell(column) or name
        yield Row(row.line, [*row.cells[:column], name, *row.cells[column + 1 :]]) if in_blocks else row


def hint_at_items(header: Row, body: list[Row]) -> str:
    for row in body[:_SEARCHED_FOR_ITEMS]:
        for at in headers.matches("assets", row, {}):
            return f' (its rows seem to be items, which --where "{header.text(at)}={row.text(at)}" picks from)'
    return ""


def commonest(texts: Sequence[str]) -> str:
    values = [text for text, _ in Counter(texts).most_common()]
    return ", ".join(map(repr, values[:_SHOWN])) + f" and {len(values) - _SHOWN:,} more" * (len(values) > _SHOWN)


def _keys(banks: list[str], columns: dict[int, list[str]], named: bool, numbered: bool) -> list[int]:
    """The fewest columns that tell a bank's rows apart, among those whose values the banks have in common."""
    sizes = Counter(banks)
    repeated = [count for count in sizes.values() if count > 1]
    many_each = named and len(repeated) > 1 and len(banks) >= 3 * len(sizes)
    shared = []
    for column, values in columns.items():
        pairs = set(zip(banks, values, strict=True))
        most_banks = max(Counter(value for _, value in pairs).values())
        most_values = max(Counter(bank for bank, _ in pairs).values())
        in_common = most_banks > len(sizes) / 2 and (many_each or most_values > len(set(values)) / 2)
        if in_common or (named and sum(repeated) > len(banks) / 2 and _is_period_or_item(values)):
            shared.append((not _is_period_or_item(values), len(set(values)) - len(pairs), column))
    keys: list[int] = []
    told_apart = len(sizes)
    for *_, column in sorted(shared):
        if (count := len(set(zip(banks, *(columns[key] for key in [*keys, column]), strict=True)))) > told_apart:
            keys, told_apart = [*keys, column], count
    all_apart = told_apart - len(sizes) >= 0.95 * (len(banks) - len(sizes))
    telling = any(_is_period_or_item(columns[key]) for key in keys)
    if named:
        mostly_repeated = len(repeated) > 1 and sum(repeated) > 0.75 * len(banks)
        return keys if many_each or (all_apart and (telling or mostly_repeated)) else []
    # Without names, a few columns of a short table may differ on every row by chance.
    filled = len(banks) / len(sizes) / math.prod(len(set(columns[key])) for key in keys)
    is_a_grid = (len(keys) == 1 or filled >= 0.5) and (len(banks) >= 12 or not numbered)
    return keys if all_apart and len(repeated) > 1 and (telling or is_a_grid) else []


def _is_period_or_item(values: list[str]) -> bool:
    distinct = list(dict.fromkeys(values))[:500]
    return all(map(is_period, filter(None, distinct))) or any(fits("assets", value) for value in distinct)


def _likeliest(values: list[str]) -> str:
    """Total assets, the latest period, or else the value that most banks have."""
    common = [value for value, _ in Counter(values).most_common(500) if value]
    if all(map(is_period, common)):
        return max(common, key=in_time)
    return next((value for value in common if fits("assets", value)), common[0])
