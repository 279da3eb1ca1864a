"""What a stress test found, in sentences and small tables made from its figures."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import polars as pl

from analytics import effects
from analytics.intervals import mean_interval
from analytics.lift_off import NEEDED, lift_off
from analytics.numbers import amount, counted, figure, percent
from events.scenarios import Tightening
from interbank.experiments.stress.plan import Plan, Scenario, rank_label
from interbank.experiments.stress.results import Stress
from interbank.inputs.advice import guessed
from interbank.inputs.config import plain_settings
from interbank.pages.headlines import Headline
from interbank.pages.wording import in_words, listed, setting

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
_AMOUNT = Headline("", "amount")
_COSTS = ("own_funds_lost", "capital_gap", "extra_funding")


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]


class Answer:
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
        return table.filter(True, *(pl.col(key).eq_missing(value) for key, value in self.focus.keys.items()))

    @cached_property
    def banks(self) -> pl.DataFrame:
        """Those of the focus. Drawn banks go by their rank, since their names mean nothing from seed to seed."""
        banks = self.of_focus(self.tables.banks)
        if self.plan.config.bank_table:
            return banks
        return banks.with_columns(bank=pl.Series([rank_label(rank) for rank in banks["size_rank"]]))

    @cached_property
    def _harm(self) -> dict[str, Any]:
        """To all the banks together."""
        return effects.harm(effects.by_seed(self.banks, []), []).row(0, named=True)

    @cached_property
    def helps(self) -> bool:
        """Whether the events, like an easier rule, clearly do the banks good, and cost none of them own funds."""
        harm = self._harm
        if harm["runs"] < 2 or harm["any_failure"] or (self.banks["own_funds_lost"] > 0).any():
            return False
        return any(harm[f"{name}_high"] < 0 for name in _COSTS) and not any(harm[f"{name}_low"] > 0 for name in _COSTS)

    @property
    def most_affected(self) -> str:
        return f"The banks most {'helped' if self.helps else 'harmed'}"

    def scenario(self) -> list[str]:
        sentences = [in_words(event, self.focus.keys.get("shocked")) for event in self.focus.config.events]
        if (cap := self.focus.config.central_bank_haircut) is not None:
            sentences.append(f"The central bank lends against bonds, and against {percent(1 - cap)} of loans.")
        config = self.focus.config
        if config.bank_table and (guess := guessed(attrs.asdict(plain_settings(config)), config.bank_table)):
            sentences.append(guess[0].upper() + guess[1:])
        if len(self.plan.scenarios) > 1:
            count = len(self.plan.scenarios)
            sentences.append(f"Of the {count:,} scenarios, this one ({label(self.focus.keys)}) harms other banks most.")
        return sentences

    def findings(self) -> Iterator[str]:
        harm = self._harm
        yield self._failures(harm)
        yield from self._lift_off()
        if (self.banks["own_funds_lost"] != 0).any():
            yield self._losses(harm)
        if (self.banks["extra_interest"] != 0).any():
            cost = mean_interval(self.banks.group_by("seed").agg(pl.sum("extra_interest")), [], "extra_interest")
            mean, low, high = cost.select("mean", "low", "high").row(0)
            within = _interval(_AMOUNT, low, high, flip=mean < 0)
            yield f"Banks' net interest is {amount(abs(mean))} {'higher' if mean < 0 else 'lower'} in all{within}."
        unclear = []
        for row in self.of_focus(self.tables.summary).filter(pl.col("measure").is_in(WATCHED)).to_dicts():
            headline = WATCHED[row["measure"]]
            if not is_visible(headline, row):
                continue
            if is_clear(row):
                yield _effect(headline, row)
            else:
                unclear.append(headline.title.lower())
        if unclear and harm["runs"] > 1:
            yield f"Over the whole period, the effect on {listed(unclear)} cannot be told from chance."
        elif unclear:
            yield "One seed gives no interval, so no effect on the market can be told from chance."
        if self.plan.search:
            yield from self._threshold()

    def _failures(self, harm: Mapping[str, Any]) -> str:
        seeds, anyway = harm["runs"], self.banks["baseline_failed_on"].count()
        also = f" Without the events, {counted(anyway / seeds, 'bank')} fail on average." if anyway else ""
        if not harm["any_failure"]:
            bound = percent(harm["any_failure_high"], 2)
            return f"No bank fails because of the events in {counted(seeds, 'seed')}: a chance of under {bound}.{also}"
        others = self.banks.filter(effects.CAUSED_TO_FAIL, ~pl.col("targeted"))
        seeds_hit = counted(others["seed"].n_unique(), "seed")
        spread = f" Failure spreads to other banks in {seeds_hit}." if len(others) else " It spreads to no other bank."
        hits, banks = round(harm["any_failure"] * seeds), self.banks["bank"].n_unique()
        chance = f"{percent(harm['any_failure_low'], 2)} to {percent(harm['any_failure_high'], 2)}"
        return (
            f"Banks fail because of the events in {hits:,} of {counted(seeds, 'seed')}, a chance of {chance}: on "
            f"average {figure(harm['failures'], 2)} of the {banks:,}.{spread * self.banks['targeted'].any()}{also}"
        )

    def _losses(self, harm: Mapping[str, Any]) -> str:
        lost, held = harm["own_funds_lost"], float(self.banks["own_funds"].sum()) / harm["runs"]
        within = _interval(_AMOUNT, harm["own_funds_lost_low"], harm["own_funds_lost_high"], flip=lost < 0)
        share = f", or {percent(abs(lost) / held, 2)} of what they had" if held else ""
        dead = ", counting all those of banks that fail, even where shareholders are paid out" * bool(harm["failures"])
        return f"Banks {'gain' if lost < 0 else 'lose'} {amount(abs(lost))} of own funds{within}{share}{dead}."

    def _lift_off(self) -> Iterator[str]:
        drains = [event.start for event in self.focus.config.events if isinstance(event, Tightening)]
        if not drains:
            return
        days = self.of_focus(self.tables.paths).filter(pl.col("measure").is_in(NEEDED))
        seeds = lift_off(days.pivot("measure", index=["seed", "day"], values="stressed"), min(drains), ["seed"])
        if already := seeds["already"].sum():
            yield f"The rate was off the floor before the sale began, in {already:,} of {counted(len(seeds), 'seed')}."
        lifted = seeds.filter(~pl.col("already")).drop_nulls("day")
        if len(lifted):
            mean, low, high = mean_interval(lifted, [], "reserves").select("mean", "low", "high").row(0)
            yield (
                f"The rate leaves the floor in {len(lifted):,} of {counted(len(seeds), 'seed')}, with reserves at "
                f"{percent(mean)} of assets{_interval(WATCHED['repo_rate'], low, high)}."
            )
        elif already < len(seeds):
            yield f"The rate stays on the floor in {'the others' if already else 'every seed'}."

    def _threshold(self) -> Iterator[str]:
        assert self.plan.search
        found, key = self.of_focus(self.tables.thresholds), self.plan.search.key
        values = found["threshold"].drop_nulls()
        if values.is_empty():
            yield f"No bank fails at any value of {key} tried, up to {setting(self.plan.search.harshest)}."
        else:
            none = (
                f" In {counted(found['threshold'].null_count(), 'seed')}, none fails." * found["threshold"].has_nulls()
            )
            yield f"The first bank fails when {key} reaches {self._breaking_point(found)}.{none}"
        if broken := (~self.tables.thresholds["monotone"]).sum():
            yield (
                f"Failure is not monotone in {key}: in {broken:,} of {len(self.tables.thresholds):,} searches, a "
                "larger shock failed no bank. A threshold is the least found to fail one, and no point of no return."
            )

    def _breaking_point(self, found: pl.DataFrame) -> str:
        """The median over seeds, with their range. A seed with no failure lies beyond the range searched."""
        assert self.plan.search
        beyond = f"beyond {setting(self.plan.search.harshest)}"
        falling = self.plan.search.harshest < self.plan.search.mildest
        values = found["threshold"].sort(descending=falling, nulls_last=True)
        least, median, most = (
            beyond if values[at] is None else figure(values[at]) for at in (0, (len(values) - 1) // 2, -1)
        )
        return median if least == most else f"{median} ({least} to {most} over seeds)"

    def by(self, key: str) -> Grid:
        """A row for each bank or group, the most harmed first, or the most helped."""
        banks = self.banks.drop_nulls(key)
        harm = effects.harm(effects.by_seed(banks, [key]), [key])
        lowest = pl.col("lowest_liquidity_ratio", "lowest_leverage_ratio")
        ratios = banks.group_by(key, "seed").agg(lowest.min()).group_by(key).agg(lowest.median())
        # By the least that it may be, so that a large bank's noise does not put it first.
        sign, end = (-1, "high") if self.helps else (1, "low")
        least = pl.max_horizontal(sign * pl.coalesce(f"{name}_{end}", name) for name in _COSTS[1:])
        table = harm.join(ratios, key).sort("failures", sign * pl.col("own_funds_lost"), least, key, descending=True)
        header = [
            key,
            "fails in" if key == "bank" else "any fails in",
            "own funds lost",
            "capital gap",
            "extra funding",
        ]
        rows = [
            [
                row[key],
                *_harms(row),
                *(
                    "" if row[name] is None else percent(row[name])
                    for name in ("lowest_liquidity_ratio", "lowest_leverage_ratio")
                ),
            ]
            for row in table.iter_rows(named=True)
        ]
        return Grid([*header, "lowest liquidity ratio", "lowest leverage ratio"], rows)

    def comparison(self) -> Grid:
        """A row a scenario, in the order of their ranking."""
        keys, banks = self.plan.keys, self.tables.banks
        named = effects.harm(effects.by_seed(banks, keys, pl.col("targeted")), keys)
        own = {tuple(row[key] for key in keys): row for row in named.to_dicts()} if banks["targeted"].any() else {}
        others = "others: " * bool(own)
        header = [*keys, *["it fails in", "its extra funding"] * bool(own)]
        header += [
            f"{others}any fails in",
            *(others + each for each in ("own funds lost", "capital gap", "extra funding")),
        ]
        rows = []
        for row in self.tables.ranking.iter_rows(named=True):
            place = tuple(row[key] for key in keys)
            cells = [setting(value) for value in place]
            if own:
                cells += [_harms(own[place])[0], amount(own[place]["extra_funding"])]
            cells += _harms(row)
            if self.plan.search:
                found = self.tables.thresholds.filter(pl.col(key).eq_missing(row[key]) for key in keys)
                cells.insert(len(keys), self._breaking_point(found))
            rows.append(cells)
        if self.plan.search:
            header.insert(len(keys), f"breaking point in {self.plan.search.key}")
            header[len(keys) + 1] = f"at the size given, {header[len(keys) + 1]}"
        return Grid(header, rows)


def label(keys: Mapping[str, Any]) -> str:
    return ", ".join(str(value) if key == "shocked" else f"{key} = {setting(value)}" for key, value in keys.items())


def is_visible(headline: Headline, effect: Mapping[str, Any]) -> bool:
    """An effect can be sure and yet too small to write down."""
    return headline.show(abs(effect["peak"] or 0)).removesuffix("%") != "0"


def is_clear(effect: Mapping[str, Any]) -> bool:
    return effect["low"] is not None and (effect["low"] > 0 or effect["high"] < 0)


def _effect(headline: Headline, row: Mapping[str, Any]) -> str:
    def size(change: float) -> str:
        return f"{headline.show_change(change, signed=False)} {'lower' if change < 0 else 'higher'}"

    within = _interval(headline, row["low"], row["high"], flip=row["mean"] < 0)
    return (
        f"{headline.title} is {size(row['mean'])} on average{within}, against {headline.show(row['baseline'])} without "
        f"the events. At the peak it is {size(row['peak'])}, on day {row['peak_day']:,}."
    )


def _interval(headline: Headline, low: float | None, high: float | None, flip: bool = False) -> str:
    if low is None or high is None:
        return ""
    ends = [headline.show(end).replace("%", "").replace("-", "−") for end in ((-high, -low) if flip else (low, high))]
    return "" if ends[0] == ends[1] else f" ({ends[0]} to {ends[1]})"


def _harms(row: Mapping[str, Any]) -> list[str]:
    amounts = [
        amount(row[name]).replace("-", "−") + _interval(_AMOUNT, row[f"{name}_low"], row[f"{name}_high"])
        for name in _COSTS
    ]
    return [f"{round(row['any_failure'] * row['runs'])} of {row['runs']}", *amounts]
