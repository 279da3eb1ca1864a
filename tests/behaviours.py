"""Behaviours for the tests."""

import attrs
import numpy as np

import interbank

ANSWERING = ("new_money", "payments", "leverage_exposure", "offers", "limits", "ranking")


def with_method(name, function):
    """A behaviour with this one method."""
    return attrs.frozen(type("Rule", (interbank.Behaviour,), {name: lambda self, *given: function(*given)}))


@attrs.frozen
class Hoarding(interbank.Behaviour):
    share: float = 0.5

    def offers(self, market, cash):
        return cash * (1 - self.share)


@attrs.frozen
class Forgetful(interbank.Behaviour):
    """It uses chance and its memory, adds events, and gives notice."""

    def morning(self, market):
        market.memory.setdefault("days", []).append(market.day)
        if len(market.memory["days"]) % 7 == 0:
            market.add(interbank.LoanLoss(market.day + 1 if market.day < market.settings.days else market.day, 0.001))
        repos = market.repos()
        market.give_notice(repos.filter(market.random.random(len(repos)) < 0.05))

    def ranking(self, market, trust):
        return market.random.random(trust.shape)


@attrs.frozen
class Wild(interbank.Behaviour):
    """Every answer is random, and some are extreme."""

    def morning(self, market):
        draw, repos = market.random, market.repos()
        market.give_notice(repos.filter(draw.random(len(repos)) < 0.2))
        market.set(None, cash_buffer=draw.random(len(market.names)) / 50)
        if draw.random() < 0.1:
            market.set(None, notice_days=int(draw.integers(4)))
        if draw.random() < 0.1:
            market.add(interbank.Haircut(market.day, draw.random() / 2))
        if draw.random() < 0.03:
            market.add(interbank.Default(market.day, "largest"))

    def new_money(self, market, amounts):
        return amounts * self._factors(market, amounts) + market["total_assets"] * market.random.normal(
            0, 0.002, len(amounts)
        )

    def payments(self, market, inflows):
        return inflows * self._factors(market, inflows) + market.random.choice([0, 0, 0, 0, 1e30, -1e30], len(inflows))

    def leverage_exposure(self, market, assets):
        return np.where(market["failed"], np.nan, assets * self._factors(market, assets))

    def offers(self, market, cash):
        return np.where(market.random.random(len(cash)) < 0.3, np.inf, cash * self._factors(market, cash))

    def limits(self, market, limits):
        finite = (market.lent() + market["cash"][:, None] / 3) * self._factors(market, limits)
        return np.where(market.random.random(limits.shape) < 0.3, limits, finite)

    def ranking(self, market, trust):
        return market.random.choice([-np.inf, -1, 0, 0.5, np.inf], trust.shape)

    def _factors(self, market, given):
        return market.random.choice([-1, 0, 0.5, 1, 3], given.shape)
