"""One run of a sweep: posted and audited every day, keeping only the days that its measures need."""

from itertools import starmap
from typing import Any, NamedTuple

import polars as pl

from analytics import cores, links, repos
from analytics.daily import STATIONARY_DAYS, daily, stationary_values
from analytics.postings import failures
from analytics.ratios import aggregates, closes, total_assets
from analytics.sizes import gini, tail_exponent
from analytics.standards import Standards
from events.processes import run_days
from interbank.inputs.config import Config
from interbank.runs.start import opened
from ledger.accounts import FIRST_BANK
from ledger.entries import NONE, Ints, Kind
from ledger.store.segment import Segment, frame_of, lines_frame, net_movement
from market.state import Market


class Observed(NamedTuple):
    daily: pl.DataFrame
    borrowed: pl.DataFrame
    contracts: pl.DataFrame
    failures: pl.DataFrame
    assets: Ints  # By bank at the last close: zero if it has failed.


def measure_run(config: Config) -> dict[str, Any]:
    """The stationary values, and the measures that are taken on the last day."""
    observed = observe(config, first_day=max(config.days + 1 - STATIONARY_DAYS, 0))
    linked = links.links(observed.contracts, config.days, links.CORE_WINDOW)
    degrees = links.partners(linked, config.banks, observed.failures["ledger"])
    structure = cores.from_degrees(degrees, config.seed)
    return stationary_values(observed.daily) | {
        "core_size": len(structure.core) if len(degrees) else None,
        "core_p_value": structure.p_value if len(degrees) else None,
        "gini": gini(observed.assets),
        "tail_exponent": tail_exponent(observed.assets),
    }


def observe(config: Config, first_day: int = 0) -> Observed:
    """Simulate, and take the daily table from `first_day` on from each segment as it goes by."""
    first_day_kept = max(first_day - 2 * max(links.WINDOWS), 0)  # Jaccard looks two windows back.
    simulation = opened(config, first_day_kept)
    totals: list[pl.DataFrame] = []
    borrowed: list[pl.DataFrame] = []
    failed: list[pl.DataFrame] = []
    bank_terms: list[pl.DataFrame] = []

    def carry_forward(day: int) -> None:
        if day == first_day_kept - 1:
            borrowed.append(_open_contracts(simulation.market))
            gone = pl.Series("ledger", simulation.market.banks["failed"].nonzero()[0], pl.UInt16)
            failed.append(gone.to_frame().with_columns(day=pl.lit(day, pl.Int32)))

    def read(segment: Segment) -> None:
        lines = lines_frame(segment.lines)
        borrowed.append(repos.borrowings(lines.lazy()).collect())
        failed.append(failures(lines.lazy()).drop("entry").collect())
        bank_terms.append(frame_of(segment.bank_terms))
        if segment.last_day >= first_day:
            lines = lines[lines["day"].search_sorted(first_day, side="left") :]
            terms = frame_of(segment.terms).filter(pl.col("day") >= first_day)
            opening = segment.balances - net_movement(lines, len(simulation.recorder.ledgers))
            standards = Standards(config.banks, pl.concat(bank_terms), pl.concat(failed))
            totals.extend(starmap(aggregates, closes(opening, lines, terms, standards)))

    simulation.recorder.on_segment, simulation.recorder.on_close = read, carry_forward
    run_days(simulation, config.events)
    simulation.recorder.flush(simulation.market.books)
    debts = pl.concat(frame.cast(borrowed[-1].schema) for frame in borrowed)
    contracts = repos.lifetimes(debts)
    table = daily(pl.concat(totals), debts, contracts, config.banks)
    assets = total_assets(simulation.recorder.auditor.balances) * (simulation.market.banks["failed"] == 0)
    return Observed(table, debts, contracts, pl.concat(failed), assets[FIRST_BANK:])


def _open_contracts(market: Market) -> pl.DataFrame:
    """As `borrowings` would list them, had each been opened for what is still owed."""
    contracts = market.contracts[market.contracts["cash"] > 0]
    fields = {"day": "opened", "contract": "number", "borrower": "borrower", "lender": "lender", "cash": "cash"}
    frame = pl.DataFrame({column: contracts[field].copy() for column, field in fields.items()})
    return frame.with_columns(
        entry=NONE, kind=Kind.OPENING.value, secured=pl.Series(contracts["unsecured"] == 0)
    ).select("day", "entry", "kind", "contract", "borrower", "lender", "cash", "secured")
