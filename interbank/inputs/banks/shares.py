"""Columns that hold a share of another, such as uninsured deposits as a share of deposits, and those that seem to."""

import re
from collections.abc import Container, Mapping
from decimal import Decimal

from interbank.inputs.banks import headers
from interbank.inputs.banks.grid import Amounts, Grid
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import fits, words
from interbank.inputs.cells.rows import Row, key_of
from ledger.support.errors import InputError
from ledger.support.wording import percent

BASES = ("assets", "deposits")
UNIT = "unit"  # In place of a base, it says that a column holds amounts, whatever its heading and its scale.
_SAYS_SHARE = re.compile(r"%|\b(share|ratio|fraction|proportion|per ?cent(age)?|pct)\b")
_OF_A_BASE = re.compile(r"\b(?:of|to) (?:total )?(assets|deposits)\b")
_FILLER = re.compile(r"\b(as|an?|in|of)\b")
# As a share of all assets, the least that a column of amounts can plausibly add up to.
_LEAST = {"deposits": 0.01, "uninsured_deposits": 0.01, "equity": 0.001}
_LEAST_OF_OTHERS, _MOST = 0.0001, 2
_ZERO = Decimal(0)
_CAN_BE_TINY = ("interbank_assets", "interbank_liabilities", "unrealised_losses", "secured_borrowing")


def _usual_base(field: str) -> str:
    return "deposits" if field == "uninsured_deposits" else "assets"


def _spaced(heading: str) -> str:
    return " ".join(words(heading.replace("%", " percent ")))


def _base_stated(field: str, heading: str) -> str | None:
    """What the heading says that it is a share of, if it says that it is one. "Share capital" does not."""
    text = _spaced(heading)
    if not _SAYS_SHARE.search(re.sub(r"\bshare (capital|holder)", "", text)):
        return None
    named = _OF_A_BASE.search(text)
    return named[1] if named and named[1] != field else _usual_base(field)


def with_shares(grid: Grid, declared: Mapping[str, str], chosen: Container[str]) -> Grid:
    """The grid with its columns of shares marked. `declared` has the base of those that the user has called shares.

    Only uninsured deposits are looked for as a share. An "equity ratio" may well be one of risk-weighted assets.
    """
    columns, field = dict(grid.columns), "uninsured_deposits"
    if field not in columns and field not in chosen and "deposits" in columns:
        for at in [at for at in grid.unused if _is_a_share_of(field, grid.header.text(at))][:1]:
            columns[field] = at
    shares = {}
    for field, at in list(columns.items()):
        base = declared.get(field) or _base_stated(field, grid.header.text(at))
        if field in AMOUNTS[1:] and base and base != UNIT:
            shares[field] = base
            if base not in columns:
                columns[base] = _column_of_base(grid, base, at)
    return grid._replace(columns=columns, shares=shares, vouched_for=tuple(declared))


def _column_of_base(grid: Grid, base: str, share: int) -> int:
    found = [at for at in headers.matches(base, grid.header, {}) if at in grid.unused]
    if len(found) != 1:
        raise InputError(
            f"{grid.source}: {grid.header.text(share)!r} is a share of {base}, and no column was read as those. "
            f'Name it with --column "{base}=HEADER".'
        )
    return found[0]


def _is_a_share_of(field: str, heading: str) -> bool:
    bare = _FILLER.sub(" ", _SAYS_SHARE.sub(" ", _OF_A_BASE.sub(" ", _spaced(heading))))
    return bool(_base_stated(field, heading)) and fits(field, bare)


def without_percent_signs(grid: Grid) -> Grid:
    """The grid with plain numbers in its columns of shares."""
    columns = [grid.columns[field] for field in grid.shares]

    def plain_row(row: Row) -> Row:
        changes = {at: row.text(at).strip(" %") for at in columns if "%" in row.text(at)}
        return row.replaced(changes) if changes else row

    return grid._replace(rows=list(map(plain_row, grid.rows)))


def as_amounts(grid: Grid, amounts: dict[int, Amounts], aside: Container[int]) -> list[str]:
    """Turn each share into an amount, in place. Returns a warning for each column that could be read in two ways."""
    notes = []
    for field in sorted(grid.shares, key=lambda field: field not in BASES):
        at, base = grid.columns[field], grid.shares[field]
        heading = grid.header.text(at)
        rows = [row for row in grid.rows if row.line not in aside]
        largest = max((amounts[row.line][field] or 0 for row in rows), default=0)
        if largest > 100:
            raise InputError(
                f"{grid.source}: {heading!r} should hold shares, but it has {largest:,f}, which is over 100%."
            )
        is_headed_percent = bool(re.search("per ?cent|pct", _spaced(heading)))
        has_signs = any("%" in row.text(at) for row in rows)
        if is_headed_percent and 0 < largest <= 1 and not has_signs:
            notes.append(f"{grid.source}: {heading!r} has no value over 1, so its values were read as fractions.")
        whole = 100 if has_signs or largest > 1 else 1
        for values in amounts.values():
            share, of = values[field], values[base]
            values[field] = None if share is None or of is None else share * of / whole
    return notes


def refuse_if_out_of_scale(grid: Grid, amounts: dict[int, Amounts], aside: Container[int]) -> None:
    """Refuse a column that is out of all scale with the assets. It may hold shares, or be in another unit."""
    for field in (
        field for field in grid.columns if field in AMOUNTS[1:] and field not in (*grid.shares, *grid.vouched_for)
    ):
        kept = (each for line, each in amounts.items() if line not in aside)
        pairs = [
            (abs(value), assets) for each in kept if (value := each[field]) and (assets := each["assets"] or _ZERO) > 0
        ]
        if not pairs:
            continue
        ratio = float(sum((value for value, _ in pairs), _ZERO) / sum((assets for _, assets in pairs), _ZERO))
        could_be_shares = max(value for value, _ in pairs) <= 100
        too_small = ratio < _LEAST.get(field, _LEAST_OF_OTHERS) and (could_be_shares or field not in _CAN_BE_TINY)
        if too_small or ratio > _MOST:
            raise InputError(_out_of_scale(grid, field, ratio, could_be_shares))


def _out_of_scale(grid: Grid, field: str, ratio: float, could_be_shares: bool) -> str:
    key, base = key_of(grid.header, grid.columns[field]), _usual_base(field)
    said = f"{grid.source}: {key!r} adds up to {percent(ratio, 2)} of assets, which is out of all scale for {field}. "
    if ratio > _MOST:
        return f'{said}If it is in another unit, convert it. To run without it, add --column "{field}=".'
    if could_be_shares:
        said += f'These look like shares. If they are shares of {base}, add --column "{field}/{base}={key}". '
    return f'{said}If it is in another unit, convert it. If the amounts are right, add --column "{field}/{UNIT}={key}".'
