"""Audit a table of postings, with the checks that its columns and accounts allow."""

import warnings
from collections.abc import Mapping
from functools import partial
from itertools import count, pairwise

import attrs
import numpy as np
import polars as pl

from interbank.inputs.journals.on_disk import Postings
from interbank.runs.other_journals.postings_coverage import MAX_CODE, accounts_known, limits, numbering_of
from ledger.accounts import BORROWER_ACCOUNTS, SECTOR_LEDGERS, SECTOR_NAMES, SECTORS, Account
from ledger.audit.aftermath import Aftermath
from ledger.audit.auditor import Auditor
from ledger.audit.faults import Fault
from ledger.audit.replica import FOREIGN
from ledger.audit.verdict import Audit, Violation
from ledger.directory import Ledgers
from ledger.entries import KIND_NAMES, NO_BANK_TERMS, NONE, TERMS, WHOLE, Kind, Leg
from ledger.store.line_columns import lines_array
from ledger.store.segment import Day
from ledger.support.errors import InputError, InputWarning

_MAX_LEDGERS = 2**15 - 1


class _Numbers:
    """A column of entry or contract numbers. The auditor takes 32 bits, so larger numbers go in by their rank."""

    def __init__(self, postings: Postings, column: str) -> None:
        self._ranked = None
        if postings.highest[column] > MAX_CODE:
            found = [legs[column].unique() for legs in postings.whole_days(*{"day", "entry", column})]
            self._ranked = pl.concat(found).drop_nulls().unique().sort()

    def coded(self, column: str) -> pl.Expr:
        numbers = pl.col(column)
        if self._ranked is not None:
            numbers = pl.when(numbers.is_not_null()).then(pl.lit(self._ranked).search_sorted(numbers, side="right"))
        return numbers.cast(pl.Int64).clip(upper_bound=MAX_CODE).fill_null(NONE)

    def restored(self, code: int | str | None) -> int | None:
        if code is None:
            return None
        return int(code if self._ranked is None else self._ranked[int(code) - 1])


def audit_postings(postings: Postings) -> Audit:
    named = (postings.names["ledger"] | postings.names["counterparty"]) - {None, *SECTOR_LEDGERS}
    ledgers = Ledgers.named(banks=sorted(map(str, named - postings.funds)), funds=sorted(postings.funds))
    if len(ledgers) > _MAX_LEDGERS:
        raise InputError(f"the table has {len(ledgers):,} ledgers, over the limit of {_MAX_LEDGERS:,}")
    numbering = numbering_of(postings)
    unchecked: set[Fault] = set()
    not_run: dict[int, str] = {}
    for check, faults, reason in limits(postings, numbering):
        unchecked.update(faults)
        not_run[check] = f"{not_run[check]}; {reason}" if check in not_run else reason
    if Fault.MISNUMBERED in unchecked and numbering.consecutive and numbering.skips:
        skips = f"entry numbers skip in {numbering.skips:,} places, first after {numbering.first_skip}"
        warnings.warn(f"{skips}: whole entries may be missing", InputWarning, stacklevel=2)

    entries, contracts = _Numbers(postings, "entry"), _Numbers(postings, "contract")

    def restored(violation: Violation) -> Violation:
        contract = contracts.restored(violation.contract) if "contract" in postings.given else None
        return attrs.evolve(violation, entry=entries.restored(violation.entry), contract=contract)

    first_entry = pl.DataFrame({"entry": numbering.first}).select(entries.coded("entry")).item()
    auditor, aftermath = Auditor(ledgers, None, unchecked, first_entry), Aftermath()
    terms = np.zeros(1, TERMS)
    terms["price"] = WHOLE
    # A table's days may be dates, so the auditor gets their places in order.
    places, first_day, day = count(1), None, 0
    for legs in postings.whole_days():
        first_day = legs["day"][0] if first_day is None else first_day
        lines = lines_array(_coded(postings, legs, ledgers, entries, contracts, first_day))
        days = legs["day"].to_numpy()
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(days)) + 1).tolist(), len(days)]):
            day = int(days[start])
            terms["day"] = lines["day"][start:end] = next(places)
            if findings := auditor.close_day(day, Day(lines[start:end], terms, NO_BANK_TERMS)):
                aftermath.add(((fault, restored(each)) for fault, each in findings), partial(_legs_of, legs[start:end]))
    return Audit(
        violations=tuple(aftermath.violations()),
        entries=numbering.entries,
        last_day=day,
        not_run=dict(sorted(not_run.items())),
    )


def _legs_of(legs: pl.DataFrame, entry: int) -> tuple[Leg, ...]:
    """`legs` are one day's, in order of entry."""
    first, end = (legs["entry"].search_sorted(entry, side) for side in ("left", "right"))
    return tuple(map(Leg, *(legs[name][first:end].to_list() for name in ("ledger", "account", "amount"))))


def _coded(
    postings: Postings, legs: pl.DataFrame, ledgers: Ledgers, entries: _Numbers, contracts: _Numbers, first_day: int
) -> pl.DataFrame:
    """The legs as one-sided lines of our journal. What is not ours becomes the account OTHER or the kind FOREIGN."""

    def code(column: str, codes: Mapping[str, int], default: int) -> pl.Expr:
        if column not in postings.given:
            return pl.lit(default, pl.Int32)
        found = legs[column].drop_nulls().unique()
        values = pl.Series([codes.get(name, default) for name in found], dtype=pl.Int32)
        return pl.col(column).replace_strict(found, values, default=default, return_dtype=pl.Int32)

    numbers = {name: number for number, name in enumerate(ledgers)}
    # A table cannot say what its custom entries were allowed, and it may open with any balances.
    kinds = {name: number for number, name in enumerate(KIND_NAMES)} | {"custom": FOREIGN}
    known = accounts_known(postings)
    by_sector = {
        sector: code(
            "account", {name: known[each, name].value for each, name in known if each == sector}, Account.OTHER.value
        )
        for sector in SECTOR_NAMES
    }
    legs = legs.with_columns(
        **{f"account {sector}": codes for sector, codes in by_sector.items()},
        ledger=code("ledger", numbers, NONE),
        counterparty=code("counterparty", numbers, NONE),
        kind=code("kind", kinds, FOREIGN),
    )
    ledger, counterparty, kind = pl.col("ledger"), pl.col("counterparty"), pl.col("kind")
    account = pl.coalesce(
        pl.when(ledger.is_between(of.start, of.stop, "left")).then(f"account {name}")
        for name, of in zip(SECTOR_NAMES, map(ledgers.of, SECTORS), strict=True)
    )

    if "contract" in postings.given:
        contract = contracts.coded("contract")
    else:  # Each pair of banks stands in for a contract.
        borrows = account.is_in([each.value for each in BORROWER_ACCOUNTS])
        pair = pl.when(borrows).then(ledger * 2**15 + counterparty).otherwise(counterparty * 2**15 + ledger)
        contract = pl.when(counterparty != NONE).then(pair).fill_null(NONE)
    return legs.select(
        "amount",
        "ledger",
        "counterparty",
        entry=entries.coded("entry"),
        day=0,
        noticed=0,  # With no due dates, a contract's notices count as one that has run.
        due=0,
        cause=entries.coded("cause") if "cause" in postings.given else NONE,
        kind=pl.when(kind == Kind.OPENING.value, pl.col("day") == first_day).then(FOREIGN).otherwise(kind),
        contract=contract,
        debit=account,
        credit=Account.NONE.value,
    )
