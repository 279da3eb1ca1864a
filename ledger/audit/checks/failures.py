"""Checks 12 and 13 on banks that fail: a reason, a wind-up, and no business afterwards."""

import numpy as np

from ledger.accounts import CONTRACT_ACCOUNTS, FIRST_BANK, Account
from ledger.audit.checks.arithmetic import assets_of, equity_of
from ledger.audit.checks.findings import report_balance, report_day, report_line, require
from ledger.audit.faults import Fault
from ledger.audit.replica import FOREIGN, KINDS, Replica
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Record, Records
from ledger.forms import FORMS

_WINDS_UP = np.array([kind in FORMS and Kind.DEFAULT in FORMS[Kind(kind)].causes for kind in range(KINDS)])
# If no bank is left to take it over, a failed bank keeps its balance sheet, except for these accounts.
_ALWAYS_CLOSED = np.array([each in (*CONTRACT_ACCOUNTS, Account.OWN_FUNDS) for each in Account])


@rule
def default_has_a_reason(replica: Replica, entry: Records, terms: Record) -> None:
    """Before the entry is read. Banks fail together, and one's close-out may repay another before its turn."""
    tally = replica.tally[0]
    for bank in range(FIRST_BANK, len(replica.ledgers)):
        cannot_pay = replica.balances[Account.CASH, bank] < 0 and terms.central_bank_haircut != NONE
        if cannot_pay or equity_of(replica, bank) < 0:
            replica.ledgers[bank].could_fail_on = terms.day
    tally.default, tally.winding_up = entry[0].entry, NONE
    for line in entry:
        if line.ledger >= FIRST_BANK and line.ledger != tally.winding_up:
            bank = replica.ledgers[line.ledger]
            if bank.failed:
                report_line(replica, Fault.FAILED_BANK_DEALS, line)
            elif not _is_called_for(replica, line.ledger) and bank.could_fail_on != terms.day:
                report_line(replica, Fault.NO_REASON, line)
            bank.failed, bank.failed_on = 1, terms.day
            tally.winding_up = line.ledger
            tally.failures += 1
    if tally.winding_up == NONE:
        report_line(replica, Fault.NOT_IN_DEFAULT, entry[0])


@rule
def _is_called_for(replica: Replica, bank: int) -> bool:
    """Whether an event of the day names the bank, or the largest and it is that."""
    stated = replica.stated[0]
    if stated.largest_to_fail:
        largest, assets = True, assets_of(replica, bank)
        for other in range(FIRST_BANK, len(replica.ledgers)):
            largest &= replica.ledgers[other].failed != 0 or assets_of(replica, other) <= assets
        if largest and not replica.named[Kind.DEFAULT, bank]:
            stated.largest_to_fail -= 1
            return True
        if largest:  # Either event may be the one, and the other then finds another bank or does nothing.
            stated.largest_may_pass += 1
    return bool(replica.named[Kind.DEFAULT, bank])


@inlined
def failed_banks_do_no_business(replica: Replica, entry: Records) -> None:
    """A failed bank's ledger moves only in its own wind-up, and a wind-up moves only what is that bank's."""
    tally, first = replica.tally[0], entry[0]
    if first.kind == Kind.DEFAULT or first.kind == FOREIGN:
        return
    if not (_WINDS_UP[first.kind] or first.kind == Kind.CALLBACK or first.kind == Kind.LOOP_NETTING):
        tally.winding_up = NONE
    if _WINDS_UP[first.kind] and not _is_part_of_wind_up(tally, entry):
        report_line(replica, Fault.NOT_IN_DEFAULT, first)
    for line in entry[: len(entry) if tally.failures and first.kind != Kind.REVALUATION else 0]:
        if replica.ledgers[line.ledger].failed and line.ledger != tally.winding_up:
            report_line(replica, Fault.FAILED_BANK_DEALS, line)
            return


@rule
def _is_part_of_wind_up(tally: Record, entry: Records) -> bool:
    touches = False
    for line in entry:
        touches |= line.ledger == tally.winding_up
        concerns_it = line.ledger == tally.winding_up or line.counterparty == tally.winding_up
        if line.ledger >= FIRST_BANK and line.counterparty != NONE and not concerns_it:
            return False
    return touches and (entry[0].cause == tally.default or entry[0].cause == NONE)


@rule
def failures_are_complete(replica: Replica, day: int) -> None:
    """At the close: those that had to fail have, and nothing is left of them."""
    stated, standing = replica.stated[0], 0
    for bank in range(FIRST_BANK, len(replica.ledgers)):
        if not replica.ledgers[bank].failed:
            standing += 1
            equity = equity_of(replica, bank)
            # A journal that starts late does not say who failed before. Those have no shares left.
            gone = stated.first_entry > 1 and replica.balances[Account.OWN_FUNDS, bank] == 0
            require(
                replica, Fault.INSOLVENT_STANDS, Account.GAINS_AND_LOSSES.value, bank, equity >= 0 or gone, 0, equity
            )
            if replica.named[Kind.DEFAULT, bank]:
                report_day(replica, Fault.DEFAULT_MISSING, bank)
    if standing and stated.largest_to_fail > stated.largest_may_pass:
        report_day(replica, Fault.DEFAULT_MISSING, NONE)
    for bank in range(FIRST_BANK, len(replica.ledgers) if replica.posted[Kind.DEFAULT] else 0):
        if replica.ledgers[bank].failed and replica.ledgers[bank].failed_on == day:
            for account in range(len(_ALWAYS_CLOSED)):
                left = replica.balances[account, bank]
                if left != 0 and (standing or _ALWAYS_CLOSED[account]):
                    report_balance(replica, Fault.NOT_WOUND_UP, account, bank, 0, left)
    replica.tally[0].winding_up = NONE
