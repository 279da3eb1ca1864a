"""When a weak bank shrinks, by how much, and how it uses its spare cash for that. `fire_sales` does the rest.

It shrinks to get back to a target leverage ratio, as in Greenwood, Landier and Thesmar (2015).
"""

from ledger.accounts import CENTRAL_BANK, FIRST_BANK, Account
from ledger.books import stage
from ledger.compiler.kernels import rule
from ledger.entries import WHOLE, Kind
from market.distress.bank_runs import move_to_other_banks
from market.distress.funding_cap import own_funding
from market.liquidity import stage_funding
from market.numerics.cents import over_up, times_up
from market.positions import all_banks, excess_liquid_assets, free_cash, owes, own_funds, total_assets, weight_by_size
from market.state import Market


def set_triggers(market: Market) -> None:
    """Note two thirds of each bank's opening leverage ratio, so that one which opens under the minimum does not sell at
    once.
    """
    ratios = ((int(own_funds(market, bank)), int(total_assets(market, bank))) for bank in all_banks(market))
    market.banks["sale_trigger"][FIRST_BANK:] = [2 * WHOLE * funds // (3 * max(assets, 1)) for funds, assets in ratios]


@rule
def assets_to_shed(market: Market, bank: int) -> int:
    """If 0 < own funds ÷ assets < trigger, this is assets − own funds ÷ target. Otherwise it is zero."""
    rules, funds, assets = market.bank_rules[bank], own_funds(market, bank), total_assets(market, bank)
    trigger = min(rules.min_leverage, market.banks[bank].sale_trigger)
    if market.banks[bank].failed or not 0 < funds < times_up(assets, trigger) or rules.target_leverage == 0:
        return 0
    return max(assets - over_up(funds, rules.target_leverage), 0)


@rule
def use_spare_cash(market: Market, cause: int) -> None:
    """Let each bank that has assets `to_shed` repay central bank funding with its spare cash, and then deposits.

    The deposits move to the banks that are not shrinking, by size. If there are none, the deposits stay.
    """
    anywhere_to_go = False
    for bank in all_banks(market):
        state = market.banks[bank]
        state.payment = 0 if state.to_shed else weight_by_size(market, bank)
        anywhere_to_go |= state.payment > 0
    repaid = 0
    for bank in all_banks(market):
        state = market.banks[bank]
        if state.to_shed:
            spare = max(min(free_cash(market, bank), excess_liquid_assets(market, bank), state.to_shed), 0)
            on_funding = min(spare, own_funding(market, bank))
            on_deposits = min(spare - on_funding, owes(market, bank, Account.DEPOSITS)) if anywhere_to_go else 0
            repaid -= stage_funding(market, bank, -on_funding)
            state.payment = -on_deposits
            state.to_shed -= on_funding + on_deposits
    stage(market.books, CENTRAL_BANK, Account.RESERVES, Account.FUNDING_TO_BANKS, repaid)
    move_to_other_banks(market, Kind.DELEVERAGING, cause)
