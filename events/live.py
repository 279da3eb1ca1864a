"""What the user's own code sees of a running market. Nothing that it hands out can change the books."""

import zlib
from collections.abc import Iterable, Iterator
from copy import copy, deepcopy
from typing import Any

import numpy as np
import polars as pl
import simpy
from numpy.typing import NDArray

from events import columns, live_funds, own_settings
from events.clock import EVENTS
from events.own_entries import find_account, post_legs
from events.scenarios.fields import is_list
from events.simulation import Simulation
from ledger.accounts import BANK_ACCOUNTS, BANK_ASSETS, FIRST_BANK
from ledger.directory import Banks
from ledger.entries import WHOLE, Floats
from ledger.support.days import whole_days
from ledger.support.errors import InputError
from ledger.support.spelling import nearest
from market.numerics.draws import Purpose, generator
from market.settings.declared import BY_FUND, Settings


class LiveMarket:
    """What your own code sees of a running market: a process, a behaviour, an invariant, or `live.market`.

    `market["deposits"]` is any column of `bank_days` as it stands now, or "failed", as a numpy array in the order of
    `names`. Arrays and matrices are copies, in currency units. `balance` and `post` are in cents, debit
    positive. Only code that acts in the morning, after the events, can change anything.

    >>> def watch(market):
    ...     yield market.wait_until(5)
    ...     print(market.day, len(market.banks), market["deposits"].shape)
    >>> _ = interbank.simulate(interbank.Config(banks=3, days=10), processes=[watch])
    5 3 (3,)
    """

    def __init__(self, simulation: Simulation, who: str, can_act: bool = False, turn: int | None = None) -> None:
        """`who` decides its random draws, and `turn` is when a process wakes in the morning."""
        self._simulation, self._who, self._can_act, self._turn = simulation, who, can_act, turn
        self._memory: dict[Any, Any] = {}
        self._random: dict[tuple[int, ...], np.random.Generator] = {}  # Today's.

    def __repr__(self) -> str:
        return f"<LiveMarket: {len(self.banks):,} banks stand on day {self.day:,}>"

    def __getitem__(self, column: str) -> NDArray[Any]:
        simulation = self._simulation
        if column in columns.NUMBERS:
            return columns.column(simulation.market, column)
        if column == "failed":
            return np.asarray(simulation.market.banks["failed"][FIRST_BANK:] != 0)
        others = {"bank": self.names, "group": simulation.groups, "day": [self.day] * simulation.settings.banks}
        if column not in others:
            known = [*columns.NUMBERS, "failed", *others]
            raise InputError(f"the market has no column {column!r}. {nearest(column, known)}")
        return np.array(others[column])

    @property
    def names(self) -> list[str]:
        """Every bank's name, failed or not, in the order of all arrays.

        >>> market.names[market["total_assets"].argmax()] in market.banks
        True
        """
        return self._simulation.ledgers[self._simulation.ledgers.banks]

    @property
    def price(self) -> float:
        """The price of bonds, as a share of their face value.

        >>> market.price
        1.0
        """
        return int(self._simulation.market.terms["price"][0]) / WHOLE

    @property
    def funds(self) -> live_funds.LiveFunds:
        """The funds' `names`, and any column of `fund_days` as an array. In a morning, these are the last close's.

        The column "dealer" has each fund's lender, or None where that is the economy.

        >>> gilts = interbank.start(interbank.Config.preset("gilts")).market
        >>> gilts.funds.names[gilts.funds["cushion"].argmin()]
        'Fund 1'
        """
        return live_funds.LiveFunds(self._simulation)

    @property
    def yield_change(self) -> float:
        """How far the long bond's yield had risen since day 0, when funds last traded.

        >>> market.yield_change
        0.0
        """
        return int(self._simulation.market.terms["yield_change"][0]) / WHOLE

    @property
    def haircut(self) -> float:
        """The haircut on collateral in repos, as a share of its value.

        >>> live.market.haircut
        0.0
        """
        return int(self._simulation.market.terms["haircut"][0]) / WHOLE

    @property
    def settings(self) -> Settings:
        """The market's settings that are in force, each as an attribute. A bank may have its own: see `setting`.

        >>> market.settings.notice_days
        30
        """
        return own_settings.in_force(self._simulation)

    def setting(self, name: str) -> NDArray[Any]:
        """Each bank's value of the setting `name`, or each fund's of a fund's setting. It is NaN where it is unset.

        >>> required = market.setting("reserve_ratio") * market["deposits"]
        """
        if name in BY_FUND:
            return live_funds.funds_of(self._simulation).in_force[name].copy()
        return own_settings.by_bank(self._simulation, name)

    def lent(self) -> Floats:
        """What each bank has lent to each, with or without collateral, as [lender, borrower].

        >>> largest_loan_by_lender = market.lent().max(axis=1)
        """
        return columns.cents_lent(self._simulation.market)[FIRST_BANK:, FIRST_BANK:] / 100

    def trust(self) -> Floats:
        """How far each borrower trusts each lender, from 0 to 1, as [lender, borrower].

        >>> first_choice_by_borrower = market.trust().argmax(axis=0)
        """
        trust: Floats = self._simulation.market.trust[FIRST_BANK:, FIRST_BANK:].T.copy()
        np.fill_diagonal(trust, 0)  # No bank asks itself.
        return trust

    def repos(self) -> pl.DataFrame:
        """The open repos, oldest first: `contract`, `lender`, `borrower`, and `value` in currency units.

        >>> market.repos().columns
        ['contract', 'lender', 'borrower', 'value']
        """
        market, names = self._simulation.market, pl.Series(self._simulation.recorder.ledgers)
        contracts, slots = market.contracts, columns.slots_of_repos(market)
        parties = {side: names.gather(contracts[side][slots]) for side in ("lender", "borrower")}
        numbers = contracts["number"][slots].astype(np.int64)
        return pl.DataFrame({"contract": numbers, **parties, "value": contracts["cash"][slots] / 100})

    @property
    def random(self) -> np.random.Generator:
        """A numpy generator that depends on the seed, the day and who asks. The model's own draws stay as they are.

        >>> is_nervous = market.random.random(len(market.names)) < 0.1
        """
        simulation = self._simulation
        key = (self.day, *simulation.second_seed)
        if key not in self._random:
            more = (zlib.crc32(self._who.encode()), *simulation.second_seed)
            self._random = {key: generator(simulation.settings.seed, Purpose.USERS_OWN, self.day, more)}
        return self._random[key]

    @property
    def memory(self) -> dict[Any, Any]:
        """A dict that is yours for one run. A fork gets a copy.

        >>> market.memory["lowest price"] = min(market.price, market.memory.get("lowest price", 1))
        """
        return self._memory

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
        return [self._simulation.ledgers[bank] for bank in self._simulation.survivors()]

    def wait_until(self, day: int) -> simpy.Event:
        """Yield this to sleep until the morning of `day`, which is today or later.

        >>> def process(market):
        ...     for day in range(5, 100, 5):
        ...         yield market.wait_until(day)
        """
        if self._turn is None:
            raise InputError("only a process can wait. A behaviour is called every day, and a simulation has `advance`")
        if (day := whole_days("a day", day)) < self.day:
            raise InputError(f"cannot wait until day {day!r}: give a whole number from today, day {self.day}, on")
        return self._simulation.clock.at(day, EVENTS, self._turn)

    def balance(self, ledger: str, account: str) -> int:
        """The cents in `account` now, debit positive. `ledger` is a bank's name, "central_bank" or "economy".

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     print("deposits:", -market.balance("bank_1", "deposits") / 100)
        """
        number, code = find_account(self._simulation.ledgers, ledger, account, InputError)
        return int(self._simulation.market.books.balances[code, number])

    def balances(self) -> pl.DataFrame:
        """A row for each bank that has not failed: `bank`, each account, and `total_assets`.

        Amounts are currency units and debit positive, so deposits and own funds are negative.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     print(market.balances().sort("total_assets")["bank"][-1], "is the largest")
        """
        balances = self._simulation.market.books.balances[:, self._simulation.survivors()]
        accounts = {account.name.lower(): balances[account] / 100 for account in BANK_ACCOUNTS}
        names = pl.Series(self.banks, dtype=pl.String)
        assets = balances[list(BANK_ASSETS)].sum(axis=0) / 100
        return pl.DataFrame({"bank": names, **accounts, "total_assets": assets})

    def set(self, bank: Banks, **settings: Any) -> None:
        """Give `bank` new `settings` from now on. It is a name, a group, a list, "largest", or None for all.

        A bank can have its own reserve_ratio, outflow_rate, min_leverage, target_leverage, payment_volatility,
        cash_buffer, central_bank_haircut, flight_speed and deposit_guarantee. Each takes one value, or an array with
        one for each of `names`. With None, any setting that a policy can change takes one value. The journal records
        each change. A fund can likewise have its own fund_haircut, target_cushion, selling_pace and capital_delay.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     market.set("bank_1", cash_buffer=0.1)
        ...     market.set(None, notice_days=5, reserve_ratio=0.02 * (market["leverage_ratio"] < 0.05))
        """
        self._refuse_unless_acting()
        of_funds = {
            key: value for key, value in settings.items() if key in BY_FUND and (bank is not None or is_list(value))
        }
        if bank is None or not of_funds:
            own_settings.change(self._simulation, bank, {key: settings[key] for key in settings if key not in of_funds})
        if of_funds:
            live_funds.change(self._simulation, bank, of_funds if bank is None else settings)

    def sell(self, name: live_funds.Names, face: Any) -> None:
        """Have the fund or bank `name` sell bonds of this `face` value today, in currency units.

        The sale moves the price as any other does, and is cut to what the seller holds and buyers can pay for. A list
        of names takes a list of amounts.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     market.sell("bank_1", market["securities_usable"][0] / 2)
        """
        self._refuse_unless_acting()
        live_funds.sell(self._simulation, name, face)

    def add_capital(self, fund: live_funds.Names, amount: Any) -> None:
        """Have the owners of `fund` pay in `amount` today, in currency units. A list of names takes a list of amounts.

        A negative amount is a redemption, up to its equity. It borrows that, and sells if its margin needs it.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     market.add_capital(market.funds.names, -0.01 * market.funds["equity"])
        """
        self._refuse_unless_acting()
        live_funds.add_capital(self._simulation, fund, amount)

    def add(self, *events: object) -> None:
        """Schedule `events`, from today on. The journal records them, and the config stays as it is.

        One for today happens once all your code has had its turn this morning.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     market.add(interbank.Haircut(market.day, 0.1))
        """
        self._refuse_unless_acting()
        orders = self._simulation.orders
        assert orders.read
        orders.events += [event.held_under(orders.ceilings) for event in orders.read(events, self._simulation)]

    def give_notice(self, contracts: Any) -> None:
        """Have the lenders end these repos. `contracts` are their numbers, or rows of `repos()`.

        Each closes after the notice period, whether or not its borrower has the cash.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     market.give_notice(market.repos().filter(borrower="bank_1"))
        """
        self._refuse_unless_acting()
        if isinstance(contracts, pl.DataFrame) and "contract" in contracts.columns:
            contracts = contracts["contract"]
        numbers = np.array(list(contracts) if isinstance(contracts, set | Iterator) else contracts, ndmin=1)
        if not numbers.size:
            return
        if numbers.ndim > 1 or numbers.dtype.kind not in "iu":
            raise InputError(
                f"notice is given on the numbers of contracts, from `repos()`, and not on {contracts!r:.60}"
            )
        market = self._simulation.market
        for unknown in np.setdiff1d(numbers, market.contracts["number"][columns.slots_of_repos(market, numbers)])[:1]:
            raise InputError(f"no open repo is contract {unknown}")
        self._simulation.orders.contracts.append(numbers.astype(np.int64))

    def post(self, legs: Iterable[tuple[str, str, int]]) -> int | None:
        """Post `legs`, each (ledger, account, cents) with debits positive, as one entry, and return its number.

        The legs must sum to zero on each ledger, or `InputError` is raised and nothing is posted. Post each claim's
        mirror too, or the close fails its audit. Legs that move nothing make no entry, and give None.

        >>> def process(market):
        ...     yield market.wait_until(5)
        ...     mirror = [("economy", "deposits_held", 100), ("economy", "loans_owed", -100)]
        ...     market.post([("bank_1", "loans", 100), ("bank_1", "deposits", -100), *mirror])
        """
        self._refuse_unless_acting()
        return post_legs(self._simulation, legs)

    def _refuse_unless_acting(self) -> None:
        if not self._can_act:
            raise InputError("here the market can only be read. To change it, add an event with `live.add`")
        if not self._simulation.orders.are_taken:
            raise InputError(
                "the morning is over or the run has ended, and the books are closed. Act inside a process, or in a "
                "behaviour's `morning`"
            )


def copy_of_view(market: LiveMarket, fork: Simulation) -> LiveMarket:
    """The same code's view of a fork, with a copy of its memory."""
    view = copy(market)
    try:
        vars(view).update(_simulation=fork, _memory=deepcopy(market.memory), _random={})
    except Exception as error:
        raise InputError(f"a fork needs a copy of `market.memory`, and that cannot be copied: {error}") from error
    return view
