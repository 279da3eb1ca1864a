"""Check 13 in receivership: a failed bank bears the stated cost, and its creditors lose what it then lacks.

This runs only at the close of a day with failures, so it is plain Python, with exact integers.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.findings import Finding
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, WHOLE, Kind, Records

_OUTSIDE = (Account.DEPOSITS, Account.OTHER_LIABILITIES, Account.CENTRAL_BANK_FUNDING)
_Leg = tuple[int, int, int, int, int]  # Entry, kind, account, contract, and the amount debited.
_Claims = Counter[tuple[int, int]]  # By account and contract.
_DEPOSITS, _OTHER, _FUNDING = ((account.value, NONE) for account in _OUTSIDE)


def recoveries_are_right(
    replica: Replica, lines: Records, day: int, failure_cost: int, ranking: str
) -> Iterator[Finding]:
    failed_today = (replica.ledgers["failed"] != 0) & (replica.ledgers["failed_on"] == day)
    legs: dict[int, list[_Leg]] = defaultdict(list)
    fields = ["ledger", "entry", "kind", "debit", "credit", "contract", "amount"]
    for bank, entry, kind, debit, credit, contract, amount in lines[failed_today[lines["ledger"]]][fields].tolist():
        legs[bank] += [(entry, kind, debit, contract, amount), (entry, kind, credit, contract, -amount)]
    for bank in np.flatnonzero(failed_today).tolist():
        closing, default = replica.balances[:, bank].tolist(), int(replica.ledgers[bank].default_entry)
        since = [leg for leg in legs[bank] if leg[0] > default]
        moved: Counter[tuple[int, int]] = Counter()
        for _, kind, account, _, cents in since:
            moved[kind, account] += cents
        booked = -moved[Kind.FAILURE_COST, Account.LOANS]
        stated = (closing[Account.LOANS] + booked) * failure_cost // WHOLE
        if booked != stated:
            yield Finding(Fault.FAILURE_COST_DIFFERS, default, bank, Account.LOANS, NONE, stated, booked)
        cash = closing[Account.CASH] - moved[Kind.ESTATE_SALE, Account.CASH]
        if repayable := min(moved[Kind.BRIDGE, Account.CASH], cash, -closing[Account.CENTRAL_BANK_FUNDING]):
            yield Finding(Fault.NOT_WOUND_UP, default, bank, Account.CENTRAL_BANK_FUNDING, NONE, 0, -repayable)
        yield from _losses_are_shared(bank, default, closing, since, ranking)


def _losses_are_shared(
    bank: int, default: int, closing: list[int], since: list[_Leg], ranking: str
) -> Iterator[Finding]:
    """Check that a failed bank's creditors lost what it lacked, the last rank first, and by their claims within one.

    A claim is what was owed at the default: what is left of it, and all that was repaid or lost since.
    """
    claims = Counter({(account.value, NONE): -closing[account] for account in _OUTSIDE})
    lost: Counter[tuple[int, int]] = Counter()
    for _, kind, account, contract, cents in since:
        if account in (*_OUTSIDE, Account.UNSECURED_BORROWING) and kind != Kind.REPO_SHORTFALL:
            claims[account, contract] += cents
            if kind == Kind.LOSS_SHARING:
                lost[account, contract] += cents
    total, owed = lost.total(), claims.total()
    rounding = len(claims) + (owed >> 48)  # Each share is rounded, and worked out in a float of 53 bits.
    left = -closing[Account.OWN_FUNDS] - closing[Account.GAINS_AND_LOSSES]
    lacked = max(total - left, 0)
    if abs(total - lacked) > rounding:
        yield Finding(Fault.RECOVERY_DIFFERS, default, bank, Account.GAINS_AND_LOSSES, NONE, lacked, total)
    secured = -sum(cents for _, _, account, _, cents in since if account == Account.SECURED_BORROWING)
    shares = _shares_of(total, _ranks(claims, secured, ranking))
    for account, contract in claims:
        share, found = shares[account, contract], lost[account, contract]
        if abs(found - share) > rounding:
            yield Finding(Fault.CREDITORS_UNEQUAL, default, bank, account, contract, share, found)


def _ranks(claims: _Claims, secured: int, ranking: str) -> list[_Claims]:
    """The claims in the order in which they are paid. `secured` is the bank's secured borrowing at its default."""
    if ranking == "equal":
        return [claims]
    first = Counter({_FUNDING: claims[_FUNDING], _OTHER: min(secured, claims[_OTHER])})
    second = Counter({_DEPOSITS: claims[_DEPOSITS]} if ranking == "depositors" else {})
    return [first, second, claims - first - second]


def _shares_of(loss: int, ranks: list[_Claims]) -> _Claims:
    shares: _Claims = Counter()
    for rank in reversed(ranks):
        owed = max(rank.total(), 0)
        borne = min(loss, owed)
        for creditor, claim in rank.items():
            shares[creditor] += claim * borne // owed if owed else 0
        loss -= borne
    shares[_FUNDING] += loss  # The bridge loses last.
    return shares
