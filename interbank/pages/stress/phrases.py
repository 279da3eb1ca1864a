"""What the sentences of a stress test are built from."""

from analytics.statistics.judgements import Estimate
from interbank.experiments.stress.plan import Plan
from interbank.pages.stress import shocks
from interbank.pages.stress.interpretation import Keys
from interbank.pages.table import interval
from ledger.support.wording import money


def between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def in_seeds(some: int, seeds: int) -> str:
    if seeds == 1:
        return "in this seed"
    return "in every seed" if some == seeds else f"in {some:,} of {seeds:,} seeds"


class Phrases:
    def __init__(self, plan: Plan, scenario: Keys) -> None:
        self._plan, self._scenario = plan, scenario

    def opening(self, failing: str | None = None, is_searched: bool = False) -> str:
        """The scenario, as the start of a sentence. The bank that is hit is left out if it is the `failing` one."""
        keys, parts = dict(self._scenario), []
        if (shocked := keys.pop("shocked", None)) not in (None, failing):
            parts.append(f"when {shocks.bank(shocked)} is hit")
        if keys:
            parts.append(f"with {self._label(keys)}")
        if parts and self._plan.search and not is_searched:
            parts.append("at the size given")
        return "".join(f"{each}, " for each in parts)

    def _label(self, keys: Keys) -> str:
        return shocks.label(keys, self._plan.config)

    def _money(self, units: float) -> str:
        return money(abs(units), self._plan.config.currency)

    def _estimate(self, estimate: Estimate) -> str:
        return self._money(estimate.mean) + interval(estimate.size())

    @property
    def _who(self) -> str:
        """Those whose failure counts."""
        return "bank or fund" if self._plan.config.fund_table else "bank"
