"""The part of a simulation that the price of bonds and the winding up of failed banks both act on."""

from ledger.directory import Ledgers
from market.settings.declared import Settings
from market.state import empty_market, with_room


class SimulationState:
    def __init__(self, settings: Settings, ledgers: Ledgers) -> None:
        self.ledgers = ledgers
        self.settings = settings  # Those in force.
        self.market = empty_market(ledgers)
        self.day = 0

    def make_room(self, lines: int = 0) -> None:
        """Make room for as much as a whole day posts, and for `lines` more. This may replace `market`."""
        self.market = with_room(self.market, lines)
