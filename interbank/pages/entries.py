"""Entries as an accountant reads them, and a cascade as a tree."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import polars as pl

from analytics.accounts import tracing
from analytics.accounts.postings import postings
from analytics.tables import Tables
from interbank.pages.entry_in_a_line import Legs, in_a_line, is_a_payout
from ledger.accounts import accounts_of, shown_sign
from ledger.entries import KIND_NAMES, Kind, format_cents
from ledger.store.journal import Journal
from ledger.support.errors import InputError
from ledger.support.spelling import find_name, nearest

_REASONS = {
    "illiquid": "failed because it could not pay. It lacked {} in cash.",
    "insolvent": "failed because it was insolvent. Its losses came to {} more than its own funds.",
    "event": "failed because an event named it. Its losses came to {} more than its own funds.",
}
PAYOUT = "There is no loss to share: the own funds that are left go to the shareholders, as a deposit."


def matching(
    journal: Journal, days: tuple[int, int], bank: str | None, kind: str | None, contract: int | None
) -> Iterator[str]:
    """The entries that meet these filters. A bank's are the legs on its ledger and those that name it."""
    tests = [pl.lit(True)]
    if bank is not None:
        number = journal.ledgers.index(find_name(bank, journal.ledgers))
        tests.append((pl.col("ledger") == number) | (pl.col("counterparty") == number))
    if kind is not None:
        if kind not in KIND_NAMES:
            raise InputError(f"no kind of entry is called {kind!r}. {nearest(kind, KIND_NAMES)}")
        tests.append(pl.col("kind") == KIND_NAMES.index(kind))
    batches = (
        journal.lines_by_segment(*days) if contract is None else [tracing.contract_lines(journal, contract, *days)]
    )
    for lines in batches:
        for legs in _entries(journal, lines.filter(tests)):
            yield from _entry(legs)


def _entries(journal: Journal, lines: pl.DataFrame) -> Iterator[Legs]:
    due = dict(
        lines.filter(pl.col("kind").is_in([Kind.NOTICE.value, Kind.LENDER_NOTICE.value])).select("entry", "due").rows()
    )
    rows = postings(lines.lazy(), journal.ledgers).collect().iter_rows(named=True)
    for entry, group in groupby(rows, itemgetter("entry")):
        legs = list(group)
        legs[0]["due"] = due.get(entry)
        yield legs


def _entry(legs: Legs) -> Iterator[str]:
    first = legs[0]
    cause = f", set off by entry {first['cause']}" if first["cause"] else ""
    due = f", due on day {first['due']}" if first["due"] is not None else ""
    yield f"Entry {first['entry']}, day {first['day']}: {first['kind']}{due}{cause}"
    if is_a_payout(first):
        yield f"  {PAYOUT}"
    width = max(len(leg["ledger"]) for leg in legs)
    for leg in legs:
        debit, credit = sides(leg["amount"])
        side = "Dr" if debit else "Cr"
        yield f"  {leg['ledger']:{width}}  {side} {leg['account']:21}{debit:>19}{credit:>19}{_contract(leg)}".rstrip()
    yield ""


def sides(cents: int) -> tuple[str, str]:
    """The amount as it stands under debit and under credit. A reversal is negative, so its sign gives its side."""
    return (format_cents(cents), "") if cents >= 0 else ("", format_cents(-cents))


def _contract(leg: dict[str, Any]) -> str:
    return f"  contract {leg['contract']} with {leg['counterparty']}" if leg["contract"] else ""


def account(journal: Journal, days: tuple[int, int], bank: str, name: str) -> Iterator[str]:
    """One account, with its running balance, which is positive as on a balance sheet."""
    ledger = find_name(bank, journal.ledgers)
    kept = accounts_of(journal.ledgers.sector_of(journal.ledgers.number[ledger]))
    if name not in kept:
        raise InputError(f"{ledger} has no account {name!r}. {nearest(name, kept)}")
    number, sign = journal.ledgers.index(ledger), shown_sign(kept[name])
    opening = int(journal.balances(days[0] - 1)[kept[name], number])
    yield f"{ledger}, {name}"
    yield f"{'Day':>7} {'Entry':>9}  {'Kind':21}{'Debit':>22}{'Credit':>22}{'Balance':>24}"
    yield f"{'':19}{'brought forward':65}{format_cents(sign * opening):>24}"
    for leg in tracing.account_history(journal, number, kept[name], *days).iter_rows(named=True):
        debit, credit = sides(leg["amount"])
        balance = format_cents(sign * leg["balance"])
        yield f"{leg['day']:7} {leg['entry']:9}  {leg['kind']:21}{debit:>22}{credit:>22}{balance:>24}{_contract(leg)}"


def with_consequences(journal: Journal, entry: int) -> Iterator[str]:
    lines = tracing.entry_lines(journal, entry)
    [root] = _entries(journal, lines)
    yield from _entry(root)
    if lines["kind"][0] == Kind.DEFAULT:
        for bank, reason, cents in (
            Tables(journal, keep=True)
            .failures_in_cents.filter(entry=entry)
            .select("bank", "reason", "shortfall")
            .rows()
        ):
            yield f"{bank} {_REASONS[reason].format(format_cents(cents))}\n"
    if lines["kind"][0] == Kind.DEFAULT and (cascade := tracing.cascade_of_failures(journal, lines)):
        yield from ("It is part of this cascade of failures:", *_tree(journal, cascade), "")
    steps = list(tracing.set_off_by(journal, lines))
    yield "It set off:" if steps else "It set off nothing."
    yield from _tree(journal, steps)


def _tree(journal: Journal, steps: Sequence[tracing.Step]) -> Iterator[str]:
    for legs, lineage in described(journal, steps):
        indent = "".join("   " if last else "│  " for last in lineage[:-1])
        branch = "".join("└─ " if last else "├─ " for last in lineage[-1:])
        yield f"{indent}{branch}entry {legs[0]['entry']}, day {legs[0]['day']}, {in_a_line(legs)}"


def described(journal: Journal, steps: Sequence[tracing.Step]) -> Iterator[tuple[Legs, tuple[bool, ...]]]:
    if steps:
        lines = pl.concat(step.lines for step in steps)
        yield from zip(_entries(journal, lines), (step.lineage for step in steps), strict=True)
