"""The price of bonds: what events and drift make it, less the pressure of fire sales. A move in it calls margin."""

from collections import Counter
from collections.abc import Mapping

import attrs
import numpy as np

from events.state import SimulationState
from ledger.accounts import ECONOMY, Account
from ledger.entries import NONE, WHOLE, Ints, billionths
from market.distress import fire_sales, margin
from market.numerics.portable import exp_of_one, log1p
from market.positions import owes
from market.settings.ranges import PRICE
from market.state import Market

_LEAST_PRESSURE = billionths(1e-5)  # Under this it is zero, so that margin need not be settled for ever.


@attrs.define
class BondPrice:
    """The price of bonds is base·exp(−pressure). All three are in billionths."""

    base: int = WHOLE
    margin_due: bool = False  # The price or the haircut has moved today.
    has_fallen: bool = False  # Since margin was last settled.
    revaluation: int = NONE  # Today's entry, if any, which is the cause of today's margin calls.
    _pressure: int = 0
    _also_sold: Counter[int] = attrs.field(factory=Counter)  # By the day that it counts: face value, besides orders.
    _estate_sale: dict[int, int] = attrs.field(factory=dict)  # Likewise, the entry of a failed bank's sale.
    _fall: dict[int, int] = attrs.field(factory=dict)  # By day, the revaluation that the day's orders would answer.

    def set(self, state: SimulationState, price: float) -> None:
        """Make this the price now. A fall lowers the base in proportion, and a rise first undoes the pressure."""
        wanted, now = billionths(price), self._price
        if wanted == now:
            return
        if wanted >= self.base:
            self.base, self._pressure = wanted, 0
        elif wanted > now:
            self._pressure = round(WHOLE * log1p(self.base / wanted - 1))
        else:
            self.base = round(self.base * (wanted / now)) if self._pressure else wanted
        self._note_pressure(state)
        self._move(state, NONE)

    def drift(self, state: SimulationState, normal: float) -> None:
        """Take one step of a geometric random walk with no trend. `normal` is the day's standard normal draw."""
        volatility = state.settings.collateral_volatility
        self.scale(state, volatility * normal - volatility * volatility / 2)

    def scale(self, state: SimulationState, in_logs: float) -> None:
        base = self.base / WHOLE * exp_of_one(min(in_logs, 700))
        self.base = billionths(min(max(base, PRICE.low), PRICE.high))
        self._move(state, NONE)

    def note_purchase(self, day: int, face: int) -> None:
        self._also_sold[day] -= face

    def sell_estate(self, state: SimulationState, bank: int) -> None:
        """Sell a failed bank's bonds, if there are fire sales. They weigh on tomorrow's price."""
        if state.settings.price_impact:
            state.make_room()
            if (entry := fire_sales.sell_estate(state.market, bank)) != NONE:
                self._also_sold[state.day + 1] += int(state.market.banks[bank].order)
                self._estate_sale[state.day + 1] = entry

    def bear_fire_sales(self, state: SimulationState, by_choice: Mapping[int, int]) -> list[int]:
        """Let weak banks sell, and those that the user's code has told to, and move the price.

        Returns the banks that a fall caused by sales has made insolvent.
        """
        settings, day = state.settings, state.day
        if not (settings.price_impact or self._pressure or by_choice):
            return []
        fall = self._fall.pop(day, NONE)
        chosen = np.zeros(len(state.market.banks), np.int64)
        chosen[list(by_choice)] = list(by_choice.values())
        ordered = fire_sales.order_sales(state.market, bool(settings.price_impact), chosen, self.base, fall)
        sold = ordered + self._also_sold.pop(day, 0)
        if not (ordered or sold > 0 or self._pressure):
            return []
        self._pressure = self._pressure_after(state, sold)

        state.make_room()
        cause = self._estate_sale.pop(day, NONE)
        if ordered:
            cause = fire_sales.fill_orders(state.market, self._price, fall)
        self._note_pressure(state)
        return self._follow_sales(state, cause) if self._price != state.market.terms[0].price else []

    def _note_pressure(self, state: SimulationState) -> None:
        terms = state.market.terms[0]
        terms.pressure = self._pressure
        terms.base_price = self.base if self._pressure else NONE

    def settle_margin(self, state: SimulationState) -> None:
        """Settle margin if the price or the haircut has moved. Repos open fully margined, so no other day needs it."""
        if self.margin_due:
            state.make_room()
            contracts = state.market.contracts[: state.market.pools[0].contracts_used + 1]
            repos = np.flatnonzero((contracts["number"] != 0) & (contracts["unsecured"] == 0))
            margin.settle_margin(state.market, repos[np.argsort(contracts["number"][repos])], self.revaluation)
            self.margin_due, self.has_fallen, self.revaluation = False, False, NONE

    def _pressure_after(self, state: SimulationState, sold: int) -> int:
        """The new pressure on the price, after a day on which this face value was sold.

        pressure ← pressure·2^(−1/`price_recovery_days`) + `price_impact`·(face value sold ÷ face value issued)
        """
        issued, half_life = int(owes(state.market, ECONOMY, Account.BONDS_ISSUED)), state.settings.price_recovery_days
        kept = exp_of_one(-log1p(1) / half_life) if half_life else 0
        pressure = round(self._pressure * kept + WHOLE * state.settings.price_impact * (sold / max(issued, 1)))
        return pressure if pressure >= _LEAST_PRESSURE else 0

    def _follow_sales(self, state: SimulationState, sale: int) -> list[int]:
        """Revalue at the new pressure. If the entry `sale` made the price fall, return the banks made insolvent."""
        was_solvent = _own_funds(state.market) >= 0
        self._move(state, sale)
        if sale == NONE or self._fall.pop(state.day, NONE) == NONE:
            return []
        self._fall[state.day + 1] = self.revaluation
        return list(np.flatnonzero(was_solvent & (_own_funds(state.market) < 0)).tolist())

    @property
    def _price(self) -> int:
        if not self._pressure:
            return self.base
        return max(round(self.base * exp_of_one(-self._pressure / WHOLE)), billionths(PRICE.low))

    def _move(self, state: SimulationState, cause: int) -> None:
        state.make_room()
        price, before = self._price, state.market.terms[0].price
        self.revaluation, self.margin_due = margin.revalue(state.market, price, cause), True
        self.has_fallen |= bool(price < before)
        self._fall = {state.day: self.revaluation} if price < before else {}


def _own_funds(market: Market) -> Ints:
    return np.asarray(-market.books.balances[Account.OWN_FUNDS] - market.books.balances[Account.GAINS_AND_LOSSES])
