"""The checks at a close that the paper's model has no use for. They are compiled only for a journal that needs them."""

import numpy as np

from ledger.accounts import FIRST_BANK, Account
from ledger.audit.checks import collateral, scheduled
from ledger.audit.checks.arithmetic import (
    free_bonds_of,
    haircut_of,
    liquid_assets_of,
    liquidity_required,
    own_funding_of,
    reserves_required,
    secured_by,
)
from ledger.audit.checks.findings import require
from ledger.audit.checks.interest import interest_is_paid
from ledger.audit.faults import Fault
from ledger.audit.replica import KINDS, Replica, banks_of
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, WHOLE, Kind, Own, Record, Records

_MONEY = (Kind.LOAN, Kind.BOND_ISSUE, Kind.ASSET_PURCHASE, Kind.SHARE_ISSUE, Kind.PAYMENT, Kind.CENTRAL_BANK_FUNDING)
_REPOS = (Kind.REPO_OPEN, Kind.NOTICE, Kind.REPO_CLOSE, Kind.CALLBACK, Kind.LOOP_NETTING)
_OTHER_KINDS = np.setdiff1d(np.arange(KINDS), (*_MONEY, *_REPOS))


@kernel
def audit_extensions(replica: Replica, terms: Records) -> int:
    """Make the extensions' checks at a close, after `audit_day`. Returns the number of findings of both.

    Whatever could make one of these checks fail must also be noticed by `uses_extensions`.
    """
    _funding_is_within_the_cap(replica, terms[0])
    collateral.bonds_are_at_the_price(replica, terms[0].price)
    interest_is_paid(replica, terms[0])
    if terms[0].day == 0:
        scheduled.opening_is_the_table(replica)
    findings: int = replica.tally[0].findings
    return findings


@rule
def uses_extensions(replica: Replica, terms: Record) -> bool:
    """Whether the settings or the entries have gone beyond the paper's model, today or before."""
    stated, tally = replica.stated[0], replica.tally[0]
    used = (tally.uses_extensions != 0) | (terms.price != WHOLE) | (replica.listed[FIRST_BANK].assets != NONE)
    used |= stated.terms_shift != 0
    for rate in (terms.central_bank_haircut, terms.tightness, terms.deposit_rate, terms.market_rate, terms.repo_rate):
        used |= rate != NONE
    for kind in _OTHER_KINDS:
        used |= replica.posted[kind] != 0
    for ledger in range(len(replica.ledgers)):
        used |= replica.balances[Account.REVALUATION, ledger] != 0
        used |= replica.own[Own.CENTRAL_BANK_HAIRCUT, ledger] != NONE
    tally.uses_extensions = used
    return bool(used)


@rule
def _funding_is_within_the_cap(replica: Replica, terms: Record) -> None:
    """Check 9: under a cap, no bank owes the central bank more than its collateral secures, or less than it needs."""
    balances, account = replica.balances, Account.CENTRAL_BANK_FUNDING.value
    for number in banks_of(replica):
        bank, owed = replica.ledgers[number], -balances[account, number]
        if haircut_of(replica, number, terms) != NONE and not bank.failed:
            lodged, free = balances[Account.COLLATERAL_LODGED, number], free_bonds_of(replica, number)
            cap = secured_by(balances[:, number], min(lodged, free), haircut_of(replica, number, terms), terms)
            cap += bank.inherited_funding
            require(replica, Fault.OVER_CAP, account, number, owed <= cap and lodged <= free, cap, owed)
            _funding_is_drawn(replica, number, terms)


@rule
def _funding_is_drawn(replica: Replica, bank: int, terms: Record) -> None:
    """A bank may close short of reserves only with all its collateral used, and of its LCR only with all its loans."""
    balances, own, haircut = replica.balances[:, bank], own_funding_of(replica, bank), haircut_of(replica, bank, terms)
    due = 0
    if balances[Account.CASH] < reserves_required(replica, bank, terms):
        due = secured_by(balances, free_bonds_of(replica, bank), haircut, terms)
    elif liquid_assets_of(replica, bank, terms) < liquidity_required(replica, bank, terms):
        due = secured_by(balances, 0, haircut, terms)
    require(replica, Fault.FUNDING_WITHHELD, Account.CENTRAL_BANK_FUNDING.value, bank, own >= due, due, own)
