"""Fire sales: a bank whose leverage ratio has fallen too low sells bonds to the economy, and repays its debts.

It sells to get back to a target ratio, as in Greenwood, Landier and Thesmar (2015). The price then falls.
"""

from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, WHOLE, Kind
from market.numerics.cents import over_up, part_of, times_down, times_up
from market.positions import all_banks, excess_liquid_assets, holds, owes, own_funds, total_assets
from market.state import Market


def set_triggers(market: Market) -> None:
    """Note two thirds of each bank's opening leverage ratio, so that one which opens under the minimum does not sell at
    once.
    """
    ratios = ((int(own_funds(market, bank)), int(total_assets(market, bank))) for bank in all_banks(market))
    market.banks["sale_trigger"][FIRST_BANK:] = [2 * WHOLE * funds // (3 * max(assets, 1)) for funds, assets in ratios]


@kernel
def order_sales(market: Market, highest_price: int) -> int:
    """Sets each bank's `order`, and returns their total. They will be filled at no more than `highest_price`."""
    total = 0
    for bank in all_banks(market):
        market.banks[bank].order = 0 if market.banks[bank].failed else _face_to_sell(market, bank)
        total += market.banks[bank].order
    return _as_far_as_buyers_can_pay(market, highest_price) if total else 0


@rule
def _face_to_sell(market: Market, bank: int) -> int:
    """The face value that a bank wants to sell today.

    If 0 < own funds ÷ assets < trigger: min(assets − own funds ÷ target, liquid assets beyond the LCR) ÷ price.
    """
    rules, funds, assets = market.bank_rules[bank], own_funds(market, bank), total_assets(market, bank)
    trigger = min(rules.min_leverage, market.banks[bank].sale_trigger)
    if not 0 < funds < times_up(assets, trigger) or rules.target_leverage == 0:
        return 0
    value = max(min(assets - over_up(funds, rules.target_leverage), excess_liquid_assets(market, bank)), 0)
    usable, price = holds(market, bank, Account.SECURITIES_USABLE), market.terms[0].price
    return usable if value >= max(times_down(usable, price), 1) else over_up(value, price)


@rule
def _as_far_as_buyers_can_pay(market: Market, price: int) -> int:
    """Cut each order to what its buyers can pay, and return the total.

    Buyers pay by giving up their claims on the seller, or from deposits at the banks that are not selling.
    """
    deposits_elsewhere, total = _buyers_deposits(market), 0
    for bank in all_banks(market):
        state, worth = market.banks[bank], times_up(market.banks[bank].order, price)
        claims = owes(market, bank, Account.OTHER_LIABILITIES) + owes(market, bank, Account.DEPOSITS)
        wanted = max(min(owes(market, bank, Account.CENTRAL_BANK_FUNDING), worth), worth - claims)
        state.from_buyers = min(wanted, deposits_elsewhere)
        deposits_elsewhere -= state.from_buyers
        if worth > claims + state.from_buyers:
            state.order = max(over_up(claims + state.from_buyers, price) - 1, 0)
        total += state.order
    return total


@rule
def _buyers_deposits(market: Market) -> int:
    total = 0
    for bank in all_banks(market):
        total += _as_a_buyer(market, bank)
    return total


@rule
def _as_a_buyer(market: Market, bank: int) -> int:
    return 0 if market.banks[bank].failed or market.banks[bank].order else owes(market, bank, Account.DEPOSITS)


@kernel
def fill_orders(market: Market, price: int, cause: int) -> int:
    """Post the day's sales at the new price, before the revaluation that they cause. Returns the entry."""
    paid_by_buyers = 0
    for bank in all_banks(market):
        if market.banks[bank].order:
            paid_by_buyers += _stage_sale(market, bank, times_down(market.banks[bank].order, price))
    _stage_buyers(market, paid_by_buyers)
    return post(market.books, Kind.FIRE_SALE, cause)


@kernel
def sell_estate(market: Market, bank: int) -> int:
    """A failed bank sells all the bonds that buyers can pay for, at the price in its books.

    Returns the entry, and leaves the face value in its `order`.
    """
    for other in all_banks(market):
        market.banks[other].order = 0
    state, face = market.banks[bank], holds(market, bank, Account.SECURITIES_USABLE)
    carried, state.order = face + holds(market, bank, Account.REVALUATION), face
    claims = owes(market, bank, Account.OTHER_LIABILITIES) + owes(market, bank, Account.DEPOSITS)
    state.from_buyers = _buyers_deposits(market)
    proceeds = min(carried, claims + state.from_buyers)
    if proceeds <= 0 or face <= 0:
        return NONE
    state.order = part_of(face, proceeds, carried)
    _stage_buyers(market, _stage_sale(market, bank, proceeds))
    return post(market.books, Kind.ESTATE_SALE, state.default_entry)


@rule
def _stage_sale(market: Market, bank: int, proceeds: int) -> int:
    """Stage one bank's sale.

    The proceeds repay the central bank, then other liabilities, then deposits. Returns what other banks must pay.
    """
    books, state, other = market.books, market.banks[bank], owes(market, bank, Account.OTHER_LIABILITIES)
    on_funding = min(proceeds, owes(market, bank, Account.CENTRAL_BANK_FUNDING), state.from_buyers)
    on_other = min(proceeds - on_funding, other)
    on_deposits = min(proceeds - on_funding - on_other, owes(market, bank, Account.DEPOSITS))
    in_cash = proceeds - on_funding - on_other - on_deposits
    for ledger, account, amount in (
        (bank, Account.SECURITIES_USABLE, -state.order),
        (bank, Account.REVALUATION, state.order - proceeds),
        (bank, Account.CENTRAL_BANK_FUNDING, on_funding),
        (bank, Account.OTHER_LIABILITIES, on_other),
        (bank, Account.DEPOSITS, on_deposits),
        (bank, Account.CASH, in_cash),
        (ECONOMY, Account.BONDS_BOUGHT, state.order),
        (ECONOMY, Account.REVALUATION, proceeds - state.order),
        (ECONOMY, Account.OTHER_CLAIMS_HELD, -on_other),
        (ECONOMY, Account.DEPOSITS_HELD, on_other - proceeds),
    ):
        stage(books, ledger, account, Account.NONE, amount, ECONOMY if ledger == bank else bank)
    stage(books, CENTRAL_BANK, Account.RESERVES, Account.FUNDING_TO_BANKS, on_funding, bank)
    secured_repaid = max(holds(market, bank, Account.SECURED_BORROWING) - (other - on_other), 0) if on_other else 0
    stage(books, bank, Account.MEMO_OFFSET, Account.SECURED_BORROWING, secured_repaid)
    state.deposit_target = max(state.deposit_target - on_deposits, 0)
    return on_funding + in_cash


@rule
def _stage_buyers(market: Market, total: int) -> None:
    """Take what the buyers pay from the banks that are not selling, by their deposits. Reserves follow."""
    weights = _buyers_deposits(market)
    for bank in all_banks(market):
        weight = _as_a_buyer(market, bank)
        paid = part_of(total, weight, weights)
        stage(market.books, bank, Account.DEPOSITS, Account.CASH, paid)
        market.banks[bank].deposit_target = max(market.banks[bank].deposit_target - paid, 0)
        total, weights = total - paid, weights - weight
