"""A frame as a table that can be paged, sorted and filtered. A column's type says how its cells are shown."""

from collections.abc import Callable
from decimal import Decimal

import polars as pl

from analytics.accounts.units import exactly_in_units
from interbank.pages.explorer.parts import PAGE_ROWS, Asked, Cell, Link, Row, Table, money, page_of

_LONG = 10  # Rows. A shorter table needs no sorting.
_COUNTED = ("day", "due", "opened", "entry", "contract")
ITS_ENTRY = "/entry/{entry}"


def paged(
    asked: Asked,
    key: str,
    title: str,
    rows: pl.DataFrame,
    columns: str,
    note: str = "",
    wide: bool = True,
    **own: str | Callable[[Row], Cell],
) -> Table:
    """One page of these `columns` of a frame. `key` names the table's page in the address.

    Decimals are amounts, floats are ratios, and ledgers, entries and contracts are links. A column may have its `own`
    function for its cells, or an address that the row fills in, such as "/loans/{lender}/{borrower}?day={day}".
    """
    names, is_long = columns.split(), len(rows) > _LONG
    texts = [name for name in names if not rows.schema[name].is_numeric()]
    # A filter matches part of any text, or the whole of a day's or an entry's number.
    if wanted := asked.query.get(f"{key}_with", "").strip().lower():
        found = [pl.col(name).cast(pl.String).str.to_lowercase().str.contains(wanted, literal=True) for name in texts]
        found += [pl.col(name).cast(pl.String) == wanted.replace(",", "") for name in names if name in _COUNTED]
        rows = rows.filter(pl.any_horizontal(found))
    order = asked.query.get(f"{key}_by", "")
    if (by := order.removeprefix("-")) in names:
        values = pl.col(by).cast(pl.String) if by in texts else pl.col(by)
        rows = rows.sort(values, descending=order != by, nulls_last=True, maintain_order=True)

    def sorter(name: str) -> Link:
        first, second = (name, f"-{name}") if name in texts else (f"-{name}", name)
        arrow = {name: " ↑", f"-{name}": " ↓"}.get(order, "")
        return Link(arrow, asked.here(**{key: None, f"{key}_by": second if order == first else first}))

    start, pages = page_of(asked, key, len(rows))
    rows = rows[start : start + PAGE_ROWS]
    ledgers = rows.select(pl.col(asked.site.names)).columns
    cells = [[_cell(asked, row, name, own.get(name), ledgers) for name in names] for row in rows.to_dicts()]
    header = [("" if name in texts else ">") + name.replace("_", " ") for name in names]
    return Table(title, header, cells, note, pages, wide, [sorter(name) for name in names if is_long], key)


def _cell(asked: Asked, row: Row, name: str, own: str | Callable[[Row], Cell] | None, ledgers: list[str]) -> Cell:
    if callable(own):
        return own(row)
    value, day, address = row[name], row.get("day", asked.day), None
    if value is None:
        return ""
    if own:
        numbers = {each: asked.site.ledgers.number.get(row[each]) for each in ledgers}
        address = asked.to(own.format(**{**row, **numbers, "day": day}))
    if isinstance(value, Decimal):
        return money(int(100 * value), address)
    if name in ("entry", "contract"):
        return asked.numbered(name, value)
    text = f"{value:.2%}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else value
    if address:
        return Link(text, address)
    return asked.named(value, day) if name in ledgers else str(text)


def amounts(*cents: str) -> pl.Expr:
    """These columns as the decimals that `paged` shows as amounts."""
    return exactly_in_units(pl.col(*cents))


def with_sides(legs: pl.DataFrame) -> pl.DataFrame:
    """Add `debit` and `credit`, of which one is empty."""
    value = amounts("amount")
    return legs.with_columns(debit=pl.when(value >= 0).then(value), credit=pl.when(value < 0).then(-value))
