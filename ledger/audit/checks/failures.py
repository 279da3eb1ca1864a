"""Checks 12 and 13 on banks that fail: a reason, a wind-up, and no business afterwards."""

import numpy as np

from ledger.accounts import CONTRACT_ACCOUNTS, Account
from ledger.audit.checks.arithmetic import debited, equity_of, haircut_of
from ledger.audit.checks.findings import report_balance, report_line, require
from ledger.audit.faults import Fault
from ledger.audit.replica import FOREIGN, KINDS, Replica, banks_of, is_bank
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Record, Records
from ledger.forms import FORMS

_WINDS_UP = np.array([kind in FORMS and Kind.DEFAULT in FORMS[Kind(kind)].causes for kind in range(KINDS)])
_IN_A_WIND_UP = _WINDS_UP | np.isin(np.arange(KINDS), (Kind.CALLBACK, Kind.LOOP_NETTING, Kind.REVALUATION))
# In receivership, or if no bank is left to take it over, a failed bank keeps its balance sheet, except for these.
_ALWAYS_CLOSED = np.array(
    [each in (*CONTRACT_ACCOUNTS, Account.OWN_FUNDS, Account.MEMO_OFFSET, Account.LOANS_TO_FUNDS) for each in Account]
)


@rule
def default_has_a_reason(replica: Replica, entry: Records, terms: Record) -> None:
    """Check, before a default is read, that its bank was insolvent, could not pay, or was named by an event.

    A reason seen earlier that day will do, since one bank's close-out may repay another that is waiting to fail.
    """
    tally = replica.tally[0]
    for bank in banks_of(replica):
        cannot_pay = replica.balances[Account.CASH, bank] < 0 and haircut_of(replica, bank, terms) != NONE
        if cannot_pay or equity_of(replica, bank) < 0:
            replica.ledgers[bank].could_fail_on = terms.day
    failures = tally.failures
    for line in entry:
        bank = replica.ledgers[line.ledger]
        if is_bank(replica, line.ledger) and not (bank.failed and bank.default_entry == line.entry):
            if bank.failed:
                report_line(replica, Fault.FAILED_BANK_DEALS, line)
            elif not replica.named_to_fail[line.ledger] and bank.could_fail_on != terms.day:
                report_line(replica, Fault.NO_REASON, line)
            bank.failed, bank.failed_on, bank.default_entry = 1, terms.day, line.entry
            tally.failures += 1
    if tally.failures == failures:
        report_line(replica, Fault.NOT_IN_DEFAULT, entry[0])


@inlined
def failed_banks_do_no_business(replica: Replica, entry: Records) -> None:
    """Check that a failed bank's ledger moves only in the wind-ups of the day that it failed."""
    first = entry[0]
    if _WINDS_UP[first.kind] and not _is_part_of_wind_up(replica, entry):
        report_line(replica, Fault.NOT_IN_DEFAULT, first)
    if replica.tally[0].failures and first.kind != Kind.DEFAULT and first.kind != FOREIGN:
        _only_wind_ups_move_the_failed(replica, entry)


@inlined
def note_inherited_funding(replica: Replica, entry: Records) -> None:
    """Follow the central bank funding that banks took over from failed ones. A bank repays its own funding first."""
    if not replica.tally[0].failures:
        return
    for line in entry:
        bank, repaid = replica.ledgers[line.ledger], debited(line, Account.CENTRAL_BANK_FUNDING)
        if repaid > 0:
            owed = -replica.balances[Account.CENTRAL_BANK_FUNDING, line.ledger]
            bank.inherited_funding = min(bank.inherited_funding, max(owed, 0))
        elif line.kind == Kind.ESTATE_TRANSFER:
            bank.inherited_funding -= repaid


@rule
def _only_wind_ups_move_the_failed(replica: Replica, entry: Records) -> None:
    """Report an entry that moves a failed bank's ledger outside a wind-up.

    After a transfer that found no survivor, the bonds that are left go on being revalued.
    """
    kind = entry[0].kind
    if kind == Kind.REVALUATION and replica.stated[0].receivership != 1:
        return
    for line in entry:
        bank = replica.ledgers[line.ledger]
        if bank.failed and not (_IN_A_WIND_UP[kind] and bank.failed_on == line.day):
            report_line(replica, Fault.FAILED_BANK_DEALS, line)
            return


@rule
def _is_part_of_wind_up(replica: Replica, entry: Records) -> bool:
    """Whether the entry follows from today's default of a bank that it moves, and moves nothing between two others."""
    for own in entry:
        bank = replica.ledgers[own.ledger]
        if bank.failed and bank.failed_on == own.day and (own.cause == bank.default_entry or own.cause == NONE):
            concerns_it = True
            for line in entry:
                between_others = line.ledger != own.ledger and line.counterparty != own.ledger
                concerns_it &= not (between_others and is_bank(replica, line.ledger) and line.counterparty != NONE)
            if concerns_it:
                return True
    return False


@rule
def failures_are_complete(replica: Replica, day: int) -> None:
    """Check at the close that no insolvent bank stands, and that the failed ones have been wound up."""
    stated, standing = replica.stated[0], 0
    for bank in banks_of(replica):
        if not replica.ledgers[bank].failed:
            standing += 1
            equity = equity_of(replica, bank)
            # A journal that starts late does not say who failed before. Those have no shares left.
            gone = stated.first_entry > 1 and replica.balances[Account.OWN_FUNDS, bank] == 0
            require(
                replica, Fault.INSOLVENT_STANDS, Account.GAINS_AND_LOSSES.value, bank, equity >= 0 or gone, 0, equity
            )
    if replica.posted[Kind.DEFAULT]:
        _failed_banks_are_wound_up(replica, day, standing > 0)


@rule
def _failed_banks_are_wound_up(replica: Replica, day: int, any_survivor: bool) -> None:
    stated = replica.stated[0]
    by_transfer = replica.posted[Kind.ESTATE_TRANSFER] > 0 if stated.receivership == NONE else not stated.receivership
    for bank in banks_of(replica):
        if replica.ledgers[bank].failed and replica.ledgers[bank].failed_on == day:
            for account in range(len(_ALWAYS_CLOSED)):
                left = replica.balances[account, bank]
                if left != 0 and ((any_survivor and by_transfer) or _ALWAYS_CLOSED[account]):
                    report_balance(replica, Fault.NOT_WOUND_UP, account, bank, 0, left)
