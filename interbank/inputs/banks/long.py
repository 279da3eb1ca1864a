"""Long tables, which have a bank on many rows: one for each period or item. How to tell one, and pick from it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from interbank.inputs.banks import headers
from interbank.inputs.banks.grid import Grid, Row
from interbank.inputs.banks.periods import heads_periods, in_time, is_period, period_columns
from interbank.inputs.banks.vocabulary import fits, plain
from ledger.support.errors import InputError

_SAMPLE, _MOST_KEYS = 30_000, 8


def refuse_if_long(grid: Grid) -> None:
    """Different banks may share a name. A name that comes once for each value of another column is another matter."""
    grid = grid._replace(rows=grid.rows[:_SAMPLE])
    name, texts = grid.columns.get("name"), {at: each for at in grid.unused if any(each := grid.texts(at))}
    names = None if name is None else grid.texts(name)
    for column in (periods := period_columns(grid, texts if name is None else [name, *texts])):
        _refuse_rows_of_dates(grid, column, names)
    if len(grid.rows) < 2 or (names and len(set(names)) == len(names)):
        return
    repeating = {column: each for column, each in texts.items() if 1 < len(set(each)) <= 0.75 * len(each)}
    # Without names, any column that repeats may tell the banks, and least likely one of periods or items.
    for banks in [names] if names else sorted(list(repeating.values())[:_MOST_KEYS], key=_is_period_or_item):
        others = {at: each for at, each in repeating.items() if each is not banks}
        if keys := _keys(banks, others, bool(names), numbered=min(texts, default=0) not in repeating):
            bank = Counter(banks).most_common(1)[0][0]
            lines = [row.line for row, each in zip(grid.rows, banks, strict=True) if each == bank]
            rest = [at for at in texts if at not in keys and texts[at] is not banks]
            raise _long(grid, keys, f"{bank!r} is on lines {lines[0]} and {lines[1]}", rest)
    for column in (at for at in periods if at != name and len(set(texts[at]) - {""}) > 1):
        repeats = not names or len(set(zip(names, texts[column], strict=True))) > len(set(names))
        if repeats and (heads_periods(grid.header.text(column)) or (not names and column in repeating)):
            raise _long(grid, [column], "it spans several periods", [])
    if names and not texts and min(Counter(names).values()) > 1 < len(set(names)):
        advice = "Keep one period, with a row a bank."
        raise InputError(
            f"{grid.source} has one bank on many rows: every name is repeated, like {names[0]!r}. {advice}"
        )


def _refuse_rows_of_dates(grid: Grid, column: int, names: list[str] | None) -> None:
    times = list(map(in_time, dates := grid.texts(column)))
    is_series = not names and times in (sorted(times), sorted(times, reverse=True))
    is_label = (names or column == 0) and not all(len(text) == 4 for text in dates)  # A bare year may be a code.
    is_sure = is_series or is_label or heads_periods(grid.header.text(column))
    if is_sure and len(set(dates)) > max(0.9 * len(dates), 1) and names in (None, dates):
        raise InputError(
            f"{grid.source} seems to follow one bank over time: its rows are periods like {dates[0]!r}, and no column "
            'names the banks. Keep one period with a row a bank, or add --column "name=HEADER".'
        )


def _long(grid: Grid, keys: list[int], sign: str, rest: list[int]) -> InputError:
    by = " and ".join(f"{grid.header.text(key)!r} ({commonest(grid.texts(key))})" for key in keys)
    flags, advice, rows = [], "", grid.rows
    for key in keys:  # Each value is chosen among the rows that the others leave, so that some row meets them all.
        value = _likeliest([row.text(key) for row in rows])
        rows = [row for row in rows if row.text(key) == value]
        flags.append(f'--where "{headers.key_of(grid.header, key)}={value}"')
    items = [rows[0].text(key) for key in keys if not is_period(rows[0].text(key))]
    is_the_item = len(rest) == 1 and any(fits("assets", item) for item in items)
    values = [text for text in map(grid.header.text, rest) if items and (is_the_item or fits("value", text))]
    if "assets" not in grid.columns and len(values) == 1:
        flags.append(f'--column "assets={values[0]}"')
    elif "assets" not in grid.columns:
        advice = 'No header looks like total assets, so name the column that holds them: --column "assets=HEADER". '
    return InputError(
        f"{grid.source} is a long table, with one bank on many rows: {sign}, by {by}. {advice}"
        f"Pick the rows that give total assets for one period, as with {' '.join(flags)}"
    )


def rows_where(source: str, header: Row, rows: Iterable[Row], where: Mapping[int, Sequence[str]]) -> Iterator[Row]:
    wanted, is_empty = {column: set(map(plain, values)) for column, values in where.items()}, True
    seen: dict[int, dict[str, bool]] = {column: {} for column in where}
    for row in rows:
        for column in (at for at in where if row.text(at) not in seen[at]):
            seen[column][row.text(column)] = plain(row.text(column)) in wanted[column]
        if all(seen[column][row.text(column)] for column in where):
            is_empty = False
            yield row
    for column in (at for at in where if not any(seen[at].values())):
        there = headers.some(sorted(seen[column], key=lambda text: not fits("assets", text)))
        raise InputError(f"{source}: no row has {where[column][0]!r} under {header.text(column)!r}. It has {there}.")
    if where and is_empty:
        raise InputError(f"{source}: no row meets every --where at once.")


def commonest(texts: Sequence[str]) -> str:
    return headers.some(text for text, _ in Counter(texts).most_common())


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
