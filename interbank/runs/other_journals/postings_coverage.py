"""Which checks can be run on a table of postings, given its columns and its names for accounts and kinds."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from interbank.inputs.journals.on_disk import Postings
from ledger.accounts import CHART, CONTRACT_ACCOUNTS, SECTOR_LEDGERS, Account, Sector, accounts_of
from ledger.audit.faults import Fault
from ledger.entries import KIND_NAMES

MAX_CODE = 2**31 - 2
_OURS = {account.name.lower(): account for account in CHART}
_ON_CONTRACTS = (Fault.OUTSIDE_CONTRACTS, Fault.CONTRACT_OVERDRAWN)
_ON_PAIRS = (Fault.LOAN_UNMIRRORED, Fault.WRONG_PARTIES)
_ON_COLLATERAL = (Fault.COLLATERAL_LEAKED, Fault.OWED_DIFFERS, Fault.PLEDGED_DIFFERS, Fault.COLLATERAL_UNMIRRORED)
_ON_TERMS = (Fault.MISVALUED, Fault.NOTICE_MISDATED, Fault.NOTICE_UNMET)
_ON_LABELS = (Fault.NOT_SHORT, Fault.MARGIN_IN_CASH, Fault.NOT_IN_DEFAULT, Fault.NOT_WOUND_UP, Fault.WRONG_CAUSE)
_ON_NUMBERS = (Fault.MISNUMBERED, Fault.CONTRACT_MISNUMBERED)

Limit = tuple[int, tuple[Fault, ...], str]  # A check, the faults that cannot be detected, and why.


class Numbering(NamedTuple):
    entries: int
    first: int  # Apart from an entry 0, which brings balances forward. Over 1 if the table starts late.
    skips: int
    first_skip: int | None  # The entry before it.
    falls: int  # Places where a number is no higher than the one before.

    @property
    def consecutive(self) -> bool:
        return 10 * (self.skips + self.falls) < self.entries


def numbering_of(postings: Postings) -> Numbering:
    entries = skips = falls = 0
    first = first_skip = last = None
    for legs in postings.whole_days("day", "entry"):
        numbers = legs.filter(pl.any_horizontal(pl.all().ne_missing(pl.all().shift())))["entry"]
        entries += len(numbers)
        numbers = pl.concat([pl.Series([last], dtype=pl.Int64), numbers.filter(numbers > 0)]).drop_nulls()
        if len(numbers):
            before_skips = numbers.filter(numbers.diff(-1) < -1)
            first, last = first or numbers[0], numbers[-1]
            first_skip = first_skip or (before_skips[0] if len(before_skips) else None)
            skips, falls = skips + len(before_skips), falls + int((numbers.diff() < 1).sum())
    return Numbering(entries, first or 2, skips, first_skip, falls)


def accounts_known(postings: Postings) -> dict[tuple[str, str], Account]:
    """The table's accounts that mean what ours do, by sector and name.

    One of our names on another sector's ledger may be a fault, or another simulator's habit. It is ours if the table
    has no other names, and that sector also keeps our own account for the same claim.
    """
    kept = {key: _OURS[key[1]] for key in postings.accounts if key[1] in _OURS}
    in_place = {key: account for key, account in kept.items() if key[1] in accounts_of(Sector[key[0].upper()])}
    if len(kept) < len(postings.accounts) or not set(SECTOR_LEDGERS) <= {sector for sector, _ in in_place}:
        return in_place
    return in_place | {key: account for key, account in kept.items() if _is_misplaced(account, key[0], in_place)}


def _is_misplaced(account: Account, sector: str, in_place: dict[tuple[str, str], Account]) -> bool:
    """Whether one of our accounts on this sector's ledger is a fault, and not its name for the mirror account."""
    claim = CHART[account].claim
    mirrors = {each for each in accounts_of(Sector[sector.upper()]).values() if CHART[each].claim == claim}
    used = {each for (other, _), each in in_place.items() if other == sector}
    return not claim or not mirrors or bool(mirrors & used)


def limits(postings: Postings, numbering: Numbering) -> Iterator[Limit]:
    known = accounts_known(postings)
    strange_accounts = sorted({name for sector, name in postings.accounts if (sector, name) not in known})
    strange_kinds = sorted(map(str, postings.names["kind"] - set(KIND_NAMES))) if "kind" in postings.given else []
    yield from _of_arithmetic(postings, known, strange_accounts, strange_kinds)
    if strange_accounts:
        yield 10, (Fault.ALIEN_ACCOUNT,), "not which ledger keeps which account"
    foreign = ""
    if strange := [*strange_kinds, *strange_accounts]:
        foreign = f"the table has kinds or accounts of its own ({', '.join(strange[:8])})"
    elif "kind" not in postings.given:
        foreign = "the table has no kind column"
    yield from _of_meaning(postings, set(known.values()), numbering, foreign)


def _of_arithmetic(
    postings: Postings, known: dict[tuple[str, str], Account], strange_accounts: list[str], strange_kinds: list[str]
) -> Iterator[Limit]:
    given, accounts = postings.given, set(known.values())
    if strange_accounts:
        names = ", ".join(strange_accounts[:8])
        yield 6, (), f"not on accounts outside our chart ({names}), which were taken to be on the balance sheet"
    if not set(SECTOR_LEDGERS) <= postings.names["ledger"]:
        yield 3, (Fault.CLAIM_UNMIRRORED,), "not the totals, for lack of a central_bank or an economy ledger"
    elif not set(SECTOR_LEDGERS) <= {sector for sector, _ in known}:
        yield 3, (Fault.CLAIM_UNMIRRORED,), "not the totals, since central_bank or economy has none of our accounts"

    if "counterparty" not in given and accounts & set(CONTRACT_ACCOUNTS):
        yield 3, _ON_PAIRS, "not the pairs, for lack of a counterparty column"
        yield 4, (Fault.PLEDGED_DIFFERS,), "not what was pledged, for lack of a counterparty column"
    if not {"contract", "counterparty"} <= given:
        yield 5, _ON_CONTRACTS, "no leg names both its contract and its counterparty"
    if not accounts & {Account.COLLATERAL_RECEIVED, Account.COLLATERAL_OWED}:
        yield 4, _ON_COLLATERAL, "the table has no collateral accounts"
    if "payment" not in postings.names["kind"]:
        yield 7, (), "no entry is of the kind payment"
    if strange_kinds:
        names = ", ".join(strange_kinds[:8])
        yield 8, (Fault.CLOSED_EARLY,), f"some entries are of kinds that we do not know ({names})"
    elif {"contract", "counterparty", "kind"} <= given and Account.NOTICES_GIVEN in accounts:
        yield 8, (), "a table has no due dates, so only that each close had a notice was checked"
    else:
        yield 8, (Fault.CLOSED_EARLY,), "it needs notices and their due dates"
    yield 9, (Fault.RESERVES_SHORT, Fault.LCR_SHORT, Fault.OVER_CAP), "a table does not hold the ratios in force"


def _of_meaning(postings: Postings, accounts: set[Account], numbering: Numbering, foreign: str) -> Iterator[Limit]:
    """The limits on checks 10 to 15, which judge what entries mean.

    `foreign` says why the table may be another simulator's, whose entries need not mean what ours do.
    """
    given = postings.given
    by_contract = {"contract", "counterparty"} <= given
    yield 10, (Fault.WRONG_COUNTERPARTY,), "not the order of the day, nor whether custom entries were declared"
    if foreign:
        yield 10, _ON_NUMBERS, f"only entries wholly in our terms, since {foreign}"
    elif not numbering.consecutive or postings.highest["entry"] > MAX_CODE:
        yield 10, _ON_NUMBERS, "not the numbers, since the table numbers its entries in its own way"
    elif not by_contract or postings.highest["contract"] > MAX_CODE:
        yield 10, (Fault.CONTRACT_MISNUMBERED,), "not the contracts' numbers"

    yield 11, _ON_TERMS, "a table has no price, haircut or due dates"
    if foreign or not by_contract or Account.REVALUATION in accounts or Account.COLLATERAL_OWED not in accounts:
        yield 11, (Fault.UNCOVERED,), "so cover was not checked"
    else:
        yield 11, (), "so cover was checked at par"
    if not by_contract:
        yield 11, (Fault.OVERNIGHT_UNPAID,), "not overnight loans, which need a contract and a counterparty"

    yield (
        12,
        (Fault.OVERPAID, Fault.SHORTFALL_DIFFERS),
        "not the moves behind margin, nor the reasons for defaults, which need a run's events",
    )
    if foreign:
        yield 12, _ON_LABELS, f"only that a cause is earlier, since {foreign}"
        yield 13, (Fault.FAILED_BANK_DEALS, Fault.INSOLVENT_STANDS), foreign
    elif "cause" not in given:
        yield 12, (Fault.WRONG_CAUSE,), "not the causes, for lack of a cause column"
    if 10 * numbering.falls >= numbering.entries:
        yield 12, (Fault.CAUSE_NOT_EARLIER, Fault.WRONG_CAUSE), "not the causes, since entry numbers do not rise"
    yield 14, (), "a table has no settings or events"
    yield 15, (Fault.INTEREST_DIFFERS, Fault.RATES_DIFFER), "a table has no rates"
