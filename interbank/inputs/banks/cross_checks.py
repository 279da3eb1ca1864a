"""What the columns that were not read say about those that were."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from statistics import median

from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import fits, says_total, usual_headers, words
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row, flags_for, key_of
from ledger.support.errors import InputError
from ledger.support.wording import percent
from market.opening.bank_table import Bank

_TOLERANCE = 0.02  # Of assets. It allows for rounding, and for minority interests.
_ALIKE = 0.8


def near(grid: Grid, column: int, banks: Mapping[int, Bank], unit: Decimal) -> dict[int, float]:
    """By line, the column in cents. Where a number reads in two ways, it is the larger that is not far over assets."""
    found = {}
    for row in (row for row in grid.rows if row.line in banks):
        if values := sorted(float(each * unit * 100) for each in readings(row.cell(column)).values()):
            found[row.line] = values[-1] if values[-1] < 2 * banks[row.line].assets else values[0]
    return found


def refuse_rival_assets(grid: Grid, banks: Mapping[int, Bank], unit: Decimal) -> None:
    """Refuse total assets beside net or gross ones of much the same size. Far smaller net assets are equity."""
    assets, total = grid.columns["assets"], sum(bank.assets for bank in banks.values())
    if grid.header.text(assets) == "assets":
        return
    for at in grid.unused:
        said = words(grid.header.text(at))
        if {"net", "gross"} & {*said} and fits(
            "assets", " ".join(word for word in said if word not in ("net", "gross"))
        ):
            share = sum(near(grid, at, banks, unit).values()) / total
            if 0.3 < share < 3 and abs(share - 1) > 1e-9:
                flags = flags_for("assets", grid.header, (at, assets))
                raise InputError(f"{grid.source}: two columns could be the assets. Choose with {flags}")


def about_the_balance(grid: Grid, banks: Mapping[int, Bank], unit: Decimal) -> Iterator[str]:
    """Warn if equity and total liabilities do not add up to the assets that were read."""
    for column in [at for at in grid.unused if fits("liabilities", grid.header.text(at))][:1]:
        owed, assets = near(grid, column, banks, unit), {line: float(bank.assets) for line, bank in banks.items()}
        sums = {line: cents + (banks[line].equity or 0) for line, cents in owed.items() if banks[line].equity}
        # Some tables count equity among the liabilities.
        if not sums or min(gap := _gap(assets, sums), _gap(assets, owed)) <= _TOLERANCE:
            return
        read = grid.header.text(grid.columns["assets"])
        note = (
            f"{read!r} is not equity plus {grid.header.text(column)!r}: at the median bank it is {percent(gap, 2)} off."
        )
        others = (at for at in grid.unused if at != column and _gap(near(grid, at, banks, unit), sums) <= _TOLERANCE)
        if (better := next(others, None)) is not None:
            key = key_of(grid.header, better)
            note += f' {key!r} is. To read that, add --column "assets={key}".'
        yield f"{grid.source}: {note}"


def _gap(values: Mapping[int, float], wanted: Mapping[int, float]) -> float:
    return median([abs(values.get(line, 0) - cents) / abs(cents) for line, cents in wanted.items() if cents] or [1])


def resembling(grid: Grid, spare: Sequence[int]) -> dict[str, str]:
    """For each amount that the table lacks, the `spare` column of numbers that most resembles it, if one does."""
    numbers = [at for at in spare if _has_numbers(grid.rows[:50], at)]
    found = {}
    for field in (field for field in AMOUNTS if field not in grid.columns):
        rivals = [at for at in numbers if not any(fits(other, grid.header.text(at)) for other in {*AMOUNTS} - {field})]
        likeness = {at: _likeness(field, grid.header.text(at)) for at in rivals}
        if likeness and likeness[best := max(likeness, key=likeness.__getitem__)] >= _ALIKE:
            found[field] = key_of(grid.header, best)
    return found


def _has_numbers(rows: Sequence[Row], column: int) -> bool:
    texts = [row.text(column).rstrip(" %") for row in rows if row.text(column)]
    return sum(bool(readings(text)) for text in texts) > len(texts) / 2


def _likeness(field: str, heading: str) -> float:
    """Up to 1, for a heading that is nearly a usual one. One that only has a usual one among its words just passes."""
    said = [word for word in words(heading) if not says_total(word)]
    if {"return", "to", "per", "on", "growth", "change", "fall"} & {*said}:
        return 0
    runs = {"".join(said[start:end]) for start in range(len(said)) for end in range(start + 1, len(said) + 1)}
    usual = [each for each in usual_headers(field) if len(each) > 3]
    nearest = max(SequenceMatcher(None, "".join(said), each).ratio() for each in usual)
    return max(nearest, _ALIKE + nearest / 10 if runs & {*usual} else 0)
