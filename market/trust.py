"""Trust: whom a borrower asks first, and what it learns from the answers."""

import numpy as np

from ledger.compiler.kernels import rule
from ledger.entries import NONE, Floats, Ints
from market.state import Flags, Market

# Below this, trust is zero. It would soon be a denormal number, on which processors crawl.
_FORGOTTEN = 1e-280
_UNRANKED = 2**63 - 1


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
def least_trusted(market: Market, borrower: int, flags: Flags, wanted: int, reverse: bool) -> int:
    """The least trusted of the banks whose flags have the `wanted` bit (the most, if `reverse`), or NONE."""
    # Positive floats sort as their bits do, and loops over integers run many banks at a time.
    trust, flip = market.trust[borrower].view(np.int64), -int(reverse)
    lowest = _UNRANKED
    for other in range(len(trust)):
        rank = trust[other] ^ flip
        lowest = min(lowest, rank if flags[other] & wanted else _UNRANKED)
    tied = chosen = 0
    for other in range(len(trust)):
        is_lowest = (flags[other] & wanted != 0) & (trust[other] ^ flip == lowest)
        tied += is_lowest
        chosen += other if is_lowest else 0
    if tied == 1:
        return chosen
    chosen = NONE
    for other in range(len(trust) if tied else 0):
        is_lowest = flags[other] & wanted != 0 and trust[other] ^ flip == lowest
        if is_lowest and (chosen == NONE or _wins_tie(market, borrower, chosen, other)):
            chosen = other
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
