"""The laws that funds obey. Their rules are not worked out again: `--verify` does that.

Forms, mirrors and signs are checked with all others. These checks run only on the days that something moves.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account, Sector
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import Replayed, movement
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.audit.stated_events import StatedEvent
from ledger.directory import Ledgers
from ledger.entries import FUND_KINDS, NONE, WHOLE, Ints, Kind, Record, Records

_BONDS, _CASH, _DEBTS = Account.LONG_BONDS, Account.FUND_CASH, [Account.FUND_DEBT, Account.FACILITY_DEBT]
_KINDS = np.array(FUND_KINDS)
_MORNING = [kind for kind in FUND_KINDS if kind != Kind.DEALER_REPLACED]
_LEAST_PRICE, _MOST_PRICE = WHOLE // 100, 2 * WHOLE


class FundCheck:
    def __init__(self, table: Mapping[str, Sequence[Any]], ledgers: Ledgers) -> None:
        self._funds, self._banks = np.array(ledgers.numbers(Sector.FUNDS)), np.array(ledgers.numbers(Sector.BANKS))
        self._dealers = np.array([ledgers.number[name] if name else ECONOMY for name in table["dealer"]])
        self._listed = {
            _BONDS: np.array(table["bonds"]),
            _CASH: np.array(table["cash"]),
            _DEBTS[0]: -np.array(table["repo"]),
        }
        self.failed = np.zeros(len(ledgers), np.bool_)
        self._calls: dict[int, Ints] = {}  # By entry, the capital that has still to come.
        self._by_events = self._most_pressure = 0.0
        self._last = (0, WHOLE, WHOLE)  # The yield and the two prices, at the last close.

    def check(
        self,
        replica: Replica,
        lines: Records,
        terms: Record,
        settings: Mapping[str, Any],
        events: Sequence[StatedEvent],
    ) -> list[Finding]:
        """Check a day that the replica has read. `events` are those that are running."""
        changes = [each["changes"][terms.day - each.first_day] for each in events if each.type == "yield_change"]
        last, self._last = (
            self._last,
            (terms.yield_change, terms.long_price, terms.base_price if terms.pressure else terms.price),
        )
        if terms.day and not changes and last == self._last and not replica.posted[_KINDS].any():
            return []
        self._by_events += sum(changes)
        moved = {kind: movement(lines[lines["kind"] == kind], len(self.failed)) for kind in FUND_KINDS}
        limit = sum(round(100 * each["limit"]) for each in events if each.type == "backstop")
        found = [
            *self._prices_follow_the_yield(terms, settings, events, last, moved[Kind.FUND_SALE]),
            *self._bonds_are_at_the_price(replica.balances, int(terms.long_price), moved),
            *self._central_bank_keeps_to_its_terms(replica, moved, limit, settings["facility_haircut"]),
            *self._capital_answers_a_call(replica, lines, moved),
            *self._debts_are_mirrored_and_repaid(replica, lines, moved),
            *self._lenders_lose_only_what_is_lacking(replica.balances, moved),
        ]
        if terms.day == 0:
            for account, listed in self._listed.items():
                found += _differences(Fault.OPENING_DIFFERS, self._funds, account, listed, replica.balances[account])
        return found

    def _prices_follow_the_yield(
        self,
        terms: Record,
        settings: Mapping[str, Any],
        events: Sequence[StatedEvent],
        last: tuple[int, ...],
        sale: Ints,
    ) -> Iterator[Finding]:
        """The yield is what the events make it, plus no more than all the sales so far could have added."""
        if depth := settings["market_depth"]:
            self._most_pressure += sale[_BONDS, ECONOMY] / (10**4 * depth)
        rise, rounding = terms.yield_change / WHOLE, 2e-9 * (1 + self._most_pressure)
        is_right = -rounding <= rise - self._by_events <= self._most_pressure + rounding
        is_right &= abs(terms.long_price - _price(WHOLE, settings["long_duration"] * rise)) <= 1
        is_stated = settings["collateral_volatility"] or any(each.type == "collateral_price" for each in events)
        if settings["bond_duration"] and not is_stated:
            is_right &= abs(self._last[2] - _price(last[2], settings["bond_duration"] * (rise - last[0] / WHOLE))) <= 1
        if not is_right:
            yield Finding(Fault.YIELD_DIFFERS, NONE, NONE)

    def _bonds_are_at_the_price(self, balances: Ints, price: int, moved: dict[Kind, Ints]) -> Iterator[Finding]:
        owners, account = np.append(self._funds, CENTRAL_BANK), Account.LONG_REVALUATION

        def implied(face: Ints) -> Ints:
            return np.array([each * price // WHOLE - each for each in face[owners].tolist()])

        yield from _differences(Fault.MISVALUED, owners, account, implied(balances[_BONDS]), balances[account])
        traded = moved[Kind.FUND_SALE] + moved[Kind.BACKSTOP_PURCHASE]
        yield from _differences(Fault.SALE_MISPRICED, owners, account, implied(traded[_BONDS]), traded[account], 1)

    def _central_bank_keeps_to_its_terms(
        self, replica: Replica, moved: dict[Kind, Ints], limit: int, facility: float | None
    ) -> Iterator[Finding]:
        due = min(limit, int(moved[Kind.FUND_SALE][_BONDS, ECONOMY]))
        bought = moved[Kind.BACKSTOP_PURCHASE][_BONDS, CENTRAL_BANK]
        can_pay = not replica.ledgers["failed"][self._banks].all()
        if bought > due or (bought < due and can_pay):
            yield Finding(Fault.OVER_BACKSTOP, NONE, CENTRAL_BANK, _BONDS, NONE, due, bought)
        if facility is None:
            drawn = np.minimum(moved[Kind.FUND_FACILITY][Account.FACILITY_DEBT], 0)
            yield from _differences(Fault.NO_FACILITY, self._funds, Account.FACILITY_DEBT, 0, drawn)

    def _capital_answers_a_call(self, replica: Replica, lines: Records, moved: dict[Kind, Ints]) -> Iterator[Finding]:
        """Capital comes as it was called. Any other needs the user's own code."""
        paid = lines[lines["kind"] == Kind.FUND_CAPITAL]
        for entry in np.unique(paid["entry"]).tolist():
            its_lines = paid[paid["entry"] == entry]
            its_moves, call = movement(its_lines, len(self.failed)), int(its_lines[0].cause)
            received, released = its_moves[_CASH], its_moves[Account.CAPITAL_TO_COME]
            if call == NONE:
                is_right = replica.quota[Kind.CUSTOM] > 0 and not released.any()
            else:
                called = self._calls.get(call, 0) * (received != 0)
                is_right = np.array_equal(received, released) and np.array_equal(received, called)
            if not is_right:
                yield Finding(Fault.WRONG_CAUSE, entry, int(its_lines[0].ledger))
        for entry in np.unique(lines["entry"][lines["kind"] == Kind.CAPITAL_CALL]).tolist():
            self._calls[entry] = moved[Kind.CAPITAL_CALL][Account.CAPITAL_CALLED]
        if not replica.balances[Account.CAPITAL_CALLED].any():
            self._calls = {}

    def _debts_are_mirrored_and_repaid(
        self, replica: Replica, lines: Records, moved: dict[Kind, Ints]
    ) -> Iterator[Finding]:
        balances, has_failed = replica.balances, replica.ledgers["failed"] != 0
        lent = np.zeros_like(balances[0])
        np.subtract.at(lent, self._dealers, balances[Account.FUND_DEBT, self._funds])
        due, account = (lent * ~has_failed)[self._banks], Account.LOANS_TO_FUNDS
        yield from _differences(Fault.LOAN_UNMIRRORED, self._banks, account, due, balances[account])

        kept = np.sum([moved[kind][_CASH] for kind in FUND_KINDS if kind != Kind.FUND_OPENING], axis=0)
        kept = kept.clip(0) * balances[_DEBTS].any(axis=0)
        if kept.any():  # It may, if the economy had no deposits left to pay with.
            books = Replayed(replica, lines, already_read=True)
            books.up_to(np.flatnonzero(np.isin(lines["kind"], _MORNING))[-1] + 1)
            if books.balances[Account.DEPOSITS, books.standing].any():
                yield from _differences(Fault.FUND_KEEPS_CASH, self._funds, _CASH, 0, kept)

    def _lenders_lose_only_what_is_lacking(self, balances: Ints, moved: dict[Kind, Ints]) -> Iterator[Finding]:
        lost, lacks = moved[Kind.FUND_FAILURE][_DEBTS].sum(axis=0), -balances[[*_DEBTS, _CASH]].sum(axis=0)
        kept = balances[[_BONDS, Account.FUND_CAPITAL, Account.CAPITAL_CALLED]].any(axis=0)
        fails, deals = moved[Kind.FUND_FAILURE][1:].any(axis=0), moved[Kind.FUND_CAPITAL] | moved[Kind.CAPITAL_CALL]
        for fault, is_wrong in (
            (Fault.FUND_LOSS_UNEARNED, fails & (kept | (lacks != 0) | (lost <= 0))),
            (Fault.FUND_STANDS, (lacks > 0) & (balances[_BONDS] == 0)),
            (Fault.FAILED_FUND_DEALS, self.failed & (fails | deals[1:].any(axis=0))),
        ):
            yield from (Finding(fault, NONE, fund) for fund in self._funds[is_wrong[self._funds]].tolist())
        self.failed[self._funds] |= np.asarray(fails)[self._funds]


def _price(before: int, fall_in_logs: float) -> float:
    return min(max(before * math.exp(min(-fall_in_logs, 700)), _LEAST_PRICE), _MOST_PRICE)


def _differences(
    fault: Fault, ledgers: Ints, account: Account, expected: Ints | int, by_ledger: Ints, rounding: int = 0
) -> Iterator[Finding]:
    expected, found = np.broadcast_to(expected, len(ledgers)), by_ledger[ledgers]
    for place in np.flatnonzero(abs(found - expected) > rounding).tolist():
        yield Finding(fault, NONE, ledgers[place], account, NONE, expected[place], found[place])
