"""Which of a stress test's effects are worth reporting: those that are large enough to matter, and clear of chance."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import polars as pl

from analytics.statistics.intervals import mean_interval, t_quantile

Unit = Literal["amount", "share", "number", "yield"]
COSTS = ("own_funds_lost", "capital_gap", "extra_funding")
BASIS_POINT, _LEAST_NUMBER = 1e-4, 0.01
_SAME_LOSS = 0.01  # Two responses whose losses differ by a smaller share than this are as good as each other.


class Estimate(NamedTuple):
    """A mean over seeds, and its 95% interval. One seed gives no interval."""

    mean: float
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any], name: str = "mean") -> "Estimate":
        """From a row that has `name`, `name_low` and `name_high`, or else `low` and `high`."""
        prefix = f"{name}_" if f"{name}_low" in row else ""
        return cls(row[name], row[f"{prefix}low"], row[f"{prefix}high"])

    @classmethod
    def over(cls, by_seed: pl.Series) -> "Estimate":
        return cls.of(mean_interval(by_seed.to_frame("value"), [], "value").row(0, named=True))

    def size(self) -> "Estimate":
        """The estimate without its sign."""
        if self.mean >= 0 or self.low is None or self.high is None:
            return self._replace(mean=abs(self.mean))
        return Estimate(-self.mean, -self.high, -self.low)


def is_clear(effect: Estimate, runs: int, tests: int = 1) -> bool:
    """Whether the interval excludes zero, once it is widened for the number of `tests` that are made."""
    if effect.high is None:
        return False
    widening = t_quantile(runs, tests) / t_quantile(runs)
    return bool(abs(effect.mean) > widening * (effect.high - effect.mean))


class Judge:
    def __init__(self, banks: pl.DataFrame, tests: int) -> None:
        """`banks` is that table for one scenario, and `tests` the number of measures that are watched."""
        self._banks, self._tests, self.runs = banks, tests, banks["seed"].n_unique()
        self._assets = float(banks["total_assets"].sum()) / self.runs

    def is_large(self, unit: Unit, change: float | None) -> bool:
        least = {"amount": BASIS_POINT * self._assets, "number": _LEAST_NUMBER}.get(unit, BASIS_POINT)
        return change is not None and change != 0 and abs(change) >= least

    def is_clear(self, effect: Estimate) -> bool:
        return is_clear(effect, self.runs, self._tests)

    def matters(self, unit: Unit, effect: Estimate) -> bool:
        return self.is_large(unit, effect.mean) and self.is_clear(effect)

    def cost_matters(self, harm: Mapping[str, Any], name: str) -> bool:
        """Whether one of the COSTS, in a row of `effects.harm`, is to be reported.

        Own funds are lost by entries that can be traced, so for those one seed is enough.
        """
        effect = Estimate.of(harm, name)
        if name != "own_funds_lost":
            return self.matters("amount", effect)
        # A loss that is nothing beside the whole market can be a fifth of one lender's own funds.
        is_large = abs(effect.mean) > BASIS_POINT * float(self._banks["total_assets"].to_numpy().min())
        return is_large and bool(self.runs == 1 or harm["failures"] or self.is_clear(effect))

    def does_harm(self, harm: Mapping[str, Any]) -> bool:
        return bool(harm["failures"]) or any(harm[name] > 0 and self.cost_matters(harm, name) for name in COSTS)

    def banks_affected_in(self, name: str) -> pl.DataFrame:
        """Each `bank` for which one of the COSTS matters, with its `mean`."""
        value, least = pl.col(name), BASIS_POINT * pl.col("total_assets")
        banks = self._banks.group_by("bank", maintain_order=True).agg(
            mean=value.mean(), error=value.std() / pl.len().sqrt(), least=least.mean(), always=(value > least).all()
        )
        size = pl.col("mean").abs()
        clear = size > float(t_quantile(self.runs, tests=len(banks) * len(COSTS))) * pl.col("error")
        if name == "own_funds_lost":
            clear |= pl.col("always")
        return banks.filter(clear, size >= pl.col("least")).select("bank", "mean")


def best_responses(seeds: Mapping[str, pl.DataFrame]) -> Sequence[str]:
    """The responses that no other clearly beats: by the banks that it saves, then the funds, then a smaller loss.

    Each has a table with `banks_saved`, any `funds_saved`, and `total_loss` by seed. More than one name is a tie.
    """

    def lead(one: str, other: str, column: str) -> float:
        """How far `one` is above the `other`, or zero if that may be chance."""
        gap = Estimate.over(seeds[one][column] - seeds[other][column])
        return gap.mean if gap.high is None or is_clear(gap, len(seeds[one])) else 0

    def mean(name: str, column: str) -> float:
        return Estimate.over(seeds[name][column]).mean

    level = list(seeds)
    for saved in ("banks_saved", "funds_saved"):
        if saved in seeds[level[0]]:
            saves_most = max(level, key=partial(mean, column=saved))
            level = [name for name in level if lead(saves_most, name, saved) <= 0]
    cheapest = min(level, key=lambda name: mean(name, "total_loss"))
    margin = _SAME_LOSS * abs(mean(cheapest, "total_loss"))
    return [name for name in level if lead(name, cheapest, "total_loss") <= margin]
