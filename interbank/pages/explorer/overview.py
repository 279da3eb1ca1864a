"""The whole market on a day: its banks and its network."""

from typing import Any

import polars as pl

from analytics.banks.tables import ratios_and_cents
from interbank.pages.explorer.books import balance_sheet, cushion_cell, ratio_cells
from interbank.pages.explorer.parts import Asked, Cell, Link, Table, View, money, named, numbered, paged, with_names
from interbank.pages.explorer.site import Site
from interbank.pages.own_code import every_event
from interbank.pages.what_happened import failures_in_words, why_it_failed
from interbank.runs.run import config_of
from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Sector
from ledger.entries import KIND_NAMES, WHOLE
from ledger.support.wording import basis_points, counted, percent


def system(site: Site, asked: Asked) -> View:
    day = asked.day(site)
    lead: list[Cell] = [f"{counted(site.tables.banks, 'bank')}. Click a chart to choose a day. Also: "]
    lead += [named(site, asked, CENTRAL_BANK, day), ", ", named(site, asked, ECONOMY, day), "."]
    if (prices := site.journal.terms["price"]).n_unique() > 1:
        lead.append(f" Bonds are at {percent(prices[day] / WHOLE, 4)} of face value.")
    totals = site.balances(day)[:, site.journal.ledgers.banks].sum(axis=1)
    sheet = balance_sheet(
        asked, "All banks", totals, Sector.BANKS, lambda account: asked.to(f"/banks/{account}", day=day)
    )
    tables = [*_what_happened(site, asked), sheet, _kinds(site, asked, day), _banks(site, asked, day)]
    if site.journal.ledgers.has_funds:
        lead.append(f" Long yields have moved by {basis_points(site.journal.terms['yield_change'][day] / WHOLE)}.")
        tables.insert(-1, _funds(site, asked, day))
    return View(f"The market on day {day:,}", tables, lead, day=day, chart=asked.to("/chart"), finds_banks=True)


def _what_happened(site: Site, asked: Asked) -> list[Table]:
    failures, events = site.tables.failures_in_cents, every_event(site.run)

    def failure(row: dict[str, int]) -> list[Cell]:
        bank = named(site, asked, row["bank"], max(row["day"] - 1, 0))
        day = Link(f"{row['day']:,}", asked.here(day=row["day"]))
        return [
            day,
            bank,
            str(row["reason"]),
            money(row["shortfall"], asked.to(f"/entry/{row['entry']}")),
            numbered(asked, "entry", row["entry"]),
        ]

    def event(row: dict[str, int]) -> list[Cell]:
        reached = row["day"] <= site.journal.last_day
        return [Link(str(row["text"]), asked.here(day=row["day"])) if reached else str(row["text"])]

    tables = []
    if len(failures):
        header = [">day", "bank", "reason", ">shortfall", ">entry"]
        columns = [name.removeprefix(">") for name in header]
        told = failures.with_columns(reason=pl.Series(map(why_it_failed, failures.to_dicts())))
        note = failures_in_words(site.run.failures(), site.tables.banks, config_of(site.run).currency)
        tables.append(paged(asked, "failures", "Failures", header, told, failure, note, wide=False, columns=columns))
    if events:
        told = pl.DataFrame({"day": [each.first_day for each in events], "text": [each.in_words() for each in events]})
        tables.append(paged(asked, "events", "Events", [], told, event, wide=False))
    return tables


def _kinds(site: Site, asked: Asked, day: int) -> Table:
    counts = (
        site.journal.lines(day, day)
        .group_by("kind")
        .agg(pl.col("entry").n_unique(), first=pl.min("entry"))
        .sort("first")
        .collect()
    )
    rows: list[list[Cell]] = [
        [Link(KIND_NAMES[kind], asked.to("/entries", day=day, kind=KIND_NAMES[kind])), f"{count:,}"]
        for kind, count, _ in counts.rows()
    ]
    return Table("The day's entries", ["kind", ">entries"], rows, wide=False)


def _banks(site: Site, asked: Asked, day: int) -> Table:
    banks = ratios_and_cents(site.close(day), site.journal.ledgers).with_row_index("ledger", FIRST_BANK)
    banks = banks.sort("total_assets", descending=True)
    states = ["failed" if site.has_failed(ledger, day) else "" for ledger in banks["ledger"]]
    banks = banks.with_columns(state=pl.Series(states))

    def cells(row: dict[str, int]) -> list[Cell]:
        sheet = asked.to(f"/ledger/{row['ledger']}", day=day)
        amounts = [money(row[name], sheet) for name in ("total_assets", "own_funds")]
        return [named(site, asked, row["ledger"], day), *amounts, *ratio_cells(row), str(row["state"])]

    header = ["bank", ">total assets", ">own funds", ">reserve ratio", ">liquidity ratio", ">leverage ratio", "state"]
    columns = ["bank", "total_assets", "own_funds", "reserve_ratio", "liquidity_ratio", "leverage_ratio", "state"]
    return paged(asked, "banks", "Banks", header, banks, cells, columns=columns)


def _funds(site: Site, asked: Asked, day: int) -> Table:
    columns = ["fund", "long_bonds", "debt", "equity", "sold", "capital_received", "cushion"]

    def cells(row: dict[str, Any]) -> list[Cell]:
        amounts = [money(round(100 * row[name])) for name in columns[1:-1]]
        return [named(site, asked, row["fund"], day), *amounts, cushion_cell(row)]

    header = ["fund", *(f">{name.replace('_', ' ')}" for name in columns[1:])]
    return paged(asked, "funds", "Funds", header, site.fund_days.filter(day=day), cells, columns=columns)


def network(site: Site, asked: Asked) -> View:
    day = asked.day(site)
    links = site.open_loans(day).group_by("lender", "borrower").agg(pl.sum("owed"), pl.len())
    links = links.sort("owed", "lender", "borrower", descending=[True, False, False])

    def cells(row: dict[str, int]) -> list[Cell]:
        loans = asked.to(f"/loans/{row['lender']}/{row['borrower']}", day=day)
        return [
            *(named(site, asked, row[side], day) for side in ("lender", "borrower")),
            money(row["owed"], loans),
            f"{row['len']:,}",
        ]

    header, columns = ["lender", "borrower", ">owed", ">contracts"], ["lender_name", "borrower_name", "owed", "len"]
    table = paged(asked, "page", "Links", header, with_names(site, links, "lender", "borrower"), cells, columns=columns)
    lead = "Lenders in rows and borrowers in columns, the best linked first, so that a core gathers at the top left."
    lead += " Drag to zoom, and click a cell for its contracts."
    if links.is_empty():
        lead = "No bank owes another anything at this close."
    return View(f"The network on day {day:,}", [table], [lead], day=day, chart=asked.to("/chart/network", day=day))
