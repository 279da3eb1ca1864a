"""The user's own checks, which run at every close."""

from collections.abc import Callable, Mapping

import numpy as np

from events.live import LiveMarket, copy_of_view
from events.own_processes import UserCodeFailed
from events.simulation import Simulation
from ledger.audit.faults import USERS_OWN
from ledger.audit.verdict import AuditFailed, Violation
from ledger.support.errors import InputError
from ledger.support.wording import listed

Checks = Mapping[str, Callable[[LiveMarket], object]]


def refuse_unless_invariants(checks: object) -> None:
    if checks is not None and not (isinstance(checks, Mapping) and all(map(callable, checks.values()))):
        raise InputError('invariants maps names to functions, like {"cash": lambda market: market["cash"] >= 0}')


class Invariants:
    def __init__(self, checks: Checks, market: LiveMarket) -> None:
        self._checks, self._market = dict(checks), market

    def for_fork(self, fork: Simulation) -> "Invariants":
        return Invariants(self._checks, copy_of_view(self._market, fork))

    def check(self) -> None:
        for name, check in self._checks.items():
            try:
                broken = self._broken(name, check(self._market))
            except Exception as error:
                error.add_note(f"This happened in your invariant {name!r}, on day {self._market.day:,}.")
                raise UserCodeFailed(error) from None
            if broken:
                raise AuditFailed([broken])

    def _broken(self, name: str, answer: object) -> Violation | None:
        market, holds, message = self._market, np.asarray(answer), f"your invariant {name!r} does not hold"
        if holds.dtype != np.bool_ or holds.shape not in ((), (len(market.names),)):
            got = f"an array of {holds.dtype} with shape {holds.shape}" if holds.shape else repr(answer)
            raise InputError(f"the invariant {name!r} must return a bool, or one for each bank, and not {got}")
        if holds.shape == (len(market.funds.names),):  # It could be for either, and a failed bank would hide a fund.
            raise InputError(f"this run has as many funds as banks, so the invariant {name!r} must return one bool")
        if holds.all():
            return None
        if not holds.shape:
            return Violation(check=USERS_OWN, message=message, day=market.day)
        banks = [market.names[place] for place in np.flatnonzero(~holds & ~market["failed"])]
        if not banks:
            return None
        only, rows = banks[0] if len(banks) == 1 else None, tuple({"bank": bank} for bank in banks)
        return Violation(
            check=USERS_OWN, message=f"{message} for {listed(banks)}", day=market.day, ledger=only, rows=rows
        )
