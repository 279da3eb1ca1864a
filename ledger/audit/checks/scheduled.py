"""Check 14: the entries are those that the run's settings and events call for. `schedule` says what those are."""

import math

from ledger.accounts import FIRST_BANK, Account
from ledger.audit.checks.arithmetic import assets_of, debited, equity_of, floor_of, own_or
from ledger.audit.checks.findings import report, report_balance, report_day, report_line
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica, banks_of
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Own, Record, Records

_RULED_OUT = 1e-15  # A day that chance would give less often than this is taken to have been tampered with.


@inlined
def entry_is_scheduled(replica: Replica, entry: Records) -> None:
    first = entry[0]
    replica.posted[first.kind] += 1
    if replica.posted[first.kind] == replica.quota[first.kind] + 1:
        fault = Fault.NO_MOVE if first.kind == Kind.MARGIN else Fault.UNSCHEDULED
        report_line(replica, Fault.UNDECLARED_PROCESS if first.kind == Kind.CUSTOM else fault, first)


@inlined
def reuse_is_within_the_limit(replica: Replica, entry: Records) -> None:
    """Check an entry against `reuse_limit`.

    Only new pledges are held to it, since lowering the limit recalls nothing.
    """
    limit, account = replica.stated[0].reuse_limit, Account.COLLATERAL_REUSED.value
    if limit == NONE:
        return
    for line in entry:
        reused = replica.balances[account, line.ledger]
        allowed = floor_of(-replica.balances[Account.COLLATERAL_OWED, line.ledger], limit)
        if debited(line, Account.COLLATERAL_REUSED) > 0 and reused > allowed:
            report(replica, Fault.OVER_REUSE_LIMIT, line.entry, line.ledger, account, line.contract, allowed, reused)


@inlined
def note_new_money(replica: Replica, entry: Records) -> None:
    kind = entry[0].kind
    if kind == Kind.LOAN or kind == Kind.BOND_ISSUE or kind == Kind.ASSET_PURCHASE:
        for line in entry:
            bank, deposited = replica.ledgers[line.ledger], -debited(line, Account.DEPOSITS)
            bank.new_money += deposited
            bank.new_bonds += 0 if kind == Kind.LOAN else deposited
    elif kind == Kind.SHARE_ISSUE:
        for line in entry:
            replica.ledgers[line.ledger].new_shares += debited(line, Account.DEPOSITS)
    elif kind == Kind.ESTATE_TRANSFER:
        for line in entry:
            for account in (Account.CASH, Account.LOANS, Account.SECURITIES_USABLE, Account.REVALUATION):
                replica.ledgers[line.ledger].inherited += debited(line, account)


@rule
def money_is_created_as_stated(replica: Replica, terms: Record) -> None:
    stated, day = replica.stated[0], terms.day
    if day and stated.growth and not _any_new_money(replica) and _chance_of_no_money(replica) < _RULED_OUT:
        report_day(replica, Fault.NO_MONEY_CREATED, NONE)
    for number in banks_of(replica):
        bank = replica.ledgers[number]
        if _is_in_proportion(replica, number, terms) and day and not bank.failed:
            _growth_is_as_stated(replica, number)
        bank.created += bank.new_money + bank.inherited + (0 if day else max(replica.listed[number].assets, 0))
        bank.deposits_created += bank.new_money - bank.new_shares if day else 0
        bank.new_money = bank.new_bonds = bank.new_shares = bank.inherited = 0


@rule
def _is_in_proportion(replica: Replica, number: int, terms: Record) -> bool:
    """Whether a bank's new money went to shares and bonds in the stated proportions. If not, that is reported."""
    stated, bank = replica.stated[0], replica.ledgers[number]
    shares = floor_of(bank.new_money, own_or(replica, Own.NEW_EQUITY, number, stated.new_equity))
    in_bonds = own_or(replica, Own.NEW_SECURITIES, number, stated.new_securities)
    if in_bonds == NONE:
        in_bonds = own_or(replica, Own.OUTFLOW_RATE, number, terms.outflow_rate)
    bonds = floor_of(bank.new_money - shares, in_bonds)
    if bank.new_shares != shares:
        report_balance(replica, Fault.OUT_OF_PROPORTION, Account.OWN_FUNDS.value, number, shares, bank.new_shares)
        return False
    if bank.new_bonds != bonds:
        usable = Account.SECURITIES_USABLE.value
        report(replica, Fault.OUT_OF_PROPORTION, NONE, number, usable, NONE, bonds, bank.new_bonds)
        return False
    return True


@rule
def _growth_is_as_stated(replica: Replica, number: int) -> None:
    """Check the amount of a bank's new money, unless a random shock has decided it."""
    stated, bank = replica.stated[0], replica.ledgers[number]
    if stated.growth and stated.growth_volatility:
        return
    # An estate may have come before today's money was created, or after.
    least, most = stated.growth * bank.created, stated.growth * (bank.created + bank.inherited)
    if not least * (1 - 1e-12) - 0.5 <= bank.new_money <= most * (1 + 1e-12) + 0.5:
        report_balance(replica, Fault.GROWTH_DIFFERS, Account.LOANS.value, number, round(least), bank.new_money)


@rule
def _any_new_money(replica: Replica) -> bool:
    return bool(replica.posted[Kind.LOAN] or replica.posted[Kind.BOND_ISSUE] or replica.posted[Kind.ASSET_PURCHASE])


@rule
def _chance_of_no_money(replica: Replica) -> float:
    """The chance that every bank's growth shock was small enough for its new money to round to nothing."""
    stated, chance = replica.stated[0], 1.0
    variance = math.log1p(stated.growth_volatility**2)
    for bank in replica.ledgers[FIRST_BANK : stated.end_of_banks]:
        mean = stated.growth * bank.created
        if variance > 0 and mean > 0 and not bank.failed:
            chance *= math.erfc((math.log(2 * mean) - variance / 2) / math.sqrt(2 * variance)) / 2
    return chance


@rule
def payments_are_made(replica: Replica, day: int) -> None:
    """Report a day with no payment, unless every bank's shock could have been within a few cents of nothing."""
    if day == 0 or replica.posted[Kind.PAYMENT] or replica.posted[Kind.DEFAULT]:
        return
    chance = least = 1.0
    for bank in banks_of(replica):
        if not replica.ledgers[bank].failed:
            deposits = -replica.balances[Account.DEPOSITS, bank]
            if deposits <= 0:  # It can be asked to pay for all the others, and cannot.
                return
            volatility = own_or(replica, Own.PAYMENT_VOLATILITY, bank, replica.stated[0].payment_volatility)
            spread = floor_of(deposits, max(volatility - 1, 0))  # It was rounded to billionths.
            small_enough = 1.0 if spread <= len(replica.ledgers) else len(replica.ledgers) / spread
            chance, least = chance * small_enough, min(least, small_enough)
    if chance < _RULED_OUT * least:  # Shocks sum to zero, so one of them follows from the others.
        report_day(replica, Fault.NO_PAYMENTS, NONE)


@rule
def opening_is_the_table(replica: Replica) -> None:
    """Check at the close of day 0 that assets and equity are the table's, apart from what the central bank has lent."""
    if replica.tally[0].failures:
        return
    for bank in banks_of(replica):
        listed = replica.listed[bank]
        assets = assets_of(replica, bank) + replica.balances[Account.CENTRAL_BANK_FUNDING, bank]
        for account, expected, found in (
            (Account.LOANS.value, listed.assets, assets),
            (Account.OWN_FUNDS.value, listed.equity, equity_of(replica, bank)),
        ):
            if expected != NONE and found != expected:
                report_balance(replica, Fault.OPENING_DIFFERS, account, bank, expected, found)
