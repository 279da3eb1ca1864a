"""Read and change the settings in force, for the user's own code."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from events.scenarios.fields import is_list
from events.scenarios.policy import Policy
from events.simulation import Simulation
from ledger.accounts import FIRST_BANK
from ledger.directory import LARGEST, Banks
from ledger.entries import NONE, OWN_NAMES, WHOLE, Ints, billionths
from ledger.support.errors import InputError
from market.settings.declared import BY_BANK, BY_FUND, DECLARED, Settings, for_one_bank, suggestion
from market.settings.ranges import parsed


def by_bank(simulation: Simulation, name: str) -> NDArray[Any]:
    if name not in DECLARED:
        raise InputError(f"no setting is called {name!r}. {suggestion(name, DECLARED)}")
    if name not in OWN_NAMES:
        value = getattr(simulation.settings, name)
        return np.full(simulation.settings.banks, np.nan if value is None else value)
    values = simulation.market.bank_rules[name][FIRST_BANK:]
    if name == "deposit_guarantee":
        return np.asarray(values != 0)
    return np.where(values == NONE, np.nan, values / WHOLE) if DECLARED[name].exact else values.copy()


def in_force(simulation: Simulation) -> Settings:
    """The market's settings, with any value that all the banks have been given as their own."""
    shared: dict[str, Any] = {
        name: bool(value) if name == "deposit_guarantee" else value / WHOLE
        for name, value in simulation.own_settings_of_all().items()
    }
    return attrs.evolve(simulation.settings, **shared) if shared else simulation.settings


def _needs_a_policy(name: str, value: object) -> bool:
    """A value that each bank can have of its own is given so, which is quicker to record and to audit."""
    return not is_list(value) and (name not in BY_BANK or str(value).lower() in ("none", "unset"))


def change(simulation: Simulation, bank: Banks, settings: Mapping[str, Any]) -> None:
    """Make all these changes, or none if one is refused."""
    for_all = {name: value for name, value in settings.items() if bank is None and _needs_a_policy(name, value)}
    own = {name: _read(simulation, name, value) for name, value in settings.items() if name not in for_all}
    try:
        banks = simulation.ledgers_of(bank if bank is None or isinstance(bank, str) else list(bank))
    except (KeyError, TypeError):
        raise InputError(f"{bank!r} is not a bank, a group, a list of those, or {LARGEST!r}") from None
    if bank is not None and banks and banks[-1] >= simulation.ledgers.banks.stop:
        raise InputError(f"{bank!r} stands for funds, which can have their own {', '.join(BY_FUND)}")
    if for_all:
        _change_for_all(simulation, for_all)
    chosen: Any = slice(FIRST_BANK, None) if bank is None else banks
    for name, values in own.items():
        if name in simulation.orders.ceilings:
            values = np.minimum(values, billionths(simulation.orders.ceilings[name]))
        simulation.give_own_setting(chosen, name, values[chosen])


def _change_for_all(simulation: Simulation, settings: Mapping[str, Any]) -> None:
    assert simulation.orders.read
    [policy] = simulation.orders.read([Policy(simulation.day, settings)], simulation)
    policy = policy.held_under(simulation.orders.ceilings)
    if not simulation.is_in_force_for_all(policy.new_settings):
        policy.begin(simulation)
        simulation.orders.note(simulation.day, policy.as_table())


def _read(simulation: Simulation, name: str, given: Any) -> Ints:
    """A setting's new value by ledger, in billionths."""
    if name not in BY_BANK:
        raise InputError(f"{name} cannot differ by bank. Those that can are {', '.join(BY_BANK)}")
    coded = np.zeros(FIRST_BANK + simulation.settings.banks, np.int64)
    if not is_list(given):
        return coded + billionths(parsed(name, given, for_one_bank(name)))
    values = np.asarray(given)
    if values.shape != (simulation.settings.banks,) or values.dtype.kind not in "biuf":
        raise InputError(f"{name} takes one value, or a number for each of the {simulation.settings.banks:,} `names`")
    if not 0 <= values.min() <= values.max() <= 1 or (name == "deposit_guarantee" and values.dtype != np.bool_):
        values = _of_those_that_stand(simulation, name, values.tolist())
    coded[FIRST_BANK:] = np.rint(values * float(WHOLE))
    return coded


def _of_those_that_stand(simulation: Simulation, name: str, values: Sequence[float]) -> NDArray[Any]:
    """Check each value by itself. That of a failed bank, which is often NaN, is ignored."""
    checked = np.zeros(len(values))
    for bank in simulation.survivors():
        label = f"{name} of {simulation.recorder.ledgers[bank]}"
        checked[bank - FIRST_BANK] = parsed(label, values[bank - FIRST_BANK], for_one_bank(name))
    return checked
