"""What the user's own code sees of the funds, and what it may ask of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from events.funds import Funds
from events.scenarios.fields import is_list
from events.scenarios.policy import Policy
from events.simulation import Simulation
from ledger.accounts import ECONOMY, Account, Sector
from ledger.entries import MAX_CENTS, Ints
from ledger.support.errors import InputError
from ledger.support.spelling import find_name, nearest
from ledger.support.wording import counted
from market.settings.declared import BY_FUND, DECLARED
from market.settings.ranges import Number, parsed

Names = str | Sequence[str]


class LiveFunds:
    """`names`, and "dealer" or any column of `fund_days` as an array. In a morning, they are the last close's."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self.names: list[str] = simulation.ledgers[simulation.ledgers.funds]

    def __repr__(self) -> str:
        return f"<LiveFunds: {counted(len(self.names), 'fund')} on day {self._simulation.day:,}>"

    def __getitem__(self, column: str) -> NDArray[Any]:
        simulation, funds = self._simulation, funds_of(self._simulation)
        held = simulation.market.books.balances[:, funds.ledgers]
        value, cash = held[Account.LONG_BONDS] + held[Account.LONG_REVALUATION], held[Account.FUND_CASH]
        debt = -held[Account.FUND_DEBT] - held[Account.FACILITY_DEBT]
        cents = {"long_bonds": value, "cash": cash, "debt": debt, "owed_to_central_bank": -held[Account.FACILITY_DEBT]}
        cents |= {"equity": value + cash - debt, "sold": funds.sold, "capital_received": funds.received}
        cents["lost_by_lenders"] = funds.lost
        if column in cents:
            return np.asarray(cents[column] / 100)
        if column == "cushion":
            ratio = np.divide(value, debt - cash, out=np.full(len(value), np.inf), where=debt > cash)
            with np.errstate(divide="ignore"):
                return np.where(funds.failed, np.nan, np.log(ratio) / simulation.settings.long_duration)
        others = {"day": [simulation.day] * len(value), "fund": self.names, "group": funds.groups}
        others["dealer"] = [None if each == ECONOMY else simulation.ledgers[each] for each in funds.lenders]
        if column not in (*others, "failed"):
            raise InputError(
                f"the funds have no column {column!r}. {nearest(column, [*cents, 'cushion', 'failed', *others])}"
            )
        return np.array(others.get(column, funds.failed))


def funds_of(simulation: Simulation) -> Funds:
    if simulation.funds is None:
        raise InputError("this run has no funds. Add funds_file (--funds-file)")
    return simulation.funds


def sell(simulation: Simulation, names: Names, face: Any) -> None:
    for ledger, cents in _amounts(simulation, names, face, "face", 0):
        if simulation.ledgers.sector_of(ledger) == Sector.BANKS:
            simulation.orders.sales[ledger] = min(simulation.orders.sales.get(ledger, 0) + cents, MAX_CENTS)
        else:
            _add(funds_of(simulation), funds_of(simulation).orders, ledger, cents)


def add_capital(simulation: Simulation, names: Names, amount: Any) -> None:
    funds, amounts = funds_of(simulation), _amounts(simulation, names, amount, "amount", -MAX_CENTS // 100)
    for ledger, cents in amounts:
        if ledger not in funds.ledgers:
            raise InputError(f"{simulation.ledgers[ledger]} is a bank, and add_capital is for funds")
        if cents and funds.failed[ledger - funds.ledgers[0]]:
            raise InputError(f"{simulation.ledgers[ledger]} has failed, and has no owners left")
    for ledger, cents in amounts:
        _add(funds, funds.capital, ledger, cents)


def _add(funds: Funds, asked: Ints, ledger: int, cents: int) -> None:
    place = ledger - funds.ledgers[0]
    asked[place] = np.clip(asked[place] + cents, -MAX_CENTS, MAX_CENTS)
    funds.is_calm &= cents == 0


def _amounts(simulation: Simulation, names: Names, amounts: Any, called: str, least: int) -> list[tuple[int, int]]:
    """Each ledger that is named, with its amount in cents."""
    listed, ledgers = [str(name) for name in (names if is_list(names) else [names])], simulation.ledgers
    each = list(amounts) if is_list(amounts) else [amounts] * len(listed)
    if len(each) != len(listed):
        raise InputError(f"{called} takes one number, or one for each of the {len(listed):,} names")
    known = ledgers[ledgers.banks.start :]
    numbers = [ledgers.number[name if name in known else find_name(name, known, "bank or fund")] for name in listed]
    allowed = Number(least, MAX_CENTS // 100)
    cents = [
        round(100 * parsed(f"the {called} for {name}", units, allowed))
        for name, units in zip(listed, each, strict=True)
    ]
    return list(zip(numbers, cents, strict=True))


def change(simulation: Simulation, names: Names | None, settings: Mapping[str, Any]) -> None:
    """Give funds settings of their own. The journal has each change as a policy for the funds that got one value."""
    funds, all_names = funds_of(simulation), LiveFunds(simulation).names
    if others := [name for name in settings if name not in BY_FUND]:
        raise InputError(f"{others[0]} cannot differ by fund. Those that can are {', '.join(BY_FUND)}")
    try:
        chosen = funds.ledgers if names is None else np.array(simulation.directory.ledgers_of(names), np.int64)
    except (KeyError, TypeError):
        chosen = np.zeros(1, np.int64)
    if not np.isin(chosen, funds.ledgers).all():
        raise InputError(f"{names!r} is not a fund, a group of funds, or a list of those")
    changed: dict[tuple[str, Any], list[str]] = {}
    for name, given in settings.items():
        values = list(given) if is_list(given) else [given] * len(all_names)
        if len(values) != len(all_names):
            raise InputError(f"{name} takes one value, or one for each of the {len(all_names):,} `funds.names`")
        for place in (chosen - funds.ledgers[0])[~funds.failed[chosen - funds.ledgers[0]]].tolist():
            value = parsed(f"{name} of {all_names[place]}", values[place], DECLARED[name].allowed)
            if not funds.has(name, value)[place]:
                changed.setdefault((name, value), []).append(all_names[place])
    for (name, value), its_funds in changed.items():
        policy = Policy(simulation.day, {name: value}, tuple(its_funds))
        policy.begin(simulation)
        simulation.orders.note(simulation.day, policy.as_table())
