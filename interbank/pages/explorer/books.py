"""One ledger's books on a day, and one account over time."""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import Any

import polars as pl

from analytics.banks.tables import ratios_and_cents
from analytics.network.collateral import pending_notices
from interbank.pages.balance_sheets import HEADINGS
from interbank.pages.entries import sides
from interbank.pages.explorer.parts import (
    Asked,
    Cell,
    Link,
    Table,
    View,
    money,
    named,
    numbered,
    paged,
    with_names,
    with_sides,
)
from interbank.pages.explorer.site import Site
from interbank.pages.what_happened import why_it_failed
from interbank.runs.run import config_of
from ledger.accounts import CHART, FIRST_BANK, Account, Section, Sector, accounts_of, shown_sign
from ledger.entries import WHOLE, Ints
from ledger.support.errors import InputError
from ledger.support.wording import basis_points

_RATIOS = {"reserve_ratio": "reserve_ratio", "liquidity_ratio": "outflow_rate", "leverage_ratio": "min_leverage"}


def balance_sheet(asked: Asked, title: str, balances: Ints, sector: Sector, address: Callable[[str], str]) -> Table:
    rows: list[list[Cell]] = []
    with_empty = bool(asked.query.get("empty"))
    for section, heading in HEADINGS.items():
        kept = [each for each in accounts_of(sector).values() if CHART[each].section == section]
        amounts = {
            each.name.lower(): shown_sign(each) * int(balances[each]) for each in kept if balances[each] or with_empty
        }
        for place, (name, cents) in enumerate(amounts.items()):
            rows.append([heading if place == 0 else "", name, money(cents, address(name))])
        if section != Section.MEMO:
            rows.append(["" if amounts else heading, "total", money(sum(amounts.values()))])
    switch = Link(f"{'Hide' if with_empty else 'Show'} empty accounts", asked.here(empty=None if with_empty else 1))
    return Table(title, ["", "account", ">balance"], rows, pages=[switch], wide=False)


def ratio_cells(row: Mapping[str, Any]) -> list[Cell]:
    return ["" if row[name] is None else f"{row[name]:.2%}" for name in _RATIOS]


def ledger(site: Site, asked: Asked) -> View:
    number, day = asked.ledger(site), asked.day(site)
    name, sector = site.journal.ledgers[number], site.journal.ledgers.sector_of(number)
    sheet = balance_sheet(
        asked,
        "Balance sheet",
        site.balances(day)[:, number],
        sector,
        lambda account: asked.to(f"/ledger/{number}/{account}", day=day),
    )
    view = View(f"{name} on day {day:,}", [sheet], day=day)
    if sector == Sector.FUNDS:
        view.tables, view.chart = [sheet, _of_a_fund(site, asked, name, day)], asked.to(f"/chart/{number}")
        for _, failed_on, entry in site.tables.fund_failures.filter(ledger=number).rows():
            view.lead = [f"It failed on day {failed_on:,}, by entry ", numbered(asked, "entry", entry), "."]
    if sector == Sector.BANKS:
        view.tables = [
            sheet,
            _ratios(site, number, day),
            *_cover(site, number, day),
            *_counterparties(site, asked, number, day),
            _notices(site, asked, number, day),
        ]
        view.chart = asked.to(f"/chart/{number}")
        for row in site.tables.failures_in_cents.filter(bank=name).to_dicts():
            view.lead = [
                f"It failed on day {row['day']:,} ({why_it_failed(row)}), by entry ",
                numbered(asked, "entry", row["entry"]),
                ".",
            ]
    return view


def cushion_cell(row: Mapping[str, Any]) -> str:
    return "failed" if row["failed"] else "no debt" if row["cushion"] == inf else basis_points(row["cushion"])


def _of_a_fund(site: Site, asked: Asked, name: str, day: int) -> Table:
    row, listed = site.fund_days.filter(fund=name, day=day).row(0, named=True), config_of(site.run).fund_table
    assert listed
    dealer = listed.column("dealer")[listed.column("name").index(name)]
    lender = dealer if dealer and not site.has_failed(site.journal.ledgers.number[dealer], day) else "economy"
    rows: list[list[Cell]] = [["lender", named(site, asked, lender, day)], ["cushion", cushion_cell(row)]]
    rows += [[flow.replace("_", " "), money(round(100 * row[flow]))] for flow in ("sold", "capital_received")]
    return Table("That day", ["", ">"], rows, "Its cushion is the rise in yields that would wipe it out.", wide=False)


def _ratios(site: Site, bank: int, day: int) -> Table:
    _, terms = close = site.close(day)
    row = ratios_and_cents(close, site.journal.ledgers).row(bank - FIRST_BANK, named=True)
    minimums = (terms[key][0, min(bank - FIRST_BANK, terms[key].shape[1] - 1)] / WHOLE for key in _RATIOS.values())
    rows = [
        [name.replace("_", " "), cell, f"{least:.2%}"]
        for name, cell, least in zip(_RATIOS, ratio_cells(row), minimums, strict=True)
    ]
    return Table("Ratios", ["", ">held", ">minimum"], rows, wide=False)


def _cover(site: Site, bank: int, day: int) -> Iterator[Table]:
    for row in site.cover(bank).filter(pl.col("borrowing_capacity").is_finite(), day=day).to_dicts():
        rows: list[list[Cell]] = [
            ["borrowing capacity", money(round(100 * row["borrowing_capacity"]))],
            ["uninsured deposits", money(round(100 * row["uninsured_deposits"]))],
            ["cover", f"{row['cover']:,.2f}" if row["uninsured_deposits"] else "no limit"],
        ]
        note = "Cover is its cash and what it could still borrow, over its uninsured deposits."
        yield Table("Against a run", ["", ">held"], rows, note, wide=False)


def _counterparties(site: Site, asked: Asked, bank: int, day: int) -> Iterator[Table]:
    for side, other in (("borrower", "lender"), ("lender", "borrower")):
        links = site.open_loans(day).filter(pl.col(side) == bank).group_by("lender", "borrower").agg(pl.sum("owed"))

        def cells(row: dict[str, int], other: str = other) -> list[Cell]:
            loans = asked.to(f"/loans/{row['lender']}/{row['borrower']}", day=day)
            return [named(site, asked, row[other], day), money(row["owed"], loans)]

        links = with_names(site, links.sort("owed", other, descending=[True, False]), other)
        yield paged(
            asked,
            f"{other}s",
            f"Its {other}s",
            [other, ">owed"],
            links,
            cells,
            wide=False,
            columns=[f"{other}_name", "owed"],
        )


def _notices(site: Site, asked: Asked, bank: int, day: int) -> Table:
    pending = pending_notices(site.journal, day, bank).sort("due", "contract")

    def cells(row: dict[str, int]) -> list[Cell]:
        return [
            f"{row['due']:,}",
            numbered(asked, "contract", row["contract"]),
            money(row["cash"], asked.to(f"/entry/{row['entry']}")),
        ]

    return paged(
        asked,
        "notices",
        "Pending notices",
        [">due", ">contract", ">amount"],
        pending.collect(),
        cells,
        wide=False,
        columns=["due", "contract", "cash"],
    )


def _account(asked: Asked, sector: Sector) -> Account:
    kept = accounts_of(sector)
    if asked.values["account"] not in kept:
        raise InputError(f"no such account here. Choose from {', '.join(kept)}")
    return kept[asked.values["account"]]


def account(site: Site, asked: Asked) -> View:
    number, day = asked.ledger(site), asked.day(site)
    code = _account(asked, site.journal.ledgers.sector_of(number))
    moves = site.account_history(number, code).filter(pl.col("day") <= day).reverse()

    def cells(leg: dict[str, Any]) -> list[Cell]:
        links = [named(site, asked, leg["counterparty"], leg["day"]), numbered(asked, "contract", leg["contract"])]
        balance = money(leg["balance"], asked.to(f"/entry/{leg['entry']}"))
        return [
            f"{leg['day']:,}",
            numbered(asked, "entry", leg["entry"]),
            leg["kind"],
            *links,
            *sides(leg["amount"]),
            balance,
        ]

    header = [">day", ">entry", "kind", "counterparty", ">contract", ">debit", ">credit", ">balance"]
    columns = ["day", "entry", "kind", "counterparty", "contract", "debit", "credit", "balance"]
    moves = with_sides(moves).with_columns(pl.col("balance") * shown_sign(code))
    lead = ["An account of ", named(site, asked, number, day), ". The balance is positive as on a balance sheet."]
    return View(
        f"{code.name.lower()}, to day {day:,}",
        [paged(asked, "page", "Newest first", header, moves, cells, columns=columns)],
        lead,
        day=day,
    )


def account_by_bank(site: Site, asked: Asked) -> View:
    code, day = _account(asked, Sector.BANKS), asked.day(site)
    held = pl.DataFrame(
        {"cents": shown_sign(code) * site.balances(day)[code, site.journal.ledgers.banks]}
    ).with_row_index("bank", FIRST_BANK)

    def cells(row: dict[str, int]) -> list[Cell]:
        entries = asked.to(f"/ledger/{row['bank']}/{code.name.lower()}", day=day)
        return [named(site, asked, row["bank"], day), money(row["cents"], entries)]

    held = with_names(site, held.sort(-pl.col("cents").abs(), "bank"), "bank")
    table = paged(asked, "page", "By bank", ["bank", ">balance"], held, cells, columns=["bank_name", "cents"])
    return View(f"{code.name.lower()} on day {day:,}", [table], day=day)


def loans_between(site: Site, asked: Asked) -> View:
    lender, borrower, day = asked.ledger(site, "lender"), asked.ledger(site, "borrower"), asked.day(site)
    loans = site.open_loans(day).filter(lender=lender, borrower=borrower)

    def cells(row: dict[str, int]) -> list[Cell]:
        owed = money(row["owed"], asked.to(f"/contract/{row['contract']}"))
        return [numbered(asked, "contract", row["contract"]), f"{row['opened']:,}", owed]

    lead: list[Cell] = ["What ", named(site, asked, borrower, day), " owes ", named(site, asked, lender, day), ". "]
    lead += [Link("The other way", asked.to(f"/loans/{borrower}/{lender}", day=day)), "."]
    table = paged(
        asked,
        "page",
        "Open contracts",
        [">contract", ">opened", ">owed"],
        loans,
        cells,
        columns=["contract", "opened", "owed"],
    )
    return View(f"Loans on day {day:,}", [table], lead, day=day)
