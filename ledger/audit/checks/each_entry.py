"""Read a day's entries into the replica, checking what can be checked entry by entry."""

import numpy as np

from ledger.accounts import BALANCE_SHEET, BOOK_OF, BORROWER_ACCOUNTS, CLAIM_OF, CONTRACT_ACCOUNTS, MEMO, Account, Claim
from ledger.audit.checks import causes, collateral, daily_steps, entry_forms, failures, interest, scheduled
from ledger.audit.checks.findings import report, report_line
from ledger.audit.faults import Fault
from ledger.audit.index import ABSENT, row_of, will_look_up, will_read
from ledger.audit.replica import FOREIGN, KINDS, Replica, is_bank
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Record, Records

IN_CONTRACT = np.array([account in CONTRACT_ACCOUNTS for account in Account])
ON_BORROWER = np.array([account in BORROWER_ACCOUNTS for account in Account])
_FORCED = (Kind.CALLBACK, Kind.LOOP_NETTING, Kind.MARGIN)
IS_FORCED = np.array([kind in _FORCED for kind in range(KINDS)])
NEEDS_NO_NOTICE = np.array([kind in (*_FORCED, Kind.CLOSE_OUT, Kind.REPO_SHORTFALL) for kind in range(KINDS)])
_LENDS = np.isin(np.arange(KINDS), (Kind.REPO_OPEN, Kind.UNSECURED_LOAN, Kind.TERM_LOAN, Kind.REPO_SHORTFALL))
_PAYMENTS = (Kind.PAYMENT, Kind.BANK_RUN)
_AHEAD = 12  # Lines.


@rule
def read_entries(replica: Replica, lines: Records, terms: Record) -> None:
    replica.tally[0].step = replica.tally[0].steps_checked = 0
    for kind in range(KINDS):
        replica.posted[kind] = 0
    start = 0
    while start < len(lines):
        first, end, plain = lines[start], start, True
        while end < len(lines) and lines[end].entry == first.entry:
            plain &= entry_forms.is_plain(replica, lines[end], first)
            if lines[end].contract != NONE:
                _look_ahead(replica, lines, end)
            end += 1
        _read_entry(replica, lines[start:end], plain, lines[:start], terms)
        start = end
    daily_steps.all_steps_are_complete(replica, terms)


@inlined
def _look_ahead(replica: Replica, lines: Records, place: int) -> None:
    """Only for speed: have the contracts and notices of later lines fetched by the time that they are read."""
    if place + 2 * _AHEAD < len(lines):
        far, near = lines[place + 2 * _AHEAD], lines[place + _AHEAD]
        if far.contract != lines[place + 2 * _AHEAD - 1].contract:
            will_look_up(replica.contract_index, int(far.contract))
        if near.contract != lines[place + _AHEAD - 1].contract:
            will_read(replica.contract_index, int(near.contract), replica.contracts)
        if far.noticed != NONE:
            will_look_up(replica.notice_index, _notice_key(far))
        if near.noticed != NONE:
            will_read(replica.notice_index, _notice_key(near), replica.notices)


@inlined
def _read_entry(replica: Replica, entry: Records, plain: bool, earlier_today: Records, terms: Record) -> None:
    """The entry is `plain` if each of its lines is."""
    first = entry[0]
    if not plain:
        _entry_sums_to_zero(replica, entry)
    daily_steps.earlier_steps_are_complete(replica, first.kind, terms)
    if first.kind == Kind.DEFAULT:
        failures.default_has_a_reason(replica, entry, terms)

    for line in entry:
        _read_line(replica, line, terms)
    if first.kind in _PAYMENTS or not plain:
        _note_payments(replica, entry)

    if not plain:
        entry_forms.entry_has_its_form(replica, entry)
    entry_forms.entry_is_in_order(replica, first)
    if _LENDS[first.kind]:
        entry_forms.contracts_are_new(replica, entry)
    collateral.allow_for_rounding(replica, entry, terms)
    causes.entry_has_its_cause(replica, entry, earlier_today)
    _entry_earns_its_kind(replica, entry, terms)
    failures.failed_banks_do_no_business(replica, entry)
    failures.note_inherited_funding(replica, entry)
    scheduled.entry_is_scheduled(replica, entry)
    scheduled.reuse_is_within_the_limit(replica, entry)
    scheduled.note_new_money(replica, entry)


@inlined
def _entry_earns_its_kind(replica: Replica, entry: Records, terms: Record) -> None:
    first = entry[0]
    if IS_FORCED[first.kind]:
        causes.early_close_is_earned(replica, entry, terms)
    elif first.kind == Kind.CENTRAL_BANK_FUNDING:
        causes.funding_is_needed(replica, entry, terms)
    elif first.kind == Kind.NOTICE:
        causes.notice_is_earned(replica, first, terms)
    elif first.kind == Kind.REPO_SHORTFALL:
        causes.shortfall_is_earned(replica, entry, terms)
    elif first.kind in interest.INTEREST_KINDS:
        interest.note_interest(replica, entry)


@inlined
def _read_line(replica: Replica, line: Record, terms: Record) -> None:
    entry, ledger, debit, credit, amount = line.entry, line.ledger, line.debit, line.credit, line.amount
    _read_leg(replica, entry, ledger, debit, amount)
    _read_leg(replica, entry, ledger, credit, -amount)
    if line.counterparty == ledger:
        report_line(replica, Fault.SELF_DEALING, line)
    if line.contract != NONE:
        if IN_CONTRACT[debit]:
            _read_contract_leg(replica, line, debit, amount, terms.notice_days)
        if IN_CONTRACT[credit]:
            _read_contract_leg(replica, line, credit, -amount, terms.notice_days)


@inlined
def _read_leg(replica: Replica, entry: int, ledger: int, account: int, amount: int) -> None:
    if account != Account.NONE:
        replica.balances[account, ledger] += amount
        replica.last_entry[account, ledger] = entry


@rule
def _note_payments(replica: Replica, entry: Records) -> None:
    """Add the cash and deposits that banks pay each other to the day's totals, which must end at zero."""
    tally = replica.tally[0]
    for line in entry:
        if line.kind in _PAYMENTS and is_bank(replica, line.ledger):
            for account, amount in ((line.debit, line.amount), (line.credit, -line.amount)):
                if account != Account.NONE:
                    tally.payment = line.entry
                    tally.paid_cash += amount if account == Account.CASH else 0
                    tally.paid_deposits += amount if account == Account.DEPOSITS else 0


@inlined
def _read_contract_leg(replica: Replica, line: Record, account: int, amount: int, notice_days: int) -> None:
    borrower, lender = line.ledger, line.counterparty
    if not ON_BORROWER[account]:
        borrower, lender = lender, borrower
    tally = replica.tally[0]
    row = tally.contract_row
    if row == ABSENT or replica.contracts[row].number != line.contract:
        row = tally.contract_row = row_of(
            replica.contract_index, int(line.contract), is_bank(replica, borrower) and is_bank(replica, lender)
        )
    contract = replica.contracts[row]
    if row != ABSENT and contract.borrower == 0:
        contract.number, contract.borrower, contract.lender = line.contract, borrower, lender
        contract.unsecured = CLAIM_OF[account] == Claim.UNSECURED_LOANS
        contract.overnight_of = NONE
    if row == ABSENT or contract.borrower != borrower or contract.lender != lender:
        report(replica, Fault.WRONG_PARTIES, line.entry, line.ledger, account, line.contract, 0, amount)
        return

    replica.in_contracts[account, line.ledger] += amount
    contract.entry = line.entry
    if not contract.touched_today:
        contract.touched_today = 1
        replica.touched[tally.touched] = row
        tally.touched += 1
    _add_to_contract(replica, contract, line, account, amount, notice_days)


@inlined
def _add_to_contract(
    replica: Replica, contract: Record, line: Record, account: int, amount: int, notice_days: int
) -> None:
    if account == Account.REPOS or account == Account.UNSECURED_BORROWING:
        _read_debt(replica, contract, line, account, amount)
    elif account == Account.SECURITIES_ENCUMBERED:
        contract.own += amount
    elif account == Account.COLLATERAL_REUSED:
        contract.reused += amount
    elif account == Account.COLLATERAL_OWED:
        contract.owed -= amount
        replica.ledgers[contract.borrower].pledged -= amount
    elif account == Account.NOTICES_GIVEN:
        contract.noticed -= amount
        contract.closed_early -= _read_notice(replica, line, amount, notice_days)
    else:
        contract.claim += amount


@inlined
def _read_debt(replica: Replica, contract: Record, line: Record, account: int, amount: int) -> None:
    contract.debt -= amount
    if line.kind == Kind.UNSECURED_LOAN:
        contract.overnight_of, replica.tally[0].overnight_lent = line.day, 1
    elif line.kind == Kind.TERM_LOAN:
        contract.term = 1
    elif contract.term and line.kind != Kind.CLOSE_OUT and line.kind != Kind.LOSS_SHARING and line.kind != FOREIGN:
        report_line(replica, Fault.TERM_LOAN_REPAID, line)
    if account == Account.REPOS and amount > 0 and not NEEDS_NO_NOTICE[line.kind]:
        contract.closed_early += amount


@rule
def _read_notice(replica: Replica, line: Record, released: int, notice_days: int) -> int:
    """Record a notice or its release, and return how much of a close it excuses."""
    if line.noticed == NONE:
        return 0
    notice = replica.notices[row_of(replica.notice_index, _notice_key(line), released < 0)]
    if released < 0:
        if line.noticed != line.day or line.due != line.day + notice_days:
            report_line(replica, Fault.NOTICE_MISDATED, line)
        notice.first_entry = notice.first_entry if notice.amount else line.entry
        notice.last_entry = line.entry
        notice.amount -= released
        notice.due = max(line.due, line.day + notice_days)
        replica.notices[row_of(replica.notice_index, collateral.due_key(notice.due), True)].amount -= released
        return 0
    covered: int = min(released, notice.amount)
    if covered and line.kind == Kind.REPO_CLOSE:
        causes.notice_caused_close(replica, line, notice)
    notice.amount -= covered
    replica.notices[row_of(replica.notice_index, collateral.due_key(notice.due), False)].amount -= covered
    return covered if notice.due <= line.day and not NEEDS_NO_NOTICE[line.kind] else 0


@rule
def _notice_key(line: Record) -> int:
    return (int(line.noticed) << 32) + int(line.contract)


@rule
def _entry_sums_to_zero(replica: Replica, entry: Records) -> None:
    """Check 1: the entry sums to zero on each ledger, with the balance sheet and the memo accounts apart."""
    for line in entry:
        net = replica.ledgers[line.ledger]
        for account, amount in ((line.debit, line.amount), (line.credit, -line.amount)):
            net.sheet += amount if BOOK_OF[account] == BALANCE_SHEET else 0
            net.memo += amount if BOOK_OF[account] == MEMO else 0
    for line in entry:
        net = replica.ledgers[line.ledger]
        for book, gap in ((BALANCE_SHEET, net.sheet), (MEMO, net.memo)):
            if gap != 0:
                account = _suspect(entry, line.ledger, book)
                report(replica, Fault.UNBALANCED_ENTRY, line.entry, line.ledger, account, line.contract, 0, gap)
        net.sheet = net.memo = 0


@rule
def _suspect(entry: Records, ledger: int, book: int) -> int:
    """The likeliest wrong leg of an unbalanced entry: one whose mirror did not move with it."""
    suspect = 0
    for line in entry:
        for account in (line.debit, line.credit):
            if line.ledger == ledger and BOOK_OF[account] == book:
                unmirrored = 0
                for other in entry:
                    unmirrored += other.amount if CLAIM_OF[other.debit] == CLAIM_OF[account] else 0
                    unmirrored -= other.amount if CLAIM_OF[other.credit] == CLAIM_OF[account] else 0
                if suspect == 0 or unmirrored != 0:
                    suspect = account
    return suspect
