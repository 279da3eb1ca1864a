"""Payments: deposits move between banks, and cash follows them."""

from ledger.accounts import FIRST_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import rule
from ledger.entries import NONE, Floats, Kind
from market.numerics.cents import part_of, whole_cents
from market.positions import all_banks, owes
from market.settings.in_force import PROPORTIONAL
from market.state import Market


@rule
def plan_payments(market: Market, normals: Floats) -> None:
    """Work out each bank's `payment` for the day.

    Δ′D = σ·(D̄ − D + εD), centred so that it sums to zero, and floored at zero deposits.
    """
    proportional = market.rules[0].shock_centering == PROPORTIONAL
    total_shock = total_weight = 0.0
    for bank in all_banks(market):
        state, deposits = market.banks[bank], owes(market, bank, Account.DEPOSITS)
        if not state.failed:
            pull = state.deposit_target - deposits
            state.shock = market.bank_rules[bank].payment_volatility * (pull + normals[bank - FIRST_BANK] * deposits)
            total_shock += state.shock
            total_weight += deposits if proportional else 1

    mean_shock = total_shock / total_weight if total_weight else 0.0
    for bank in all_banks(market):
        state, deposits = market.banks[bank], owes(market, bank, Account.DEPOSITS)
        centred = state.shock - mean_shock * (deposits if proportional else 1)
        state.payment = 0 if state.failed else max(whole_cents(centred), -deposits)


@rule
def make_payments(market: Market) -> None:
    stage_payments(market)
    post(market.books, Kind.PAYMENT, NONE)


@rule
def stage_payments(market: Market) -> None:
    """Stage each bank's `payment`, with the inflows scaled to match the outflows to the cent."""
    inflows = outflows = 0
    for bank in all_banks(market):
        inflows += max(market.banks[bank].payment, 0)
        outflows -= min(market.banks[bank].payment, 0)
    nowhere_to_go = inflows == 0
    for bank in all_banks(market):
        state = market.banks[bank]
        if nowhere_to_go:
            state.payment = 0
        elif state.payment > 0:
            received = part_of(outflows, state.payment, inflows)
            inflows -= state.payment
            outflows -= received
            state.payment = received
        stage(market.books, bank, Account.CASH, Account.DEPOSITS, state.payment)
