"""Everything that the rules act on, as arrays that compiled code can take."""

from copy import deepcopy
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ledger.accounts import Account
from ledger.books import Books, open_books
from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import rule
from ledger.directory import Ledgers
from ledger.entries import TERMS, TERMS_WHEN_OFF, WHOLE, Floats, Ints, Records, record_type
from market.settings.in_force import BANK_RULES, RULES

# Contracts and notices live in pools and point at each other by slot. Slot zero means "none".
NO_SLOT = 0
OWN, REUSED = 0, 1  # What backs a repo. One that holds any re-used collateral counts as REUSED.

OVERNIGHT, TERM = 1, 2  # The kinds of unsecured loan.
_CACHE_LINE = 64  # Bytes: the size of a contract, and of a notice.

LedgerNumbers = NDArray[np.int16]

BANK = record_type(
    created="i8",  # X: all the money that it has created.
    deposit_target="i8",  # What payments revert to.
    deposits_created="i8",  # By money creation, since the opening.
    insured_at_opening="i8",
    insured_share="i8",  # Of those created, in billionths.
    uninsured_at_alarm="i8",
    sale_trigger="i8",  # Two thirds of its opening leverage ratio, in billionths.
    inherited_funding="i8",  # What it still owes of the central bank funding that came with estates.
    failed="i8",
    is_estate="i8",  # It has failed and been wound up in receivership, and its ledger no longer moves.
    # The rest is scratch, each for one step of the day.
    interest="i8",  # Today's, net.
    new_money="i8",  # ΔX,
    new_shares="i8",  # and its parts ΔO
    new_bonds="i8",  # and ΔS.
    shock="f8",  # Its payment, before centring.
    payment="i8",  # What it is to receive, or to pay if negative.
    extra_exposure="i8",  # What a behaviour adds to its assets, when it compares its leverage with its target.
    offer="i8",  # The cash that it still has to lend.
    learnt="f8",  # A borrower's new trust in this bank.
    step="i8",  # Its place on a walk along a collateral chain, from 1.
    failing="i8",  # The last resort was not enough.
    to_shed="i8",  # The assets by which it still wants to shrink.
    order="i8",  # The face value of the bonds that it is to sell,
    from_buyers="i8",  # and the most that their buyers may pay from other banks.
    default_entry="i8",  # While it is wound up: the entry that recorded its failure,
    secured_at_default="i8",  # its secured borrowing, whose memo the default clears,
    bridge="i8",  # and what the central bank has lent it to repay other banks.
)
CONTRACT = record_type(
    cash="i8",
    own="i8",  # The borrower's securities, at face value.
    reused="i8",  # Collateral that the borrower had received, at face value.
    noticed="i8",  # The part of `cash` under notice.
    number="i4",  # Zero in a free slot.
    borrower="i4",
    lender="i4",
    unsecured="i4",  # Zero for a repo, else OVERNIGHT or TERM.
    first_notice="i4",
    older="i4",  # A ring of the repos with the same borrower, lender and backing.
    newer="i4",  # In a free slot, the next free one. In a repo that has yet to join its ring, the next of those.
)
NOTICE = record_type(
    amount="i8",
    repo_slot="i8",
    given="i8",
    due="i8",
    entry="i8",
    next_on_contract="i8",
    next_in_batch="i8",
    next_free="i8",
)
LENDER_COUNTS = record_type(listed="i4", to_notice="i4")  # The length of a list of lenders, and of its first part.
POOLS = record_type(
    contracts_opened="i8",
    contracts_used="i8",
    free_contract="i8",
    outside_rings="i8",  # The first of the new repos that have yet to join their rings.
    notices_used="i8",
    free_notice="i8",
    last_free_notice="i8",
)


@attrs.frozen(slots=False, eq=False)
class Market(Bundle):
    """The state of the market. Arrays by bank go by ledger number up to the last bank, so two places are unused."""

    books: Books
    terms: Records
    rules: Records
    bank_rules: Records
    banks: Records
    trust: Floats  # [borrower, lender]
    oldest: NDArray[np.int32]  # [backing, borrower, lender]: the slot of their oldest repo.
    lenders: LedgerNumbers  # [backing, borrower]: a list of those with which it has repos.
    lender_counts: Records  # [backing, borrower]
    contracts: Records
    in_contracts: Ints  # [account, bank]: what the open contracts add up to.
    notices: Records
    pools: Records
    may_lend: Ints  # [borrower, lender]: what more a behaviour's limits allow today. Empty unless one needs it,
    scores: Floats  # [borrower, lender]: and likewise its ranking.
    offering: Ints  # Scratch: the banks with cash to lend.
    chain: Ints  # Scratch: the slots of the repos along a chain of re-use.


def empty_market(names: Ledgers) -> Market:
    ledgers = names.banks.stop
    market = Market(
        books=open_books(names.sectors, room=0),
        terms=np.zeros(1, TERMS),
        rules=np.zeros(1, RULES),
        bank_rules=np.zeros(ledgers, BANK_RULES),
        banks=np.zeros(ledgers, BANK),
        trust=np.zeros((ledgers, ledgers)),
        oldest=np.zeros((2, ledgers, ledgers), np.int32),
        lenders=np.zeros((2, ledgers, ledgers), np.int16),
        lender_counts=np.zeros((2, ledgers), LENDER_COUNTS),
        contracts=np.zeros(0, CONTRACT),
        in_contracts=np.zeros((len(Account), len(names)), np.int64),
        notices=np.zeros(0, NOTICE),
        pools=np.zeros(1, POOLS),
        may_lend=np.zeros((0, 0), np.int64),
        scores=np.zeros((0, 0)),
        offering=np.zeros(ledgers, np.int64),
        chain=np.zeros(ledgers, np.int64),
    )
    market.terms["price"] = WHOLE
    for name, value in TERMS_WHEN_OFF.items():
        market.terms[name] = value
    return market


@rule
def _room_needed(market: Market, more_contracts: int = 0) -> tuple[int, int, int]:
    """A day opens at most four contracts a bank, and gives at most one notice a contract.

    For lines there is no such bound, so the room is ample: pages that are never written cost no memory.
    """
    banks = len(market.banks)
    contracts = market.pools[0].contracts_used + 4 * banks + more_contracts
    return (contracts, market.pools[0].notices_used + contracts, market.books.pen[0].posted + 64 * (contracts + banks))


@rule
def has_room(market: Market) -> bool:
    contracts, notices, lines = _room_needed(market)
    return contracts <= len(market.contracts) and notices <= len(market.notices) and lines <= len(market.books.lines)


def with_room(market: Market, more_lines: int = 0, more_contracts: int = 0) -> Market:
    """The same market with space for another day, since kernels cannot allocate."""
    if has_room(market) and not more_lines and not more_contracts:
        return market
    contracts, notices, lines = _room_needed(market, more_contracts)
    return attrs.evolve(
        market,
        books=attrs.evolve(
            market.books, lines=_grown(market.books.lines, lines + more_lines, market.books.pen[0].posted)
        ),
        contracts=_grown(market.contracts, contracts, len(market.contracts)),
        notices=_grown(market.notices, notices, len(market.notices)),
    )


def with_matrices(market: Market) -> Market:
    """The same market, with room for a behaviour's limits and ranking."""
    if len(market.scores):
        return market
    return attrs.evolve(market, may_lend=np.zeros(market.trust.shape, np.int64), scores=np.zeros(market.trust.shape))


def _grown(rows: Records, needed: int, kept: int) -> Records:
    return rows if needed <= len(rows) else _with_length(rows, 2 * needed, kept)


def _with_length(rows: Records, length: int, kept: int) -> Records:
    size = length * rows.itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    larger: Records = memory[-memory.ctypes.data % _CACHE_LINE :][:size].view(rows.dtype)
    larger[:kept].view(np.uint8)[:] = rows[:kept].view(np.uint8)
    return larger


def copied(market: Market) -> Market:
    """An independent copy, made at a close. Unused slots are not copied, and room for lines comes with the next day."""
    pools = market.pools[0]
    used = {"contracts": pools.contracts_used, "notices": pools.notices_used}
    parts: dict[str, Any] = {
        name: _with_length(getattr(market, name), len(getattr(market, name)), count + 1) for name, count in used.items()
    }
    others = {name: part for name, part in attrs.asdict(market, recurse=False).items() if name not in parts}
    others["books"] = attrs.evolve(market.books, lines=market.books.lines[:0])
    return Market(**parts, **deepcopy(others))
