"""Why a bank failed, as the table `failures` has it, and then the entries of its last day."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from analytics.accounts import tracing
from analytics.accounts.postings import named
from interbank.pages.explorer.frames import ITS_ENTRY, amounts, paged
from interbank.pages.explorer.parts import Asked, Cell, Link, Table, money
from interbank.pages.what_happened import why_it_failed
from ledger.accounts import Account, shown_sign
from ledger.store.segment import or_null


def account_of_a_failure(asked: Asked, failure: dict[str, Any]) -> Iterator[Table]:
    site = asked.site
    ledger = site.ledgers.index(failure["bank"])
    is_illiquid = failure["reason"] == "illiquid"
    rows = [["cash that it lacked" if is_illiquid else "own funds that it lacked", money(failure["shortfall"])]]
    for name, cents in failure.items():
        if name.startswith(("lost_by_", "paid_by_")) and cents:
            rows.append([name.replace("_", " "), money(cents)])
    yield Table(f"{failure['bank']} failed: {why_it_failed(failure)}", ["", ">amount"], rows, wide=False)
    if len(costs := site.failure_costs.filter(ledger=ledger)):
        title = f"The {'cash' if is_illiquid else 'own funds'} that it had lost"
        through, because_of = pl.col("channel").str.replace("_", " "), named(or_null("by"), site.names)
        costs = costs.select(through=through, because_of=because_of, lost=amounts("cents"), day=failure["day"])
        yield paged(asked, "costs", title, costs, "through because_of lost", wide=False)
    yield _last_day(asked, failure, ledger, Account.CASH if is_illiquid else Account.GAINS_AND_LOSSES)


def _last_day(asked: Asked, failure: dict[str, Any], ledger: int, account: Account) -> Table:
    day, name = failure["day"], account.name.lower()
    moves = tracing.account_history(asked.site.journal, ledger, account, day, day).filter(
        pl.col("entry") < failure["entry"]
    )
    moves = moves.group_by(run=pl.col("kind").cast(pl.String).rle_id(), maintain_order=True).agg(
        pl.first("entry", "kind"), pl.sum("amount"), pl.last("balance"), count=pl.n_unique("entry")
    )
    moves = moves.with_columns(
        change=amounts("amount") * shown_sign(account), balance=amounts("balance") * shown_sign(account)
    )

    def kind(move: dict[str, Any]) -> Cell:
        many = Link(f"{move['kind']}, {move['count']:,} entries", asked.to(f"/ledger/{ledger}/{name}", day=day))
        return many if move["count"] > 1 else str(move["kind"])

    title, columns = f"Its {name} that day", "entry kind change balance"
    return paged(asked, "why", title, moves, columns, kind=kind, change=ITS_ENTRY, balance=ITS_ENTRY)
