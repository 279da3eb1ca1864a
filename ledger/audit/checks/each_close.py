"""The checks made at a day's close, one function each. They share no arithmetic with the market."""

import numpy as np

from ledger.accounts import (
    BALANCE_SHEET,
    BOOK_OF,
    CENTRAL_BANK,
    CLAIM_OF,
    CONTRACT_ACCOUNTS,
    ECONOMY,
    SIGN_OF,
    Account,
    Claim,
)
from ledger.audit.checks import collateral, scheduled
from ledger.audit.checks.arithmetic import (
    advance_rate,
    haircut_of,
    liquid_assets_of,
    liquidity_required,
    reserves_required,
)
from ledger.audit.checks.each_entry import read_entries
from ledger.audit.checks.extensions import uses_extensions
from ledger.audit.checks.failures import failures_are_complete
from ledger.audit.checks.findings import expect, report, require
from ledger.audit.faults import Fault
from ledger.audit.index import has_room
from ledger.audit.replica import Replica, banks_of
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Ints, Record, Records

CONTRACT_CODES = np.array(CONTRACT_ACCOUNTS)
# Each claim that is mirrored in total, with the control account that carries its mirror, if any.
CONTROLS = np.array(
    [
        (Claim.RESERVES, CENTRAL_BANK, Account.RESERVES),
        (Claim.CENTRAL_BANK_FUNDING, CENTRAL_BANK, Account.FUNDING_TO_BANKS),
        (Claim.DEPOSITS, ECONOMY, Account.DEPOSITS_HELD),
        (Claim.LOANS, ECONOMY, Account.LOANS_OWED),
        (Claim.OTHER_LIABILITIES, ECONOMY, Account.OTHER_CLAIMS_HELD),
        (Claim.SHARES, ECONOMY, Account.SHARES_HELD),
        (Claim.BONDS, ECONOMY, Account.BONDS_ISSUED),
        (Claim.REVALUATION, ECONOMY, Account.REVALUATION),
        (Claim.PUBLIC_MONEY, CENTRAL_BANK, Account.PUBLIC_MONEY),
        (Claim.REPOS, NONE, Account.REPOS),
        (Claim.UNSECURED_LOANS, NONE, Account.UNSECURED_BORROWING),
        (Claim.LOANS_TO_FUNDS, ECONOMY, Account.LOANS_TO_FUNDS),
        (Claim.LONG_BONDS, ECONOMY, Account.LONG_BONDS_ISSUED),
        (Claim.LONG_REVALUATION, ECONOMY, Account.LONG_REVALUATION),
        (Claim.FUND_CASH, ECONOMY, Account.FUND_CASH_OWED),
        (Claim.FACILITY_LOANS, CENTRAL_BANK, Account.FACILITY_LOANS),
        (Claim.FUND_SHARES, ECONOMY, Account.FUND_SHARES_HELD),
    ]
)
NO_ROOM = -1


@kernel
def audit_day(
    replica: Replica, lines: Records, terms: Records, live_balances: Ints, live_contracts: Ints
) -> tuple[int, bool]:
    """Read one day's lines and check its close.

    The last two arguments are empty, or a running market's balances and the totals of its open contracts.
    Returns the number of findings or NO_ROOM, and whether `audit_extensions` has anything to check.
    """
    tally = replica.tally[0]
    fits = has_room(replica.contract_index, len(lines)) and has_room(replica.notice_index, 2 * len(lines))
    if not fits or len(lines) > len(replica.touched):
        return NO_ROOM, False
    tally.findings = 0
    read_entries(replica, lines, terms[0])
    _payments_sum_to_zero(replica)
    _contracts_are_sound(replica, advance_rate(terms[0]))
    _ledgers_balance(replica)
    _claims_have_mirrors(replica, lines)
    _collateral_is_conserved(replica)
    _contracts_add_up(replica)
    if len(live_balances):
        _market_agrees_with_journal(replica, live_balances, live_contracts)
    _signs_are_right(replica)
    _reserves_and_lcr_are_met(replica, terms[0])
    collateral.loans_are_covered_and_repaid(replica, terms[0])
    failures_are_complete(replica, terms[0].day)
    scheduled.money_is_created_as_stated(replica, terms[0])
    scheduled.payments_are_made(replica, terms[0].day)
    findings: int = tally.findings
    return findings, uses_extensions(replica, terms[0])


@rule
def _accounts_in_use(replica: Replica) -> int:
    """Without funds, no entry is allowed to move their accounts, so those need not be added up each day."""
    return len(BOOK_OF) if replica.stated[0].end_of_banks < len(replica.ledgers) else Account.LOANS_TO_FUNDS.value


@rule
def _expect_all(replica: Replica, fault: Fault, account: int, expected: Ints, found: Ints) -> None:
    """The same for an account on every ledger, after a quick look for any difference at all."""
    differs = replica.tally[0].troubled
    for ledger in range(found.shape[1]):
        differs |= expected[account, ledger] ^ found[account, ledger]
    if not differs:
        return
    for ledger in range(found.shape[1]):
        expect(replica, fault, account, ledger, expected[account, ledger], found[account, ledger])


@rule
def _ledgers_balance(replica: Replica) -> None:
    """Check 2: on each ledger, assets equal liabilities plus own funds."""
    totals = replica.sheet_totals
    for account in range(_accounts_in_use(replica)):
        if BOOK_OF[account] == BALANCE_SHEET:
            for ledger in range(len(totals)):
                totals[ledger] += replica.balances[account, ledger]
    for ledger in range(len(totals)):
        expect(replica, Fault.UNBALANCED_LEDGER, Account.NONE.value, ledger, 0, totals[ledger])
        totals[ledger] = 0


@rule
def _claims_have_mirrors(replica: Replica, lines: Records) -> None:
    """Check 3: each claim that is mirrored in total sums to zero over all ledgers."""
    for index in range(len(CONTROLS)):
        claim, ledger, account = CONTROLS[index, 0], CONTROLS[index, 1], CONTROLS[index, 2]
        total = _total_of(replica.balances[: _accounts_in_use(replica)], claim)
        if total != replica.claims[claim] and total != 0:
            fault = Fault.LOANS_UNMIRRORED if ledger == NONE else Fault.CLAIM_UNMIRRORED
            found = total if ledger == NONE else replica.balances[account, ledger]
            culprit = _entry_that_broke_the_mirror(lines, claim)
            report(replica, fault, culprit, ledger, account, NONE, found - total, found)
        replica.claims[claim] = total


@rule
def _total_of(balances: Ints, claim: int) -> int:
    """The sum of a claim's accounts over all ledgers."""
    total = 0
    for account in range(len(balances)):
        if CLAIM_OF[account] == claim:
            for ledger in range(balances.shape[1]):
                total += balances[account, ledger]
    return total


@rule
def _entry_that_broke_the_mirror(lines: Records, claim: int) -> int:
    """The entry that moved the claim's total away from its value at the last close, and was never put right."""
    entry = culprit = NONE
    moved = 0
    for line in lines:
        if line.entry != entry and moved == 0:
            culprit = line.entry
        entry = line.entry
        if CLAIM_OF[line.debit] == claim:
            moved += line.amount
        if CLAIM_OF[line.credit] == claim:
            moved -= line.amount
    return culprit


@rule
def _contracts_are_sound(replica: Replica, rate: int) -> None:
    """Checks 3, 4, 5, 8 and 11 on each contract that moved today. Contract by contract implies pair by pair."""
    for row in replica.touched[: replica.tally[0].touched]:
        contract = replica.contracts[row]
        entry, number, borrower = contract.entry, contract.number, contract.borrower
        debts = (Account.UNSECURED_BORROWING if contract.unsecured else Account.REPOS).value
        claims = (Account.UNSECURED_LOANS if contract.unsecured else Account.REVERSE_REPOS).value
        if contract.closed_early > 0:
            report(replica, Fault.CLOSED_EARLY, entry, borrower, debts, number, 0, contract.closed_early)
        if contract.debt != contract.claim:
            report(
                replica, Fault.LOAN_UNMIRRORED, entry, contract.lender, claims, number, contract.debt, contract.claim
            )
        pledged = contract.own + contract.reused
        if pledged != contract.owed:
            owed = Account.COLLATERAL_OWED.value
            report(replica, Fault.COLLATERAL_UNMIRRORED, entry, contract.lender, owed, number, -pledged, -contract.owed)
        least = min(contract.debt - contract.noticed, contract.noticed, contract.own, contract.reused)
        if least < 0:
            report(replica, Fault.CONTRACT_OVERDRAWN, entry, borrower, debts, number, 0, least)
        collateral.repo_is_covered(replica, contract, rate)
        contract.closed_early = contract.touched_today = 0
        contract.held = (
            contract.debt | contract.claim | contract.own | contract.reused | contract.owed | contract.noticed != 0
        )
    replica.tally[0].touched = 0


@rule
def _collateral_is_conserved(replica: Replica) -> None:
    """Check 4: banks hold, owe and have pledged the same collateral."""
    received, encumbered = Account.COLLATERAL_RECEIVED.value, Account.SECURITIES_ENCUMBERED.value
    owed, balances = Account.COLLATERAL_OWED.value, replica.balances
    all_received = all_encumbered = 0
    for bank in banks_of(replica):
        reused, pledged = balances[Account.COLLATERAL_REUSED, bank], replica.ledgers[bank].pledged
        expect(replica, Fault.OWED_DIFFERS, owed, bank, -balances[owed, bank], balances[received, bank] + reused)
        expect(replica, Fault.PLEDGED_DIFFERS, encumbered, bank, pledged, balances[encumbered, bank] + reused)
        all_received += balances[received, bank]
        all_encumbered += balances[encumbered, bank]
    expect(replica, Fault.COLLATERAL_LEAKED, received, ECONOMY, all_encumbered, all_received)


@rule
def _contracts_add_up(replica: Replica) -> None:
    """Check 5: the open contracts add up to the accounts."""
    for account in CONTRACT_CODES:
        _expect_all(replica, Fault.OUTSIDE_CONTRACTS, account, replica.in_contracts, replica.balances)


@rule
def _market_agrees_with_journal(replica: Replica, balances: Ints, open_contracts: Ints) -> None:
    """Checks 2 and 5: the state that the rules act on is what the journal adds up to."""
    for account in range(1, _accounts_in_use(replica)):
        _expect_all(replica, Fault.BOOKS_DIFFER, account, replica.balances, balances)
    for account in CONTRACT_CODES:
        _expect_all(replica, Fault.CONTRACTS_DIFFER, account, open_contracts, replica.balances)


@rule
def _signs_are_right(replica: Replica) -> None:
    """Check 6: no balance has the wrong sign."""
    for account in range(_accounts_in_use(replica)):
        balances, sign = replica.balances[account], SIGN_OF[account]
        if sign == 0:
            continue
        wrong = replica.tally[0].troubled
        for ledger in range(len(balances)):
            wrong |= balances[ledger] * sign < 0
        if wrong:
            for ledger in range(len(balances)):
                require(replica, Fault.WRONG_SIGN, account, ledger, balances[ledger] * sign >= 0, 0, balances[ledger])


@rule
def _payments_sum_to_zero(replica: Replica) -> None:
    """Check 7: the day's payments sum to zero over banks."""
    tally = replica.tally[0]
    for account, total in ((Account.DEPOSITS, tally.paid_deposits), (Account.CASH, tally.paid_cash)):
        if total != 0:
            report(replica, Fault.PAYMENTS_LEAKED, tally.payment, NONE, account.value, NONE, 0, total)
    tally.paid_cash = tally.paid_deposits = 0


@rule
def _reserves_and_lcr_are_met(replica: Replica, terms: Record) -> None:
    """Check 9: under full allotment, each bank meets its reserve requirement and its LCR."""
    account = Account.CASH.value
    for bank in banks_of(replica):
        if not replica.ledgers[bank].failed and haircut_of(replica, bank, terms) == NONE:
            cash, reserves = replica.balances[account, bank], reserves_required(replica, bank, terms)
            liquid, outflow = liquid_assets_of(replica, bank, terms), liquidity_required(replica, bank, terms)
            require(replica, Fault.RESERVES_SHORT, account, bank, cash >= reserves, reserves, cash)
            require(replica, Fault.LCR_SHORT, account, bank, liquid >= outflow, outflow, liquid)
