"""The explorer's figures, as plotly.js takes them."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from analytics.banks.ratios import RATIOS
from analytics.banks.tables import bank_history
from analytics.statistics.judgements import Unit
from interbank.pages.explorer.parts import Asked
from interbank.pages.explorer.site import Site
from interbank.pages.headlines import HEADLINES, Headline, with_shares
from interbank.pages.own_code import every_event
from ledger.accounts import Sector
from ledger.support.errors import InputError

Figure = dict[str, Any]
_BLUE, _GREY, _ALARM = "#0072B2", "#6b7280", "#b91c1c"
_OF_THE_SYSTEM = ("total_assets", "funding_share", "excess_liquidity_share", "repo_share", "reuse_rate", "repo_rate")


def _titled(unit: Unit, *names: str) -> dict[str, Headline]:
    return {name: Headline(name.replace("_", " ").capitalize(), unit) for name in names}


_OF_A_BANK = _titled("amount", "total_assets", "deposits", "central_bank_funding") | _titled("share", *RATIOS)
_OF_A_FUND = _titled("share", "cushion") | _titled("amount", "long_bonds", "debt", "equity", "sold", "capital_received")
_UNDER_A_CAP = _titled("amount", "borrowing_capacity") | _titled("number", "cover")
_MOST_MARKS = 200
_MOST_IN_A_MATRIX = 400


def system(asked: Asked) -> Figure:
    site = asked.site
    daily = with_shares(site.tables.daily)
    names = [name if daily[name].count() else "density_1" for name in _OF_THE_SYSTEM]
    panels = {name: HEADLINES[name] for name in names}
    if daily["price"].n_unique() > 1:
        panels["price"] = Headline("Price of bonds", "share")
    if site.ledgers.has_funds:
        panels = {
            "yield_change": Headline("Rise in long yields", "share"),
            "fund_sales": Headline("Funds' sales", "amount"),
        } | panels
    return _over_time(site, daily, panels, site.tables.failures)


def bank(asked: Asked) -> Figure:
    site = asked.site
    number = asked.ledger()
    if site.ledgers.sector_of(number) == Sector.FUNDS:
        days = site.fund_days.filter(fund=site.ledgers[number])
        days = days.with_columns(pl.when(pl.col("cushion").is_finite()).then("cushion"))
        return _over_time(site, days, _OF_A_FUND, site.tables.fund_failures.filter(ledger=number))
    if site.ledgers.sector_of(number) != Sector.BANKS:
        raise InputError("only a bank has ratios")
    failures = site.tables.failures.filter(ledger=number)
    days, panels = bank_history(site.journal, number, failures), dict(_OF_A_BANK)
    if len(cover := site.cover(number)):
        finite = (pl.when(pl.col(name).is_finite()).then(name) for name in _UNDER_A_CAP)
        days = days.join(
            cover.select(pl.col("day").cast(days.schema["day"]), *finite), "day", "left", maintain_order="left"
        )
        panels |= _UNDER_A_CAP
    return _over_time(site, days, panels, failures)


def _over_time(site: Site, daily: pl.DataFrame, panels: Mapping[str, Headline], failures: pl.DataFrame) -> Figure:
    """The data for a chart of these panels. The page lays them out, since only it knows its width."""
    marks = [
        {"start": event.first_day, "end": event.last_change, "text": event.name, "colour": _GREY}
        for event in every_event(site.run)[:_MOST_MARKS]
    ]
    for day, count in failures.group_by("day", maintain_order=True).len().head(_MOST_MARKS).rows():
        marks.append({"start": day, "end": day, "text": f"{count} failed", "colour": _ALARM})
    series = [
        {
            "title": line.title,
            "share": line.unit == "share",
            "y": daily[name].cast(pl.Float64).round_sig_figs(5).to_list(),
        }
        for name, line in panels.items()
    ]
    return {"series": series, "marks": marks, "colour": _BLUE}


def matrix(asked: Asked) -> Figure:
    site = asked.site
    links = site.open_loans(asked.day).group_by("lender", "borrower").agg(pl.sum("owed"))
    degrees = np.bincount(np.concatenate([links["lender"], links["borrower"]]), minlength=len(site.ledgers))
    order = np.argsort(-degrees, kind="stable")[: min(np.count_nonzero(degrees), _MOST_IN_A_MATRIX)].tolist()
    place = {ledger: index for index, ledger in enumerate(order)}
    return {
        "ledgers": order,
        "names": [html.escape(site.ledgers[ledger], quote=False) for ledger in order],  # plotly reads tags.
        "links": [
            [place[one], place[other], owed / 100]
            for one, other, owed in links.rows()
            if one in place and other in place
        ],
        "linked": int(np.count_nonzero(degrees)),
    }
