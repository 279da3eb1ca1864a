"""Check 15: interest is what the last close's balances and rates imply, and the rates hang together."""

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.audit.checks.arithmetic import debited, floor_of
from ledger.audit.checks.findings import report, report_day
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica, banks_of
from ledger.compiler.kernels import rule
from ledger.entries import DAYS_A_YEAR, NONE, WHOLE, Kind, Record, Records

INTEREST_KINDS = (Kind.INTEREST.value, Kind.INTEREST_PASSED_ON.value, Kind.INTEREST_SETTLEMENT.value)


@rule
def note_interest(replica: Replica, entry: Records) -> None:
    """Take what was paid off what is owed, which should leave nothing."""
    kind = entry[0].kind
    for line in entry:
        owed = replica.interest[line.ledger]
        if kind == Kind.INTEREST:
            owed.earned -= debited(line, Account.CASH)
        elif kind == Kind.INTEREST_PASSED_ON:
            owed.passed_on += debited(line, Account.DEPOSITS)
        else:
            owed.settled -= debited(line, Account.DEPOSITS)
        owed.entry = line.entry


@rule
def interest_is_paid(replica: Replica, terms: Record) -> None:
    """Check at the close that this morning's interest was right, and work out tomorrow's."""
    tally, posted = replica.tally[0], replica.posted
    if (
        tally.interest_due
        or posted[Kind.INTEREST]
        or posted[Kind.INTEREST_PASSED_ON]
        or posted[Kind.INTEREST_SETTLEMENT]
    ):
        _nothing_is_left_owing(replica)
    tally.interest_due = terms.tightness != NONE
    if tally.interest_due:
        _accrue(replica, terms)
    if not _rates_agree(replica, terms):
        report_day(replica, Fault.RATES_DIFFER, NONE)


@rule
def _nothing_is_left_owing(replica: Replica) -> None:
    unsettled = 0
    for bank in banks_of(replica):
        owed = replica.interest[bank]
        # Shares of the settlement are rounded one after another, in floats of 53 bits.
        misshared = abs(owed.settled) > len(replica.ledgers) + (abs(replica.tally[0].to_settle) >> 48)
        for account, left in (
            (Account.CASH.value, owed.earned),
            (Account.GAINS_AND_LOSSES.value, owed.passed_on),
            (Account.DEPOSITS.value, owed.settled if misshared else 0),
        ):
            if left != 0:
                report(
                    replica, Fault.INTEREST_DIFFERS, owed.entry if owed.entry else NONE, bank, account, NONE, 0, -left
                )
        unsettled += owed.settled
        owed.earned = owed.passed_on = owed.settled = owed.entry = 0
    if unsettled != 0:
        report(replica, Fault.INTEREST_DIFFERS, NONE, CENTRAL_BANK, Account.RESERVES.value, NONE, 0, -unsettled)


@rule
def _accrue(replica: Replica, terms: Record) -> None:
    balances, paid_out, deposits = replica.balances, 0, 0
    for bank in banks_of(replica):
        if not replica.ledgers[bank].failed:
            owed = replica.interest[bank]
            secured = balances[Account.REVERSE_REPOS, bank] + balances[Account.REPOS, bank]
            unsecured = balances[Account.UNSECURED_LOANS, bank] + balances[Account.UNSECURED_BORROWING, bank]
            owed.earned = _daily(balances[Account.CASH, bank], terms.deposit_rate)
            owed.earned -= _daily(-balances[Account.CENTRAL_BANK_FUNDING, bank], terms.lending_rate)
            owed.earned += _daily(secured, terms.repo_rate) + _daily(unsecured, terms.market_rate)
            owed.passed_on = max(owed.earned, balances[Account.DEPOSITS, bank])
            paid_out += owed.earned
            deposits += owed.passed_on - balances[Account.DEPOSITS, bank]
    total = replica.tally[0].to_settle = min(paid_out, deposits) if deposits > 0 else 0
    if total == 0:
        return
    reached = shared = 0
    for bank in banks_of(replica):
        if not replica.ledgers[bank].failed:
            owed = replica.interest[bank]
            reached += owed.passed_on - balances[Account.DEPOSITS, bank]
            owed.settled = (total if reached == deposits else int(total * (reached / deposits))) - shared
            shared += owed.settled


@rule
def _daily(cents: int, annual: int) -> int:
    return (2 * floor_of(cents, annual) + DAYS_A_YEAR) // (2 * DAYS_A_YEAR)


@rule
def _rates_agree(replica: Replica, terms: Record) -> bool:
    if terms.tightness == NONE:
        return bool(terms.deposit_rate == NONE and terms.market_rate == NONE and terms.repo_rate == NONE)
    held, issued = replica.balances[Account.BONDS_HELD, CENTRAL_BANK], -replica.balances[Account.BONDS_ISSUED, ECONOMY]
    premium = terms.collateral_premium * (held / issued) if issued > 0 else 0.0
    in_corridor = terms.deposit_rate + floor_of(terms.lending_rate - terms.deposit_rate, terms.tightness)
    sound = 0 <= terms.tightness <= WHOLE and terms.market_rate == in_corridor
    return bool(sound and abs(terms.market_rate - premium - terms.repo_rate) <= 1)
