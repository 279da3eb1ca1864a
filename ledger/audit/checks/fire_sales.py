"""Check 12 on fire sales: a sale was called for and made at the day's price, and that price follows from the sales."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Account
from ledger.audit.checks.arithmetic import own_or
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import Replayed, movement
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, WHOLE, Ints, Kind, Own, Record, Records

_LEAST_PRESSURE, _LEAST_PRICE = WHOLE // 10**5, WHOLE // 100
_SLACK = 2  # Billionths, for the rounding of a pressure or a price.


class FireSaleCheck:
    def __init__(self, replica: Replica, lines: Records) -> None:
        """Start at the close of day 0, whose `lines` these are."""
        books = Replayed(replica, lines)
        self._opening_ratios = books.own_funds / np.maximum(books.assets, 1)
        self._pressure, self._sold_by_estates, self._causes = 0, 0, dict[int, int]()  # All three are yesterday's.
        self.note_estates(replica, lines)

    @property
    def is_due(self) -> bool:
        """Whether the next day must be checked, whatever it holds."""
        return bool(self._pressure or self._sold_by_estates or self._causes)

    def check(self, replica: Replica, lines: Records, terms: Record, settings: Mapping[str, Any]) -> Iterator[Finding]:
        """Check the day's sales and the price that follows from them, at the close."""
        base = int(terms.base_price if terms.pressure else terms.price)
        books, ledgers = Replayed(replica, lines, already_read=True), len(replica.ledgers)
        issued = -int(
            books.balances[Account.BONDS_ISSUED, ECONOMY]
            + _moved(lines, Kind.CUSTOM, ledgers)[Account.BONDS_ISSUED, ECONOMY]
        )
        for entry in books.entries(Kind.FIRE_SALE, Kind.ESTATE_SALE, Kind.REVALUATION):
            first = entry[0]
            if NONE < first.cause < lines[0].entry and self._causes.get(first.cause, first.kind) == first.kind:
                yield Finding(Fault.WRONG_CAUSE, first.entry, first.ledger)
            if first.kind == Kind.FIRE_SALE:
                yield from self._sales_are_earned(replica, books, entry, terms, base)
            elif first.kind == Kind.ESTATE_SALE:
                yield from _estate_is_sold_at_its_price(books, entry)

        sold = _moved(lines, Kind.FIRE_SALE, ledgers)[Account.BONDS_BOUGHT, ECONOMY] + self._sold_by_estates
        sold -= _moved(lines, Kind.BOND_PURCHASE, ledgers)[Account.BONDS_HELD, CENTRAL_BANK]
        kept = 0.5 ** (1 / settings["price_recovery_days"]) if settings["price_recovery_days"] else 0
        pressure = self._pressure * kept + WHOLE * settings["price_impact"] * float(sold) / max(issued, 1)
        follows = abs(terms.pressure - pressure) <= _SLACK if terms.pressure else pressure < _LEAST_PRESSURE + _SLACK
        if not follows or abs(terms.price - _price(base, terms.pressure)) > _SLACK:
            yield Finding(Fault.PRICE_DIFFERS, NONE, NONE)
        self._pressure = max(int(terms.pressure), 0)
        self.note_estates(replica, lines)

    def note_estates(self, replica: Replica, lines: Records) -> None:
        self._sold_by_estates = _moved(lines, Kind.ESTATE_SALE, len(replica.ledgers))[Account.BONDS_BOUGHT, ECONOMY]
        caused = lines[np.isin(lines["kind"], (Kind.ESTATE_SALE, Kind.REVALUATION)) & (lines["cause"] != NONE)]
        self._causes = dict(caused[["entry", "kind"]].tolist())

    def _sales_are_earned(
        self, replica: Replica, books: Replayed, entry: Records, terms: Record, base: int
    ) -> Iterator[Finding]:
        moved, all_funds, all_assets = movement(entry, len(replica.ledgers)), books.own_funds, books.assets
        price = _price(base, self._pressure) / WHOLE  # At which the orders were placed.
        for bank in (
            FIRST_BANK
            + np.flatnonzero(moved[[Account.SECURITIES_USABLE, Account.REVALUATION], FIRST_BANK:].any(axis=0))
        ).tolist():
            held, face = books.balances[:, bank].tolist(), -int(moved[Account.SECURITIES_USABLE, bank])
            funds, assets = int(all_funds[bank]), int(all_assets[bank])
            minimum, target, outflow_rate = (
                own_or(replica, setting, bank, markets) / WHOLE
                for setting, markets in (
                    (Own.MIN_LEVERAGE, terms.min_leverage),
                    (Own.TARGET_LEVERAGE, replica.stated[0].target_leverage),
                    (Own.OUTFLOW_RATE, terms.outflow_rate),
                )
            )
            free = held[Account.SECURITIES_USABLE] + held[Account.COLLATERAL_RECEIVED]
            beyond_lcr = held[Account.CASH] + free * price + outflow_rate * held[Account.DEPOSITS]
            due = slack = 0.0
            if 0 < funds < min(minimum, 2 / 3 * self._opening_ratios[bank]) * assets * (1 + 1e-12) + 1 and target:
                due = max(min(min(assets - funds / target, beyond_lcr) / price, held[Account.SECURITIES_USABLE]), 0)
                slack = (4 + 1e-8 * max(assets, free)) / price
            buyers_can_pay = due * base / WHOLE + slack < -held[Account.DEPOSITS] - held[Account.OTHER_LIABILITIES]
            if face > due + slack or (buyers_can_pay and face < due - slack):
                yield Finding(
                    Fault.SALE_UNEARNED, entry[0].entry, bank, Account.SECURITIES_USABLE, NONE, round(due), face
                )
            proceeds, stated = face - int(moved[Account.REVALUATION, bank]), face * int(terms.price) // WHOLE
            if proceeds != stated:
                yield Finding(Fault.SALE_MISPRICED, entry[0].entry, bank, Account.REVALUATION, NONE, stated, proceeds)


def _estate_is_sold_at_its_price(books: Replayed, entry: Records) -> Iterator[Finding]:
    """Check that an estate sold at the price in its books, which check 11 holds to the day's."""
    moved = movement(entry, len(books.standing))
    for bank in (FIRST_BANK + np.flatnonzero(moved[Account.SECURITIES_USABLE, FIRST_BANK:])).tolist():
        held, revaluation = books.balances[[Account.SECURITIES_USABLE, Account.REVALUATION], bank].tolist()
        face = -int(moved[Account.SECURITIES_USABLE, bank])
        proceeds, carried = face - int(moved[Account.REVALUATION, bank]), face * (held + revaluation) // max(held, 1)
        if books.standing[bank]:
            yield Finding(Fault.SALE_UNEARNED, entry[0].entry, bank, Account.SECURITIES_USABLE, NONE, 0, face)
        elif abs(proceeds - carried) > 2 + abs(revaluation) // max(held, 1) + (held >> 48):
            yield Finding(Fault.SALE_MISPRICED, entry[0].entry, bank, Account.REVALUATION, NONE, carried, proceeds)


def _moved(lines: Records, kind: Kind, ledgers: int) -> Ints:
    return movement(lines[lines["kind"] == kind], ledgers)


def _price(base: int, pressure: int) -> float:
    return max(base * math.exp(-max(pressure, 0) / WHOLE), _LEAST_PRICE)
