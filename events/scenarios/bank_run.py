"""Depositors withdraw stated shares of a bank's deposits."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import attrs
import numpy as np

from events.scenarios.event import DayByDay, Event
from events.scenarios.fields import Bounds, bank_field, field, is_list, share_field
from events.simulation import Simulation
from ledger.accounts import Account
from ledger.directory import Banks
from ledger.entries import Ints, billionths
from ledger.support.errors import InputError
from ledger.support.wording import percent
from market.distress.bank_runs import run_on_banks, withdraw
from market.numerics.cents import times_down
from market.settings.outlook import Outlook
from market.settings.ranges import RATE


def _read_outflows(given: Any, _: Bounds) -> tuple[float, ...]:
    if isinstance(given, Real):
        given = [given]
    outflows = tuple(map(RATE, given)) if is_list(given) else ()
    if not outflows:
        raise InputError("must be a list of shares of deposits, one a day, like [0.24, 0.57]")
    if sum(outflows) > 1 + 1e-9:
        raise InputError("the shares add up to more than all the deposits")
    return outflows


@attrs.frozen
class BankRun(DayByDay):
    """From `day`, deposits leave `bank` for the other banks. It is a name, a group, a list of either, or "largest".

    `outflows` has a share for each day in turn, all of them shares of its deposits before the run. The share
    `to_central_bank` of them leaves the banks, to become notes or a digital currency. Each day raises an alarm.

    >>> config = interbank.Config(events=[interbank.BankRun(day=500, bank="largest", outflows=[0.24, 0.57])])
    """

    bank: Banks = bank_field()
    outflows: Sequence[float] = field(
        _read_outflows, phrase="a run on {} of deposits", heading="deposits run", mildest=0
    )
    to_central_bank: float = share_field(
        "{} of the run leaving the banks", "share that leaves the banks", default=0.0, mildest=None
    )

    type_name = "bank_run"
    can_fail_a_bank = True
    raises_alarm = True
    daily_field, allowed_total = "outflows", RATE

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        if any(run.values_anywhere("flight_speed")) and run.is_ever_capped:
            return None  # A run of any size raises an alarm.
        if not any(self.outflows):
            return "nothing leaves"
        if self.bank is None and not self.to_central_bank:
            return "deposits leave for the other banks, and there are none. Give it to_central_bank"
        return None

    def begin(self, simulation: Simulation) -> tuple[Ints, Ints]:
        """Return the banks that are run, and their deposits before the run."""
        banks = simulation.standing_targets(self.bank)
        return banks, -simulation.market.books.balances[Account.DEPOSITS, banks]

    def carry_on(self, simulation: Simulation, noted: tuple[Ints, Ints]) -> None:
        banks, deposits = noted
        standing = simulation.market.banks["failed"][banks] == 0
        banks, deposits = banks[standing], deposits[standing]
        wanted = times_down(deposits, billionths(self.outflows[simulation.day - self.day]))
        withdrawn = np.minimum(wanted, -simulation.market.books.balances[Account.DEPOSITS, banks])
        leaving = times_down(withdrawn, billionths(self.to_central_bank))
        simulation.alarm.raised_on.add(simulation.day)
        simulation.make_room()
        run_on_banks(simulation.market, banks, withdrawn - leaving)
        if self.to_central_bank:
            withdraw(simulation.market, banks, leaving)

    def in_words(self) -> str:
        takes = f"a run takes {percent(sum(self.outflows))} of the deposits of {self.who}"
        if len(self.outflows) == 1:
            sentence = f"{self.when}, {takes}."
        else:
            sentence = f"From day {self.day:,}, {takes} over {len(self.outflows)} days."
        if self.to_central_bank:
            sentence += f" {percent(self.to_central_bank)} of that becomes central bank money."
        return sentence
