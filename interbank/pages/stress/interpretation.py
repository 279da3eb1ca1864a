"""A stress test's tables, and the judgements on them that its sentences, grids and pictures share."""

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import Any, Literal

import polars as pl

from analytics.numbers import counted, figure
from analytics.statistics import effects
from interbank.experiments.stress.plan import Plan, Scenario, rank_label
from interbank.experiments.stress.results import Results
from interbank.experiments.stress.search import FAILS_ANYWAY, FAILS_AT_MILDEST
from interbank.pages.headlines import Headline
from interbank.pages.wording import setting

# Chosen beforehand: among forty measures, two would pass for effects by chance.
WATCHED = {
    "central_bank_funding": Headline("Central bank funding", "amount"),
    "repos": Headline("Repo borrowing", "amount"),
    "unsecured_borrowing": Headline("Unsecured borrowing", "amount"),
    "repo_rate": Headline("The repo rate", "share"),
    "price": Headline("The price of bonds", "share"),
    "reuse_rate": Headline("The re-use rate", "number"),
    "mean_leverage_ratio": Headline("The mean leverage ratio", "share"),
}
INTERVALS = (
    "The capital gap is the own funds that would restore a survivor's leverage ratio to the baseline's. Extra funding "
    "is the rise in the peak of what is owed to the central bank; for several banks, in the peak of their total. "
    "Brackets hold 95% intervals; in a long table, one in twenty misses zero by chance."
)
AMOUNT = Headline("", "amount")
COSTS = ("own_funds_lost", "capital_gap", "extra_funding")


class Interpretation:
    def __init__(self, plan: Plan, results: Results) -> None:
        self.plan = plan
        self.tables, self.totals, self.errors, self.drift = results

    @cached_property
    def focus(self) -> Scenario:
        """The scenario that is told in full: of several, the one that does most harm to the banks it does not name."""
        worst = self.tables.ranking.row(0, named=True)
        return next(
            each for each in self.plan.scenarios if all(worst[key] == value for key, value in each.keys.items())
        )

    def of_focus(self, table: pl.DataFrame) -> pl.DataFrame:
        return of_scenario(table, self.focus.keys)

    @cached_property
    def banks(self) -> pl.DataFrame:
        """Those of the focus. Drawn banks go by their rank, since their names mean nothing from seed to seed."""
        banks = self.of_focus(self.tables.banks)
        if self.plan.config.bank_table:
            return banks
        return banks.with_columns(bank=pl.Series([rank_label(rank) for rank in banks["size_rank"]]))

    @cached_property
    def harm(self) -> dict[str, Any]:
        """To all the banks together."""
        return effects.harm(self.of_focus(self.totals).filter(among="all"), []).row(0, named=True)

    @cached_property
    def outcome(self) -> Literal["harmed", "helped", "affected"]:
        """What the events clearly do to the banks. "affected" is nothing, or some good and some harm."""
        harm = self.harm
        if harm["any_failure"] or (self.banks["own_funds_lost"] > 0).any():
            return "harmed"
        costs = any((harm[f"{name}_low"] or 0) > 0 for name in COSTS)
        gains = any((harm[f"{name}_high"] or 0) < 0 for name in COSTS)
        return "affected" if costs == gains else "harmed" if costs else "helped"

    def weakest(self) -> Scenario:
        """The one whose median breaking point is mildest."""

        def distance(scenario: Scenario) -> float:
            found = self._mildest_first(of_scenario(self.tables.thresholds, scenario.keys))
            return found["distance"].fill_null(inf)[(len(found) - 1) // 2] if len(found) else inf

        return min([self.focus, *self.plan.scenarios], key=distance)

    def breaking_point(self, thresholds: pl.DataFrame) -> str:
        """The median over seeds, with their range."""
        found, anyway = self._mildest_first(thresholds), (thresholds["status"] == FAILS_ANYWAY).sum()
        if found.is_empty():
            return "fails without this shock"
        least, median, most = (self._said(found.row(at, named=True)) for at in (0, (len(found) - 1) // 2, -1))
        spread = [f"{least} to {most} over seeds"] * (least != most)
        notes = "; ".join(spread + [f"fails without this shock in {counted(int(anyway), 'seed')}"] * bool(anyway))
        return f"{median} ({notes})" if notes else median

    def _mildest_first(self, thresholds: pl.DataFrame) -> pl.DataFrame:
        """Seeds in which no bank fails come last. Those in which the bank fails anyway have no place."""
        assert self.plan.search
        found = thresholds.filter(pl.col("status") != FAILS_ANYWAY)
        distance = (pl.col("threshold") - self.plan.search.mildest).abs()
        return found.with_columns(distance=distance).sort("distance", nulls_last=True)

    def _said(self, row: Mapping[str, Any]) -> str:
        search = self.plan.search
        assert search
        if row["status"] == FAILS_AT_MILDEST:
            return f"at or {'under' if search.mildest < search.harshest else 'over'} {setting(search.mildest)}"
        return f"beyond {setting(search.harshest)}" if row["threshold"] is None else figure(row["threshold"])


def of_scenario(table: pl.DataFrame, keys: Mapping[str, Any]) -> pl.DataFrame:
    return table.filter(True, *(pl.col(key).eq_missing(value) for key, value in keys.items()))


def is_visible(headline: Headline, effect: Mapping[str, Any]) -> bool:
    """An effect can be sure and yet too small to write down."""
    return headline.show(abs(effect["peak"] or 0)).removesuffix("%") != "0"


def is_clear(effect: Mapping[str, Any]) -> bool:
    return effect["low"] is not None and (effect["low"] > 0 or effect["high"] < 0)


def interval(headline: Headline, low: float | None, high: float | None, flip: bool = False) -> str:
    if low is None or high is None:
        return ""
    ends = [headline.show(end).replace("%", "").replace("-", "−") for end in ((-high, -low) if flip else (low, high))]
    return "" if ends[0] == ends[1] else f" ({ends[0]} to {ends[1]})"
