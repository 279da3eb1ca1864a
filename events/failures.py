"""The order in which failed banks are wound up, by transfer or in receivership."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from events.bond_price import BondPrice
from events.funds import Funds
from events.state import SimulationState
from ledger.accounts import Account
from ledger.entries import NONE, Ints, Kind, Records, billionths
from market.distress import receivership, repo_losses, resolution, transfer
from market.positions import holds, owes, own_funds
from market.settings.in_force import coded
from market.state import Market, with_room


class Failures:
    """The failures of one day."""

    def __init__(self, state: SimulationState, price: BondPrice, funds: Funds | None) -> None:
        self._state, self._price, self._funds = state, price, funds
        self._ranking = int(coded("creditor_ranking", state.settings.creditor_ranking))
        self._waiting: list[int] = []  # In receivership, and not yet wound up.
        self._made_insolvent: dict[int, int] = {}  # By bank, the entry that did it.
        self._called: Counter[int] = Counter()  # By bank, the unsecured loans that failures have made it repay,
        self._largest_call: dict[int, int] = {}  # and the entry of the largest.

    @property
    def _market(self) -> Market:
        """The market, with room for one more step of the winding up."""
        self._state.make_room()
        return self._state.market

    def declare(self, banks: Sequence[int], write_off_loans: bool = False) -> None:
        """Record that these banks have failed.

        A transfer is made at once. A bank in receivership waits for `wind_up`, since others may fail with it.
        """
        self._market.banks["failed"][banks] = 1
        if self._state.settings.resolution == "transfer":
            self._transfer(banks, write_off_loans)
        else:
            self._waiting += banks
            for bank in banks:
                self._default(bank, write_off_loans)
                receivership.book_failure_cost(self._market, bank, billionths(self._state.settings.failure_cost))

    def _default(self, bank: int, write_off_loans: bool) -> None:
        resolution.declare_default(self._market, bank, self._cause(bank, write_off_loans))
        if self._funds:
            self._funds.replace_dealer(self._state, bank)
        resolution.book_losses(self._market, bank, write_off_loans)

    def _make_unsecured(self, repos: Ints, beyond: Ints) -> list[int]:
        self._state.market = with_room(self._state.market, more_contracts=len(repos))
        return [repo_losses.make_unsecured(self._market, *each) for each in zip(repos, beyond, strict=True)]

    def _transfer(self, banks: Sequence[int], write_off_loans: bool) -> None:
        # Unsecured borrowers go first, or a failed lender would be repaid in full ahead of other creditors.
        # No bank both borrows and lends overnight on one day, but one may on repos that have lost their cover.
        market = self._market
        uncovered = market.contracts[repo_losses.beyond_collateral(market)[0]]

        def turn(bank: int) -> tuple[bool, bool]:
            borrows = bool(owes(market, bank, Account.UNSECURED_BORROWING)) or bank in uncovered["borrower"]
            return not borrows, borrows and bank in uncovered["lender"]

        for bank in sorted(banks, key=turn):
            self._default(bank, write_off_loans)
            if own_funds(self._market, bank) < 0:
                repos, beyond = repo_losses.beyond_collateral(self._market)
                its_own = self._market.contracts["borrower"][repos] == bank
                self._make_unsecured(repos[its_own], beyond[its_own])
            transfer.share_losses(self._market, bank)
            resolution.close_out(self._market, bank)
            resolution.repay_bridge(self._market, bank)
            self._price.sell_estate(self._state, bank)
            transfer.transfer_to_survivors(self._market, bank)

    def wind_up(self) -> None:
        """Wind up the banks that wait in receivership, and any that their losses bring down.

        Losses are shared round by round, so that each default follows the entry that caused it.
        """
        if not self._waiting:
            return
        self._declare_insolvent()
        banks, debts = receivership.solve(self._market, billionths(self._state.settings.failure_cost), self._ranking)
        first_debts = np.searchsorted(debts["borrower"], np.arange(len(banks) + 1))
        failed: list[int] = []
        while self._waiting:
            this_round, self._waiting = self._waiting, []
            for bank in this_round:
                self._share_losses(bank, -banks[bank].own_funds, debts[first_debts[bank] : first_debts[bank + 1]])
            failed += this_round
            self._declare_insolvent()
        first_line = self._market.books.pen[0].posted
        for bank in failed:
            resolution.close_out(self._market, bank)
        self._note_calls(first_line)
        for bank in failed:
            resolution.repay_bridge(self._market, bank)
            self._price.sell_estate(self._state, bank)
        self._market.banks["is_estate"][failed] = 1

    def _declare_insolvent(self) -> None:
        if resolution.mark_failing(self._market, False):
            self.declare(np.flatnonzero(self._market.banks["failing"]).tolist())

    def _share_losses(self, bank: int, loss: int, debts: Records) -> None:
        is_a_repo = self._market.contracts["unsecured"][debts["slot"]] == 0
        if loss > 0:
            debts["slot"][is_a_repo] = self._make_unsecured(debts["slot"][is_a_repo], debts["cash"][is_a_repo])
        market = self._market
        solvent = [lender for lender in debts["lender"].tolist() if own_funds(market, lender) >= 0]
        entry = receivership.share_losses(market, bank, loss, debts, self._ranking)
        self.note_insolvent([lender for lender in solvent if own_funds(market, lender) < 0], entry)

    def note_insolvent(self, banks: Sequence[int], entry: int) -> None:
        self._made_insolvent |= dict.fromkeys(banks, entry)

    def _note_calls(self, first_line: int) -> None:
        books = self._market.books
        lines = books.lines[first_line : books.pen[0].posted]
        repaid = lines[(lines["kind"] == Kind.CLOSE_OUT) & (lines["credit"] == Account.UNSECURED_BORROWING)]
        for bank, cents, entry in repaid[np.argsort(-repaid["amount"], kind="stable")][
            ["ledger", "amount", "entry"]
        ].tolist():
            self._called[bank] -= cents
            self._largest_call[bank] = entry

    def _cause(self, bank: int, by_event: bool) -> int:
        """The entry without which the bank would not have failed, if that came from another failure or a sale."""
        market = self._state.market
        if by_event:
            return NONE
        if own_funds(market, bank) < 0:
            return self._made_insolvent.get(bank, NONE)
        cash_without_calls = self._called[bank] + int(holds(market, bank, Account.CASH))
        return self._largest_call.get(bank, NONE) if cash_without_calls >= 0 else NONE
