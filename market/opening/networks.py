"""Who lends to whom at the opening, estimated from each bank's total interbank assets and liabilities."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ledger.entries import Floats
from market.numerics.cents import in_proportion
from market.opening.bank_table import Exposure

Links = Counter[tuple[int, int]]


def matched(assets: Sequence[int], liabilities: Sequence[int]) -> tuple[list[int], list[int]]:
    """Totals that a network can meet: the larger side scaled down, and no bank left to lend to itself."""
    total = min(sum(assets), sum(liabilities))
    lent, borrowed = in_proportion(total, assets), in_proportion(total, liabilities)
    for bank in range(len(lent)):
        excess = max(lent[bank] + borrowed[bank] - total, 0)  # Only one bank can have any.
        lent[bank], borrowed[bank] = lent[bank] - excess, borrowed[bank] - excess
    return lent, borrowed


def sparse(lent: Sequence[int], borrowed: Sequence[int], random: np.random.Generator) -> list[Exposure]:
    """A network with few links, after Anand, Craig and von Peter (2015), without their search for still fewer.

    Each link is loaded until one of its ends is full. Pairs are drawn in proportion to a/l + l/a of what is still to
    place, so small banks tend to deal with large ones.
    """
    return _exposures(_filled(Counter(), list(lent), list(borrowed), random))


def max_entropy(lent: Sequence[int], borrowed: Sequence[int], random: np.random.Generator) -> list[Exposure]:
    """The most even network that the totals allow. Each loan is a lender's weight times a borrower's."""
    lenders, borrowers = np.flatnonzero(lent), np.flatnonzero(borrowed)
    rows, columns = np.array(lent, np.float64), np.array(borrowed, np.float64)
    across, down = rows, columns
    for _ in range(2_000):
        across = _over(rows, _total(down) - down)
        down = _over(columns, _total(across) - across)
    matrix = np.outer(across[lenders], down[borrowers])
    matrix[lenders[:, None] == borrowers] = 0
    links: Links = Counter()
    to_lend, to_borrow = list(lent), list(borrowed)
    for lender, amounts in zip(lenders.tolist(), matrix.tolist(), strict=True):
        for borrower, amount in zip(borrowers.tolist(), amounts, strict=True):
            cents = links[lender, borrower] = min(int(amount), to_lend[lender], to_borrow[borrower])
            to_lend[lender], to_borrow[borrower] = to_lend[lender] - cents, to_borrow[borrower] - cents
    return _exposures(_filled(links, to_lend, to_borrow, random))  # With the cents that rounding left.


def _total(values: Floats) -> float:
    """The sum of the values, added in order so that it is the same on every processor."""
    return float(values.cumsum()[-1])


def _over(amounts: Floats, by: Floats) -> Floats:
    quotient: Floats = np.divide(amounts, by, out=np.zeros_like(amounts), where=by > 0)
    return quotient


def _filled(links: Links, to_lend: list[int], to_borrow: list[int], random: np.random.Generator) -> Links:
    assets, debts = np.array(to_lend, np.float64), np.array(to_borrow, np.float64)
    per_asset, per_debt = _over(np.ones_like(assets), assets), _over(np.ones_like(debts), debts)
    while assets.any():
        big_lender = _total(assets) * _total(per_debt)
        by_lender = random.random() * (big_lender + _total(per_asset) * _total(debts)) < big_lender
        lender = _drawn(assets if by_lender else per_asset, random)
        others = (per_debt if by_lender else debts).copy()
        others[lender] = 0
        if others.any():
            borrower = _drawn(others, random)
            cents = min(to_lend[lender], to_borrow[borrower])
            links[lender, borrower] += cents
        else:  # It is the last borrower too, so it steps in between two others.
            borrower, cents = lender, min(to_lend[lender], to_borrow[lender])
            if np.count_nonzero(assets) > 1:
                lender = int(next(bank for bank in np.flatnonzero(assets) if bank != borrower))
                cents = min(to_lend[lender], to_borrow[borrower])
                links[lender, borrower] += cents
            else:
                _step_between(links, lender, cents)
        for left, amounts, inverses, bank in (
            (to_lend, assets, per_asset, lender),
            (to_borrow, debts, per_debt, borrower),
        ):
            left[bank] -= cents
            amounts[bank], inverses[bank] = left[bank], 1 / left[bank] if left[bank] else 0
    return links


def _drawn(weights: Floats, random: np.random.Generator) -> int:
    running = weights.cumsum()
    return int(np.searchsorted(running, (1 - random.random()) * running[-1]))


def _step_between(links: Links, bank: int, cents: int) -> None:
    for (lender, borrower), amount in links.most_common():
        if cents and bank not in (lender, borrower):
            moved = min(amount, cents)
            links.update({(lender, borrower): -moved, (lender, bank): moved, (bank, borrower): moved})
            cents -= moved


def _exposures(links: Links) -> list[Exposure]:
    return [Exposure(*pair, amount) for pair, amount in sorted(links.items()) if amount > 0]
