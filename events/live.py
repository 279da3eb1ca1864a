"""What a user's own process sees of a running market."""

from collections.abc import Callable, Generator, Iterable
from numbers import Integral

import numpy as np
import polars as pl
import simpy

from events.clock import EVENTS, Process
from events.simulation import Simulation
from ledger.accounts import BANK_ACCOUNTS, BANK_ASSETS, FIRST_BANK, MARKETS_OWN, Account, accounts_of
from ledger.books import post, stage
from ledger.directory import LARGEST, Banks
from ledger.entries import MAX_CENTS, NONE, Kind
from ledger.support.days import whole_days
from ledger.support.errors import EntryRefused, InputError
from market.settings.declared import BY_BANK, for_one_bank
from market.settings.ranges import parsed

UserProcess = Callable[["LiveMarket"], Process]


def refuse_unless_processes(processes: Iterable[UserProcess]) -> None:
    if callable(processes) or not all(map(callable, processes)):
        raise InputError("processes must be a list of generator functions, not yet called")


class LiveMarket:
    """What a process of your own sees of a running market. Amounts are whole cents, debit positive.

    A process is a generator function. It acts in the morning, from day 1, after the events.

    >>> def watch(market):
    ...     yield market.wait_until(5)
    ...     print(market.day, len(market.banks))
    >>> _ = interbank.simulate(interbank.Config(banks=3, days=10), processes=[watch])
    5 3
    """

    def __init__(self, simulation: Simulation, turn: int) -> None:
        self._simulation = simulation
        self._turn = turn
        self._ledgers = {name: number for number, name in enumerate(simulation.recorder.ledgers)}

    @property
    def day(self) -> int:
        """Today's number.

        >>> def process(market):
        ...     yield market.wait_until(market.day + 7)
        """
        return self._simulation.day

    @property
    def banks(self) -> list[str]:
        """The names of the banks that have not failed.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     print(len(market.banks), "banks stand")
        """
        failed = self._simulation.market.banks["failed"]
        return [name for name, number in self._ledgers.items() if number >= FIRST_BANK and not failed[number]]

    def wait_until(self, day: int) -> simpy.Event:
        """Yield this to sleep until the morning of `day`, which is today or later.

        >>> def process(market):
        ...     for day in range(5, 100, 5):
        ...         yield market.wait_until(day)
        """
        if (day := whole_days("a day", day)) < self.day:
            raise InputError(f"cannot wait until day {day!r}: give a whole number from today, day {self.day}, on")
        return self._simulation.clock.at(day, EVENTS, self._turn)

    def balance(self, ledger: str, account: str) -> int:
        """The cents in `account` now, debit positive. `ledger` is a bank's name, "central_bank" or "economy".

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     print("deposits:", -market.balance("bank_1", "deposits") / 100)
        """
        number, code = self._find(ledger, account, InputError)
        return int(self._simulation.market.books.balances[code, number])

    def balances(self) -> pl.DataFrame:
        """A row for each bank that has not failed: `bank`, each account, and `total_assets`.

        As from `balance`, amounts are cents and debit positive, so deposits and own funds are negative.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     print(market.balances().sort("total_assets")["bank"][-1], "is the largest")
        """
        balances = self._simulation.market.books.balances[:, self._simulation.survivors()]
        accounts = {account.name.lower(): balances[account].copy() for account in BANK_ACCOUNTS}
        names = pl.Series(self.banks, dtype=pl.String)
        return pl.DataFrame({"bank": names, **accounts, "total_assets": balances[list(BANK_ASSETS)].sum(axis=0)})

    def set(self, bank: Banks, **settings: float | str) -> None:
        """Give `bank` its own `settings` from now on. It is a name, a group, a list, "largest", or None for all.

        They may be reserve_ratio, outflow_rate, min_leverage, target_leverage, payment_volatility, cash_buffer,
        central_bank_haircut and flight_speed, each a fraction, and deposit_guarantee. The journal records each change.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     market.set("bank_1", cash_buffer=0.1)
        """
        self._refuse_if_over()
        if unknown := [name for name in settings if name not in BY_BANK]:
            raise InputError(f"{unknown[0]} cannot differ by bank. Those that can are {', '.join(BY_BANK)}")
        values = {name: parsed(name, value, for_one_bank(name)) for name, value in settings.items()}
        try:
            named = bank if bank is None or isinstance(bank, str) else list(bank)
            banks = self._simulation.ledgers_of(named)
        except (KeyError, TypeError):
            raise InputError(f"{bank!r} is not a bank, a group, a list of those, or {LARGEST!r}") from None
        self._simulation.give_own_settings(banks, values)

    def post(self, legs: Iterable[tuple[str, str, int]]) -> int:
        """Post `legs`, each (ledger, account, cents) with debits positive, as one entry, and return its number.

        The legs must sum to zero on each ledger, or `InputError` is raised and nothing is posted. Post each claim's
        mirror too, or the close fails its audit.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     mirror = [("economy", "deposits_held", 100), ("economy", "loans_owed", -100)]
        ...     market.post([("bank_1", "loans", 100), ("bank_1", "deposits", -100), *mirror])
        """
        self._refuse_if_over()
        coded = [self._coded(leg) for leg in legs]
        if not any(amount for _, _, amount in coded):
            raise EntryRefused("the entry moves nothing")
        self._simulation.make_room(len(coded))
        books = self._simulation.market.books
        for ledger, account, amount in coded:
            stage(books, ledger, account, Account.NONE, amount)
        entry = int(post(books, Kind.CUSTOM, NONE))
        inherited = self._simulation.market.banks["inherited_funding"]  # No more of it can be left than is owed.
        np.minimum(inherited, np.maximum(-books.balances[Account.CENTRAL_BANK_FUNDING], 0), out=inherited)
        return entry

    def _refuse_if_over(self) -> None:
        if self._simulation.clock.has_stopped:
            raise InputError(
                "the run has ended, and its books are closed. Act inside the process, before the last close"
            )

    def _coded(self, leg: tuple[str, str, int]) -> tuple[int, Account, int]:
        if not isinstance(leg, tuple | list | np.ndarray) or len(leg) != 3:
            raise EntryRefused(f"a leg is (ledger, account, amount), not {leg!r}")
        ledger, account, amount = leg
        number, code = self._find(ledger, account, EntryRefused)
        if isinstance(amount, bool) or not isinstance(amount, Integral) or abs(amount) > MAX_CENTS:
            raise EntryRefused(f"{ledger}, {account}: an amount is whole cents up to 10^18, not {amount!r}")
        if code in MARKETS_OWN:
            raise EntryRefused(f"{account} moves only with a contract or an event, and those are the market's to make")
        if self._simulation.market.banks["failed"][number]:
            raise EntryRefused(f"{ledger} has failed and left the market")
        return number, code, int(amount)

    def _find(self, ledger: str, account: str, error: type[InputError]) -> tuple[int, Account]:
        if ledger not in self._ledgers:
            raise error(f"no ledger is named {ledger!r}: use a name in `banks`, 'central_bank' or 'economy'")
        kept = accounts_of(ledger)
        if account not in kept:
            raise error(f"{ledger} has no account {account!r}; it has {', '.join(kept)}")
        return self._ledgers[ledger], kept[account]


class UserProcessFailed(Exception):
    """Carries a user's exception through simpy, which would rebuild it from its arguments."""


def act_out_user_process(process: UserProcess, market: LiveMarket) -> Process:
    yield (start := market.wait_until(1))
    try:
        yield from _steps(process, market, start.env)
    except Exception as error:
        raise UserProcessFailed(error) from None


def _steps(process: UserProcess, market: LiveMarket, clock: simpy.Environment) -> Process:
    steps = process(market)
    if not isinstance(steps, Generator):
        raise InputError(f"{process!r} must be a generator function: `yield market.wait_until(day)`")
    for step in steps:
        if not isinstance(step, simpy.Event):
            raise InputError(f"a process yields `market.wait_until(day)`, not {step!r}")
        if step.env is not clock:
            raise InputError("this event is of another simpy environment, so it would never come. Use `wait_until`")
        yield step
