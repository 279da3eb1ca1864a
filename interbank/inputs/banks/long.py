"""Long tables, which have a bank on many rows: one for each period or item. How to tell one, and pick from it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from interbank.inputs.banks import headers
from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.periods import heads_periods, in_time, is_period, period_columns
from interbank.inputs.banks.vocabulary import fits, plain
from interbank.inputs.cells.rows import Row, key_of
from ledger.support.errors import InputError

_SAMPLE, _MOST_KEYS = 30_000, 8


def refuse_if_long(grid: Grid) -> None:
    """Refuse a table that has one bank on many rows, and say how to pick from it.

    Different banks may share a name. A name that comes once for each value of another column is another matter.
    """
    grid = grid._replace(rows=grid.rows[:_SAMPLE])
    name = grid.columns.get("name")
    names = None if name is None else grid.texts(name)
    texts = {at: grid.texts(at) for at in grid.unused if any(grid.texts(at))}
    periods = period_columns(grid, texts if name is None else [name, *texts])
    for column in periods:
        _refuse_rows_of_dates(grid, column, names)
    if len(grid.rows) < 2 or (names and len(set(names)) == len(names)):
        return
    _refuse_if_keyed(grid, names, texts)
    for column in periods:
        if column != name:
            _refuse_several_periods(grid, names, column)
    _refuse_bare_repeats(grid, names, texts)


def _repeats(values: list[str]) -> bool:
    return 1 < len(set(values)) <= 0.75 * len(values)


def _refuse_if_keyed(grid: Grid, names: list[str] | None, texts: dict[int, list[str]]) -> None:
    """Refuse the table if some of its unused columns, whose cells are `texts`, tell a bank's rows apart."""
    repeating = {column: values for column, values in texts.items() if _repeats(values)}
    # Without names, any column that repeats may tell the banks, and least likely one of periods or items.
    for banks in [names] if names else sorted(list(repeating.values())[:_MOST_KEYS], key=_is_period_or_item):
        others = {at: values for at, values in repeating.items() if values is not banks}
        if keys := _keys(banks, others, bool(names), numbered=min(texts, default=0) not in repeating):
            rest = [at for at in texts if at not in keys and texts[at] is not banks]
            raise _long(grid, keys, _a_repeated_bank(grid, banks), rest)


def _a_repeated_bank(grid: Grid, banks: list[str]) -> str:
    bank = Counter(banks).most_common(1)[0][0]
    lines = [row.line for row, each in zip(grid.rows, banks, strict=True) if each == bank]
    return f"{bank!r} is on lines {lines[0]} and {lines[1]}"


def _refuse_several_periods(grid: Grid, names: list[str] | None, column: int) -> None:
    periods, is_headed = grid.texts(column), heads_periods(grid.header.text(column))
    if names:
        has_a_bank_twice = is_headed and len(set(zip(names, periods, strict=True))) > len(set(names))
    else:
        has_a_bank_twice = is_headed or _repeats(periods)
    if has_a_bank_twice and len(set(periods) - {""}) > 1:
        raise _long(grid, [column], "it spans several periods", [])


def _refuse_bare_repeats(grid: Grid, names: list[str] | None, texts: dict[int, list[str]]) -> None:
    """Refuse a table in which every name is repeated, though no other column could say why."""
    if names and not texts and len(set(names)) > 1 and min(Counter(names).values()) > 1:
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
        said = f"its rows are periods like {dates[0]!r}, and no column names the banks"
        if "assets" not in grid.columns and column == 0 and len(grid.header.filled) > 2:
            flags = f'--column "assets={max(dates, key=in_time)}" --column "name=#1"'
            flags += f' --sheet "{grid.sheet}"' if grid.sheet else ""
            raise InputError(f"{grid.source}: {said}. If each column has one bank's total assets, add {flags}")
        raise InputError(
            f"{grid.source} seems to follow one bank over time: {said}. Keep one period, with a row a bank."
        )


def _long(grid: Grid, keys: list[int], sign: str, rest: list[int]) -> InputError:
    """The refusal of a long table, with the flags that pick from it by `keys`. `sign` says how it showed itself."""
    by = " and ".join(f"{grid.header.text(key)!r} ({commonest(grid.texts(key))})" for key in keys)
    flags, advice, rows = [], "", grid.rows
    for key in keys:  # Each value is chosen among the rows that the others leave, so that some row meets them all.
        value = _likeliest([row.text(key) for row in rows])
        rows = [row for row in rows if row.text(key) == value]
        flags.append(f'--where "{key_of(grid.header, key)}={value}"')
    if "assets" not in grid.columns:
        if heading := _heading_of_values(grid, rows[0], keys, rest):
            flags.append(f'--column "assets={heading}"')
        else:
            advice = 'No header looks like total assets, so name the column that holds them: --column "assets=HEADER". '
    return InputError(
        f"{grid.source} is a long table, with one bank on many rows: {sign}, by {by}. {advice}"
        f"Pick the rows that give total assets for one period, as with {' '.join(flags)}"
    )


def _heading_of_values(grid: Grid, picked: Row, keys: list[int], rest: list[int]) -> str | None:
    """In a table with an item on each row, the one heading among the `rest` that can be that of the items' values."""
    items = [picked.text(key) for key in keys if not is_period(picked.text(key))]
    if not items:
        return None
    headings = [grid.header.text(column) for column in rest]
    if len(headings) > 1 or not any(fits("assets", item) for item in items):
        headings = [heading for heading in headings if fits("value", heading)]
    return headings[0] if len(headings) == 1 else None


def rows_where(source: str, header: Row, rows: Iterable[Row], where: Mapping[int, Sequence[str]]) -> Iterator[Row]:
    wanted, is_empty = {column: set(map(plain, values)) for column, values in where.items()}, True
    seen: dict[int, dict[str, bool]] = {column: {} for column in where}
    for row in rows:
        for column in (at for at in where if row.text(at) not in seen[at]):
            seen[column][row.text(column)] = plain(row.text(column)) in wanted[column]
        if all(seen[column][row.text(column)] for column in where):
            is_empty = False
            yield row
    for column, values in where.items():
        if not any(seen[column].values()):
            there = headers.some(sorted(seen[column], key=lambda text: not fits("assets", text)))
            raise InputError(f"{source}: no row has {values[0]!r} under {header.text(column)!r}. It has {there}.")
    if where and is_empty:
        raise InputError(f"{source}: no row meets every --where at once.")


def commonest(texts: Sequence[str]) -> str:
    return headers.some(text for text, _ in Counter(texts).most_common())


def _keys(banks: list[str], columns: dict[int, list[str]], named: bool, numbered: bool) -> list[int]:
    """The fewest columns that tell a bank's rows apart, or none if the table is not likely to be long."""
    sizes = Counter(banks)
    repeated = [count for count in sizes.values() if count > 1]
    many_each = named and _has_many_rows_each(sizes)
    half_repeated = named and sum(repeated) > len(banks) / 2
    keys, told_apart = _telling_apart(banks, columns, _in_common(banks, columns, many_each, half_repeated))
    if many_each:
        return keys
    if told_apart - len(sizes) < 0.95 * (len(banks) - len(sizes)):
        return []
    by_period_or_item = any(_is_period_or_item(columns[key]) for key in keys)
    if len(repeated) <= 1:
        return keys if named and by_period_or_item else []
    is_regular = sum(repeated) > 0.75 * len(banks) if named else _is_a_grid(banks, columns, keys, numbered)
    return keys if by_period_or_item or is_regular else []


def _has_many_rows_each(sizes: Counter[str]) -> bool:
    return sum(count > 1 for count in sizes.values()) > 1 and sizes.total() >= 3 * len(sizes)


def _in_common(banks: list[str], columns: dict[int, list[str]], many_each: bool, half_repeated: bool) -> list[int]:
    """The columns whose values the banks have in common, with those of periods or items first."""
    found = []
    for column, values in columns.items():
        pairs = set(zip(banks, values, strict=True))
        most_banks = max(Counter(value for _, value in pairs).values())
        most_values = max(Counter(bank for bank, _ in pairs).values())
        in_common = most_banks > len(set(banks)) / 2 and (many_each or most_values > len(set(values)) / 2)
        if in_common or (half_repeated and _is_period_or_item(values)):
            found.append((not _is_period_or_item(values), len(set(values)) - len(pairs), column))
    return [column for *_, column in sorted(found)]


def _telling_apart(banks: list[str], columns: dict[int, list[str]], among: list[int]) -> tuple[list[int], int]:
    """Take each column that tells more rows apart. Returns those, and the number of distinct rows with them."""
    keys: list[int] = []
    told_apart = len(set(banks))
    for column in among:
        count = len(set(zip(banks, *(columns[key] for key in [*keys, column]), strict=True)))
        if count > told_apart:
            keys, told_apart = [*keys, column], count
    return keys, told_apart


def _is_a_grid(banks: list[str], columns: dict[int, list[str]], keys: list[int], numbered: bool) -> bool:
    """Whether banks have most combinations of the keys. In a short table, columns may differ on each row by chance."""
    filled = len(banks) / len(set(banks)) / math.prod(len(set(columns[key])) for key in keys)
    return (len(keys) == 1 or filled >= 0.5) and (len(banks) >= 12 or not numbered)


def _is_period_or_item(values: list[str]) -> bool:
    distinct = list(dict.fromkeys(values))[:500]
    return all(map(is_period, filter(None, distinct))) or any(fits("assets", value) for value in distinct)


def _likeliest(values: list[str]) -> str:
    """The value to propose for `where`: the latest full period, total assets, or else the one that most banks have."""
    common = [value for value, _ in Counter(values).most_common(500) if value]
    if all(map(is_period, common)):
        counts = Counter(values)  # The latest period may have been reported by only a few banks so far.
        return max((value for value in common if 2 * counts[value] > counts[common[0]]), key=in_time)
    return next((value for value in common if fits("assets", value)), common[0])
