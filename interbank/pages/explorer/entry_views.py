"""Entries: those of a day, one with its legs, those of a contract, and a cascade."""

import polars as pl

from analytics.accounts import tracing
from analytics.accounts.postings import KINDS, credited, named, touching
from analytics.network.repos import DEBTS
from interbank.pages.entries import PAYOUT, described
from interbank.pages.entry_in_a_line import Legs, in_a_line, is_a_payout
from interbank.pages.explorer.failure import account_of_a_failure
from interbank.pages.explorer.frames import ITS_ENTRY, amounts, paged, with_sides
from interbank.pages.explorer.parts import PAGE_ROWS, Asked, Cell, Link, Table, View, money, page_of
from ledger.accounts import Account
from ledger.entries import KIND_NAMES, NONE, Kind
from ledger.support.errors import InputError


def entries_of_a_day(asked: Asked) -> View:
    day, kind = asked.day, asked.query.get("kind")
    if kind is not None and kind not in KIND_NAMES:
        raise InputError(f"no kind of entry is called {kind!r}")
    lines = (
        asked.site.journal.lines(day, day)
        .filter(True if kind is None else named(pl.col("kind"), KINDS) == kind)
        .collect()
    )
    numbers = lines["entry"].unique(maintain_order=True)
    start, pages = page_of(asked, "page", len(numbers))
    steps = [tracing.Step(lines.filter(entry=number), ()) for number in numbers[start : start + PAGE_ROWS]]
    rows = [
        [asked.numbered("entry", legs[0]["entry"]), in_a_line(legs)] for legs, _ in described(asked.site.journal, steps)
    ]
    lead = [Link("All kinds", asked.here(kind=None, page=None))] if kind else []
    return View(f"Entries of day {day:,}", [Table(kind or "", [">entry", ""], rows, pages=pages)], lead, day=day)


def entry(asked: Asked) -> View:
    site = asked.site
    lines = tracing.entry_lines(site.journal, asked.serial("entry"))
    first = lines.row(0, named=True)
    number, day = first["entry"], first["day"]
    lead: list[Cell] = ["On ", Link(f"day {day:,}", asked.to("/", day=day)), ". "]
    if first["cause"] != NONE and first["kind"] != Kind.DEFAULT:
        lead += ["Set off by entry ", asked.numbered("entry", first["cause"]), ". "]
    if first["kind"] in tracing.CALLS_COLLATERAL:
        lead += [Link("See its cascade", asked.to(f"/cascade/{number}")), ". "]
    legs = tracing.legs(site.journal, lines)
    if is_a_payout(legs.row(0, named=True)):
        lead.append(f"{PAYOUT} ")
    if number > 1:
        lead += [Link("Previous", asked.to(f"/entry/{number - 1}")), " "]
    if number < site.last_entry:
        lead += [Link("Next", asked.to(f"/entry/{number + 1}"))]
    columns, link = "ledger account debit credit counterparty contract", "/ledger/{ledger}/{account}?day={day}"
    tables = [paged(asked, "legs", "Legs", with_sides(legs), columns, account=link)]
    if first["kind"] == Kind.DEFAULT:
        for failure in site.tables.failures_in_cents.filter(entry=number).to_dicts():
            tables = [*account_of_a_failure(asked, failure), *tables]
    if steps := list(tracing.set_off_by(site.journal, lines)):
        tables.append(_tree(asked, "What it set off", steps))
    return View(f"Entry {number}: {KIND_NAMES[first['kind']]}", tables, lead)


def _indented(legs: Legs, lineage: tuple[bool, ...]) -> str:
    if not lineage:
        return in_a_line(legs)
    return "\u2003" * (len(lineage) - 1) + f"└ {in_a_line(legs)}"


def cascade(asked: Asked) -> View:
    site = asked.site
    root = tracing.start_of_cascade(site.journal, tracing.entry_lines(site.journal, asked.serial("entry")))
    steps = [tracing.Step(root, ()), *tracing.set_off_by(site.journal, root)]
    lead = "A lender that has re-used collateral must call it back when its own repo closes, and so may its lender."
    return View(
        f"The cascade from entry {root['entry'][0]}, on day {root['day'][0]:,}", [_tree(asked, "", steps)], [lead]
    )


def _tree(asked: Asked, title: str, steps: list[tracing.Step]) -> Table:
    start, pages = page_of(asked, "page", len(steps))
    shown = steps[start : start + PAGE_ROWS]
    short: dict[int, tuple[int, int]] = {}
    for day in {step.lines["day"][0] for step in shown}:
        short |= tracing.shortages(asked.site.journal, day)
    rows = []
    for legs, lineage in described(asked.site.journal, shown):
        number, day = legs[0]["entry"], legs[0]["day"]
        row = [asked.numbered("entry", number), _indented(legs, lineage)]
        if number in short:
            ledger, face = short[number]
            row += [asked.named(ledger, day), money(face, asked.to(f"/ledger/{ledger}/collateral_received", day=day))]
        rows.append([*row, "", ""][:4])
    return Table(title, [">entry", "", "left short", ">collateral short"], rows, pages=pages)


def contract(asked: Asked) -> View:
    number = asked.serial("contract")
    lines = tracing.contract_lines(asked.site.journal, number).filter(contract=min(number, 2**31 - 1))
    borrowed = lines.filter(touching(*DEBTS))
    if borrowed.is_empty():
        raise InputError(f"the run has no contract {number}")
    borrower, lender, opened = borrowed.select("ledger", "counterparty", "day").row(0)

    def moved(*accounts: Account) -> pl.Expr:
        return credited(*accounts).filter(touching(*accounts)).sum()

    held = {
        "owed": moved(*DEBTS),
        "under_notice": moved(Account.NOTICES_GIVEN),
        "own_collateral": -moved(Account.SECURITIES_ENCUMBERED),
        "re-used_collateral": -moved(Account.COLLATERAL_REUSED),
    }
    life = lines.group_by("entry", maintain_order=True).agg(pl.first("day", "kind"), **held)
    life = life.with_columns(amounts(*held).cum_sum(), named(pl.col("kind"), KINDS))
    links = dict.fromkeys(held, ITS_ENTRY)
    table = paged(asked, "page", "Its life", life, f"day entry kind {' '.join(held)}", "", True, **links)
    lead = [asked.named(borrower, opened), " borrowed from ", asked.named(lender, opened)]
    return View(f"Contract {number}", [table], [*lead, ". Each row is as it stood after the entry."])
