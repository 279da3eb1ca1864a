"""Responses to a crisis: named lists of events, each added to the crisis and compared with it seed by seed."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from analytics.statistics import effects
from interbank.experiments.grid import Point
from interbank.inputs.config import Config, warnings_about, with_more_events
from ledger.support.errors import InputError, InputWarning

KEY, NO_RESPONSE = "response", "none"
MEASURES = (
    *("failures", "banks_saved", "total_loss", "loss_avoided", "paid_by_insurer"),
    *("peak_funding", "bonds_bought", "central_bank_loss"),
    *(*effects.OF_FUNDS, "funds_saved", "peak_facility"),
)
Responses = Mapping[str, Sequence[Any]]


def with_responses(points: list[Point], responses: object) -> tuple[list[Point], list[str]]:
    """Each point with no response and then with each, and the warnings about the responses."""
    if not isinstance(responses, Mapping) or not responses:
        raise InputError(
            f'responses maps names to lists of events, like {{"Lend more": [Policy(...)]}}, not {responses!r}'
        )
    answered, said = [], []
    for point in points:
        answered.append(Point(point.values | {KEY: NO_RESPONSE}, point.config))
        of_the_crisis = warnings_about(point.config)
        for name, events in responses.items():
            answered.append(Point(point.values | {KEY: name}, _answered(point.config, name, events)))
            new = [text for text in warnings_about(answered[-1].config) if text not in of_the_crisis]
            said += [f'in the response "{name}", {text}' for text in new]
    for text in dict.fromkeys(said):
        warnings.warn(text, InputWarning, stacklevel=4)
    return answered, list(dict.fromkeys(said))


def _answered(crisis: Config, name: object, events: object) -> Config:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a response needs a name, and not {name!r}")
    if name.strip().lower() == NO_RESPONSE:
        raise InputError(f'"{NO_RESPONSE}" is the crisis with no response, which is always run. Choose another name')
    if not isinstance(events, list | tuple) or not events:
        raise InputError(f'the response "{name}" must be a list of one event or more, and not {events!r}')
    config = with_more_events(crisis, events, f'the response "{name}", ')
    if not all(event.is_a_shock for event in config.events[len(crisis.events) :]):
        raise InputError(f'the response "{name}" has a Reseed, but all must meet the same draws. Put it in the config')
    return config


def compared(keys: Sequence[str], seeds: pl.DataFrame) -> pl.DataFrame:
    """The table `responses`. `saves_most` counts the seeds in which one saves a bank or fund, and none saves more."""
    saved, crisis = pl.sum_horizontal("^(banks|funds)_saved$"), [*(key for key in keys if key != KEY), "seed"]
    best = seeds.with_columns(saves_most=(saved > 0) & (saved == saved.max().over(crisis)))
    wins = best.group_by(keys, maintain_order=True).agg(pl.col("saves_most").sum().cast(pl.Int64))
    return effects.means(seeds, keys, MEASURES).join(wins, on=keys, nulls_equal=True, maintain_order="left")


def by_seed(keys: Sequence[str], banks: pl.DataFrame, channels: pl.DataFrame, amounts: pl.DataFrame) -> pl.DataFrame:
    """The MEASURES of each response in each seed."""
    run, crisis = [*keys, "seed"], [*(key for key in keys if key != KEY), "seed"]

    def summed(*items: str) -> pl.Expr:
        return pl.col("cents").filter(pl.col("item").is_in(items)).sum() / 100

    def less_than_with_none(name: str) -> pl.Expr:
        return pl.col(name).filter(pl.col(KEY) == NO_RESPONSE).first().over(crisis) - pl.col(name)

    failed = banks.group_by(run, maintain_order=True).agg(failed=pl.col("failed_on").count().cast(pl.Int64))
    # Its last row has every channel that the run has.
    harm = channels.group_by(run).agg(pl.col(name).last() for name in MEASURES if name in channels)
    costs = amounts.group_by(run).agg(
        paid_by_insurer=summed("paid_by_insurer"),
        bonds_bought=summed("bonds_bought"),
        central_bank_loss=summed("central_bank", "lost_on_its_bonds"),
    )
    seeds = failed
    for table in (harm, costs):
        seeds = seeds.join(table, on=run, nulls_equal=True, maintain_order="left")
    if "failed_funds" in seeds:
        seeds = seeds.with_columns(funds_saved=less_than_with_none("failed_funds"))
    return seeds.with_columns(banks_saved=less_than_with_none("failed"), loss_avoided=less_than_with_none("total_loss"))
