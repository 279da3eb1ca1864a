"""Check 12 on what banks must do each day: draw or repay funding for the LCR, give notice, and borrow reserves.

A step that is left out leaves no entry to check. So each step is checked on the books, once the day has gone past it.
"""

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.arithmetic import (
    advance_rate,
    floor_of,
    free_cash_of,
    haircut_of,
    is_under_target,
    liquid_assets_of,
    liquidity_required,
    own_funding_of,
    secured_by,
)
from ledger.audit.checks.findings import report_day
from ledger.audit.faults import Fault
from ledger.audit.replica import KINDS, Replica, banks_of
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Record
from ledger.forms import BORROWING, FLIGHT, FORMS, NOTICES

_FUNDING, _NOTICES, _ALL = 1, 2, 3
_STEPS = [FORMS[Kind(kind)].step if kind in FORMS else NONE for kind in range(KINDS)]
# By kind: how many of the three steps are over when such an entry comes.
_OVER_BY = np.array([{NOTICES: _FUNDING, BORROWING: _NOTICES}.get(step, 0) for step in _STEPS])


@inlined
def earlier_steps_are_complete(replica: Replica, kind: int, terms: Record) -> None:
    """Call this before an entry of that kind is read."""
    if _OVER_BY[kind] > replica.tally[0].steps_checked:
        _check_up_to(replica, _OVER_BY[kind], terms)
    elif kind == Kind.CENTRAL_BANK_FUNDING:
        could_be_first = replica.tally[0].steps_checked == 0 and not replica.posted[Kind.CENTRAL_BANK_FUNDING]
        if not could_be_first or _bank_with_funding_due(replica, terms) == NONE:  # Then it is the last resort.
            all_steps_are_complete(replica, terms)
    elif kind == Kind.DEFAULT and (replica.tally[0].step > FLIGHT or replica.posted[Kind.CENTRAL_BANK_FUNDING]):
        all_steps_are_complete(replica, terms)


@rule
def all_steps_are_complete(replica: Replica, terms: Record) -> None:
    """If no entry since a default tells the time of day, that may have been the night's, which changed the books."""
    if replica.tally[0].step > FLIGHT or not replica.posted[Kind.DEFAULT]:
        _check_up_to(replica, _ALL, terms)


@rule
def _check_up_to(replica: Replica, steps: int, terms: Record) -> None:
    checked, replica.tally[0].steps_checked = replica.tally[0].steps_checked, steps
    if terms.day == 0:
        return
    bank = _bank_with_funding_due(replica, terms) if checked < _FUNDING else NONE
    if bank != NONE:
        report_day(replica, Fault.FUNDING_DIFFERS, bank)
    # With no notice period, repos close at once, and change the books of banks that have had their turn.
    if checked < _NOTICES and steps >= _NOTICES and terms.notice_days:
        _notices_are_given(replica, terms)
    if checked < _ALL and steps == _ALL:
        _reserves_are_borrowed(replica, terms)


@rule
def _bank_with_funding_due(replica: Replica, terms: Record) -> int:
    """The first bank that has still to draw or repay what its LCR and its cap call for, or NONE."""
    balances = replica.balances
    for bank in banks_of(replica):
        lacks = liquidity_required(replica, bank, terms) - liquid_assets_of(replica, bank, terms)
        due, haircut = max(lacks, balances[Account.CENTRAL_BANK_FUNDING, bank]), haircut_of(replica, bank, terms)
        if haircut != NONE:
            due = min(due, secured_by(balances[:, bank], 0, haircut, terms) - own_funding_of(replica, bank))
        if (due or balances[Account.COLLATERAL_LODGED, bank]) and not replica.ledgers[bank].failed:
            return bank
    return NONE


@rule
def _notices_are_given(replica: Replica, terms: Record) -> None:
    for bank in banks_of(replica):
        unnoticed = replica.balances[Account.NOTICES_GIVEN, bank] - replica.balances[Account.REPOS, bank]
        if unnoticed > 0 and free_cash_of(replica, bank, terms) > 0 and is_under_target(replica, bank):
            report_day(replica, Fault.NOTICE_MISSING, bank)
            return


@rule
def _reserves_are_borrowed(replica: Replica, terms: Record) -> None:
    """Report a bank that still wants cash and could borrow it, while another still has cash to lend."""
    unsecured, borrower, cash_is_left = replica.quota[Kind.UNSECURED_LOAN] > 0, NONE, False
    for bank in banks_of(replica):
        if replica.ledgers[bank].failed:
            continue
        free = free_cash_of(replica, bank, terms)
        if free > 0:
            has_lcr = unsecured and liquid_assets_of(replica, bank, terms) > liquidity_required(replica, bank, terms)
            cash_is_left |= has_lcr or not unsecured
        elif free + replica.balances[Account.CASH_SET_ASIDE, bank] < 0 and (
            unsecured or _can_pledge(replica, bank, terms)
        ):
            borrower = bank
    if cash_is_left and borrower != NONE:
        report_day(replica, Fault.LOAN_MISSING, borrower)


@rule
def _can_pledge(replica: Replica, bank: int, terms: Record) -> bool:
    """Whether the bank has bonds that would secure a cent."""
    balances, limit = replica.balances, replica.stated[0].reuse_limit
    reusable = balances[Account.COLLATERAL_RECEIVED, bank]
    if limit != NONE:
        allowed = floor_of(-balances[Account.COLLATERAL_OWED, bank], limit)
        reusable = min(reusable, allowed - balances[Account.COLLATERAL_REUSED, bank])
    return floor_of(max(balances[Account.SECURITIES_USABLE, bank], reusable), advance_rate(terms)) > 0
