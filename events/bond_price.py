"""The price of bonds: what events and drift make it, less the pressure of fire sales."""

from collections import Counter
from typing import TYPE_CHECKING

import attrs
import numpy as np

from events.scenarios import MIN_PRICE
from ledger.accounts import ECONOMY, Account
from ledger.entries import NONE, WHOLE, Ints, billionths
from market.distress import fire_sales
from market.distress.margin import revalue
from market.numerics.portable import exp_of_one, log1p
from market.positions import owes
from market.state import Market

if TYPE_CHECKING:
    from events.simulation import Simulation

_LEAST_PRESSURE = billionths(1e-5)  # Under this it is zero, so that margin need not be settled for ever.


@attrs.define
class BondPrice:
    """price = base·exp(−pressure), all in billionths."""

    base: int = WHOLE
    _pressure: int = 0
    _also_sold: Counter[int] = attrs.field(factory=Counter)  # By the day that it counts: face value, besides orders.
    _estate_sale: dict[int, int] = attrs.field(factory=dict)  # Likewise, the entry of a failed bank's sale.
    _fall: dict[int, int] = attrs.field(factory=dict)  # By day, the revaluation that the day's orders would answer.

    def set(self, simulation: "Simulation", price: float) -> None:
        self.base = billionths(price)
        self._move(simulation, NONE)

    def note_purchase(self, day: int, face: int) -> None:
        self._also_sold[day] -= face

    def sell_estate(self, simulation: "Simulation", bank: int) -> None:
        """Its bonds weigh on tomorrow's price."""
        if simulation.settings.price_impact:
            simulation.make_room()
            if (entry := fire_sales.sell_estate(simulation.market, bank)) != NONE:
                self._also_sold[simulation.day + 1] += int(simulation.market.banks[bank].order)
                self._estate_sale[simulation.day + 1] = entry

    def bear_fire_sales(self, simulation: "Simulation") -> None:
        """pressure ← pressure·2^(−1/`price_recovery_days`) + `price_impact`·(face value sold ÷ face value issued)"""
        settings, day = simulation.settings, simulation.day
        if not (settings.price_impact or self._pressure):
            return
        ordered = fire_sales.order_sales(simulation.market, self.base) if settings.price_impact else 0
        sold, fall = ordered + self._also_sold.pop(day, 0), self._fall.pop(day, NONE)
        if not (ordered or sold > 0 or self._pressure):
            return
        issued, half_life = int(owes(simulation.market, ECONOMY, Account.BONDS_ISSUED)), settings.price_recovery_days
        kept = exp_of_one(-log1p(1) / half_life) if half_life else 0
        pressure = round(self._pressure * kept + WHOLE * settings.price_impact * (sold / max(issued, 1)))
        self._pressure = pressure if pressure >= _LEAST_PRESSURE else 0

        simulation.make_room()
        cause = self._estate_sale.pop(day, NONE)
        if ordered:
            cause = fire_sales.fill_orders(simulation.market, self._price, fall)
        terms = simulation.market.terms[0]
        terms.pressure = self._pressure
        if self._price != terms.price:
            solvent = _own_funds(simulation.market) >= 0
            self._move(simulation, cause)
            if cause != NONE and self._fall.pop(day, NONE) != NONE:
                self._fall[day + 1] = simulation.revaluation
                toppled = np.flatnonzero(solvent & (_own_funds(simulation.market) < 0))
                simulation.failures.note_insolvent(toppled.tolist(), simulation.revaluation)
        terms.base_price = self.base if self._pressure else NONE

    @property
    def _price(self) -> int:
        return (
            max(round(self.base * exp_of_one(-self._pressure / WHOLE)), billionths(MIN_PRICE))
            if self._pressure
            else self.base
        )

    def _move(self, simulation: "Simulation", cause: int) -> None:
        simulation.make_room()
        price, before = self._price, simulation.market.terms[0].price
        simulation.revaluation, simulation.margin_due = revalue(simulation.market, price, cause), True
        self._fall = {simulation.day: simulation.revaluation} if price < before else {}


def _own_funds(market: Market) -> Ints:
    return np.asarray(-market.books.balances[Account.OWN_FUNDS] - market.books.balances[Account.GAINS_AND_LOSSES])
