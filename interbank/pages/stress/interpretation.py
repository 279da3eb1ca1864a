"""A stress test's tables, and the judgements on them that its sentences, grids and pictures share."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from math import inf
from typing import Any, Literal

import polars as pl

from analytics.statistics import effects
from analytics.statistics.intervals import t_quantile
from interbank.experiments.stress.plan import Plan, Scenario, rank_label
from interbank.experiments.stress.responses import KEY, NO_RESPONSE
from interbank.experiments.stress.results import Results, Stress
from interbank.experiments.stress.search import FAILS_ANYWAY, FAILS_AT_MILDEST
from interbank.inputs.config import bank_names
from interbank.pages.headlines import Headline
from interbank.pages.stress import shocks
from interbank.pages.stress.assumptions import assumptions
from interbank.runs.caveats import as_sentence, caveats, channels_off
from interbank.runs.start import planned_opening
from ledger.support.errors import InputError
from ledger.support.wording import counted, figure, money
from market.opening.balance_sheets import Opening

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
GLOSSARY = {
    "headroom": "A bank's headroom is how far it is from failing, as a share of its assets. It is the bank's own "
    "funds, or the cash that it could still raise if that is less. The table has its lowest in a run, as a median "
    "over seeds.",
    "capital gap": "The capital gap is the own funds that would restore a survivor's leverage ratio to the baseline's.",
    "extra funding": "Extra funding is the rise in the most that a bank owes the central bank, up to the day before "
    "it fails. For several banks, it is the rise in the peak of their total.",
}
INTERVALS = "Brackets hold 95% intervals."
BASIS_POINT, _LEAST_NUMBER = 1e-4, 0.01
WHAT_MATTERS = (
    "An effect is reported only if it is large enough to matter and clear of chance. Large enough is a basis point of "
    "assets for an amount, a basis point for a ratio or a rate, and 0.01 for the re-use rate. Clear of chance means "
    "that its interval excludes zero, even when widened to allow for the number of measures or banks that are tested. "
    "A failure always counts, and a loss of own funds need only be a basis point of the smallest bank's assets."
)
AMOUNT = Headline("", "amount")
COSTS = ("own_funds_lost", "capital_gap", "extra_funding")


class Interpretation:
    def __init__(self, plan: Plan, results: Results) -> None:
        self.plan = plan
        self.tables, self._paths, self.totals, self.spread, self.amounts, self.drift = results
        self.currency = plan.config.currency
        self.unit = self.currency or "Amount"
        self.has_responses = KEY in plan.keys
        self.compares_banks = any(key == "shocked" or key.endswith(".bank") for key in plan.keys)

    def money(self, units: float) -> str:
        return money(units, self.currency)

    def heading(self, key: str) -> str:
        return shocks.shock(key, self.plan.config).heading

    def label(self, row: Mapping[str, Any]) -> str:
        """A scenario in words, from a row that has its keys."""
        return shocks.label({key: row[key] for key in self.plan.keys if key in row}, self.plan.config)

    def told(self) -> str:
        """The scenario in focus, in words that can follow "with"."""
        keys = self.focus.keys
        hit = f"{shocks.bank(keys['shocked'])} hit" if "shocked" in keys else ""
        return " and ".join(filter(None, [hit, self.label({key: keys[key] for key in keys if key != "shocked"})]))

    def responses_in_words(self) -> Iterator[str]:
        of_the_crisis = len(self.plan.config.events)
        named = {
            each.keys[KEY]: each.config.events[of_the_crisis:] for each in self.plan.scenarios if self.has_responses
        }
        for name, events in named.items():
            if events:
                yield f'"{name}": {" ".join(event.in_words() for event in events)}'

    @cached_property
    def asks_about_rates(self) -> bool:
        """Whether the cost of funding is the main result, as it is when there are rates and no bank fails."""
        return bool((self.banks["extra_interest"] != 0).any()) and not self.harm["failures"]

    @cached_property
    def caveats(self) -> list[str]:
        config = self.focus.config
        opening = planned_opening(config, warn=False)
        said = [*caveats(config, opening), *map(as_sentence, self.plan.warnings)]
        said += filter(None, [self.drift, opening and self._debtor_not_tried(opening)])
        said += assumptions(config, any_fails=bool(self.tables.banks["failed_on"].count()))
        return list(dict.fromkeys([*said, *channels_off(config, self.plan.has_processes)]))

    def _debtor_not_tried(self, opening: Opening) -> str | None:
        """A warning if `each_bank`, which goes by size, has missed the bank that owes other banks most."""
        owed: Counter[int] = Counter()
        for _, borrower, cents in opening.term_loans:
            owed[borrower] += cents
        for debtor, cents in owed.most_common(1) if "shocked" in self.plan.keys else ():
            name = bank_names(self.focus.config)[debtor]
            if all(each.keys["shocked"] != name for each in self.plan.scenarios):
                return (
                    f"Only the largest banks were tried. The one that owes other banks most without collateral is "
                    f"{shocks.bank(name)}, with {self.money(cents / 100)}. To try it, name it in the event."
                )
        return None

    @cached_property
    def _assets(self) -> float:
        return float(self.banks["total_assets"].sum()) / self.banks["seed"].n_unique()

    def is_large(self, headline: Headline, change: float | None) -> bool:
        least = {"amount": BASIS_POINT * self._assets, "share": BASIS_POINT, "number": _LEAST_NUMBER}[headline.unit]
        return change is not None and change != 0 and abs(change) >= least

    def matters(self, headline: Headline, effect: Mapping[str, Any]) -> bool:
        """The rule in WHAT_MATTERS."""
        return self.is_large(headline, effect["mean"]) and self.is_clear(effect)

    def is_clear(self, effect: Mapping[str, Any]) -> bool:
        if effect["low"] is None:
            return False
        widening = t_quantile(self.harm["runs"], len(WATCHED)) / t_quantile(self.harm["runs"])
        return bool(abs(effect["mean"]) > widening * (effect["high"] - effect["mean"]))

    def cost_matters(self, row: Mapping[str, Any], name: str) -> bool:
        """Whether the cost `name`, in a row of `effects.harm`, is large enough and certain enough to report.

        Own funds are lost by entries that can be traced, so for those one seed is enough.
        """
        effect = {"mean": row[name], "low": row[f"{name}_low"], "high": row[f"{name}_high"]}
        if name != "own_funds_lost":
            return self.matters(AMOUNT, effect)
        # A loss that is nothing beside the whole market can be a fifth of one lender's own funds.
        large = abs(row[name]) > BASIS_POINT * float(self.banks["total_assets"].to_numpy().min())
        return large and bool(row["runs"] == 1 or row["failures"] or self.is_clear(effect))

    @cached_property
    def harmful(self) -> list[dict[str, Any]]:
        """The rows of the ranking in which the other banks are harmed."""
        return [
            row
            for row in self.tables.ranking.to_dicts()
            if row["failures"] or any(row[name] > 0 and self.cost_matters(row, name) for name in COSTS)
        ]

    @cached_property
    def by_scenario(self) -> pl.DataFrame:
        """The harm to all banks, in the order that the scenarios were given."""
        return effects.harm(self.totals.filter(among="all"), self.plan.keys)

    def banks_affected_in(self, name: str) -> pl.DataFrame:
        """Each `bank` for which this column matters, by the rule in WHAT_MATTERS, with its `mean`."""
        value, least = pl.col(name), BASIS_POINT * pl.col("total_assets")
        banks = self.banks.group_by("bank", maintain_order=True).agg(
            mean=value.mean(), error=value.std() / pl.len().sqrt(), least=least.mean(), always=(value > least).all()
        )
        width = float(t_quantile(self.harm["runs"], tests=len(banks) * len(COSTS)))
        size = pl.col("mean").abs()
        clear = (size > width * pl.col("error")).fill_null(False) | (pl.col("always") & (name == "own_funds_lost"))
        return banks.filter(clear, size >= pl.col("least")).select("bank", "mean")

    @cached_property
    def affected(self) -> set[str]:
        """The banks that are clearly harmed, or helped, as the `outcome` has it."""
        failing = self.banks.filter(pl.col("failed_on").is_null() != pl.col("baseline_failed_on").is_null())
        fate = failing.select("bank", mean=pl.when(effects.CAUSED_TO_FAIL).then(1.0).otherwise(-1.0))
        changes = pl.concat([fate, *map(self.banks_affected_in, COSTS)])
        wanted = {"harmed": pl.col("mean") > 0, "helped": pl.col("mean") < 0, "affected": pl.col("mean") != 0}
        return set(changes.filter(wanted[self.outcome])["bank"])

    @cached_property
    def loses_own_funds(self) -> bool:
        """Whether banks lose or gain enough own funds to report.

        What is small for the market may be large for one bank.
        """
        by_a_bank = len(self.banks_affected_in("own_funds_lost")) or self.harm["failures"]
        return bool(self.harm["own_funds_lost"] and (by_a_bank or self.cost_matters(self.harm, "own_funds_lost")))

    @cached_property
    def focus(self) -> Scenario:
        """The scenario that is told in full: of several, the one that does most harm to the banks it does not name.

        With responses, it is a crisis that has none.
        """
        worst = of_scenario(self.tables.ranking, {KEY: NO_RESPONSE} if self.has_responses else {}).row(0, named=True)
        return next(
            each for each in self.plan.scenarios if all(worst[key] == value for key, value in each.keys.items())
        )

    def paths_by_seed(self, *measures: str) -> Iterator[pl.DataFrame]:
        """These measures of the scenario in focus, one seed at a time. All of them at once might not fit in memory."""
        scenario = [each.keys for each in self.plan.scenarios].index(self.focus.keys)
        return (each.drop(self.plan.keys) for each in self._paths.by_seed(scenario, measures))

    def paths(self, measure: str, first_day: int) -> pl.DataFrame:
        return pl.concat(each.filter(pl.col("day") >= first_day) for each in self.paths_by_seed(measure))

    def wide_paths(self, *measures: str) -> pl.DataFrame:
        """The stressed runs of the focus, with a column a measure."""
        by_seed = self.paths_by_seed(*measures)
        return pl.concat(each.pivot("measure", index=["seed", "day"], values="stressed") for each in by_seed)

    @cached_property
    def effects_on_the_market(self) -> dict[str, tuple[str, dict[str, Any]]]:
        """The watched measures whose effect matters, each with the days on which it does and its effect then.

        An effect can be too brief to show in the mean over the whole run. It is then tested on the events' own days.
        """
        first = self.focus.first_day
        last = max(
            (event.last_change for event in self.focus.config.events if event.is_a_shock),
            default=self.focus.config.days,
        )
        paths = (each.filter(pl.col("day") <= last) for each in self.paths_by_seed(*WATCHED))
        brief = f"On day {first:,}" if first == last else f"From day {first:,} to day {last:,}"
        found = {}
        for when, summary in ((brief, effects.summary(paths, first)), ("", self.of_focus(self.tables.summary))):
            for row in summary.filter(pl.col("measure").is_in(WATCHED)).to_dicts():
                if self.matters(WATCHED[row["measure"]], row):
                    found[row["measure"]] = when, row
        return {measure: found[measure] for measure in WATCHED if measure in found}

    def of_focus(self, table: pl.DataFrame) -> pl.DataFrame:
        return of_scenario(table, self.focus.keys)

    @cached_property
    def banks(self) -> pl.DataFrame:
        """The table `banks` for the scenario in focus.

        Drawn banks go by their rank, since their names differ by seed.
        """
        banks = self.of_focus(self.tables.banks)
        if self.plan.config.bank_table:
            return banks
        return banks.with_columns(bank=pl.Series([rank_label(rank) for rank in banks["size_rank"]]))

    @cached_property
    def harm(self) -> dict[str, Any]:
        """The mean harm to all the banks together, in the scenario in focus."""
        return effects.harm(self.of_focus(self.totals).filter(among="all"), []).row(0, named=True)

    @cached_property
    def outcome(self) -> Literal["harmed", "helped", "affected"]:
        """What the events clearly do to the banks. "affected" is nothing, or some good and some harm."""
        harm = self.harm
        if harm["any_failure"] or (self.banks_affected_in("own_funds_lost")["mean"] > 0).any():
            return "harmed"
        costs = any((harm[f"{name}_low"] or 0) > 0 for name in COSTS)
        gains = any((harm[f"{name}_high"] or 0) < 0 for name in COSTS)
        return "affected" if costs == gains else "harmed" if costs else "helped"

    @cached_property
    def weakest_first(self) -> list[Scenario]:
        """The scenarios in the order of their median breaking points."""

        def distance(scenario: Scenario) -> float:
            found = self.mildest_first(of_scenario(self.tables.thresholds, scenario.keys))
            return found["distance"].fill_null(inf)[(len(found) - 1) // 2] if len(found) else inf

        return sorted(self.plan.scenarios, key=distance)

    def breaking_point(self, thresholds: pl.DataFrame, in_words: bool = False) -> str:
        """The median over seeds, with their range."""
        found, anyway = self.mildest_first(thresholds), (thresholds["status"] == FAILS_ANYWAY).sum()
        if found.is_empty():
            return "fails without this shock"
        least, median, most = (self._said(found.row(at, named=True)) for at in (0, (len(found) - 1) // 2, -1))
        if in_words:
            assert self.plan.search
            median = shocks.shock(self.plan.search.key, self.plan.config).phrase.format(median)
        notes = []
        if least != most:
            notes.append(f"{least} to {most} over seeds")
        if anyway:
            notes.append(f"fails without this shock in {counted(int(anyway), 'seed')}")
        return f"{median} ({'; '.join(notes)})" if notes else median

    def mildest_first(self, thresholds: pl.DataFrame) -> pl.DataFrame:
        """The seeds in the order of their breaking points.

        Those in which no bank fails come last, and those in which the bank fails anyway are left out.
        """
        assert self.plan.search
        found = thresholds.filter(pl.col("status") != FAILS_ANYWAY)
        distance = (pl.col("threshold") - self.plan.search.mildest).abs()
        return found.with_columns(distance=distance).sort("distance", nulls_last=True)

    def _said(self, row: Mapping[str, Any]) -> str:
        search = self.plan.search
        assert search
        searched = shocks.shock(search.key, self.plan.config)
        if row["status"] == FAILS_AT_MILDEST and search.mildest:
            return f"{searched.show(search.mildest)} or {'less' if search.mildest < search.harshest else 'more'}"
        if row["threshold"] is None:
            return f"{'over' if search.mildest < search.harshest else 'under'} {searched.show(search.harshest)}"
        return searched.show(row["threshold"]) if searched.is_share else figure(row["threshold"])


def interpretation_of(found: Stress) -> Interpretation:
    if not isinstance(result := getattr(found, "_interpretation", None), Interpretation):
        raise InputError(f"expected the result of interbank.stress, not a {type(found).__name__}")
    return result


def of_scenario(table: pl.DataFrame, keys: Mapping[str, Any]) -> pl.DataFrame:
    return table.filter(True, *(pl.col(key).eq_missing(value) for key, value in keys.items()))


def interval(headline: Headline, low: float | None, high: float | None, flip: bool = False) -> str:
    if low is None or high is None:
        return ""
    headline = headline._replace(currency=None)
    ends = [headline.show(end).replace("%", "").replace("-", "−") for end in ((-high, -low) if flip else (low, high))]
    return "" if ends[0] == ends[1] else f" ({ends[0]} to {ends[1]})"
