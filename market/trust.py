"""Trust: whom a borrower asks first, and what it learns from the answers."""

import math

from ledger.compiler.kernels import rule
from ledger.entries import NONE, Floats, Ints
from market.state import LedgerNumbers, Market

# Below this, trust is zero. It would soon be a denormal number, on which processors crawl.
_FORGOTTEN = 1e-280


@rule
def _wins_tie(market: Market, borrower: int, lender: int, rival: int) -> bool:
    """Whether `lender` comes before an equally trusted `rival`. Ties go by lot, drawn for each borrower and day."""
    return _lot(market.rules[0].lot, borrower, lender) > _lot(market.rules[0].lot, borrower, rival)


@rule
def _lot(draw: int, borrower: int, lender: int) -> int:
    """Scramble the pair with the day's draw. One to one on 32 bits, so two lots never tie."""
    lot = (draw + (borrower << 16) + lender) & 0xFFFFFFFF
    for _ in range(3):
        lot = (lot ^ (lot >> 16)) * 0x45D9F3B & 0xFFFFFFFF
    return lot


@rule
def most_trusted(market: Market, borrower: int, lenders: Ints, trust: Floats) -> int:
    """The place in `lenders` of the one to ask first. `trust` is the borrower's, or the scores that stand in for it."""
    best, highest = 0, trust[lenders[0]]
    for place in range(1, len(lenders)):
        level = trust[lenders[place]]
        if level >= highest and (level > highest or _wins_tie(market, borrower, lenders[place], lenders[best])):
            best, highest = place, level
    return best


@rule
def least_trusted(market: Market, borrower: int, lenders: LedgerNumbers, reverse: bool) -> int:
    """The least trusted of these lenders (the most, if `reverse`), or NONE if there are none."""
    trust, sign = market.trust[borrower], -1.0 if reverse else 1.0
    chosen, lowest = NONE, math.inf
    for lender in lenders:
        level = sign * trust[lender]
        if level <= lowest and (level < lowest or _wins_tie(market, borrower, chosen, lender)):
            chosen, lowest = int(lender), level
    return chosen


@rule
def learn(market: Market, level: float, share_met: float) -> float:
    """A borrower's trust in a lender after its answer: φ ← φ + λ·(share of the request met − φ)."""
    learning_rate: float = market.rules[0].learning_rate
    return level + learning_rate * (share_met - level)


@rule
def note_refusals_before(market: Market, borrower: int, lender: int, scores: Floats) -> None:
    """Lower the borrower's trust in each bank that `scores` above its last `lender`, since it was asked and refused."""
    trust, level = market.trust[borrower], scores[lender]
    tied = 0
    for other in range(len(scores)):
        tied += scores[other] == level
    if (tied == 1 or level == 0) and not market.rules[0].has_ranking:
        _fade_above(trust, level, 1 - market.rules[0].learning_rate)
        return
    for other in range(len(trust)):
        if scores[other] > level or (scores[other] == level and _wins_tie(market, borrower, other, lender)):
            trust[other] = _faded(trust[other], 1 - market.rules[0].learning_rate)


@rule
def note_refusals_by_all(market: Market, borrower: int) -> None:
    _fade_above(market.trust[borrower], 0.0, 1 - market.rules[0].learning_rate)


@rule
def _fade_above(trust: Floats, level: float, kept: float) -> None:
    for other in range(len(trust)):
        trust[other] = _faded(trust[other], kept) if trust[other] > level else trust[other]


@rule
def _faded(level: float, kept: float) -> float:
    return level * kept if level > _FORGOTTEN else 0.0
