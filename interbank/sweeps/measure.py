"""One run of a sweep: posted and audited every day, keeping only the days that its measures need."""

from typing import Any

import numpy as np
import polars as pl

from analytics import cores, links, repos
from analytics.daily import DAYS_NEEDED, STATIONARY_DAYS, daily, stationary_values
from analytics.ratios import closes, total_assets
from analytics.sizes import gini, tail_exponent
from events.processes import run_days
from interbank.config.config import Config
from interbank.running import opened
from ledger.accounts import FIRST_BANK
from ledger.entries import NONE, Ints
from ledger.store.segment import Segment, lines_frame, net_movement, terms_frame
from market.state import Market

CORE_WINDOW = 50


def measure_run(config: Config) -> dict[str, Any]:
    first_day_kept = max(config.days + 1 - DAYS_NEEDED, 0)
    simulation = opened(config, first_day_kept)
    segments: list[Segment] = []
    carried = [_open_contracts(simulation.market)]

    def carry_forward(day: int) -> None:
        if day == first_day_kept - 1:
            carried.append(_open_contracts(simulation.market))

    simulation.recorder.on_segment, simulation.recorder.on_close = segments.append, carry_forward
    run_days(simulation, config.events)
    simulation.recorder.flush(simulation.market.books)

    lines = pl.concat(lines_frame(segment.lines) for segment in segments)
    terms = terms_frame(np.concatenate([segment.terms for segment in segments])[-STATIONARY_DAYS:])
    recent = repos.borrowings(lines.lazy()).collect()
    borrowed = pl.concat([carried[-1].cast(recent.schema), recent])
    contracts, closing = repos.lifetimes(borrowed), segments[-1].balances
    lines = lines.filter(pl.col("day") >= terms["day"][0])
    every_close = closes(closing - net_movement(lines, closing.shape[1]), lines, terms)
    table = daily(every_close, borrowed, contracts, config.banks)
    return stationary_values(table) | closing_measures(contracts, closing, config)


def closing_measures(contracts: pl.DataFrame, balances: Ints, config: Config) -> dict[str, Any]:
    """The measures that are taken on the last day, not averaged."""
    degrees = links.degrees(links.links(contracts, config.days, CORE_WINDOW), config.banks)
    structure = cores.from_degrees(degrees["undirected"], config.seed)
    sizes = total_assets(balances)[FIRST_BANK:]
    return {
        "core_size": len(structure.core),
        "core_p_value": structure.p_value,
        "gini": gini(sizes),
        "tail_exponent": tail_exponent(sizes),
    }


def _open_contracts(market: Market) -> pl.DataFrame:
    """As `borrowings` would list them, had each been opened for what is still owed."""
    contracts = market.contracts[market.contracts["cash"] > 0]
    fields = {
        "day": "opened",
        "contract": "number",
        "borrower": "borrower",
        "lender": "lender",
        "cash": "cash",
    }
    frame = pl.DataFrame({column: contracts[field].copy() for column, field in fields.items()})
    return frame.with_columns(entry=NONE, kind=NONE, secured=pl.Series(contracts["unsecured"] == 0)).select(
        "day", "entry", "kind", "contract", "borrower", "lender", "cash", "secured"
    )
