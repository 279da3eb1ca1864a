"""From a number to the entries behind it: an account's, a contract's, and those that an entry set off."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import polars as pl

from analytics.accounts.postings import credited, postings, touching
from ledger.accounts import ACCOUNT_NAMES, Account
from ledger.entries import NONE, Kind
from ledger.store.journal import Journal
from ledger.support.errors import InputError

CALLS_COLLATERAL = (Kind.CALLBACK.value, Kind.LOOP_NETTING.value)
_IN_A_SPIRAL = (Kind.DELEVERAGING.value, Kind.FIRE_SALE.value, Kind.REVALUATION.value)


class Step(NamedTuple):
    """An entry in the tree of what another set off."""

    lines: pl.DataFrame
    lineage: tuple[bool, ...]  # For it and each entry above it: whether that is the last of its siblings.


def legs(journal: Journal, lines: pl.DataFrame) -> pl.DataFrame:
    return postings(lines.lazy(), journal.ledgers).collect()


def entry_lines(journal: Journal, entry: int) -> pl.DataFrame:
    lines = journal.lines().filter(entry=entry).collect() if 0 < entry < 2**31 else pl.DataFrame()
    if lines.is_empty():
        raise InputError(f"the run has no entry {entry}")
    return lines


def account_history(
    journal: Journal, ledger: int, account: Account, first: int = 0, last: int | None = None
) -> pl.DataFrame:
    """Each leg on one account over those days, with the `balance` after it, debit positive."""
    lines = journal.lines(first, last).filter(touching(account), ledger=ledger).collect()
    moves = legs(journal, lines).filter(account=ACCOUNT_NAMES[account])
    opening = int(journal.balances(first - 1)[account, ledger])
    return moves.drop("ledger", "account").with_columns(balance=opening + pl.col("amount").cum_sum())


def contract_lines(journal: Journal, contract: int, first: int = 0, last: int | None = None) -> pl.DataFrame:
    """Every line of the entries that touch a contract, from day `first` to day `last`."""
    numbers = journal.lines(first, last).filter(contract=min(contract, 2**31 - 1)).select("entry", "day").collect()
    if numbers.is_empty():
        return journal.lines().head(0).collect()
    lines = journal.lines(numbers["day"][0], numbers["day"][-1])
    return lines.filter(pl.col("entry").is_in(numbers["entry"].unique().implode())).collect()


def set_off_by(journal: Journal, root: pl.DataFrame, only_failures: bool = False) -> Iterator[Step]:
    """The entries that `root` set off, depth first. With `only_failures`, just the defaults and what led to them.

    Whatever an entry sets off happens on its own day, or on the day that its notice falls due. Only fire sales go on
    from one day to the next.
    """
    entry, day = root["entry"][0], root["day"][0]
    last = min(
        max(root["due"][0] if root["kind"][0] in (Kind.NOTICE, Kind.LENDER_NOTICE) else day, day), journal.last_day
    )
    if journal.terms["pressure"].max():
        spiral = journal.lines(day).filter(pl.col("kind").is_in(_IN_A_SPIRAL))
        days = set(spiral.filter(pl.col("cause") >= entry).select("day").unique().collect()["day"])
        last = next(each for each in count(last) if each + 1 not in days)
    # A cause that is not earlier, as a forged one may be, would lead round in a circle.
    later = journal.lines(day, last).filter(pl.col("cause").is_between(entry, "entry", "left")).collect()
    if only_failures:
        later = _leading_to_defaults(later)
    children: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    place = 0
    for number, cause, length in later.group_by("entry", maintain_order=True).agg(pl.first("cause"), pl.len()).rows():
        children[cause].append((number, place, length))
        place += length

    def below(number: int, lineage: tuple[bool, ...]) -> list[tuple[int, int, int, tuple[bool, ...]]]:
        return [(*child, (*lineage, child is children[number][-1])) for child in reversed(children[number])]

    pending = below(entry, ())
    while pending:
        number, place, length, lineage = pending.pop()
        yield Step(later[place : place + length], lineage)
        pending += below(number, lineage)


def _leading_to_defaults(lines: pl.DataFrame) -> pl.DataFrame:
    wanted: set[int] = set()
    for entry, kind, cause in lines.select("entry", "kind", "cause").unique().sort("entry", descending=True).rows():
        if kind == Kind.DEFAULT or entry in wanted:
            wanted |= {entry, cause}
    return lines.filter(pl.col("entry").is_in(wanted))


def cascade_of_failures(journal: Journal, default: pl.DataFrame) -> list[Step]:
    """The cascade of failures to which a default belongs, from the entry that began it to the last default.

    It is empty if this default has no cause, and caused no other.
    """
    root = default
    while NONE < root["cause"][0] < root["entry"][0]:
        root = entry_lines(journal, root["cause"][0])
    steps = list(set_off_by(journal, root, only_failures=True))
    return [Step(root, ()), *steps] if steps else []


def start_of_cascade(journal: Journal, lines: pl.DataFrame) -> pl.DataFrame:
    """The entry that first left a lender short, for a callback or a netting that followed."""
    day = lines["day"][0]
    today = journal.lines(day, day).filter(pl.col("entry") <= lines["entry"][0]).collect()
    while lines["kind"][0] in CALLS_COLLATERAL and NONE < lines["cause"][0] < lines["entry"][0]:
        cause = today.filter(entry=lines["cause"][0])
        if cause.is_empty():
            break
        lines = cause
    return lines


def shortages(journal: Journal, day: int) -> dict[int, tuple[int, int]]:
    """The day's entries that left a lender short of collateral, each with that ledger and the face value that it
    lacked.
    """
    account = Account.COLLATERAL_RECEIVED
    opening = pl.Series(journal.balances(day - 1)[account])
    moves = (
        journal.lines(day, day).filter(touching(account)).select("entry", "ledger", moved=-credited(account)).collect()
    )
    moves = moves.with_columns(held=opening.gather(moves["ledger"]) + pl.col("moved").cum_sum().over("ledger"))
    short = moves.filter(pl.col("moved") < 0, pl.col("held") < 0).select("entry", "ledger", -pl.col("held"))
    return {entry: (ledger, face) for entry, ledger, face in short.rows()}
