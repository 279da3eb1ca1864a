"""Check 12 on weak banks: each that had to shrink did, by as much as the rule gives, and no other."""

from collections.abc import Iterator

import numpy as np

from ledger.accounts import BANK_ASSETS, FIRST_BANK, Account
from ledger.audit.checks.arithmetic import own_or
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import Morning, is_shared_by_weight
from ledger.audit.checks.proceeds import proceeds_repay_in_order
from ledger.audit.checks.replayed import Replayed
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, WHOLE, Ints, Kind, Own, Record, Records

_ASSETS = list(BANK_ASSETS)


def opening_triggers(replica: Replica, lines: Records) -> Ints:
    """Two thirds of each ledger's leverage ratio at the close of day 0, in billionths."""
    books = Replayed(replica, lines)
    ratios = zip(books.own_funds.tolist(), books.assets.tolist(), strict=True)
    triggers = [2 * WHOLE * funds // (3 * max(assets, 1)) for funds, assets in ratios]
    return np.array([min(max(trigger, 0), WHOLE) for trigger in triggers], np.int64)


def weak_banks(replica: Replica, balances: Ints, opening: Ints, terms: Record) -> dict[int, int]:
    """The ledgers that may be under their triggers, each with its trigger. This is only a quick first look."""
    own = replica.own[Own.MIN_LEVERAGE]
    triggers = np.minimum(np.where(own == NONE, terms.min_leverage, own), opening)
    funds = -balances[Account.OWN_FUNDS] - balances[Account.GAINS_AND_LOSSES]
    weak = (funds > 0) & (funds <= balances[_ASSETS].sum(axis=0) * (triggers / WHOLE) * (1 + 1e-12) + 1)
    return {bank: int(triggers[bank]) for bank in np.flatnonzero(weak).tolist()}


class Shrinking:
    """One morning's shrinking. `price` is the one at which the orders were placed, and `base` has no pressure."""

    def __init__(self, replica: Replica, morning: Morning, terms: Record, price: float, base: int) -> None:
        self._replica, self._morning, self._terms, self._price, self._base = replica, morning, terms, price, base

    def check(self, opening: Ints) -> Iterator[Finding]:
        morning = self._morning
        funds, assets, to_shed = morning.own_funds.tolist(), morning.assets.tolist(), {}
        for bank, trigger in weak_banks(self._replica, morning.balances, opening, self._terms).items():
            target = self._own(bank, Own.TARGET_LEVERAGE, self._replica.stated[0].target_leverage)
            if morning.standing[bank] and target and funds[bank] < _up(assets[bank], trigger):
                to_shed[bank] = assets[bank] + funds[bank] * WHOLE // -target
        to_shed = {bank: cents for bank, cents in to_shed.items() if cents > 0}
        yield from self._cash_is_used(to_shed)
        yield from self._bonds_are_sold(to_shed)

    def _cash_is_used(self, to_shed: dict[int, int]) -> Iterator[Finding]:
        """Check the use of spare cash, and take it off what each bank has `to_shed`."""
        morning, fault = self._morning, Fault.DELEVERAGING_DIFFERS
        others, sizes = np.setdiff1d(np.flatnonzero(morning.standing), list(to_shed)), np.maximum(morning.assets, 1)
        due, slack = np.zeros_like(morning.balances), np.zeros(len(sizes))
        for bank, cents in to_shed.items():
            spare = max(min(self._free_cash(bank), round(self._beyond_lcr(bank)), cents), 0)
            due[Account.CENTRAL_BANK_FUNDING, bank] = on_funding = min(spare, morning.own_funding(bank))
            if len(others):
                due[Account.DEPOSITS, bank] = min(spare - on_funding, -morning.balances[Account.DEPOSITS, bank])
            slack[bank] = self._slack(bank)
        used = morning.take(Kind.DELEVERAGING)
        for account, banks in ((Account.CENTRAL_BANK_FUNDING, [*to_shed, *others]), (Account.DEPOSITS, to_shed)):
            for bank in banks:
                expected, found = due[account, bank], used.moved[account, bank]
                if abs(found - expected) > slack[bank]:
                    yield Finding(fault, used.entry, bank, account, NONE, expected, found)
        repaid = int(used.moved[Account.DEPOSITS, list(to_shed)].sum())
        yield from is_shared_by_weight(-repaid, sizes, used, Account.DEPOSITS, fault, others)
        for bank in to_shed:
            to_shed[bank] += int(used.moved[Account.CASH, bank])

    def _bonds_are_sold(self, to_shed: dict[int, int]) -> Iterator[Finding]:
        morning, price = self._morning, self._price
        before, usable = morning.balances.copy(), Account.SECURITIES_USABLE
        due = {
            bank: max(min(min(cents, self._beyond_lcr(bank)) / price, before[usable, bank]), 0)
            for bank, cents in to_shed.items()
        }
        slack = {bank: self._slack(bank) / price for bank in to_shed}
        at_buyers = -before[Account.DEPOSITS, np.setdiff1d(np.flatnonzero(morning.standing), list(to_shed))].sum()
        can_pay = (sum(due.values()) + sum(slack.values())) * self._base / WHOLE + len(due) <= at_buyers
        funding = {bank: morning.own_funding(bank) for bank in to_shed}

        sale = morning.take(Kind.FIRE_SALE)
        sellers = FIRST_BANK + np.flatnonzero(sale.moved[[usable, Account.REVALUATION], FIRST_BANK:].any(axis=0))
        for bank in sorted({*to_shed, *sellers.tolist()}):
            face, most = -int(sale.moved[usable, bank]), due.get(bank, 0)
            claims = -before[[Account.DEPOSITS, Account.OTHER_LIABILITIES], bank].sum()  # Buyers can give these up.
            least = most if can_pay else min(most, claims / (self._base / WHOLE))
            if not least - slack.get(bank, 0) <= face <= most + slack.get(bank, 0):
                yield Finding(Fault.SALE_UNEARNED, sale.entry, bank, usable, NONE, round(most), face)
            proceeds, stated = face - int(sale.moved[Account.REVALUATION, bank]), face * int(self._terms.price) // WHOLE
            if proceeds != stated:
                yield Finding(Fault.SALE_MISPRICED, sale.entry, bank, Account.REVALUATION, NONE, stated, proceeds)
            elif face:
                yield from proceeds_repay_in_order(sale, bank, before, funding.get(bank, 0), can_pay, True)

    def _own(self, bank: int, setting: Own, markets: int) -> int:
        return int(own_or(self._replica, setting, bank, markets))

    def _share_of_deposits(self, bank: int, setting: Own, markets: int) -> int:
        return _up(-int(self._morning.balances[Account.DEPOSITS, bank]), self._own(bank, setting, markets))

    def _free_bonds(self, bank: int) -> int:
        return int(self._morning.balances[[Account.SECURITIES_USABLE, Account.COLLATERAL_RECEIVED], bank].sum())

    def _free_cash(self, bank: int) -> int:
        cash, set_aside = self._morning.balances[[Account.CASH, Account.CASH_SET_ASIDE], bank].tolist()
        reserves = self._share_of_deposits(bank, Own.RESERVE_RATIO, self._terms.reserve_ratio)
        buffer = self._share_of_deposits(bank, Own.CASH_BUFFER, self._replica.stated[0].cash_buffer)
        return int(cash - set_aside - reserves - buffer)

    def _beyond_lcr(self, bank: int) -> float:
        required = self._share_of_deposits(bank, Own.OUTFLOW_RATE, self._terms.outflow_rate)
        return int(self._morning.balances[Account.CASH, bank]) - required + self._free_bonds(bank) * self._price

    def _slack(self, bank: int) -> float:
        """The cents by which a value may be off, since the price is known only to a few billionths."""
        return 4 + 4e-9 * self._free_bonds(bank)


def _up(cents: int, billionths: int) -> int:
    return -(-cents * billionths // WHOLE)
