"""Totals and subtotals, told by arithmetic: a row that is the sum of a run of rows above or below it.

Banks add up by chance too, so each match is weighed by how often a table like this would show one by chance.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, pairwise, takewhile
from typing import NamedTuple

from interbank.inputs.banks.vocabulary import says_total

_SURE, _TOSS_UP = 0.003, 0.015
_A_LABEL_IS_WORTH = 1e-3
SCALE = 10**9


class Figure(NamedTuple):
    """A row with positive assets, which are multiplied by SCALE so as to be whole."""

    line: int
    name: str
    assets: int
    others: tuple[float | None, ...] = ()  # Equity and the like, which a subtotal adds up too.
    called_total: bool = False
    set_aside: bool = False  # By its label, or by the user.
    is_bank: bool = False  # By the user's word.

    def __str__(self) -> str:
        return f"{' '.join(self.name.split())!r} on line {self.line}" if self.name else f"line {self.line}"

    @property
    def way_out(self) -> str:
        called = self.name or f"#{self.line}"
        return f'If it is a total, add --exclude "{called}"; if it is a bank, add --keep "{called}".'


class Match(NamedTuple):
    total: Figure
    parts: Sequence[Figure]
    chance: float

    def __str__(self) -> str:
        lines = sorted(part.line for part in self.parts)
        if self.total.assets > 1.02 * sum(part.assets for part in self.parts):
            return "larger than all the banks above it together"
        return f"the sum of lines {lines[0]} to {lines[-1]}" if len(lines) > 1 else f"the same as line {lines[0]}"


class Totals:
    """Tells a table's sums from its banks.

    `found` are the sums, by line; `banks` the other rows; `stated` the table's own total, if it has one.
    """

    def __init__(self, rows: Sequence[Figure]) -> None:
        self._rows = rows
        places = sorted(len(str(row.assets)) - len(str(row.assets).rstrip("0")) for row in rows)
        self._last_place: int = 10 ** places[len(places) // 4] if rows else 1
        self.found: dict[int, Match] = {}
        self._doubtful: dict[int, Match] = {}
        self.banks = [row for row in rows if not (row.set_aside and row.called_total)]
        self._search(self.banks)
        if any(row.set_aside for row in self.banks):  # The table's sums may count a row that is set aside, or not.
            self._search([row for row in self.banks if not row.set_aside])
        self.stated = self._stated_total()
        if self.stated:
            self._settle_by(self.stated)
        elif self._ends_in_a_giant():
            self._doubtful[self.banks[-1].line] = Match(self.banks[-1], self.banks[:-1], _SURE)

    @property
    def toss_ups(self) -> list[Match]:
        kept = {row.line for row in self.banks}
        return [match for line, match in self._doubtful.items() if line in kept and match.chance < _TOSS_UP]

    @property
    def in_subtotals(self) -> set[int]:
        """The lines that some sum covers. They are of no interest if the table states its own total."""
        return set() if self.stated else {part.line for match in self.found.values() for part in match.parts}

    @property
    def _sums(self) -> list[Figure]:
        """The rows that are totals by their label or by their amount."""
        return [row for row in self._rows if row.called_total or row.line in self.found]

    def adds_up(self, rows: Sequence[Figure], stated: int) -> bool:
        return abs(sum(row.assets for row in rows) - stated) <= self._rounding(len(rows), stated)

    def gap(self, kept: Sequence[Figure]) -> list[str]:
        """A warning if the banks do not add up to the stated total, with the rows that best explain it."""
        if not self.stated or self.adds_up(kept, self.stated.assets):
            return []
        excess = (total := sum(row.assets for row in kept)) - self.stated.assets
        lines = {row.line for row in (*kept, self.stated)}
        suspects = kept if excess > 0 else [row for row in self._rows if row.line not in lines]
        nearest = sorted(suspects, key=lambda row: abs(row.assets - abs(excess)))[:3]
        cause = "to be no bank, which --exclude drops" if excess > 0 else "rows among those left out"
        cause = f"The likeliest {cause}: {', '.join(f'{row} with {_shown(row.assets)}' for row in nearest)}."
        said = f"add up to {_shown(total)}, but {self.stated} states a total of {_shown(self.stated.assets)}"
        return [f"the banks kept {said}. {cause if nearest else 'Some banks may be missing.'}"]

    def _ends_in_a_giant(self) -> bool:
        """Whether the banks fall in size, and then the last row is larger than all of them together."""
        *sizes, last = [row.assets for row in self.banks] or [0]
        falling = len(sizes) > 3 and all(one > other for one, other in pairwise(sizes))
        return falling and last > sum(sizes) and not self.banks[-1].is_bank

    def _search(self, rows: list[Figure]) -> None:
        count = None
        while count != len(rows):  # A total of totals shows once those are out of the way.
            count = len(rows)
            for step in (1, -1):
                matches = self._tiling(rows[::step]) or list(self._matches(rows[::step]))
                self.found |= {match.total.line: match for match in matches if match.chance < _SURE}
                self._doubtful |= {match.total.line: match for match in matches if match.chance >= _SURE}
                rows = [row for row in rows if row.line not in self.found]
        self.banks = rows

    def _matches(self, rows: list[Figure]) -> Iterator[Match]:
        """Rows that are the sum of a run just before them, not counting the sums already found."""
        kept: list[Figure] = []
        running, starts = [0], {0}
        breaks = sorted(row.line for row in self._rows if row.line in self.found or row.set_aside)
        for row in rows:
            start, gap = _nearest_run(running, row.assets)
            count, chance = len(kept) - start, 1.0
            follows_a_total = start > 0 and start in starts
            if _could_be_a_sum(row, count, follows_a_total) and gap <= self._rounding(count, row.assets):
                chance = _tries(count, len(rows), start in starts) * self._chance(row, kept[start:])
                yield Match(row, kept[start:], chance)
            if chance < _SURE or (kept and bisect_left(breaks, row.line) != bisect_left(breaks, kept[-1].line)):
                starts.add(len(kept))
            if chance >= _SURE:
                kept.append(row)
                running.append(running[-1] + row.assets)

    def _tiling(self, rows: list[Figure]) -> list[Match]:
        """The sums, if the rows are groups from end to end, each with its sum. Even small sums are then no chance."""
        matches, start = [], 0
        running = [0, *accumulate(row.assets for row in rows)]
        for index, row in enumerate(rows):
            gap = abs(running[index] - running[start] - row.assets)
            if index > start and not row.is_bank and gap <= self._rounding(index - start, row.assets):
                matches.append(Match(row, rows[start:index], self._chance(row, rows[start:index])))
                start = index + 1
        chance = math.prod(match.chance for match in matches)
        if start < len(rows) or len(matches) < 2 or len(rows) == 2 * len(matches) or chance >= _SURE:
            return []
        return [match._replace(chance=chance) for match in matches]

    def _chance(self, total: Figure, parts: Sequence[Figure]) -> float:
        """The chance that one given run of rows would come as close to the total, with numbers as round as these."""
        sizes = [part.assets for part in parts]
        inexact = len(sizes) > 1 and sum(sizes) != total.assets
        if inexact and max(sizes) > 0.99 * total.assets and not total.called_total:
            return 1  # Two rows that are alike, with crumbs between them.
        chance = (2 * abs(sum(sizes) - total.assets) + math.gcd(total.assets, *sizes)) / total.assets
        for stated, *values in zip(total.others, *(part.others for part in parts), strict=True):
            if stated and None not in values:
                chance *= _told_by_another_column(stated, values, sizes)
        return chance * (_A_LABEL_IS_WORTH if total.called_total else 1)

    def _rounding(self, rows: int, stated: int) -> float:
        return min(self._last_place * (rows + 1) / 2 + stated * 1e-12, stated / 100)

    def _stated_total(self) -> Figure | None:
        """The largest total that stands above or below all the banks, unless it is only that of the group beside it."""
        sizes = [row.assets for row in self.banks]
        if len(sizes) > 2 and 2 * sizes[-1] > sum(sizes) and self.banks[-1].called_total:
            return self.banks.pop()
        lines = {row.line for row in self.banks}
        totals = [row for row in self._sums if row.line not in lines]
        largest = max(totals, key=lambda row: row.assets, default=None)
        if not largest or not lines:
            return None
        first, last = min(lines), max(lines)
        if first < largest.line < last:  # Only a bare "Total" claims the whole table from its middle.
            return largest if largest == totals[-1] and says_total(largest.name, ()) else None
        return None if self._is_a_subtotal(largest, totals) else largest

    def _is_a_subtotal(self, largest: Figure, totals: list[Figure]) -> bool:
        """Whether the largest total, which stands above or below all the banks, is only that of the group beside it."""
        lines = [row.line for row in self.banks]
        inner = [row.line for row in totals if min(lines) < row.line < max(lines)]
        if not inner:
            return False
        if largest.line > max(lines):
            group = [row for row in self.banks if row.line > max(inner)]
        else:
            group = [row for row in self.banks if row.line < min(inner)]
        return self.adds_up(group, largest.assets) or largest.assets < max(row.assets for row in self.banks)

    def _settle_by(self, stated: Figure) -> None:
        """Settle the doubtful rows, if one reading of them gives the stated total."""
        doubtful = {row.line: self._doubtful[row.line] for row in self.banks if row.line in self._doubtful}
        for reading in self._readings(stated, list(doubtful)):
            if self.adds_up(reading, stated.assets):
                kept = {row.line for row in reading}
                self.found = {line: match for line, match in (self.found | doubtful).items() if line not in kept}
                self.banks, self._doubtful = sorted(reading), {}
                return

    def _readings(self, stated: Figure, doubtful: list[int]) -> Iterator[list[Figure]]:
        """Each set of rows that might be the banks, the likeliest first. `doubtful` are the lines that may be sums."""
        yield self.banks
        for dropped in [set(doubtful), *({line} for line in doubtful[:20])]:
            yield [row for row in self.banks if row.line not in dropped]
        for row in [row for row in self._sums if row != stated][:20]:
            if row not in self.banks:
                yield [*self.banks, row]
        below = [row for row in self.banks if row.line > stated.line]
        if 0 < len(below) < len(self.banks) and self.adds_up(below, stated.assets):
            yield self.banks[: -len(below)]  # The same total follows, cut another way.


def _nearest_run(running: list[int], size: int) -> tuple[int, int]:
    """The start of the run of last rows whose sum is nearest to `size`, and the gap. `running` has their totals."""
    wanted = running[-1] - size
    at = bisect_left(running, wanted)
    start = min(range(max(at - 1, 0), at + 1), key=lambda place: abs(running[place] - wanted))
    return start, abs(running[start] - wanted)


def _could_be_a_sum(row: Figure, parts: int, follows_a_total: bool) -> bool:
    """A row that equals a single other one is a sum only if its label or its place says so."""
    return not row.is_bank and (parts > 1 or (parts == 1 and (row.called_total or follows_a_total)))


def _tries(parts: int, rows: int, starts_at_a_break: bool) -> int:
    """How many runs had as good a claim to match. One from the table's edge or from a total has few rivals."""
    if parts == rows - 1:
        return 1
    return 3 if starts_at_a_break else 2 * rows * parts


def too_small_for_a_total(rows: Sequence[Figure]) -> Iterator[Figure]:
    """The rows that are set aside as totals, but are smaller than the two nearest rows together on either side."""
    for place, row in enumerate(rows):
        if row.called_total and row.set_aside:
            sides = [side for side in (rows[max(place - 2, 0) : place][::-1], rows[place + 1 : place + 3]) if side]
            parts = [[each.assets for each in takewhile(lambda each: not each.called_total, side)] for side in sides]
            if parts and not any(row.assets >= 0.98 * sum(sizes) or row.assets == sizes[0] for sizes in parts):
                yield row


def _shown(size: int) -> str:
    return f"{(Decimal(size) / SCALE).normalize():,f}"


def _told_by_another_column(stated: float, values: Sequence[float], sizes: Sequence[int]) -> float:
    """A column that fails to add up rules a sum out. One that adds up says nothing if it only follows the assets."""
    gap = abs(math.fsum(values) - stated)
    last_place = 10.0 ** -max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in (stated, *values))
    if gap > max(0.1 * abs(stated), last_place * (len(values) + 1) / 2):
        return 1e6
    ratios = [value / size for value, size in zip(values, sizes, strict=True)]
    return 0.1 if gap < 0.002 * abs(stated) and max(ratios) > 1.1 * min(ratios) else 1
