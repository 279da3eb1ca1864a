"""Check 12: each entry has a valid cause, and the conditions for its kind were met. For defaults, see `failures`."""

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.arithmetic import (
    advance_rate,
    debited,
    floor_of,
    free_cash_of,
    is_under_target,
    liquid_assets_of,
    liquidity_required,
    reserves_required,
)
from ledger.audit.checks.findings import report, report_line
from ledger.audit.faults import Fault
from ledger.audit.index import ABSENT, row_of
from ledger.audit.replica import FOREIGN, KINDS, Replica, is_bank
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Record, Records
from ledger.forms import FORMS

_CAUSES = [FORMS[Kind(kind)].causes if kind in FORMS else (None,) for kind in range(KINDS)]
_CAN_CAUSE = np.array([[kind in causes or kind == FOREIGN for kind in range(KINDS)] for causes in _CAUSES])
_MAY_FOLLOW_YESTERDAY = np.isin(
    np.arange(KINDS), (Kind.DELEVERAGING, Kind.FIRE_SALE, Kind.REVALUATION, Kind.FUND_CAPITAL)
)
_NEEDS_CAUSE = np.array([None not in causes for causes in _CAUSES])


@inlined
def entry_has_its_cause(replica: Replica, entry: Records, earlier_today: Records) -> None:
    """Check that the entry names a cause that fits it, if its kind needs one.

    A close is caused by its notice, which `notice_caused_close` looks up. A sale or a move in price may have been
    caused the day before, and a fund's capital by an earlier call, which `fire_sales` and `funds` check.
    """
    first = entry[0]
    if first.cause == NONE:
        if _NEEDS_CAUSE[first.kind]:
            report_line(replica, Fault.WRONG_CAUSE, first)
    elif first.cause >= first.entry:
        report_line(replica, Fault.CAUSE_NOT_EARLIER, first)
    elif _MAY_FOLLOW_YESTERDAY[first.kind] and _is_before_today(replica, first.cause, earlier_today):
        return
    elif first.kind != Kind.REPO_CLOSE and first.kind != FOREIGN and not _cause_fits(replica, entry, earlier_today):
        report_line(replica, Fault.WRONG_CAUSE, first)


@inlined
def _cause_fits(replica: Replica, entry: Records, earlier_today: Records) -> bool:
    first = entry[0]
    cause = earlier_today[_place_of(earlier_today, first.cause) : _place_of(earlier_today, first.cause + 1)]
    if len(cause) == 0 or not _CAN_CAUSE[first.kind, cause[0].kind]:
        return False
    if first.kind == Kind.CALLBACK or first.kind == Kind.LOOP_NETTING:
        return _left_short(replica, cause, entry)
    if first.kind == Kind.DEFAULT and cause[0].kind != FOREIGN:
        return _cost_the_bank(replica, cause, entry)
    return True


@rule
def _is_before_today(replica: Replica, number: int, earlier_today: Records) -> bool:
    """A journal that starts late opens its first day with an entry 0."""
    return bool(len(earlier_today) == 0 or number < max(earlier_today[0].entry, replica.stated[0].first_entry))


@rule
def notice_caused_close(replica: Replica, line: Record, notice: Record) -> None:
    known = replica.stated[0].first_entry <= line.cause < line.entry
    if known and not notice.first_entry <= line.cause <= notice.last_entry:
        report_line(replica, Fault.WRONG_CAUSE, line)


@rule
def _place_of(lines: Records, number: int) -> int:
    """Where the entry of that number starts, or would. A cause is seldom far back, so the search gallops."""
    end, reach = len(lines), 8
    while end > reach and lines[end - reach].entry >= number:
        end, reach = end - reach, 2 * reach
    start = max(end - reach, 0)
    while start < end:
        middle = (start + end) // 2
        start, end = (middle + 1, end) if lines[middle].entry < number else (start, middle)
    return start


@rule
def _left_short(replica: Replica, cause: Records, entry: Records) -> bool:
    """Whether the cause took collateral from the bank that now calls back, or from one still short as loops net."""
    for taken in cause:
        if debited(taken, Account.COLLATERAL_RECEIVED) < 0:
            if entry[0].kind == Kind.LOOP_NETTING:
                return bool(replica.balances[Account.COLLATERAL_RECEIVED, taken.ledger] < 0)
            for line in entry:
                if line.ledger == taken.ledger and debited(line, Account.COLLATERAL_REUSED) < 0:
                    return True
    return False


@rule
def _cost_the_bank(replica: Replica, cause: Records, default: Records) -> bool:
    """Whether the cause took own funds or cash from the bank that now defaults."""
    for line in cause:
        if debited(line, Account.GAINS_AND_LOSSES) > 0 or debited(line, Account.CASH) < 0:
            for own in default:
                if own.ledger == line.ledger and is_bank(replica, own.ledger):
                    return True
    return False


@rule
def early_close_is_earned(replica: Replica, entry: Records, terms: Record) -> None:
    """Check that a callback, netting or margin entry, once read, moved no more without notice than it had to."""
    first, called = entry[0], 0
    for line in entry:
        recalled = -debited(line, Account.COLLATERAL_REUSED)
        called += recalled
        spare = replica.balances[Account.COLLATERAL_RECEIVED, line.ledger]
        if first.kind == Kind.CALLBACK and recalled > 0 and spare > 0:
            needed = max(recalled - spare, 0)
            account = Account.COLLATERAL_RECEIVED.value
            report(replica, Fault.NOT_SHORT, line.entry, line.ledger, account, line.contract, needed, recalled)
        if debited(line, Account.REPOS) > 0 and not replica.stated[0].terms_shift:
            row = row_of(replica.contract_index, int(line.contract), False)
            contract = replica.contracts[row]
            secured = floor_of(contract.own + contract.reused, advance_rate(terms))
            # At a price over par, the last cent of face value can secure more than a cent.
            if row != ABSENT and contract.debt < secured - 1:
                debts = Account.REPOS.value
                report(replica, Fault.OVERPAID, line.entry, line.ledger, debts, line.contract, secured, contract.debt)
    if first.kind != Kind.MARGIN and called <= 0:
        report_line(replica, Fault.NOT_SHORT, first)
    if first.kind == Kind.MARGIN:
        _margin_is_repaid_last(replica, entry)


@rule
def _margin_is_repaid_last(replica: Replica, entry: Records) -> None:
    """A borrower with securities of its own meets a call with those, and not with cash."""
    for line in entry:
        if debited(line, Account.REPOS) > 0:
            free = replica.balances[Account.SECURITIES_USABLE, line.ledger]
            for other in entry:
                free -= debited(other, Account.SECURITIES_USABLE)
            if free > 0:
                usable = Account.SECURITIES_USABLE.value
                report(replica, Fault.MARGIN_IN_CASH, line.entry, line.ledger, usable, line.contract, 0, free)


@rule
def shortfall_is_earned(replica: Replica, entry: Records, terms: Record) -> None:
    """Check that what stays a repo is what its collateral is worth, unless the price moved again after the default."""
    for line in entry:
        if debited(line, Account.REPOS) > 0 and not replica.stated[0].terms_shift:
            contract = replica.contracts[row_of(replica.contract_index, int(line.contract), False)]
            worth, debts = floor_of(contract.own + contract.reused, terms.price), Account.REPOS.value
            if contract.debt != worth:
                report(
                    replica,
                    Fault.SHORTFALL_DIFFERS,
                    line.entry,
                    line.ledger,
                    debts,
                    line.contract,
                    worth,
                    contract.debt,
                )


@rule
def funding_is_needed(replica: Replica, entry: Records, terms: Record) -> None:
    for line in entry:
        drawn, bank = -debited(line, Account.CENTRAL_BANK_FUNDING), line.ledger
        if drawn > 0 and liquid_assets_of(replica, bank, terms) > liquidity_required(replica, bank, terms):
            spare = replica.balances[Account.CASH, bank] - reserves_required(replica, bank, terms)
            if spare > 0:
                report_line(replica, Fault.FUNDING_UNNEEDED, line)


@rule
def notice_is_earned(replica: Replica, line: Record, terms: Record) -> None:
    if free_cash_of(replica, line.ledger, terms) < 0:
        report_line(replica, Fault.NOTICE_BEYOND_CASH, line)
    if not is_under_target(replica, line.ledger):
        report_line(replica, Fault.NOTICE_UNEARNED, line)
