"""One run of a sweep: posted and audited every day, keeping only the days that its measures need."""

from typing import Any

from analytics.banks.sizes import gini, tail_exponent
from analytics.daily import STATIONARY_DAYS, stationary_values
from analytics.network import cores, links
from interbank.experiments.observer import observe
from interbank.inputs.config import Config


def measure_run(config: Config) -> dict[str, Any]:
    """The stationary values, and the measures that are taken on the last day."""
    observed = observe(config, first_day=max(config.days + 1 - STATIONARY_DAYS, 0))
    linked = links.links(observed.contracts, config.days, links.CORE_WINDOW)
    degrees = links.partners(linked, config.banks, observed.failures["ledger"])
    structure = cores.from_degrees(degrees, config.seed)
    return stationary_values(observed.daily) | {
        "core_size": len(structure.core) if len(degrees) else None,
        "core_p_value": structure.p_value if len(degrees) else None,
        "gini": gini(observed.assets),
        "tail_exponent": tail_exponent(observed.assets),
    }
