"""From a config to a market that is ready for day 1."""

from events.simulation import Simulation
from interbank.inputs.config import Config, bank_names, plain_settings
from interbank.runs.limits import refuse_if_too_large
from ledger.accounts import SECTOR_LEDGERS
from ledger.recorder import Recorder


def opened(config: Config, first_day_kept: int = 0) -> Simulation:
    """A simulation at the close of day 0."""
    refuse_if_too_large(config)
    simulation = Simulation(plain_settings(config), Recorder([*SECTOR_LEDGERS, *bank_names(config)], first_day_kept))
    simulation.open_books(config.bank_table.banks if config.bank_table else None)
    return simulation
