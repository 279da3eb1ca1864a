"""A few banks on a bench: no shocks, moved by hand, and audited at each close."""

import numpy as np

from events.central_bank import lend_as_last_resort
from events.simulation import Simulation
from ledger.accounts import Account
from ledger.books import post, stage
from ledger.directory import Ledgers
from ledger.entries import KIND_NAMES, LINE, NONE, Kind, billionths
from ledger.recorder import Recorder
from ledger.store.segment import legs_of_entry
from market import lending, money, payments
from market.contracts import join_rings
from market.distress.margin import revalue
from market.lending import open_repo
from market.leverage import settle_notices
from market.notices import give_notice
from market.opening.balance_sheets import plan_opening
from market.opening.bank_table import Bank
from market.settings.declared import Settings

PLAIN = {"reserve_ratio": 0, "outflow_rate": 0, "notice_days": 0}


def bank(name, cash=1000, securities=0, loans=0, equity=200):
    return Bank(name, cash + securities + loans, equity, securities, cash)


class Bench:
    def __init__(self, *banks, **settings):
        self.ledgers = Ledgers.named(banks=[each.name for each in banks])
        self.simulation = Simulation(Settings(banks=len(banks), **PLAIN | settings), Recorder(self.ledgers, None))
        self.simulation.open_books(plan_opening(self.simulation.settings, banks, None))
        self.simulation.open_day(1)
        self.market.rules["lot"] = 0
        self._unseen, self._seen = np.zeros(0, LINE), 0  # Lines of earlier days, and how many of today's were seen.

    @property
    def market(self):
        return self.simulation.market

    def __getitem__(self, name):
        return self.ledgers.index(name)

    def balance(self, name, account):
        return int(self.market.books.balances[Account[account.upper()], self[name]])

    def trust(self, borrower, **levels):
        for lender, level in levels.items():
            self.market.trust[self[borrower], self[lender]] = level

    def post(self, kind, *legs):
        """Legs are (ledger, account, amount), with a counterparty and a contract if need be."""
        for ledger, account, amount, *link in legs:
            link = (self[link[0]], link[1]) if link else (NONE, NONE)
            stage(self.market.books, self[ledger], Account[account.upper()], Account.NONE, amount, *link)
        return post(self.market.books, Kind[kind.upper()], NONE)

    def pay(self, payer, payee, amount):
        legs = [(payer, "cash", -amount), (payer, "deposits", amount)]
        self.post("payment", *legs, (payee, "cash", amount), (payee, "deposits", -amount))

    def repo(self, borrower, lender, cash):
        open_repo(self.market, self[borrower], self[lender], cash)
        join_rings(self.market)

    def notice(self, contract, amount):
        return give_notice(self.market, self.market.contracts["number"].tolist().index(contract), amount)

    def settle(self, notice):
        settle_notices(self.market, int(notice))

    def repay(self, contract, amount):
        self.settle(self.notice(contract, amount))

    def lend_as_last_resort(self):
        self.simulation.wind_up_those_left_short(lend_as_last_resort(self.market))

    def reprice(self, price=None, haircut=None):
        if price is not None:
            self.simulation.price.revaluation = revalue(self.market, billionths(price), NONE)
        if haircut is not None:
            self.market.terms["haircut"] = billionths(haircut)
        self.simulation.price.margin_due = True
        self.simulation.settle_margin()

    def close(self, days=1):
        for _ in range(days):
            self._unseen, self._seen = self._lines_not_yet_seen(), 0
            self.simulation.close_day()
            self.simulation.open_day(self.simulation.day + 1)
            self.market.rules["lot"] = 0

    def _lines_not_yet_seen(self):
        today = self.market.books.lines[self._seen : self.market.books.pen[0].posted]
        return np.concatenate([self._unseen, today], dtype=LINE)

    def entries(self):
        """Those posted since the last call: (kind, cause, {(ledger, account): net amount})."""
        lines = self._lines_not_yet_seen()
        self._unseen, self._seen = lines[:0], self.market.books.pen[0].posted
        found = []
        for entry in dict.fromkeys(lines["entry"].tolist()):
            first, net = lines[lines["entry"] == entry][0], {}
            for leg in legs_of_entry(lines, entry, self.ledgers):
                net[leg.ledger, leg.account] = net.get((leg.ledger, leg.account), 0) + leg.amount
            cause = None if first.cause == NONE else int(first.cause)
            found.append((KIND_NAMES[first.kind], cause, {key: amount for key, amount in net.items() if amount}))
        return found


def repo_legs(borrower, lender, cash, own=0, reused=0, released=0):
    """The legs of opening a repo. With negative amounts, those of closing it."""
    legs = {
        (borrower, "cash"): cash,
        (borrower, "repos"): -cash,
        (borrower, "securities_encumbered"): own,
        (borrower, "securities_usable"): -own,
        (borrower, "collateral_reused"): reused,
        (borrower, "collateral_received"): -reused,
        (borrower, "cash_set_aside"): -released,
        (borrower, "notices_given"): released,
        (lender, "reverse_repos"): cash,
        (lender, "cash"): -cash,
        (lender, "collateral_received"): own + reused,
        (lender, "collateral_owed"): -own - reused,
    }
    return {key: amount for key, amount in legs.items() if amount}


def chain(**settings):
    """A pledges its own 100 to B (contract 1, entry 2), and B re-uses them with C (contract 2, entry 3)."""
    bench = Bench(bank("A", securities=100), bank("B"), bank("C"), **settings)
    bench.repo("A", "B", 100)
    bench.repo("B", "C", 100)
    return bench


def create_money(market, shocks):
    money.plan_new_money(market, shocks)
    money.book_new_money(market)


def make_payments(market, normals):
    payments.plan_payments(market, normals)
    payments.make_payments(market)


def borrow_reserves(market, order):
    lending.make_offers(market)
    lending.borrow_reserves(market, order)
