"""Audit a table of postings, with the checks that its columns and accounts allow."""

import warnings
from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np
import polars as pl

from ledger.accounts import BORROWER_ACCOUNTS, CHART, CONTRACT_ACCOUNTS, FIRST_BANK, SECTOR_LEDGERS, Account
from ledger.audit.auditor import Auditor
from ledger.audit.faults import Fault
from ledger.audit.folding import Folder
from ledger.audit.verdict import Audit, Leg, Violation
from ledger.entries import KIND_NAMES, NONE, TERMS, Kind
from ledger.errors import InputError, InputWarning
from ledger.store.segment import lines_array

_MAX_LEDGERS = 2**15 - 1
_ON_CONTRACTS = (Fault.OUTSIDE_CONTRACTS, Fault.CONTRACT_OVERDRAWN)
_ON_PAIRS = (Fault.LOAN_UNMIRRORED, Fault.WRONG_PARTIES)
_ON_COLLATERAL = (Fault.COLLATERAL_LEAKED, Fault.OWED_DIFFERS, Fault.PLEDGED_DIFFERS, Fault.COLLATERAL_UNMIRRORED)


def audit_postings(postings: pl.DataFrame) -> Audit:
    """`postings` is as `read_postings` gives it, in any order."""
    postings = postings.sort("day", "entry", maintain_order=True)
    given = {name for name in postings.columns if postings[name].count()}
    named = {name for column in given & {"ledger", "counterparty"} for name in postings[column].unique().drop_nulls()}
    ledgers = [*SECTOR_LEDGERS, *sorted(named - set(SECTOR_LEDGERS))]
    if len(ledgers) > _MAX_LEDGERS:
        raise InputError(f"the table has {len(ledgers):,} ledgers, over the limit of {_MAX_LEDGERS:,}")
    coded = _coded(postings, ledgers, given)
    skipped: set[Fault] = set()
    not_run: dict[int, str] = {}
    for check, faults, reason in _limits(postings, coded, given):
        skipped.update(faults)
        not_run[check] = f"{not_run[check]}; {reason}" if check in not_run else reason

    # The auditor takes small numbers, so entries and contracts go in by rank and come out by name.
    entries = postings["entry"].unique().sort()
    contracts = postings["contract"].drop_nulls().unique().sort() if "contract" in given else None

    numbers = entries.filter(entries > 0)  # Entry 0 opens a range of days.
    gaps = numbers.filter(numbers.diff(-1) < -1)
    if 0 < 10 * len(gaps) < len(numbers):
        message = f"entry numbers skip in {len(gaps):,} places, first after {gaps[0]}: whole entries may be missing"
        warnings.warn(message, InputWarning, stacklevel=2)

    def restored(violation: Violation) -> Violation:
        entry, contract = violation.entry, violation.contract
        return attrs.evolve(
            violation,
            entry=None if entry is None else entries[entry - 1],
            contract=None if contract is None or contracts is None else contracts[contract - 1],
        )

    def legs_of(entry: int) -> tuple[Leg, ...]:
        return tuple(Leg(*leg) for leg in today.filter(entry=entry).select("ledger", "account", "amount").rows())

    auditor, folder = Auditor(ledgers), Folder()
    lines, days = lines_array(coded), postings["day"].to_numpy()
    terms = np.zeros(1, TERMS)  # A central bank haircut of zero stands for "unknown": it turns check 9 off.
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(days)) + 1).tolist(), len(days)]):
        terms["day"] = days[start]
        if findings := auditor.close_day(lines[start:end], terms):
            today = postings[start:end]
            folder.add(((fault, restored(each)) for fault, each in findings if fault not in skipped), legs_of)
    return Audit(
        violations=tuple(folder.violations()),
        entries=len(entries),
        last_day=int(days[-1]),
        not_run=dict(sorted(not_run.items())),
    )


def _coded(postings: pl.DataFrame, ledgers: list[str], given: set[str]) -> pl.DataFrame:
    """One-sided lines. An account that our chart does not give to its ledger becomes OTHER."""

    def code(column: str, codes: dict[str, int], default: int) -> pl.Expr:
        if column not in given:
            return pl.lit(default, pl.Int32)
        found = postings[column].drop_nulls().unique()
        coded = pl.col(column).replace_strict(
            found, [codes.get(name, default) for name in found], return_dtype=pl.Int32
        )
        return coded.fill_null(default)

    numbers = {name: number for number, name in enumerate(ledgers)}
    ledger, counterparty = code("ledger", numbers, NONE), code("counterparty", numbers, NONE)
    account = pl.lit(Account.OTHER.value)
    for sector in range(FIRST_BANK + 1):
        kept = {each.name.lower(): each.value for each, heading in CHART.items() if heading.sector & 1 << sector}
        account = pl.when(ledger >= sector).then(code("account", kept, Account.OTHER.value)).otherwise(account)

    if "contract" in given:
        contract = pl.col("contract").rank("dense")
    else:  # Each pair of banks stands in for a contract.
        borrows = account.is_in([each.value for each in BORROWER_ACCOUNTS])
        pair = pl.when(borrows).then(ledger * 2**15 + counterparty).otherwise(counterparty * 2**15 + ledger)
        contract = pl.when(counterparty != NONE).then(pair)
    return postings.select(
        "amount",
        entry=pl.col("entry").rank("dense"),
        day=0,  # With no due dates, a contract's notices count as one that has run.
        noticed=0,
        due=0,
        cause=NONE,
        kind=code("kind", {name: number for number, name in enumerate(KIND_NAMES)}, Kind.CUSTOM.value),
        ledger=ledger,
        counterparty=counterparty,
        contract=contract.cast(pl.Int32).fill_null(NONE),
        debit=account,
        credit=Account.NONE.value,
    )


def _limits(
    postings: pl.DataFrame, coded: pl.DataFrame, given: set[str]
) -> Iterator[tuple[int, tuple[Fault, ...], str]]:
    """What the table does not allow: the check, the faults that cannot be told, and why."""
    accounts = set(coded["debit"].unique())
    unknown = coded["debit"] == Account.OTHER.value
    if unknown.any():
        names = ", ".join(sorted(postings["account"].filter(unknown).unique())[:8])
        yield (6, (), f"not on accounts outside our chart ({names}), which were taken to be on the balance sheet")
    if not {0, 1} <= set(coded["ledger"].unique()):
        yield 3, (Fault.CLAIM_UNMIRRORED,), "not the totals, for lack of a central_bank or an economy ledger"
    elif set(coded["ledger"].filter(~unknown).unique()) & {0, 1} != {0, 1}:
        yield (3, (Fault.CLAIM_UNMIRRORED,), "not the totals, since central_bank or economy has none of our accounts")

    if "counterparty" not in given and accounts & set(CONTRACT_ACCOUNTS):
        yield 3, _ON_PAIRS, "not the pairs, for lack of a counterparty column"
        yield 4, (Fault.PLEDGED_DIFFERS,), "not what was pledged, for lack of a counterparty column"
    if not {"contract", "counterparty"} <= given:
        yield 5, _ON_CONTRACTS, "no leg names both its contract and its counterparty"
    if not accounts & {Account.COLLATERAL_RECEIVED, Account.COLLATERAL_OWED}:
        yield 4, _ON_COLLATERAL, "the table has no collateral accounts"
    kinds = set(postings["kind"].unique()) if "kind" in given else {None}
    if "payment" not in kinds:
        yield 7, (), "no entry is of the kind payment"
    if {"contract", "counterparty"} <= given and kinds <= set(KIND_NAMES) and Account.NOTICES_GIVEN in accounts:
        yield 8, (), "a table has no due dates, so only that each close had a notice was checked"
    elif "kind" in given and (strange := sorted(map(str, kinds - set(KIND_NAMES)))):
        yield 8, (Fault.CLOSED_EARLY,), f"some entries are of kinds that we do not know ({', '.join(strange[:8])})"
    else:
        yield 8, (Fault.CLOSED_EARLY,), "it needs notices and their due dates"
    yield 9, (), "a table does not hold the ratios in force"
