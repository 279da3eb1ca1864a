"""Fire sales: a weak or failed bank sells bonds to the economy, and repays its debts. The price then falls."""

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Ints, Kind
from market.distress.deleveraging import assets_to_shed, use_spare_cash
from market.distress.funding_cap import own_funding
from market.numerics.cents import over_up, part_of, times_down, times_up
from market.positions import all_banks, excess_liquid_assets, holds, owes
from market.state import Market


@kernel
def order_sales(market: Market, weak_banks_shrink: bool, by_choice: Ints, highest_price: int, cause: int) -> int:
    """Let weak banks use their spare cash, and order sales for the rest. Returns the total order.

    `by_choice` is what more each bank wants to sell. The orders will be filled at no more than `highest_price`.
    """
    any_shrinks = False
    for bank in all_banks(market):
        market.banks[bank].to_shed = assets_to_shed(market, bank) if weak_banks_shrink else 0
        any_shrinks |= market.banks[bank].to_shed > 0
    if any_shrinks:
        use_spare_cash(market, cause)
    for bank in all_banks(market):
        wanted = 0 if market.banks[bank].failed else _face_to_sell(market, bank) + by_choice[bank]
        market.banks[bank].order = min(wanted, holds(market, bank, Account.SECURITIES_USABLE))
    return _as_far_as_buyers_can_pay(market, highest_price)


@rule
def _face_to_sell(market: Market, bank: int) -> int:
    """The face value that a bank wants to sell today: min(assets to shed, liquid assets beyond the LCR) ÷ price."""
    value = max(min(market.banks[bank].to_shed, excess_liquid_assets(market, bank)), 0)
    usable, price = holds(market, bank, Account.SECURITIES_USABLE), market.terms[0].price
    return usable if value >= max(times_down(usable, price), 1) else over_up(value, price)


@rule
def _repays_deposits_first(market: Market, bank: int) -> bool:
    """Deposits can run, so a bank that stands repays them before its other liabilities."""
    return not market.banks[bank].failed


@rule
def _funding_to_repay(market: Market, bank: int) -> int:
    """A bank that guards its cover leaves the funding that it took over, since repaying that frees no collateral."""
    if _repays_deposits_first(market, bank):
        return own_funding(market, bank)
    return owes(market, bank, Account.CENTRAL_BANK_FUNDING)


@rule
def _as_far_as_buyers_can_pay(market: Market, price: int) -> int:
    """Cut each order to what its buyers can pay, and return the total.

    Buyers pay by giving up their claims on the seller, or from deposits at the banks that are not selling.
    """
    deposits_elsewhere, total = _buyers_deposits(market), 0
    for bank in all_banks(market):
        state, worth = market.banks[bank], times_up(market.banks[bank].order, price)
        claims = owes(market, bank, Account.OTHER_LIABILITIES) + owes(market, bank, Account.DEPOSITS)
        wanted = max(min(_funding_to_repay(market, bank), worth), worth - claims)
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

    The proceeds repay the central bank, and then the seller's other debts. Returns what other banks must pay.
    """
    books, state, other = market.books, market.banks[bank], owes(market, bank, Account.OTHER_LIABILITIES)
    deposits = owes(market, bank, Account.DEPOSITS)
    on_funding = min(proceeds, _funding_to_repay(market, bank), state.from_buyers)
    if _repays_deposits_first(market, bank):
        on_deposits = min(proceeds - on_funding, deposits)
        on_other = min(proceeds - on_funding - on_deposits, other)
    else:
        on_other = min(proceeds - on_funding, other)
        on_deposits = min(proceeds - on_funding - on_other, deposits)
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
