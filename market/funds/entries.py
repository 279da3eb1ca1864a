"""The funds' entries. Amounts are cents, in arrays by fund, and each method that posts returns its entry or NONE."""

from collections.abc import Sequence

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Account
from ledger.books import Books, post, stage
from ledger.compiler.kernels import kernel
from ledger.entries import NONE, Ints, Kind
from market.numerics.cents import in_proportion, times_down
from market.state import Market

_LOSSES = Account.GAINS_AND_LOSSES
_Numbers = Ints | int


class FundBooks:
    """The books as the funds' rules see them. `lenders` has each fund's dealer, or the economy."""

    def __init__(self, market: Market, funds: Ints, lenders: Ints) -> None:
        self._market, self._funds, self._lenders = market, funds, lenders
        self._balances = market.books.balances
        self._standing = FIRST_BANK + np.flatnonzero(market.banks["failed"][FIRST_BANK:] == 0)
        self._draft: list[Ints] = []

    def held(self, account: Account) -> Ints:
        return np.asarray(self._balances[account, self._funds])

    @property
    def debt(self) -> Ints:
        return -self.held(Account.FUND_DEBT) - self.held(Account.FACILITY_DEBT)

    @property
    def net_debt(self) -> Ints:
        return self.debt - self.held(Account.FUND_CASH)

    @property
    def has_banks(self) -> bool:
        """Whether any bank stands, through which the central bank could pay."""
        return len(self._standing) > 0

    def open(self, bonds: Ints, debt: Ints, cash: Ints) -> None:
        self._line(self._funds, Account.LONG_BONDS, Account.NONE, bonds, ECONOMY)
        self._line(self._funds, Account.FUND_CASH, Account.NONE, cash, ECONOMY)
        self._line(self._funds, Account.NONE, Account.FUND_DEBT, debt, self._lenders)
        self._line(self._funds, Account.NONE, Account.FUND_CAPITAL, bonds + cash - debt, ECONOMY)
        by_dealers = debt * (self._lenders != ECONOMY)
        self._line(self._lenders, Account.LOANS_TO_FUNDS, Account.LOANS, by_dealers, self._funds)
        self._line(ECONOMY, Account.LOANS_TO_FUNDS, Account.NONE, debt - by_dealers, self._funds)
        self._line(ECONOMY, Account.LOANS_OWED, Account.NONE, by_dealers.sum())
        self._line(ECONOMY, Account.FUND_SHARES_HELD, Account.NONE, (bonds + cash - debt).sum())
        self._line(ECONOMY, Account.NONE, Account.LONG_BONDS_ISSUED, bonds.sum())
        self._line(ECONOMY, Account.NONE, Account.FUND_CASH_OWED, cash.sum())
        self._post(Kind.FUND_OPENING, NONE)

    def revalue(self, price: int) -> int:
        """Bonds stay at face value. The change goes to each owner's revaluation account, and to the issuer's."""
        owners = np.append(self._funds, CENTRAL_BANK)
        face = self._balances[Account.LONG_BONDS, owners]
        gain = times_down(face, price) - face - self._balances[Account.LONG_REVALUATION, owners]
        self._line(owners, Account.LONG_REVALUATION, _LOSSES, gain)
        self._line(ECONOMY, _LOSSES, Account.LONG_REVALUATION, gain.sum())
        return self._post(Kind.LONG_REVALUATION, NONE)

    def call_capital(self, cents: Ints, cause: int) -> int:
        self._line(self._funds, Account.CAPITAL_CALLED, Account.CAPITAL_TO_COME, cents, ECONOMY)
        return self._post(Kind.CAPITAL_CALL, cause)

    def pay_in(self, cents: Ints, call: int) -> int:
        """The owners pay in what the entry `call` asked for, if any. A negative amount is a redemption."""
        self._line(self._funds, Account.FUND_CASH, Account.FUND_CAPITAL, cents, ECONOMY)
        if call != NONE:
            self._line(self._funds, Account.CAPITAL_TO_COME, Account.CAPITAL_CALLED, cents, ECONOMY)
        self._line(ECONOMY, Account.FUND_SHARES_HELD, Account.FUND_CASH_OWED, cents.sum())
        return self._post(Kind.FUND_CAPITAL, call)

    def sell(self, face: Ints, price: int, cause: int) -> int:
        """Sell to the economy, at the price to which the holdings have been revalued."""
        held = self.held(Account.LONG_BONDS)
        proceeds = times_down(held, price) - times_down(held - face, price)
        self._line(self._funds, Account.FUND_CASH, Account.NONE, proceeds, ECONOMY)
        self._line(self._funds, Account.NONE, Account.LONG_BONDS, face, ECONOMY)
        self._line(self._funds, Account.LONG_REVALUATION, Account.NONE, face - proceeds, ECONOMY)
        self._line(ECONOMY, Account.LONG_BONDS, Account.NONE, face.sum())
        self._line(ECONOMY, Account.NONE, Account.FUND_CASH_OWED, proceeds.sum())
        self._line(ECONOMY, Account.NONE, Account.LONG_REVALUATION, (face - proceeds).sum())
        return self._post(Kind.FUND_SALE, cause)

    def buy_under_the_backstop(self, face: int, price: int, sale: int) -> None:
        held = self._balances[Account.LONG_BONDS, CENTRAL_BANK]
        cost = int(times_down(held + face, price) - times_down(held, price))
        for account, cents in ((Account.LONG_BONDS, face), (Account.LONG_REVALUATION, cost - face)):
            self._line(CENTRAL_BANK, account, Account.NONE, cents, ECONOMY)
            self._line(ECONOMY, Account.NONE, account, cents, CENTRAL_BANK)
        self._line(CENTRAL_BANK, Account.NONE, Account.RESERVES, cost)
        self._line(ECONOMY, Account.DEPOSITS_HELD, Account.NONE, cost)
        self._move_deposits(cost)
        self._post(Kind.BACKSTOP_PURCHASE, sale)

    def owe(self, to_lenders: Ints, to_central_bank: Ints, cause: int) -> None:
        """Borrow and repay until the funds owe this much. Borrowing comes first, since it may pay for the rest."""
        for borrows in (True, False):
            more = to_central_bank + self.held(Account.FACILITY_DEBT)
            self._use_the_facility(more.clip(min=0) if borrows else more.clip(max=0), cause)
            more = to_lenders + self.held(Account.FUND_DEBT)
            self._deal_with_lenders(more.clip(min=0) if borrows else more.clip(max=0), cause)

    def _use_the_facility(self, drawn: Ints, cause: int) -> None:
        drawn = self._as_far_as_deposits_go(drawn)
        self._line(self._funds, Account.FUND_CASH, Account.FACILITY_DEBT, drawn, CENTRAL_BANK)
        self._line(CENTRAL_BANK, Account.FACILITY_LOANS, Account.RESERVES, drawn, self._funds)
        self._line(ECONOMY, Account.DEPOSITS_HELD, Account.FUND_CASH_OWED, drawn.sum())
        self._move_deposits(int(drawn.sum()))
        self._post(Kind.FUND_FACILITY, cause)

    def _deal_with_lenders(self, borrowed: Ints, cause: int) -> None:
        of_the_economy = borrowed * (self._lenders == ECONOMY)
        of_dealers = self._as_far_as_deposits_go(borrowed - of_the_economy)
        self._line(self._funds, Account.FUND_CASH, Account.FUND_DEBT, of_dealers + of_the_economy, self._lenders)
        self._line(self._lenders, Account.LOANS_TO_FUNDS, Account.CASH, of_dealers, self._funds)
        self._line(ECONOMY, Account.LOANS_TO_FUNDS, Account.FUND_CASH_OWED, of_the_economy, self._funds)
        self._line(ECONOMY, Account.DEPOSITS_HELD, Account.FUND_CASH_OWED, of_dealers.sum())
        self._move_deposits(int(of_dealers.sum()))
        self._post(Kind.FUND_REPAYMENT, cause)

    def _as_far_as_deposits_go(self, borrowed: Ints) -> Ints:
        """A repayment is paid from the economy's deposits. What those cannot pay waits as the fund's cash."""
        deposits = -int(self._balances[Account.DEPOSITS, self._standing].sum())
        return borrowed if -borrowed.sum() <= deposits else -np.array(in_proportion(deposits, (-borrowed).tolist()))

    def _move_deposits(self, cents: int) -> None:
        """Add this to the economy's deposits at the banks that stand, by the size of those. Reserves move with them."""
        if cents:
            deposits = -self._balances[Account.DEPOSITS, self._standing]
            weights = deposits if deposits.any() else np.ones_like(deposits)
            shares = np.sign(cents) * np.array(in_proportion(abs(cents), weights.tolist()))
            self._line(self._standing, Account.CASH, Account.DEPOSITS, shares, ECONOMY)
            targets = self._market.banks["deposit_target"]
            targets[self._standing] = np.maximum(targets[self._standing] + shares, 0)

    def fail(self, place: int, lost_by_lender: int, lost_by_central_bank: int, cause: int) -> int:
        """Cancel a fund's shares and its calls for capital, and write off what it cannot repay."""
        fund, lender = self._funds[place], self._lenders[place]
        paid_in, called = -self._balances[Account.FUND_CAPITAL, fund], self._balances[Account.CAPITAL_CALLED, fund]
        self._line(fund, Account.FUND_DEBT, _LOSSES, lost_by_lender, lender)
        self._line(fund, Account.FACILITY_DEBT, _LOSSES, lost_by_central_bank, CENTRAL_BANK)
        self._line(fund, Account.FUND_CAPITAL, _LOSSES, paid_in, ECONOMY)
        self._line(fund, Account.CAPITAL_TO_COME, Account.CAPITAL_CALLED, called, ECONOMY)
        self._line(lender, _LOSSES, Account.LOANS_TO_FUNDS, lost_by_lender, fund)
        self._line(CENTRAL_BANK, _LOSSES, Account.FACILITY_LOANS, lost_by_central_bank, fund)
        self._line(ECONOMY, _LOSSES, Account.FUND_SHARES_HELD, paid_in, fund)
        return self._post(Kind.FUND_FAILURE, cause)

    def replace_dealer(self, bank: int, default: int) -> None:
        """Turn a failed bank's loans to funds back into loans to the economy, which lends to the funds in its place."""
        lent = self._balances[Account.LOANS_TO_FUNDS, bank]
        self._line(bank, Account.LOANS, Account.LOANS_TO_FUNDS, lent, ECONOMY)
        self._line(ECONOMY, Account.LOANS_TO_FUNDS, Account.LOANS_OWED, lent, bank)
        self._post(Kind.DEALER_REPLACED, default)

    def _line(self, ledger: _Numbers, debit: Account, credit: Account, cents: _Numbers, other: _Numbers = NONE) -> None:
        """Draft a line, or one for each element of the arrays. `other` is the counterparty."""
        fields: Sequence[_Numbers] = (ledger, debit, credit, cents, other)
        lines = np.empty((np.size(cents), len(fields)), np.int64)
        for place, field in enumerate(fields):
            lines[:, place] = field
        self._draft.append(lines)

    def _post(self, kind: Kind, cause: int) -> int:
        lines, self._draft = np.concatenate(self._draft), []
        return _post_lines(self._market.books, lines, kind, cause) if lines[:, 3].any() else NONE


@kernel
def _post_lines(books: Books, lines: Ints, kind: Kind, cause: int) -> int:
    for row in range(len(lines)):
        if lines[row, 3]:
            stage(books, lines[row, 0], Account.NONE, Account.NONE, lines[row, 3], lines[row, 4])
            line = books.lines[books.pen[0].staged - 1]
            line.debit, line.credit = lines[row, 1], lines[row, 2]
    return post(books, kind, cause)
