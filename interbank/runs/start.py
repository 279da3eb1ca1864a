"""From a config to a market that is ready for day 1."""

import warnings
from collections.abc import Sequence

from events.engine import Engine
from interbank.inputs.behaviours import refuse_without_code
from interbank.inputs.config import Config, all_events, ledgers_of, plain_settings, to_stored
from interbank.inputs.schedule import read_added
from interbank.runs.limits import refuse_if_too_large
from ledger.recorder import Recorder
from ledger.support.errors import InputWarning
from market.opening.balance_sheets import Opening, plan_opening


def opened(config: Config, processes: Sequence[str] = (), opening: Opening | None = None) -> Engine:
    """An engine at the close of day 0, with the config's events. `processes` names the user's own."""
    refuse_without_code(all_events(config))
    refuse_if_too_large(config)
    opening, table = opening or planned_opening(config, warn=False), config.bank_table
    recorder = Recorder(ledgers_of(config), to_stored(config, processes))
    simulation = Engine(
        plain_settings(config),
        recorder,
        table.groups if table else None,
        config.fund_table.funds if config.fund_table else (),
    )
    simulation.orders.read = read_added
    simulation.schedule(all_events(config))
    simulation.open_books(opening)
    return simulation


def planned_opening(config: Config, warn: bool) -> Opening | None:
    if not (table := config.bank_table):
        return None
    opening = plan_opening(config, table.banks, table.exposures, table.secured)
    if warn and opening.adjustments:
        listed = "".join(f"\n  {adjustment}" for adjustment in opening.adjustments)
        warnings.warn(f"the opening differs from the table:{listed}", InputWarning, stacklevel=3)
    return opening
