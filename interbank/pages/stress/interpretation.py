"""A stress test's tables, narrowed to the scenario that is told in full. Findings, tables and charts all start here."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from math import inf
from typing import Any

import polars as pl

from analytics.statistics import effects
from analytics.statistics.intervals import mean_interval
from analytics.statistics.judgements import Estimate, Judge
from interbank.experiments.stress.plan import Scenario, names_a_bank, rank_label
from interbank.experiments.stress.responses import KEY, NO_RESPONSE
from interbank.experiments.stress.results import Stress
from interbank.experiments.stress.search import FAILS_ANYWAY
from interbank.pages.headlines import Headline
from interbank.pages.stress import shocks
from ledger.support.errors import InputError

Keys = Mapping[str, Any]
# Chosen beforehand: among forty measures, two would pass for effects by chance.
WATCHED = {
    "central_bank_funding": Headline("Central bank funding", "amount"),
    "repos": Headline("Repo borrowing", "amount"),
    "unsecured_borrowing": Headline("Unsecured borrowing", "amount"),
    "loans": Headline("Lending to the economy", "amount"),
    "deposits": Headline("The stock of deposits", "amount"),
    "repo_rate": Headline("The repo rate", "share"),
    "price": Headline("The price of bonds", "share"),
    "reuse_rate": Headline("The re-use rate", "number"),
    "mean_leverage_ratio": Headline("The mean leverage ratio", "share"),
}


class Interpretation:
    def __init__(self, found: Stress) -> None:
        if not isinstance(found, Stress):
            raise InputError(f"expected the result of interbank.stress, not a {type(found).__name__}")
        self.tables, plan = found, found.plan
        self.plan = plan
        self.currency = plan.config.currency
        self.unit = self.currency or "Amount"
        self.has_funds = plan.config.fund_table is not None
        self.has_responses = KEY in plan.keys
        self.compares_banks = any(map(names_a_bank, plan.keys))

    def heading(self, key: str) -> str:
        return shocks.shock(key, self.plan.config).heading

    def keys_of(self, row: Keys) -> dict[str, Any]:
        return {key: row[key] for key in self.plan.keys if key in row}

    def label(self, row: Keys) -> str:
        """A scenario in words, from a row that has its keys."""
        return shocks.label(self.keys_of(row), self.plan.config)

    @cached_property
    def by_scenario(self) -> pl.DataFrame:
        """The harm to all banks, in the order that the scenarios were given."""
        return effects.harm(self.tables.by_seed["totals"].filter(among="all"), self.plan.keys)

    @cached_property
    def crises(self) -> pl.DataFrame:
        """The scenarios that have no response, by their harm to all banks, the worst first."""
        return self._without_responses(
            effects.ranking(self.tables.by_seed["totals"].filter(among="all"), self.plan.keys)
        )

    @cached_property
    def harmful_to_others(self) -> list[dict[str, Any]]:
        """Where banks are hit in turn, the rows of the ranking in which the others are harmed."""
        if not self.compares_banks:
            return []
        rows = self._without_responses(self.tables.ranking).to_dicts()
        judge = Judge(self.banks_in(self.keys_of(rows[0])), len(WATCHED))
        return [row for row in rows if judge.does_harm(row)]

    def _without_responses(self, table: pl.DataFrame) -> pl.DataFrame:
        return of_scenario(table, {KEY: NO_RESPONSE} if self.has_responses else {})

    @cached_property
    def focus(self) -> Scenario:
        """The scenario that is told in full, which is the worst."""
        worst = self.harmful_to_others[0] if self.harmful_to_others else self.crises.row(0, named=True)
        return next(each for each in self.plan.scenarios if each.keys == self.keys_of(worst))

    def of_focus(self, table: pl.DataFrame) -> pl.DataFrame:
        return of_scenario(table, self.focus.keys)

    def banks_in(self, keys: Keys) -> pl.DataFrame:
        """The table `banks` for one scenario. Drawn banks go by their rank, since their names differ by seed."""
        banks = of_scenario(self.tables.banks, keys)
        if self.plan.config.bank_table:
            return banks
        return banks.with_columns(bank=pl.Series([rank_label(rank) for rank in banks["size_rank"]]))

    @cached_property
    def banks(self) -> pl.DataFrame:
        return self.banks_in(self.focus.keys)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.banks, len(WATCHED))

    @cached_property
    def harm(self) -> dict[str, Any]:
        """The mean harm to all the banks together."""
        return self.of_focus(self.by_scenario).row(0, named=True)

    @cached_property
    def channels_on(self) -> set[str]:
        return set(self.of_focus(self.tables.by_seed["channels_on"])["channel"])

    def amounts(self, side: str, keys: Keys | None = None) -> dict[str, Estimate]:
        """The items of one side of the losses that are not zero.

        The insurer is one of those who bear them, and the depositors' item is what it leaves them with.
        """
        amounts = of_scenario(self.tables.by_seed["amounts"], self.focus.keys if keys is None else keys)
        seeds = amounts.filter(side=side).pivot("item", index="seed", values="cents").drop("seed")
        if side == "borne":
            insured = amounts.filter(item="paid_by_insurer")["cents"]
            seeds = seeds.with_columns(pl.col("depositors") - insured).insert_column(1, insured.alias("insurer"))
        means = mean_interval(seeds.unpivot().with_columns(pl.col("value") / 100), ["variable"], "value")
        return {row["variable"]: Estimate.of(row) for row in means.to_dicts() if row["mean"]}

    @cached_property
    def has_losses(self) -> bool:
        """Whether shareholders or creditors lose or gain enough to report, if only those of one bank."""
        if self.amounts("borne").keys() - {"shareholders"}:
            return True
        by_a_bank = len(self.judge.banks_affected_in("own_funds_lost")) or self.harm["failures"]
        return bool(self.harm["own_funds_lost"] and (by_a_bank or self.judge.cost_matters(self.harm, "own_funds_lost")))

    def paths_by_seed(self, *measures: str) -> Iterator[pl.DataFrame]:
        """These measures, one seed at a time. All of them at once might not fit in memory."""
        scenario = [each.keys for each in self.plan.scenarios].index(self.focus.keys)
        return (each.drop(self.plan.keys) for each in self.tables.stored_paths.by_seed(scenario, measures))

    def paths(self, measure: str, first_day: int) -> pl.DataFrame:
        return pl.concat(each.filter(pl.col("day") >= first_day) for each in self.paths_by_seed(measure))

    def wide_paths(self, *measures: str) -> pl.DataFrame:
        """The stressed runs, with a column a measure."""
        by_seed = self.paths_by_seed(*measures)
        return pl.concat(each.pivot("measure", index=["seed", "day"], values="stressed") for each in by_seed)

    @cached_property
    def effects_on_the_market(self) -> dict[str, dict[str, Any]]:
        """The rows of a summary for the watched measures whose effect matters, with the `days` that they cover.

        An effect can be too brief to show in the mean over the whole run. It is then tested on the events' own days.
        """
        first, config = self.focus.first_day, self.focus.config
        last = max((event.last_change for event in config.events if event.is_a_shock), default=config.days)
        found = {}
        for end in dict.fromkeys([last, config.days]):
            summary = effects.summary(self._watched_until(end), first)
            for_its_size = effects.summary(map(_over_assets, self._watched_until(end)), first)
            for row, relative in zip(summary.to_dicts(), for_its_size.to_dicts(), strict=True):
                is_large = row["measure"] in WATCHED and self.judge.is_large(WATCHED[row["measure"]].unit, row["mean"])
                if is_large and self.judge.is_clear(Estimate.of(relative)):
                    found[row["measure"]] = row | {"days": (first, end)}
        return {measure: found[measure] for measure in WATCHED if measure in found}

    def _watched_until(self, day: int) -> Iterator[pl.DataFrame]:
        return (each.filter(pl.col("day") <= day) for each in self.paths_by_seed(*WATCHED, "total_assets"))

    def thresholds(self, keys: Keys) -> pl.DataFrame:
        """A scenario's seeds in the order of their breaking points.

        Those in which no bank fails come last, and those in which the bank fails anyway are left out.
        """
        assert self.plan.search
        found = of_scenario(self.tables.thresholds, keys).filter(pl.col("status") != FAILS_ANYWAY)
        distance = (pl.col("threshold") - self.plan.search.mildest).abs()
        return found.with_columns(distance=distance).sort("distance", nulls_last=True)

    @cached_property
    def weakest_first(self) -> list[Scenario]:
        """The scenarios in the order of their median breaking points."""

        def distance(scenario: Scenario) -> float:
            found = self.thresholds(scenario.keys)
            return found["distance"].fill_null(inf)[(len(found) - 1) // 2] if len(found) else inf

        return sorted(self.plan.scenarios, key=distance)


def _over_assets(path: pl.DataFrame) -> pl.DataFrame:
    """One seed's amounts as shares of its assets. Drawn markets differ in size, which would hide a steady effect."""
    assets = pl.col("baseline").filter(measure="total_assets").mean()
    is_an_amount = pl.col("measure").is_in([name for name in WATCHED if WATCHED[name].unit == "amount"])
    return path.with_columns(pl.col("baseline", "stressed") / pl.when(is_an_amount).then(assets).otherwise(1))


def of_scenario(table: pl.DataFrame, keys: Keys) -> pl.DataFrame:
    return table.filter(True, *(pl.col(key).eq_missing(value) for key, value in keys.items()))
