"""Entries: those of a day, one with its legs, those of a contract, and a cascade."""

from typing import Any

import polars as pl

from analytics.accounts import tracing
from analytics.accounts.postings import credited, touching
from analytics.network.repos import DEBTS
from interbank.pages.entries import PAYOUT, described, sides
from interbank.pages.entry_in_a_line import Legs, in_a_line, is_a_payout
from interbank.pages.explorer.failure import account_of_a_failure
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
    with_sides,
)
from interbank.pages.explorer.site import Site
from ledger.accounts import Account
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
    if first["cause"] != NONE and first["kind"] != Kind.DEFAULT:
        lead += ["Set off by entry ", numbered(asked, "entry", first["cause"]), ". "]
    if first["kind"] in tracing.CALLS_COLLATERAL:
        lead += [Link("See its cascade", asked.to(f"/cascade/{number}")), ". "]
    legs = tracing.legs(site.journal, lines)
    if is_a_payout(legs.row(0, named=True)):
        lead.append(f"{PAYOUT} ")
    if number > 1:
        lead += [Link("Previous", asked.to(f"/entry/{number - 1}")), " "]
    if number < site.last_entry:
        lead += [Link("Next", asked.to(f"/entry/{number + 1}"))]

    def cells(leg: dict[str, Any]) -> list[Cell]:
        account = Link(
            leg["account"], asked.to(f"/ledger/{site.journal.ledgers.index(leg['ledger'])}/{leg['account']}", day=day)
        )
        links = [named(site, asked, leg["counterparty"], day), numbered(asked, "contract", leg["contract"])]
        return [named(site, asked, leg["ledger"], day), account, *sides(leg["amount"]), *links]

    header = ["ledger", "account", ">debit", ">credit", "counterparty", ">contract"]
    columns = ["ledger", "account", "debit", "credit", "counterparty", "contract"]
    tables = [paged(asked, "legs", "Legs", header, with_sides(legs), cells, columns=columns)]
    if first["kind"] == Kind.DEFAULT:
        for failure in site.tables.failures_in_cents.filter(entry=number).to_dicts():
            tables = [*account_of_a_failure(site, asked, failure), *tables]
    if steps := list(tracing.set_off_by(site.journal, lines)):
        tables.append(_tree(site, asked, "What it set off", steps))
    return View(f"Entry {number}: {KIND_NAMES[first['kind']]}", tables, lead)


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
