"""One ledger's books on a day, and one account over time."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any

import numpy as np
import polars as pl

from analytics.banks.ratios import requirements
from analytics.network.collateral import pending_notices
from interbank.pages.balance_sheets import HEADINGS
from interbank.pages.explorer.frames import ITS_ENTRY, amounts, paged, with_sides
from interbank.pages.explorer.parts import Asked, Cell, Link, Table, View, money
from interbank.pages.what_happened import why_it_failed
from ledger.accounts import CHART, FIRST_BANK, Account, Section, Sector, accounts_of, shown_sign
from ledger.entries import WHOLE, Ints
from ledger.support.errors import InputError
from ledger.support.wording import basis_points

ITS_LOANS = "/loans/{lender}/{borrower}?day={day}"


def balance_sheet(asked: Asked, title: str, balances: Ints, sector: Sector, path: str) -> Table:
    """Each account links to its own page under `path`."""
    rows: list[list[Cell]] = []
    with_empty = bool(asked.query.get("empty"))
    for section, heading in HEADINGS.items():
        kept = [each for each in accounts_of(sector).values() if CHART[each].section == section]
        held = {each: shown_sign(each) * int(balances[each]) for each in kept if balances[each] or with_empty}
        for place, (account, cents) in enumerate(held.items()):
            name = account.name.lower()
            rows.append([heading if place == 0 else "", name, money(cents, asked.to(f"{path}/{name}", day=asked.day))])
        if section != Section.MEMO:
            rows.append(["" if held else heading, "total", money(sum(held.values()))])
    switch = Link(f"{'Hide' if with_empty else 'Show'} empty accounts", asked.here(empty=None if with_empty else 1))
    return Table(title, ["", "account", ">balance"], rows, pages=[switch], wide=False)


def ledger(asked: Asked) -> View:
    site, number, day = asked.site, asked.ledger(), asked.day
    name, sector = site.ledgers[number], site.ledgers.sector_of(number)
    tables = [balance_sheet(asked, "Balance sheet", site.balances(day)[:, number], sector, f"/ledger/{number}")]
    if sector == Sector.FUNDS:
        tables.append(_of_a_fund(asked, name))
        failures = site.tables.fund_failures.filter(ledger=number)
    elif sector == Sector.BANKS:
        tables += [_ratios(asked, number), *_cover(asked, number), *_loans(asked, number)]
        failures = site.tables.failures_in_cents.filter(bank=name)
    else:
        return View(f"{name} on day {day:,}", tables, day=day)
    lead: list[Cell] = []
    for row in failures.to_dicts():
        why = f" ({why_it_failed(row)})" if "reason" in row else ""
        lead = [f"It failed on day {row['day']:,}{why}, by entry ", asked.numbered("entry", row["entry"]), "."]
    return View(f"{name} on day {day:,}", tables, lead, day=day, chart=asked.to(f"/chart/{number}"))


def cushion_cell(row: Mapping[str, Any]) -> str:
    return "failed" if row["failed"] else "no debt" if row["cushion"] == inf else basis_points(row["cushion"])


def _of_a_fund(asked: Asked, name: str) -> Table:
    row = asked.site.funds_on(asked.day).filter(fund=name).row(0, named=True)
    rows: list[list[Cell]] = [
        ["lender", asked.named(row["lender"], asked.day) or "none"],
        ["cushion", cushion_cell(row)],
    ]
    rows += [[flow.replace("_", " "), money(round(100 * row[flow]))] for flow in ("sold", "capital_received")]
    return Table("That day", ["", ">"], rows, "Its cushion is the rise in yields that would wipe it out.", wide=False)


def _ratios(asked: Asked, bank: int) -> Table:
    rows = []
    for name, parts in requirements(*asked.site.tables.close(asked.day)).items():
        held, base, minimum = (each[0, bank - FIRST_BANK] for each in np.broadcast_arrays(*parts))
        rows.append([name.replace("_", " "), f"{held / base:.2%}" if base > 0 else "", f"{minimum / WHOLE:.2%}"])
    return Table("Ratios", ["", ">held", ">minimum"], rows, wide=False)


def _cover(asked: Asked, bank: int) -> Iterator[Table]:
    for row in asked.site.cover(bank).filter(pl.col("borrowing_capacity").is_finite(), day=asked.day).to_dicts():
        rows: list[list[Cell]] = [
            ["borrowing capacity", money(round(100 * row["borrowing_capacity"]))],
            ["uninsured deposits", money(round(100 * row["uninsured_deposits"]))],
            ["cover", f"{row['cover']:,.2f}" if row["uninsured_deposits"] else "no limit"],
        ]
        note = "Cover is its cash and what it could still borrow, over its uninsured deposits."
        yield Table("Against a run", ["", ">held"], rows, note, wide=False)


def _loans(asked: Asked, bank: int) -> Iterator[Table]:
    for side, other in (("borrower", "lender"), ("lender", "borrower")):
        links = asked.site.links(asked.day).filter(pl.col(side) == asked.site.ledgers[bank])
        yield paged(asked, f"{other}s", f"Its {other}s", links, f"{other} owed", wide=False, owed=ITS_LOANS)
    if len(funds := asked.site.funds_on(asked.day).filter(lender=asked.site.ledgers[bank])):
        owed = (pl.col("debt") - pl.col("owed_to_central_bank")).round(2).cast(pl.Decimal(38, 2))
        yield paged(
            asked, "funds", "The funds that it lends to", funds.with_columns(owed=owed), "fund owed", wide=False
        )
    pending = pending_notices(asked.site.journal, asked.day, bank).sort("due", "contract")
    notices = pending.with_columns(amount=amounts("cash")).collect()
    yield paged(asked, "notices", "Pending notices", notices, "due contract amount", wide=False, amount=ITS_ENTRY)


def _account(asked: Asked, sector: Sector) -> Account:
    kept = accounts_of(sector)
    if asked.values["account"] not in kept:
        raise InputError(f"no such account here. Choose from {', '.join(kept)}")
    return kept[asked.values["account"]]


def account(asked: Asked) -> View:
    number, day = asked.ledger(), asked.day
    code = _account(asked, asked.site.ledgers.sector_of(number))
    moves = asked.site.account_history(number, code).filter(pl.col("day") <= day).reverse()
    moves = with_sides(moves).with_columns(amounts("balance") * shown_sign(code))
    columns = "day entry kind counterparty contract debit credit balance"
    table = paged(asked, "page", "Newest first", moves, columns, balance=ITS_ENTRY)
    lead = ["An account of ", asked.named(number, day), ". The balance is positive as on a balance sheet."]
    return View(f"{code.name.lower()}, to day {day:,}", [table], lead, day=day)


def account_by_bank(asked: Asked) -> View:
    site, code, day = asked.site, _account(asked, Sector.BANKS), asked.day
    banks = pl.Series(site.ledgers[site.ledgers.banks], dtype=site.names)
    held = pl.DataFrame({"bank": banks, "balance": shown_sign(code) * site.balances(day)[code, site.ledgers.banks]})
    held = held.sort(-pl.col("balance").abs(), "bank").with_columns(
        amounts("balance"), account=pl.lit(code.name.lower())
    )
    table = paged(asked, "page", "By bank", held, "bank balance", balance="/ledger/{bank}/{account}?day={day}")
    return View(f"{code.name.lower()} on day {day:,}", [table], day=day)


def loans_between(asked: Asked) -> View:
    lender, borrower, day = asked.ledger("lender"), asked.ledger("borrower"), asked.day
    loans = asked.site.open_loans(day).filter(lender=lender, borrower=borrower).with_columns(amounts("owed"))
    lead: list[Cell] = ["What ", asked.named(borrower, day), " owes ", asked.named(lender, day), ". "]
    lead += [Link("The other way", asked.to(f"/loans/{borrower}/{lender}", day=day)), "."]
    table = paged(asked, "page", "Open contracts", loans, "contract opened owed", owed="/contract/{contract}")
    return View(f"Loans on day {day:,}", [table], lead, day=day)
