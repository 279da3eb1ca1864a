"""Closing repos, and the callbacks and loop netting that get the collateral back.

An early close takes a contract's noticed part first, and frees its cash. A close is posted before the callbacks that it
causes, so `collateral_received` can be negative between those entries.
"""

from ledger.accounts import Account
from ledger.books import post, stage
from ledger.compiler.kernels import rule
from ledger.entries import Ints, Kind, Record
from market.collateral import cash_against, face_to_cover, stage_repo
from market.contracts import amend_contract, next_to_call_back
from market.notices import stage_release
from market.positions import holds
from market.state import Market


@rule
def close_repo(market: Market, slot: int, cash: int, kind: Kind, cause: int) -> None:
    """Repay `cash`, and take back the collateral that the rest does not need, re-used collateral first."""
    contract = market.contracts[slot]
    lender, pledged = contract.lender, contract.own + contract.reused
    freed = pledged - face_to_cover(market, contract.cash - cash, pledged)
    reused = min(freed, contract.reused)
    entry = _unwind(market, slot, cash, freed - reused, reused, kind, cause)
    _call_back(market, lender, entry)


@rule
def _unwind(market: Market, slot: int, cash: int, own: int, reused: int, kind: Kind, cause: int) -> int:
    contract = market.contracts[slot]
    stage_repo(market.books, contract.borrower, contract.lender, contract.number, -cash, -own, -reused)
    stage_release(market, contract, cash)
    amend_contract(market, slot, -cash, -own, -reused)
    return post(market.books, kind, cause)


@rule
def _call_back(market: Market, bank: int, cause: int) -> None:
    """Make good the collateral that `bank` has just handed back without holding it.

    Each round covers the shortfall, empties a holding or removes a link, so this always ends.
    """
    chain = market.chain
    while holds(market, bank, Account.COLLATERAL_RECEIVED) < 0:
        links, loop_start = _walk(market, bank)
        if loop_start < links:
            _net_loop(market, chain[loop_start:links], cause)
            continue
        holder = market.contracts[chain[links - 1]].lender
        face = min(
            -holds(market, bank, Account.COLLATERAL_RECEIVED),
            holds(market, holder, Account.COLLATERAL_RECEIVED),
            _thinnest(market, chain[:links]),
        )
        entry = cause
        for slot in chain[:links]:
            cash = _cash_freed(market, market.contracts[slot], face)
            entry = _unwind(market, slot, cash, 0, face, Kind.CALLBACK, entry)


@rule
def _walk(market: Market, bank: int) -> tuple[int, int]:
    """Follow re-use from `bank` into `chain`, until a bank holds collateral or the walk meets itself.

    Returns the number of links, and the first link of the loop (that same number if there is none).
    """
    links = 0
    while market.banks[bank].step == 0 and holds(market, bank, Account.COLLATERAL_RECEIVED) <= 0:
        slot = market.chain[links] = next_to_call_back(market, bank)
        links += 1
        market.banks[bank].step = links
        bank = market.contracts[slot].lender
    met_at = market.banks[bank].step
    for slot in market.chain[:links]:
        market.banks[market.contracts[slot].borrower].step = 0
    return links, met_at - 1 if met_at else links


@rule
def _net_loop(market: Market, loop: Ints, cause: int) -> None:
    """Take the thinnest link off every link. No bond moves, and cash only if haircuts make links differ."""
    books, face = market.books, _thinnest(market, loop)
    cash_in = _cash_freed(market, market.contracts[loop[-1]], face)
    for slot in loop:
        contract = market.contracts[slot]
        borrower, lender, number = contract.borrower, contract.lender, contract.number
        cash = _cash_freed(market, contract, face)
        stage(books, borrower, Account.REPOS, Account.NONE, cash, lender, number)
        stage(books, borrower, Account.NONE, Account.COLLATERAL_REUSED, face, lender, number)
        stage(books, borrower, Account.CASH, Account.NONE, cash_in - cash)
        stage(books, lender, Account.NONE, Account.REVERSE_REPOS, cash, borrower, number)
        stage(books, lender, Account.COLLATERAL_OWED, Account.NONE, face, borrower, number)
        stage_release(market, contract, cash)
        amend_contract(market, slot, -cash, 0, -face)
        cash_in = cash
    post(books, Kind.LOOP_NETTING, cause)


@rule
def _thinnest(market: Market, links: Ints) -> int:
    face: int = market.contracts[links[0]].reused
    for slot in links:
        face = min(face, market.contracts[slot].reused)
    return face


@rule
def _cash_freed(market: Market, contract: Record, face: int) -> int:
    """What the borrower must repay to take `face` back."""
    cash: int = contract.cash
    return max(cash - cash_against(market, contract.own + contract.reused - face), 0)
