"""The funds' morning, and the capital that is on its way to them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from events.clock import EVENTS, Clock
from events.state import SimulationState
from ledger.accounts import ECONOMY, Account, Sector
from ledger.directory import Ledgers
from ledger.entries import NONE, Floats, Ints
from ledger.support.errors import InputError
from ledger.support.wording import amount
from market.funds import rules
from market.funds.entries import FundBooks
from market.funds.long_bond import LongBond, price_at
from market.funds.table import Fund
from market.numerics.cents import times_down
from market.positions import own_funds
from market.settings.declared import BY_FUND, Settings

_LINES_A_FUND = 40  # More than a morning can post.


class Funds:
    """All that the funds remember from day to day, apart from their books. A fork takes a deep copy."""

    def __init__(self, table: Sequence[Fund], ledgers: Ledgers, settings: Settings) -> None:
        self.ledgers = np.array(ledgers.numbers(Sector.FUNDS))
        self.lenders = np.array([ledgers.number[fund.dealer] if fund.dealer else ECONOMY for fund in table])
        self.groups = [fund.group for fund in table]
        self.bond, self.failed = LongBond(), np.zeros(len(table), np.bool_)
        self.is_calm = False  # Nothing has changed since a morning on which nothing was done.
        # What the user's code has asked for today, and what the last morning brought.
        self.orders, self.capital = np.zeros((2, len(table)), np.int64)
        self.sold, self.received, self.lost = np.zeros((3, len(table)), np.int64)
        self._pending: dict[tuple[int, int], Ints] = {}  # Capital, by the day that it is due and the entry of its call.
        self._arrived: list[tuple[int, int]] = []
        self._opening = np.array([(fund.bonds, fund.repo, fund.cash) for fund in table]).T
        self._first_cushions = [
            rules.cushion(each.bonds, each.repo - each.cash, settings.long_duration) for each in table
        ]
        self.in_force: dict[str, Floats] = {name: np.zeros(len(table)) for name in BY_FUND}  # NaN where it is unset.
        self.set(self.ledgers, {name: getattr(settings, name) for name in BY_FUND})
        for ledger, fund in zip(self.ledgers, table, strict=True):
            self.set([ledger], dict(fund.settings))

    def set(self, ledgers: Sequence[int] | Ints, changes: Mapping[str, Any]) -> None:
        for name in changes.keys() & BY_FUND:
            self.in_force[name][np.subtract(ledgers, self.ledgers[0])] = changes[name]
        self.is_calm = False

    def has(self, name: str, value: float | None) -> NDArray[np.bool_]:
        """Whether this value of a setting is in force for each fund."""
        return np.isnan(self.in_force[name]) if value is None else np.equal(self.in_force[name], value)

    def books(self, state: SimulationState) -> FundBooks:
        state.make_room(_LINES_A_FUND * len(self.ledgers))
        return FundBooks(state.market, self.ledgers, self.lenders)

    def open_books(self, state: SimulationState) -> None:
        bonds, debt, cash = self._opening
        balances = state.market.books.balances
        for dealer in np.setdiff1d(self.lenders, ECONOMY):
            lent, loans = debt[self.lenders == dealer].sum(), balances[Account.LOANS, dealer]
            if lent > (loans := loans - balances[Account.UNREALISED_LOSSES, dealer]):
                raise InputError(
                    f"the funds owe {amount(lent / 100)} to {state.ledgers[dealer]}, whose loans are worth only "
                    f"{amount(loans / 100)}. A dealer's loans to funds are a part of its loans. Check that both tables "
                    "have one unit, or spread the funds over more dealers"
                )
        self.books(state).open(bonds, debt, cash)

    def replace_dealer(self, state: SimulationState, bank: int) -> None:
        self.books(state).replace_dealer(bank, state.market.banks[bank].default_entry)
        self.lenders[self.lenders == bank] = ECONOMY
        self.is_calm = False

    def restart(self, clock: Clock) -> None:
        for due, call in self._pending:
            self._await(clock, due, call)

    def _await(self, clock: Clock, due: int, call: int) -> None:
        def arrive(_: object) -> None:
            self._arrived.append((due, call))
            self.is_calm = False

        clock.at(due, EVENTS).callbacks.append(arrive)

    def morning(self, state: SimulationState, clock: Clock, sales_move_the_price: bool) -> list[tuple[int, int]]:
        """The steps of docs/funds.md. Returns each dealer that a failure left insolvent, with that entry."""
        books, settings, bond, own = self.books(state), state.settings, self.bond, self.in_force
        entries_before, duration = state.market.books.pen[0].entries, settings.long_duration
        depth = settings.market_depth if sales_move_the_price else None
        cash, face = books.held(Account.FUND_CASH), books.held(Account.LONG_BONDS)

        # 1. The morning's price, and capital.
        bond.recover(settings.price_recovery_days)
        value = times_down(face, price_at(bond.yield_change(depth), duration))
        cause = self._receive_capital(books, value)
        self.received, net_debt = books.held(Account.FUND_CASH) - cash, books.net_debt

        # 2 to 4. Each fund orders the larger of the sales that its margin and its own target need.
        facility = settings.facility_haircut if books.has_banks else None
        lowest_haircut = np.minimum(own["fund_haircut"], 1 if facility is None else facility)
        target = np.where(np.isnan(own["target_cushion"]), self._first_cushions, own["target_cushion"])
        aim, trigger = (rules.debt_ratio(share * target, duration) for share in (1, settings.cushion_trigger))
        is_triggered = (rules.excess_debt(value, net_debt, trigger) > 0) & ~self.failed
        wanted = is_triggered * own["selling_pace"] * rules.to_sell(value, net_debt, aim)
        wanted = np.maximum(wanted, rules.to_sell(value, net_debt, 1 - lowest_haircut))
        self.sold = np.minimum(rules.face_value(wanted, value, face) + self.orders, face)
        self.sold[net_debt > value] = face[net_debt > value]  # Even the last cent, which may be worth nothing.
        lacking = is_triggered * (rules.excess_debt(value, net_debt, aim) - books.held(Account.CAPITAL_CALLED))

        # 5. The backstop buys, the rest moves the price, and all orders are filled there.
        bought = min(bond.limit, int(self.sold.sum())) if books.has_banks else 0
        bond.absorb(int(self.sold.sum()) - bought, depth)
        terms = state.market.terms[0]
        terms.yield_change = bond.yield_change(depth)
        terms.long_price = price = price_at(int(terms.yield_change), duration)
        revaluation = books.revalue(price)
        self._call_capital(books, clock, state.day, lacking, revaluation)
        sale = books.sell(self.sold, price, revaluation)
        books.buy_under_the_backstop(bought, price, sale)

        # 6 and 7. Debt is repaid, and the facility closes the gap. Without equity, a fund repays both lenders alike.
        value, received = times_down(face - self.sold, price), books.held(Account.FUND_CASH) - cash
        debt = rules.debt_after(value, books.debt, cash, received, own["fund_haircut"])
        drawn = rules.from_the_facility(value, debt, own["fund_haircut"], facility)
        as_before = rules.share_of(debt, -books.held(Account.FACILITY_DEBT), books.debt)
        drawn = np.where(books.net_debt < value, drawn, as_before)
        books.owe(debt - drawn, drawn, cause if sale == NONE else sale)

        toppled = self._fail(state, books, sale)
        did_nothing = state.market.books.pen[0].entries == entries_before
        self.is_calm = did_nothing and not (bond.pressure or books.debt.sum() > debt.sum())
        self.orders, self.capital = np.zeros((2, len(face)), np.int64)
        bond.limit = bond.promised = 0
        return toppled

    def _receive_capital(self, books: FundBooks, value: Ints) -> int:
        """Returns the last entry, if any. Owners can take out no more than a fund is worth."""
        arrived, self._arrived = sorted(self._arrived), []
        entries = [books.pay_in(self._pending.pop(key) * ~self.failed, key[1]) for key in arrived]
        by_choice = np.maximum(self.capital, -np.maximum(value - books.net_debt, 0))
        return max([*entries, books.pay_in(by_choice, NONE)])

    def _call_capital(self, books: FundBooks, clock: Clock, day: int, lacking: Floats, cause: int) -> None:
        delays = self.in_force["capital_delay"]
        called = np.where((lacking >= 1) & ~np.isnan(delays), np.floor(lacking), 0).astype(np.int64)
        call = books.call_capital(called, cause)
        for delay in np.unique(delays[called > 0]).tolist():
            self._pending[day + int(delay), call] = called * (delays == delay)
            self._await(clock, day + int(delay), call)

    def _fail(self, state: SimulationState, books: FundBooks, sale: int) -> list[tuple[int, int]]:
        """8. A fund with debt and no bonds has failed, and its lenders lose what is left, in proportion."""
        self.lost = np.maximum(books.net_debt, 0) * (books.held(Account.LONG_BONDS) == 0)
        by_central_bank = rules.share_of(self.lost, -books.held(Account.FACILITY_DEBT), books.debt)
        toppled = []
        for place in np.flatnonzero(self.lost).tolist():
            lender, its_part = int(self.lenders[place]), int(by_central_bank[place])
            lost = int(self.lost[place]) - its_part
            entry = books.fail(place, lost, its_part, sale)
            self.failed[place] = True
            if lender != ECONOMY and -lost <= own_funds(state.market, lender) < 0:
                toppled.append((lender, entry))
        return toppled
