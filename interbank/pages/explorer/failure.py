"""Why a bank failed, as the table `failures` has it, and then the entries of its last day."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from analytics.accounts import tracing
from interbank.pages.explorer.parts import Asked, Cell, Link, Table, money, named, numbered, paged
from interbank.pages.explorer.site import Site
from interbank.pages.what_happened import why_it_failed
from ledger.accounts import Account, shown_sign
from ledger.entries import NONE


def account_of_a_failure(site: Site, asked: Asked, failure: dict[str, Any]) -> Iterator[Table]:
    ledger = site.journal.ledgers.index(failure["bank"])
    is_illiquid = failure["reason"] == "illiquid"
    rows = [["cash that it lacked" if is_illiquid else "own funds that it lacked", money(failure["shortfall"])]]
    for name, cents in failure.items():
        if name.startswith(("lost_by_", "paid_by_")) and cents:
            rows.append([name.replace("_", " "), money(cents)])
    yield Table(f"{failure['bank']} failed: {why_it_failed(failure)}", ["", ">amount"], rows, wide=False)

    def cells(cost: dict[str, Any]) -> list[Cell]:
        because_of = "" if cost["by"] == NONE else named(site, asked, cost["by"], failure["day"])
        return [cost["channel"].replace("_", " "), because_of, money(cost["cents"])]

    if len(costs := site.failure_costs.filter(ledger=ledger)):
        title = f"The {'cash' if is_illiquid else 'own funds'} that it had lost"
        yield paged(asked, "costs", title, ["through", "because of", ">lost"], costs, cells, wide=False)
    yield _last_day(site, asked, failure, ledger, Account.CASH if is_illiquid else Account.GAINS_AND_LOSSES)


def _last_day(site: Site, asked: Asked, failure: dict[str, Any], ledger: int, account: Account) -> Table:
    day, name = failure["day"], account.name.lower()
    moves = tracing.account_history(site.journal, ledger, account, day, day).filter(pl.col("entry") < failure["entry"])
    moves = moves.group_by(run=pl.col("kind").cast(pl.String).rle_id(), maintain_order=True).agg(
        pl.first("entry", "kind"), pl.sum("amount"), pl.last("balance"), count=pl.n_unique("entry")
    )

    def cells(move: dict[str, Any]) -> list[Cell]:
        link = asked.to(f"/entry/{move['entry']}")
        amounts = [money(shown_sign(account) * move[column], link) for column in ("amount", "balance")]
        many = Link(f"{move['kind']}, {move['count']:,} entries", asked.to(f"/ledger/{ledger}/{name}", day=day))
        return [numbered(asked, "entry", move["entry"]), many if move["count"] > 1 else move["kind"], *amounts]

    return paged(asked, "why", f"Its {name} that day", [">entry", "kind", ">change", ">balance"], moves, cells)
