"""Entries as an accountant reads them, and a cascade as a tree."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import polars as pl

from analytics.postings import postings
from interbank.inputs.advice import suggestion
from interbank.runs.run import known_ledger
from ledger.entries import KIND_NAMES, Kind, format_cents
from ledger.errors import InputError
from ledger.store.journal import Journal

Legs = list[dict[str, Any]]


def matching(
    journal: Journal, days: tuple[int, int], bank: str | None, kind: str | None, contract: int | None
) -> Iterator[str]:
    """With a bank, the legs on its ledger and those that name it as counterparty."""
    tests = [pl.lit(True)]
    if bank is not None:
        number = journal.ledgers.index(known_ledger(bank, journal.ledgers))
        tests.append((pl.col("ledger") == number) | (pl.col("counterparty") == number))
    if kind is not None:
        if kind not in KIND_NAMES:
            raise InputError(f"no kind of entry is called {kind!r}. {suggestion(kind, KIND_NAMES)}")
        tests.append(pl.col("kind") == KIND_NAMES.index(kind))
    for lines in journal.lines_by_segment(*days):
        if contract is not None:
            lines = lines.filter(pl.col("entry").is_in(lines.filter(contract=contract)["entry"].implode()))
        for legs in _entries(journal, lines.filter(tests)):
            yield from _entry(legs)


def _entries(journal: Journal, lines: pl.DataFrame) -> Iterator[Legs]:
    due = dict(lines.filter(kind=Kind.NOTICE.value).select("entry", "due").rows())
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
    width = max(len(leg["ledger"]) for leg in legs)
    for leg in legs:
        # A reversal is stored as a negative amount, so its side comes from its sign.
        debit, credit = (format_cents(abs(leg["amount"])) * side for side in (leg["amount"] >= 0, leg["amount"] < 0))
        contract = f"  contract {leg['contract']} with {leg['counterparty']}" if leg["contract"] else ""
        side = "Dr" if debit else "Cr"
        yield f"  {leg['ledger']:{width}}  {side} {leg['account']:21}{debit:>19}{credit:>19}{contract}".rstrip()
    yield ""


def with_consequences(journal: Journal, entry: int) -> Iterator[str]:
    lines = journal.lines().filter(entry=entry).collect()
    if lines.is_empty():
        raise InputError(f"the run has no entry {entry}")
    [root] = _entries(journal, lines)
    yield from _entry(root)

    # Whatever an entry sets off happens on its own day, or on the day that its notice falls due.
    last = min(root[0]["due"] or root[0]["day"], journal.last_day)
    later = journal.lines(root[0]["day"], last).filter(pl.col("cause").is_between(entry, "entry", "left")).collect()
    set_off = defaultdict(list)
    for legs in _entries(journal, later):
        set_off[legs[0]["cause"]].append(legs)
    if not set_off[entry]:
        yield "It set off nothing."
        return
    yield "It set off:"
    pending = [(legs, "", legs is set_off[entry][-1]) for legs in reversed(set_off[entry])]
    while pending:
        legs, indent, is_last = pending.pop()
        yield f"{indent}{'└─' if is_last else '├─'} {_in_a_line(legs)}"
        children = set_off[legs[0]["entry"]]
        pending += [(each, indent + ("   " if is_last else "│  "), each is children[-1]) for each in reversed(children)]


def _in_a_line(legs: Legs) -> str:
    first = legs[0]
    debts = [leg for leg in legs if leg["account"] in ("repos", "unsecured_borrowing")]
    if first["kind"] == "loop_netting" and debts:
        ring = " → ".join([*(leg["ledger"] for leg in debts), debts[0]["ledger"]])
        what = f"{format_cents(debts[0]['amount'])} netted round {ring}"
    elif debts and first["kind"] != "loss_sharing":
        what = f"{debts[0]['ledger']} repays {format_cents(debts[0]['amount'])} to {debts[0]['counterparty']}"
        what += f" (contract {debts[0]['contract']})"
    else:
        what = f"{first['ledger']}, {first['account']} {format_cents(first['amount'])}, and {len(legs) - 1} more legs"
    return f"entry {first['entry']}, day {first['day']}, {first['kind']}: {what}"
