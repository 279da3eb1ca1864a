"""Put the paper's answers to the user's behaviours, and apply the difference that they make."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from events.behaviour import METHODS, Behaviour, methods_of
from events.columns import column
from events.live import LiveMarket, copy_of_view
from events.own_processes import UserCodeFailed
from events.simulation import Simulation
from ledger.accounts import FIRST_BANK
from ledger.entries import Floats
from ledger.support.errors import BehaviourFailed
from market.own_rules import differences
from market.state import with_matrices

Acting = tuple[Behaviour, LiveMarket]
_MAY_BE_INFINITE = ("offers", "limits", "ranking")


class Behaviours:
    """A run's behaviours, each with its own view of the market. Several apply in the order listed."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._all: list[Acting] = []
        self._today: dict[str, list[Acting]] = {}  # By method.
        self._turning_days: set[int] = set()

    def add(self, behaviour: Behaviour) -> None:
        # Its draws go by its name and not its place, so that they stay the same when another event is added.
        name = type(behaviour).__name__
        namesakes = sum(type(other).__name__ == name for other, _ in self._all)
        self._all.append((behaviour, LiveMarket(self._simulation, f"{name} {namesakes}", can_act=True)))
        self._turning_days |= {behaviour.first_day, behaviour.last_day + 1}

    def for_fork(self, fork: Simulation) -> "Behaviours":
        copy = Behaviours(fork)
        copy._all = [(behaviour, copy_of_view(market, fork)) for behaviour, market in self._all]
        copy._turning_days = {*self._turning_days, fork.day + 1}
        return copy

    def act_on(self, day: int) -> bool:
        """Open the day, and say whether any behaviour applies on it."""
        if day in self._turning_days:
            acting = [each for each in self._all if each[0].first_day <= day <= each[0].last_day]
            by_method = {name: [each for each in acting if name in methods_of(type(each[0]))] for name in METHODS}
            self._today = {name: those for name, those in by_method.items() if those}
            if {"limits", "ranking"} & self._today.keys():
                self._simulation.market = with_matrices(self._simulation.market)
            market = self._simulation.market
            market.banks["extra_exposure"] = market.rules["has_limits"] = 0
            market.rules["has_ranking"] = "ranking" in self._today
        return bool(self._today)

    def morning(self) -> None:
        for behaviour, market in self._today.get("morning", ()):
            if (answer := self._call(behaviour, "morning", market)) is not None:
                hint = (
                    "It is called each morning, so it need not `yield`"
                    if hasattr(answer, "send")
                    else "It acts on `market`"
                )
                raise self._failed(behaviour, "morning", f"it must return nothing. {hint}")

    def new_money(self) -> None:
        self._revise_cents("new_money", "new_money", differences.change_new_money)

    def payments(self) -> None:
        self._revise_cents("payments", "payment", differences.change_payments)

    def leverage_exposure(self) -> None:
        if "leverage_exposure" in self._today:
            assets = column(self._simulation.market, "total_assets")
            differences.change_exposures(self._simulation.market, assets, self._asked("leverage_exposure", assets))

    def offers_limits_and_ranking(self) -> None:
        self._revise_cents("offers", "offer", differences.change_offers)
        market, banks = self._simulation.market, self._simulation.settings.banks
        if "limits" in self._today:
            limits = self._asked("limits", np.broadcast_to(np.inf, (banks, banks)))
            market.rules["has_limits"] = has_limits = limits.min() < np.inf
            if has_limits:
                differences.set_limits(market, limits)
        if "ranking" in self._today:
            differences.set_scores(market, self._asked("ranking", self._today["ranking"][0][1].trust()))

    def _revise_cents(self, method: str, field: str, change: Callable[[Any, Floats, Floats], None]) -> None:
        if method in self._today:
            market = self._simulation.market
            papers = market.banks[field][FIRST_BANK:] / 100
            change(market, papers, self._asked(method, papers))

    def _asked(self, method: str, papers: Floats) -> Floats:
        """The last behaviour's answer. Each gets a copy of the one before, which it may change in place."""
        answer = papers
        for behaviour, market in self._today[method]:
            returned = self._call(behaviour, method, market, answer.copy())
            answer = self._checked(behaviour, method, returned, answer)
        return answer

    def _call(self, behaviour: Behaviour, method: str, *arguments: object) -> Any:
        try:
            return getattr(behaviour, method)(*arguments)
        except Exception as error:
            own = traceback.extract_tb(error.__traceback__)[1:2]
            place = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in own)
            raise self._failed(behaviour, method, f"{type(error).__name__}: {error}{place}", error) from None

    def _checked(self, behaviour: Behaviour, method: str, returned: object, given: Floats) -> Floats:
        try:
            answer = np.asarray(returned)
        except ValueError:
            answer = np.asarray(None)
        if answer.shape != given.shape or answer.dtype.kind not in "biuf":
            got = f"an array of {answer.dtype} with shape {answer.shape}" if answer.shape else f"{returned!r:.60}"
            raise self._failed(behaviour, method, f"it must return numbers with the shape {given.shape}, and not {got}")
        answer = np.ascontiguousarray(answer, np.float64)
        is_wrong = np.isnan(answer) if method in _MAY_BE_INFINITE else ~np.isfinite(answer)
        if is_wrong.any():
            failed = self._simulation.market.banks["failed"][FIRST_BANK:] != 0
            ignored = failed if given.ndim == 1 else failed | failed[:, None] | np.eye(len(failed), dtype=bool)
            for place in np.argwhere(is_wrong & ~ignored)[:1]:
                who = " lending to ".join(self._simulation.recorder.ledgers[FIRST_BANK + each] for each in place)
                why = f"it returned {answer[tuple(place)]} for {who}".replace("nan for", "NaN for", 1)
                if method == "limits":
                    why += ". It is given infinity, and infinity times zero is NaN: use np.minimum or np.where"
                raise self._failed(behaviour, method, why)
            answer = np.where(is_wrong, given, answer)
        return answer if answer.flags.writeable else answer.copy()

    def _failed(self, behaviour: Behaviour, method: str, why: str, cause: Exception | None = None) -> UserCodeFailed:
        error = BehaviourFailed(f"{type(behaviour).__name__}.{method} failed on day {self._simulation.day:,}: {why}")
        error.__cause__ = cause
        return UserCodeFailed(error)
