"""A stress test's tables, and the judgements on them that its sentences, grids and pictures share."""

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import Any, Literal

import polars as pl

from analytics.numbers import figure
from analytics.statistics import effects
from interbank.experiments.stress.plan import Plan, Scenario, rank_label
from interbank.experiments.stress.results import Stress
from interbank.pages.headlines import Headline
from interbank.pages.wording import setting

# Chosen beforehand: among forty measures, two would pass for effects by chance.
WATCHED = {
    "central_bank_funding": Headline("Central bank funding", "amount"),
    "repos": Headline("Repo borrowing", "amount"),
    "unsecured_borrowing": Headline("Unsecured borrowing", "amount"),
    "repo_rate": Headline("The repo rate", "share"),
    "reuse_rate": Headline("The re-use rate", "number"),
    "mean_leverage_ratio": Headline("The mean leverage ratio", "share"),
}
INTERVALS = (
    "The capital gap is the own funds that would restore a survivor's leverage ratio to the baseline's. Extra funding "
    "is from the central bank, at the highest close that the bank survived. Brackets hold 95% intervals; in a long "
    "table, one in twenty misses zero by chance."
)
AMOUNT = Headline("", "amount")
COSTS = ("own_funds_lost", "capital_gap", "extra_funding")


class Interpretation:
    def __init__(self, plan: Plan, tables: Stress, errors: list[str]) -> None:
        self.plan, self.tables, self.errors = plan, tables, errors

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
        return effects.harm(effects.by_seed(self.banks, []), []).row(0, named=True)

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
        assert self.plan.search
        mildest = self.plan.search.mildest

        def distance(scenario: Scenario) -> float:
            found = of_scenario(self.tables.thresholds, scenario.keys)["threshold"]
            return float((found - mildest).abs().fill_null(inf).sort()[(len(found) - 1) // 2]) if len(found) else inf

        return min([self.focus, *self.plan.scenarios], key=distance)

    def breaking_point(self, found: pl.DataFrame) -> str:
        """The median over seeds, with their range. A seed with no failure lies beyond the range searched."""
        assert self.plan.search
        beyond = f"beyond {setting(self.plan.search.harshest)}"
        falling = self.plan.search.harshest < self.plan.search.mildest
        values = found["threshold"].sort(descending=falling, nulls_last=True)
        least, median, most = (
            beyond if values[at] is None else figure(values[at]) for at in (0, (len(values) - 1) // 2, -1)
        )
        return median if least == most else f"{median} ({least} to {most} over seeds)"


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
