"""The whole market on a day: its banks and its network."""

from collections.abc import Iterator

import polars as pl

from analytics.accounts.postings import KINDS, named
from analytics.banks.tables import ratios_and_cents
from interbank.inputs.config import banks_and_funds
from interbank.pages.explorer.books import ITS_LOANS, balance_sheet, cushion_cell
from interbank.pages.explorer.frames import ITS_ENTRY, amounts, paged
from interbank.pages.explorer.parts import Asked, Cell, Link, Table, View
from interbank.pages.own_code import every_event
from interbank.pages.what_happened import failures_in_words, why_it_failed
from interbank.runs.run import config_of
from ledger.accounts import CENTRAL_BANK, ECONOMY, Sector
from ledger.entries import WHOLE
from ledger.support.wording import basis_points, percent


def system(asked: Asked) -> View:
    site, day = asked.site, asked.day
    lead: list[Cell] = [f"{banks_and_funds(config_of(site.run))}. Click a chart to choose a day. Also: "]
    lead += [asked.named(CENTRAL_BANK, day), ", ", asked.named(ECONOMY, day), "."]
    if (prices := site.journal.terms["price"]).n_unique() > 1:
        lead.append(f" Bonds are at {percent(prices[day] / WHOLE, 4)} of face value.")
    totals = site.balances(day)[:, site.ledgers.banks].sum(axis=1)
    sheet = balance_sheet(asked, "All banks", totals, Sector.BANKS, "/banks")
    tables = [*_what_happened(asked), sheet, _kinds(asked), _banks(asked)]
    if site.ledgers.has_funds:
        lead.append(f" Long yields have moved by {basis_points(site.journal.terms['yield_change'][day] / WHOLE)}.")
        tables.insert(-1, _funds(asked))
    return View(f"The market on day {day:,}", tables, lead, day=day, chart=asked.to("/chart"), finds_banks=True)


def _what_happened(asked: Asked) -> Iterator[Table]:
    site = asked.site

    def to_its_day(text: str, day: int) -> Cell:
        return Link(text, asked.here(day=day)) if day <= site.journal.last_day else text

    if len(failures := site.tables.failures_in_cents):
        reasons, eve = pl.Series(map(why_it_failed, failures.to_dicts())), (pl.col("day") - 1).clip(0)
        rows = failures.with_columns(amounts("shortfall"), reason=reasons, eve=eve)
        note = failures_in_words(site.run.failures(), site.tables.banks, config_of(site.run).currency)
        yield paged(
            asked,
            "failures",
            "Failures",
            rows,
            "day bank reason shortfall entry",
            note,
            wide=False,
            day=lambda row: to_its_day(f"{row['day']:,}", row["day"]),
            bank="/ledger/{bank}?day={eve}",
            shortfall=ITS_ENTRY,
        )
    if events := every_event(site.run):
        rows = pl.DataFrame({"day": [each.first_day for each in events], "event": [each.in_words() for each in events]})
        yield paged(
            asked, "events", "Events", rows, "event", event=lambda row: to_its_day(row["event"], row["day"]), wide=False
        )


def _kinds(asked: Asked) -> Table:
    lines = asked.site.journal.lines(asked.day, asked.day).group_by(named(pl.col("kind"), KINDS))
    counts = lines.agg(entries=pl.n_unique("entry"), first=pl.min("entry")).sort("first").collect()
    link = "/entries?day={day}&kind={kind}"
    return paged(asked, "kinds", "The day's entries", counts, "kind entries", wide=False, kind=link)


def _banks(asked: Asked) -> Table:
    site, sheet = asked.site, "/ledger/{bank}?day={day}"
    banks = ratios_and_cents(site.tables.close(asked.day), site.ledgers).sort("total_assets", descending=True)
    state = pl.when(pl.col("bank").is_in(site.failed_by(asked.day))).then(pl.lit("failed"))
    banks = banks.with_columns(amounts("total_assets", "own_funds"), state=state)
    return paged(asked, "banks", "Banks", banks, " ".join(banks.columns), total_assets=sheet, own_funds=sheet)


def _funds(asked: Asked) -> Table:
    held = "long_bonds debt equity sold capital_received"
    funds = asked.site.funds_on(asked.day).cast(dict.fromkeys(held.split(), pl.Decimal(38, 2)))
    return paged(asked, "funds", "Funds", funds, f"fund {held} cushion", cushion=cushion_cell)


def network(asked: Asked) -> View:
    day, links = asked.day, asked.site.links(asked.day)
    table = paged(asked, "page", "Links", links, "lender borrower owed contracts", owed=ITS_LOANS)
    lead = "Lenders in rows and borrowers in columns, the best linked first, so that a core gathers at the top left."
    lead += " Drag to zoom, and click a cell for its contracts."
    if links.is_empty():
        lead = "No bank owes another anything at this close."
    return View(f"The network on day {day:,}", [table], [lead], day=day, chart=asked.to("/chart/network", day=day))
