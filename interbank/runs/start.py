"""From a config to a market that is ready for day 1."""

from collections.abc import Sequence

from events.simulation import Simulation
from interbank.inputs.config import Config, bank_names, plain_settings, to_stored
from interbank.runs.limits import refuse_if_too_large
from ledger.accounts import SECTOR_LEDGERS
from ledger.recorder import Recorder


def opened(config: Config, first_day_kept: int = 0, processes: Sequence[str] = ()) -> Simulation:
    """A simulation at the close of day 0. `processes` names the user's own."""
    refuse_if_too_large(config)
    recorder = Recorder([*SECTOR_LEDGERS, *bank_names(config)], to_stored(config, processes), first_day_kept)
    simulation = Simulation(plain_settings(config), recorder)
    simulation.open_books(config.bank_table.banks if config.bank_table else None)
    return simulation
