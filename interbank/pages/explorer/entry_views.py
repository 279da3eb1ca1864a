"""Entries: those of a day, one with its legs, those of a contract, and a cascade."""

from typing import Any

import polars as pl

from analytics.accounts import tracing
from analytics.accounts.postings import credited, touching
from analytics.network.repos import DEBTS
from interbank.pages.entries import PAYOUT, described, sides
from interbank.pages.entry_in_a_line import Legs, in_a_line, is_a_payout
from interbank.pages.explorer.parts import (
    PAGE_ROWS,
    Asked,
    Cell,
    Link,
    Table,
    View,
    money,
    named,
    numbered,
    page_of,
    paged,
)
from interbank.pages.explorer.site import Site
from ledger.accounts import Account, shown_sign
from ledger.entries import KIND_NAMES, NONE, Kind
from ledger.support.errors import InputError


def entries_of_a_day(site: Site, asked: Asked) -> View:
    day, kind = asked.day(site), asked.query.get("kind")
    if kind is not None and kind not in KIND_NAMES:
        raise InputError(f"no kind of entry is called {kind!r}")
    lines = (
        site.journal.lines(day, day)
        .filter(True if kind is None else pl.col("kind") == KIND_NAMES.index(kind))
        .collect()
    )
    numbers = lines["entry"].unique(maintain_order=True)
    start, pages = page_of(asked, "page", len(numbers))
    steps = [tracing.Step(lines.filter(entry=number), ()) for number in numbers[start : start + PAGE_ROWS]]
    rows = [[numbered(asked, "entry", legs[0]["entry"]), in_a_line(legs)] for legs, _ in described(site.journal, steps)]
    lead = [Link("All kinds", asked.here(kind=None, page=None))] if kind else []
    return View(f"Entries of day {day:,}", [Table(kind or "", [">entry", ""], rows, pages=pages)], lead, day=day)


def entry(site: Site, asked: Asked) -> View:
    lines = tracing.entry_lines(site.journal, asked.serial("entry"))
    first = lines.row(0, named=True)
    number, day = first["entry"], first["day"]
    lead: list[Cell] = ["On ", Link(f"day {day:,}", asked.to("/", day=day)), ". "]
    if first["cause"] != NONE:
        lead += ["Set off by entry ", numbered(asked, "entry", first["cause"]), ". "]
    if first["kind"] in tracing.CALLS_COLLATERAL:
        lead += [Link("See its cascade", asked.to(f"/cascade/{number}")), ". "]
    legs = tracing.legs(site.journal, lines)
    if is_a_payout(legs.row(0, named=True)):
        lead.append(f"{PAYOUT} ")
    if number > 1:
        lead += [Link("Previous", asked.to(f"/entry/{number - 1}")), " "]
    lead += [Link("Next", asked.to(f"/entry/{number + 1}"))]

    def cells(leg: dict[str, Any]) -> list[Cell]:
        account = Link(
            leg["account"], asked.to(f"/ledger/{site.journal.ledgers.index(leg['ledger'])}/{leg['account']}", day=day)
        )
        links = [named(site, asked, leg["counterparty"], day), numbered(asked, "contract", leg["contract"])]
        return [named(site, asked, leg["ledger"], day), account, *sides(leg["amount"]), *links]

    header = ["ledger", "account", ">debit", ">credit", "counterparty", ">contract"]
    columns = ["ledger", "account", "amount", "credited", "counterparty", "contract"]
    tables = [
        paged(asked, "legs", "Legs", header, legs.with_columns(credited=-pl.col("amount")), cells, columns=columns)
    ]
    for failure in (
        site.tables.failures_in_cents.filter(entry=number).to_dicts() if first["kind"] == Kind.DEFAULT else ()
    ):
        tables.insert(0, _last_hours(site, asked, failure))
        if cascade := tracing.cascade_of_failures(site.journal, lines):
            tables.insert(0, _failures_tree(site, asked, cascade))
    if steps := list(tracing.set_off_by(site.journal, lines)):
        tables.append(_tree(site, asked, "What it set off", steps))
    return View(f"Entry {number}: {KIND_NAMES[first['kind']]}", tables, lead)


def _last_hours(site: Site, asked: Asked, failure: dict[str, Any]) -> Table:
    """What moved the failed bank's cash, or its own funds, on its last day."""
    day, ledger = failure["day"], site.journal.ledgers.index(failure["bank"])
    account = Account.CASH if failure["reason"] == "illiquid" else Account.GAINS_AND_LOSSES
    moves = tracing.account_history(site.journal, ledger, account, day, day).filter(pl.col("entry") < failure["entry"])
    sign = shown_sign(account)
    moves = moves.group_by(run=pl.col("kind").cast(pl.String).rle_id(), maintain_order=True).agg(
        pl.first("entry", "kind"), pl.sum("amount"), pl.last("balance"), count=pl.n_unique("entry")
    )

    def cells(move: dict[str, Any]) -> list[Cell]:
        link = asked.to(f"/entry/{move['entry']}")
        amounts = [money(sign * move[name], link) for name in ("amount", "balance")]
        many = Link(
            f"{move['kind']}, {move['count']:,} entries", asked.to(f"/ledger/{ledger}/{account.name.lower()}", day=day)
        )
        return [numbered(asked, "entry", move["entry"]), many if move["count"] > 1 else move["kind"], *amounts]

    title = f"Why {failure['bank']} failed ({failure['reason']}): its {account.name.lower()} that day"
    return paged(asked, "why", title, [">entry", "kind", ">change", ">balance"], moves, cells)


def _failures_tree(site: Site, asked: Asked, steps: list[tracing.Step]) -> Table:
    start, pages = page_of(asked, "failures", len(steps))
    rows = [
        [numbered(asked, "entry", legs[0]["entry"]), f"{legs[0]['day']:,}", _indented(legs, lineage)]
        for legs, lineage in described(site.journal, steps[start : start + PAGE_ROWS])
    ]
    return Table("The cascade of failures that it is part of", [">entry", ">day", ""], rows, pages=pages)


def _indented(legs: Legs, lineage: tuple[bool, ...]) -> str:
    if not lineage:
        return in_a_line(legs)
    return "\u2003" * (len(lineage) - 1) + f"└ {in_a_line(legs)}"


def cascade(site: Site, asked: Asked) -> View:
    root = tracing.start_of_cascade(site.journal, tracing.entry_lines(site.journal, asked.serial("entry")))
    steps = [tracing.Step(root, ()), *tracing.set_off_by(site.journal, root)]
    lead = "A lender that has re-used collateral must call it back when its own repo closes, and so may its lender."
    return View(
        f"The cascade from entry {root['entry'][0]}, on day {root['day'][0]:,}", [_tree(site, asked, "", steps)], [lead]
    )


def _tree(site: Site, asked: Asked, title: str, steps: list[tracing.Step]) -> Table:
    start, pages = page_of(asked, "page", len(steps))
    shown = steps[start : start + PAGE_ROWS]
    short = {
        key: found
        for day in {step.lines["day"][0] for step in shown}
        for key, found in tracing.shortages(site.journal, day).items()
    }
    rows = []
    for legs, lineage in described(site.journal, shown):
        number, day = legs[0]["entry"], legs[0]["day"]
        row = [numbered(asked, "entry", number), _indented(legs, lineage)]
        if number in short:
            ledger, face = short[number]
            row += [
                named(site, asked, ledger, day),
                money(face, asked.to(f"/ledger/{ledger}/collateral_received", day=day)),
            ]
        rows.append([*row, "", ""][:4])
    return Table(title, [">entry", "", "left short", ">collateral short"], rows, pages=pages)


def contract(site: Site, asked: Asked) -> View:
    number = asked.serial("contract")
    lines = tracing.contract_lines(site.journal, number).filter(contract=min(number, 2**31 - 1))
    borrowed = lines.filter(touching(*DEBTS))
    if borrowed.is_empty():
        raise InputError(f"the run has no contract {number}")
    borrower, lender, opened = borrowed.select("ledger", "counterparty", "day").row(0)

    def moved(*accounts: Account) -> pl.Expr:
        return credited(*accounts).filter(touching(*accounts)).sum()

    held = {
        "owed": moved(*DEBTS),
        "under notice": moved(Account.NOTICES_GIVEN),
        "own collateral": -moved(Account.SECURITIES_ENCUMBERED),
        "re-used collateral": -moved(Account.COLLATERAL_REUSED),
    }
    life = (
        lines.group_by("entry", maintain_order=True)
        .agg(pl.first("day", "kind"), **held)
        .with_columns(pl.col(*held).cum_sum())
    )

    def cells(row: dict[str, int]) -> list[Cell]:
        amounts = [money(row[name], asked.to(f"/entry/{row['entry']}")) for name in held]
        return [f"{row['day']:,}", numbered(asked, "entry", row["entry"]), KIND_NAMES[row["kind"]], *amounts]

    table = paged(asked, "page", "Its life", [">day", ">entry", "kind", *(f">{name}" for name in held)], life, cells)
    lead = [named(site, asked, borrower, opened), " borrowed from ", named(site, asked, lender, opened)]
    return View(f"Contract {number}", [table], [*lead, ". Each row is as it stood after the entry."])
