"""Which runs the study makes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from events.scenarios.asset_purchases import AssetPurchases
from events.scenarios.default import Default
from events.scenarios.policy import Policy
from events.scenarios.tightening import Tightening
from events.scenarios.trust_loss import TrustLoss
from interbank.experiments.sweep import MEASURE
from interbank.experiments.workers import Job
from interbank.inputs.config import Config, quietly_replaced

_JOBS = "interbank.experiments.study.jobs"
PUBLISHED, DEFAULTS = VARIANTS = ("as published", "defaults")
GROWTH_OF_THE_FIGURES = 8e-5  # The paper's sweeps and scenarios were run at 2% a year. Its text gives 10%.
BASE = ("outflow_rate", 0.5)  # The `stationary` preset, which every curve passes through.
DEFAULT_DAY = 2_000
# What the paper's conclusion foresees, and did not run. A lender that wants all its deposits in cash refuses everyone.
_SEQUELS: dict[str, tuple[str, dict[str, Any]]] = {
    "qt": ("qt", {}),
    "run_off": ("app", {"days": 16_000, "events": [AssetPurchases(7_000, 14_000), Tightening(14_001, 16_000)]}),
    "refusal": ("gfc", {"days": 14_000, "events": [TrustLoss(7_000, 14_000), Policy(7_000, {"cash_buffer": 1})]}),
}


@attrs.frozen
class Plan:
    name: str
    grid: Mapping[str, tuple[float, ...]]
    seeds: int  # At each point of the grid, and for contagion.
    history_seeds: int  # For the runs that are followed day by day, and for random growth.


FULL = Plan(
    "full",
    {
        "outflow_rate": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
        "payment_volatility": (0.02, 0.04, 0.08, 0.1, 0.12),
        "new_equity": (0.05, 0.07, 0.09, 0.12),
        "size_exponent": (1.1, 1.4, 2.5),
        "learning_rate": (0.001, 0.01, 0.1, 0.5),
    },
    seeds=100,
    history_seeds=10,
)
QUICK = Plan(
    "quick",
    {
        "outflow_rate": (0.2, 0.4, 0.5, 0.7, 0.9),
        "payment_volatility": (0.02, 0.08, 0.1),
        "new_equity": (0.05, 0.09, 0.12),
        "size_exponent": (1.1, 1.4, 2.5),
        "learning_rate": (0.001, 0.5),
    },
    seeds=3,
    history_seeds=2,
)


class Key(NamedTuple):
    variant: str
    experiment: str | tuple[str, float]  # A name, or a point of the grid.
    seed: int


def point(setting: str, value: float) -> tuple[str, float]:
    return BASE if value == getattr(Config.preset("stationary"), setting) else (setting, value)


def jobs(plan: Plan) -> Iterator[tuple[Key, Job]]:
    """Every run of the study. The longest come first, so that no worker is left alone at the end."""
    for seed in range(plan.history_seeds):
        for variant in VARIANTS:
            for name in ("typical", "app", "gfc"):
                yield Key(variant, name, seed), Job(f"{_JOBS}:history", _config(variant, name, seed=seed))
            for name, (preset, changes) in _SEQUELS.items():
                yield Key(variant, name, seed), Job(f"{_JOBS}:path", _config(variant, preset, seed=seed, **changes))
        appendix = Config(banks=1_000, days=100_000, growth_volatility=10, seed=seed)
        yield Key(DEFAULTS, "growth", seed), Job(f"{_JOBS}:random_growth", appendix)
    for variant in VARIANTS:
        yield (Key(variant, "drawing", 0), Job(f"{_JOBS}:drawing", _config(variant, "typical", banks=50, days=5_000)))

    points = dict.fromkeys(point(setting, value) for setting, values in plan.grid.items() for value in values)
    failure = {"days": DEFAULT_DAY + 10, "events": [Default(DEFAULT_DAY, "largest")]}
    for seed in range(plan.seeds):
        for variant in VARIANTS:
            for setting, value in points:
                config = _config(variant, "stationary", seed=seed, **{setting: value})
                yield Key(variant, (setting, value), seed), Job(MEASURE, config)
            yield Key(variant, "no_reuse", seed), Job(MEASURE, _config(variant, "stationary", seed=seed, reuse_limit=0))
            for name, preset in (("secured", "stationary"), ("unsecured", "unsecured")):
                config = _config(variant, preset, seed=seed, **failure, growth=Config().growth)  # It has no figure.
                yield Key(variant, name, seed), Job(f"{_JOBS}:contagion", config)


def _config(variant: str, preset: str, **changes: Any) -> Config:
    config = quietly_replaced(Config.preset(preset), changes)
    if variant == DEFAULTS:
        return quietly_replaced(config, {"notice_days": Config().notice_days})
    published = Config.preset("published")
    rules = {
        "notice_days": published.notice_days,
        "own_collateral_order": published.own_collateral_order,
        # The authors' code starts trust at the banks' sizes only when those are drawn from a power law.
        "initial_trust": published.initial_trust if config.size_exponent else config.initial_trust,
    }
    if preset in ("stationary", "app", "gfc") and "growth" not in changes:
        rules["growth"] = GROWTH_OF_THE_FIGURES
    return quietly_replaced(config, rules)
