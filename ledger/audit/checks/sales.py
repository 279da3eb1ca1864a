"""Check 12 on sales of bonds. These are laws, which any right rule obeys, and `--verify` sees to the exact amounts.

A trade is at the day's price, and its proceeds repay debts in their order. No bank shrinks unless it is weak, or
beyond its target. A weak one does shrink, and a failed one sells, as far as they can.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ledger.accounts import BANK_ASSETS, Account
from ledger.audit.checks.events import BY_EVENTS
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import WINDING_UP, Morning, Taken, is_shared_by_weight
from ledger.audit.checks.replayed import Replayed, in_force, movement
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import FUND_KINDS, NONE, WHOLE, Floats, Ints, Kind, Own, Record, Records

_USABLE, _CASH, _DEPOSITS = Account.SECURITIES_USABLE, Account.CASH, Account.DEPOSITS
_BONDS = [_USABLE, Account.REVALUATION]
_CLAIMS = [_DEPOSITS, Account.OTHER_LIABILITIES]  # Buyers can pay by giving these up.


def opening_triggers(replica: Replica, lines: Records) -> Ints:
    """Two thirds of each ledger's leverage ratio at the close of day 0, in billionths."""
    books = Replayed(replica, lines)
    ratios = zip(books.own_funds.tolist(), books.assets.tolist(), strict=True)
    return np.array([min(max(2 * WHOLE * funds // (3 * max(assets, 1)), 0), WHOLE) for funds, assets in ratios])


def over_target(replica: Replica, balances: Ints, opening: Ints, terms: Record) -> dict[int, int]:
    """The banks that are under their triggers, each with the assets that it has beyond its leverage target."""
    triggers = np.minimum(in_force(replica, Own.MIN_LEVERAGE, terms.min_leverage), opening)
    targets = in_force(replica, Own.TARGET_LEVERAGE, replica.stated[0].target_leverage)
    funds = -balances[Account.OWN_FUNDS] - balances[Account.GAINS_AND_LOSSES]
    assets, found = balances[list(BANK_ASSETS)].sum(axis=0), {}
    for bank in np.flatnonzero((funds > 0) & (funds <= assets * (triggers / WHOLE) * (1 + 1e-12) + 1)).tolist():
        has, holds = int(funds[bank]) * WHOLE, int(assets[bank])
        if targets[bank] and has < holds * int(triggers[bank]):
            found[bank] = holds + has // -int(targets[bank])
    return found


def weak_banks_shrink(
    replica: Replica,
    morning: Morning,
    terms: Record,
    opening: Ints,
    price: float,
    highest_price: float,
    by_choice: bool,
) -> Iterator[Finding]:
    """Check the morning's use of spare cash, and its sales. `price` is the one at which the orders were placed.

    With `by_choice`, the user's code may have told any bank to sell more.
    """
    books, to_shed = morning.balances, np.zeros(len(opening))
    for bank, cents in over_target(replica, books, opening, terms).items():
        to_shed[bank] = max(cents, 0) * morning.standing[bank]
    if not (to_shed.any() or morning.next_kind in (Kind.DELEVERAGING, Kind.FIRE_SALE)):
        return
    others, sizes = np.flatnonzero(morning.standing & (to_shed == 0)), np.maximum(morning.assets, 1)
    # The price is known only to a few billionths.
    slack = 5 + 4e-9 * (books[_USABLE] + books[Account.COLLATERAL_RECEIVED]) + 1e-14 * sizes

    def less_required(setting: Own, markets: int) -> Floats:
        return np.asarray(books[_DEPOSITS] * (in_force(replica, setting, markets) / WHOLE))

    def may_shed() -> Floats:
        liquid = books[_CASH] + (books[_USABLE] + books[Account.COLLATERAL_RECEIVED]) * price
        beyond_lcr: Floats = liquid + less_required(Own.OUTFLOW_RATE, terms.outflow_rate)
        return np.clip(beyond_lcr, 0, np.maximum(to_shed, 0))

    free = books[_CASH] - books[Account.CASH_SET_ASIDE] + less_required(Own.RESERVE_RATIO, terms.reserve_ratio)
    most = np.clip(free + less_required(Own.CASH_BUFFER, replica.stated[0].cash_buffer), 0, may_shed())
    least = np.minimum(most, -books[_DEPOSITS] if len(others) else 0)
    used, fault = morning.take(Kind.DELEVERAGING), Fault.DELEVERAGING_DIFFERS
    repaid = used.moved[Account.CENTRAL_BANK_FUNDING] + np.maximum(used.moved[_DEPOSITS], 0)
    yield from _within(fault, used, _CASH, repaid, least - slack, most + slack)
    moved_on = int(used.moved[_DEPOSITS, to_shed > 0].sum())
    yield from is_shared_by_weight(-moved_on, sizes, used, _DEPOSITS, fault, others)

    to_shed -= repaid
    before, slack = books.copy(), slack / price
    least = most = np.minimum(may_shed() / price, books[_USABLE])
    buyers_may_lack_deposits = (most + slack).sum() * highest_price > -before[_DEPOSITS, others].sum()
    if by_choice or buyers_may_lack_deposits:
        least = np.minimum(most, -before[_CLAIMS].sum(axis=0) / highest_price)
    sale = morning.take(Kind.FIRE_SALE)
    sold = -sale.moved[_USABLE]
    yield from _within(
        Fault.SALE_UNEARNED, sale, _USABLE, sold, least - slack, (before[_USABLE] if by_choice else most) + slack
    )
    for bank in morning.banks[sale.moved[_BONDS][:, morning.banks].any(axis=0)].tolist():
        yield from _is_a_fair_sale(sale, bank, int(sold[bank]) * int(terms.price) // WHOLE, 0, before, _CLAIMS)


def estates_sell_fairly(replica: Replica, lines: Records) -> Iterator[Finding]:
    """Check at the close that each estate sold at the price in its books, which check 11 holds to the day's."""
    books = Replayed(replica, lines, already_read=True)
    for entry in books.entries(Kind.ESTATE_SALE):
        sale = Taken(int(entry[0].entry), movement(entry, len(books.standing)))
        for bank in books.banks[sale.moved[_BONDS][:, books.banks].any(axis=0)].tolist():
            held, revaluation = books.balances[_BONDS, bank].tolist()
            face = -int(sale.moved[_USABLE, bank])
            if books.standing[bank]:
                yield Finding(Fault.SALE_UNEARNED, sale.entry, bank, _USABLE, NONE, 0, face)
            else:
                carried = face * (held + revaluation) // max(held, 1)
                rounding = 2 + abs(revaluation) // max(held, 1) + (held >> 48)
                yield from _is_a_fair_sale(sale, bank, carried, rounding, books.balances, _CLAIMS[::-1])


def no_estate_keeps_bonds(replica: Replica, lines: Records) -> Iterator[Finding]:
    """Check at the close that no bank that failed today was left with bonds for which anyone could still pay."""
    books, kinds = Replayed(replica, lines, already_read=True), lines["kind"]
    before_the_end = [Kind.DEFAULT, Kind.WRITE_OFF, *WINDING_UP]
    if replica.stated[0].receivership:  # The wind-up waits for the morning's other events.
        before_the_end += [*BY_EVENTS, Kind.CUSTOM, Kind.LENDER_NOTICE, Kind.REVALUATION, *FUND_KINDS]
    ends = np.append(np.flatnonzero(~np.isin(kinds, before_the_end)), len(lines))
    for place in np.flatnonzero((kinds == Kind.DEFAULT) & np.isin(lines["ledger"], books.banks)):
        books.up_to(ends[np.searchsorted(ends, place)])
        bank = int(lines[place].ledger)
        face, revaluation = books.balances[_BONDS, bank].tolist()
        buyers_have = (
            -books.balances[_CLAIMS, bank].sum() - books.balances[_DEPOSITS, replica.ledgers["failed"] == 0].sum()
        )
        if min(face, face + revaluation) > 0 and buyers_have > 0:
            yield Finding(Fault.ESTATE_UNSOLD, lines[place].entry, bank, _USABLE, NONE, 0, face)


def _is_a_fair_sale(
    sale: Taken, bank: int, worth: int, rounding: int, before: Ints, in_order: list[Account]
) -> Iterator[Finding]:
    """Check that a seller got what its bonds were `worth`, and used nothing while an earlier debt was left."""
    moved = sale.moved[:, bank].tolist()
    proceeds = -moved[_USABLE] - moved[Account.REVALUATION]
    if abs(proceeds - worth) > rounding:
        yield Finding(Fault.SALE_MISPRICED, sale.entry, bank, Account.REVALUATION, NONE, worth, proceeds)
    for earlier, later in pairwise([*in_order, _CASH]):
        if moved[later] > 0 and moved[earlier] < -before[earlier, bank]:
            yield Finding(
                Fault.PROCEEDS_DIFFER, sale.entry, bank, earlier, NONE, -before[earlier, bank], moved[earlier]
            )


def _within(
    fault: Fault, taken: Taken, account: Account, found: Ints, least: Floats, most: Floats
) -> Iterator[Finding]:
    for bank in np.flatnonzero((found < least) | (found > most)).tolist():
        nearest = np.clip(found[bank], least[bank], most[bank])
        yield Finding(fault, taken.entry, bank, account, NONE, round(nearest), found[bank])
