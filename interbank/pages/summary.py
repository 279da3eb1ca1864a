"""What `run` prints when it has finished."""

from collections.abc import Iterator
from itertools import starmap
from pathlib import Path

import polars as pl

from analytics.banks.cover import banks_run
from analytics.banks.minimums import is_ever_capped
from analytics.banks.ratios import aggregates
from interbank.inputs.config import all_events, banks_and_funds
from interbank.inputs.paths import quoted
from interbank.inputs.sources import made_up_notice
from interbank.pages.columns import aligned
from interbank.pages.headlines import HEADLINES, with_shares
from interbank.pages.own_code import what_it_did
from interbank.pages.what_happened import (
    SETTLED_DAYS,
    episodes,
    failures_in_words,
    funds_in_words,
    shortages_in_words,
    why_it_failed,
)
from interbank.runs.run import Run, config_of, tables_of
from ledger.entries import WHOLE, Kind
from ledger.store.journal import Journal
from ledger.support.wording import counted, listed, percent

_SHOWN = 5


def summary(run: Run, folder: Path) -> Iterator[str]:
    config, tables = config_of(run), tables_of(run)
    yield f"Ran {banks_and_funds(config)} to day {run.last_day:,}, into {folder}. Every close passed the audit."
    yield from filter(None, [made_up_notice(config.bank_table, config.fund_table)])
    if config.fund_table:
        yield from ("", *funds_in_words(run))
    is_capped = is_ever_capped(tables.journal.terms, tables.journal.bank_terms)
    if all_events(config) or config.collateral_volatility or config.price_impact or is_capped:
        yield from _failures(run)
    if is_capped:
        yield from _flight(tables.journal)
        yield from shortages_in_words(run.breaches())
    if tables.journal.terms["pressure"].max():
        price, day = tables.journal.terms.select("price", "day").sort("price", "day").row(0)
        yield f"With fire sales, bonds fell to {percent(price / WHOLE)} of face value, on day {day:,}."
    if all_events(config):
        yield from _events(run)
    yield from what_it_did(run, _SHOWN)

    last = with_shares(aggregates(*tables.close(run.last_day))).row(0, named=True)
    yield "\nOn the last day (funding, liquidity and repos as shares of total assets):"
    yield from aligned(
        [
            [line.title, line._replace(currency=config.currency).show(last[name])]
            for name, line in HEADLINES.items()
            if last.get(name) is not None
        ]
    )
    path = quoted(folder)
    yield (
        f"\nNext:\n  interbank report {path} --out report.html\n  interbank audit {path}\n  interbank replay {path}\n"
        f'  interbank query {path} "SELECT day, reuse_rate, density_1 FROM daily ORDER BY day DESC LIMIT 5"'
    )


def _failures(run: Run) -> Iterator[str]:
    failures = run.failures()
    yield f"\n{failures_in_words(failures, len(run.banks), config_of(run).currency)}"
    for row in failures.head(_SHOWN).to_dicts():
        yield f"  Day {row['day']:,}: {row['bank']} ({why_it_failed(row)}), entry {row['entry']}"
    if len(failures) > _SHOWN:
        yield f"  and {len(failures) - _SHOWN:,} more"


def _flight(journal: Journal) -> Iterator[str]:
    fled = banks_run(journal.lines().filter(kind=Kind.DEPOSITOR_FLIGHT.value)).collect()
    if names := [journal.ledgers[bank] for bank in fled["ledger"].unique(maintain_order=True)]:
        yield f"Depositors fled from {counted(len(names), 'bank')}: {listed(names)}."


def _events(run: Run) -> Iterator[str]:
    told = list(episodes(all_events(config_of(run)), pl.concat(starmap(aggregates, tables_of(run).closes()))))
    for episode in told[:_SHOWN]:
        yield from ("", *episode.sentences[:_SHOWN])
        if len(episode.sentences) > _SHOWN:
            yield "..."
        yield from aligned([episode.header, *episode.rows])
    if len(told) > _SHOWN:
        yield f"\nThe report tells {len(told) - _SHOWN:,} more."
    yield f"\nBefore and after are means over up to {SETTLED_DAYS} days. The extreme is the furthest from before."
    yield "This is one seed, and figures move by chance too. `interbank stress` compares many with a control."
