"""Resolution by transfer: banks are wound up one at a time, and the survivors take over what is left."""

from ledger.accounts import Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel
from ledger.entries import Kind
from market.distress.resolution import (
    lend_bridge,
    stage_loss_to_central_bank,
    stage_loss_to_economy,
    stage_loss_to_lender,
)
from market.numerics.cents import part_of
from market.positions import all_banks, holds, owes, own_funds, weight_by_size
from market.state import Market


@kernel
def share_losses(market: Market, bank: int) -> None:
    """Depositors, other creditors, unsecured lenders and the central bank lose in proportion to their claims.

    If own funds are left instead, the shareholders get them as a deposit.
    """
    lend_bridge(market, bank)
    state, loss = market.banks[bank], -own_funds(market, bank)
    if loss < 0:
        stage_loss_to_economy(market, bank, loss, 0)
        post(market.books, Kind.PAYOUT, state.default_entry)
        return
    deposits, other = owes(market, bank, Account.DEPOSITS), owes(market, bank, Account.OTHER_LIABILITIES)
    funding = owes(market, bank, Account.CENTRAL_BANK_FUNDING) - state.bridge
    claims = deposits + other + owes(market, bank, Account.UNSECURED_BORROWING) + funding
    on_bridge = max(loss - claims, 0)
    loss -= on_bridge

    on_deposits = part_of(loss, deposits, claims)
    on_other = part_of(loss - on_deposits, other, claims - deposits)
    stage_loss_to_economy(market, bank, on_deposits, on_other)
    loss, claims = loss - on_deposits - on_other, claims - deposits - other
    for slot in range(1, market.pools[0].contracts_used + 1):
        loan = market.contracts[slot]
        if loan.unsecured and loan.borrower == bank:
            lost = part_of(loss, loan.cash, claims)
            loss, claims = loss - lost, claims - loan.cash
            stage_loss_to_lender(market, slot, lost)
    stage_loss_to_central_bank(market, bank, loss + on_bridge)
    post(market.books, Kind.LOSS_SHARING, state.default_entry)


@kernel
def transfer_to_survivors(market: Market, bank: int) -> None:
    """Each survivor takes a share of the assets by its size, and debts of the same amount, but no equity.

    If there is no survivor, the balance sheet stays where it is.
    """
    books, estate = market.books, market.banks[bank]
    cash, loans = holds(market, bank, Account.CASH), holds(market, bank, Account.LOANS)
    bonds, revaluation = (holds(market, bank, Account.SECURITIES_USABLE), holds(market, bank, Account.REVALUATION))
    funding, other = owes(market, bank, Account.CENTRAL_BANK_FUNDING), owes(market, bank, Account.OTHER_LIABILITIES)
    weights = 0
    for survivor in all_banks(market):
        weights += weight_by_size(market, survivor)

    for survivor in all_banks(market):
        weight = weight_by_size(market, survivor)
        if weight == 0:
            continue
        its_cash, its_loans = part_of(cash, weight, weights), part_of(loans, weight, weights)
        its_bonds = part_of(bonds, weight, weights)
        if weight == weights:
            its_revaluation = revaluation
        else:
            its_revaluation = part_of(abs(revaluation), its_bonds, bonds) * (-1 if revaluation < 0 else 1)
        its_assets = its_cash + its_loans + its_bonds + its_revaluation
        assets = cash + loans + bonds + revaluation
        its_funding = part_of(funding, its_assets, assets)
        its_other = part_of(other, its_assets - its_funding, assets - funding) if other else 0
        its_deposits = its_assets - its_funding - its_other
        for account, amount in (
            (Account.CASH, its_cash),
            (Account.LOANS, its_loans),
            (Account.SECURITIES_USABLE, its_bonds),
            (Account.REVALUATION, its_revaluation),
            (Account.CENTRAL_BANK_FUNDING, -its_funding),
            (Account.OTHER_LIABILITIES, -its_other),
            (Account.DEPOSITS, -its_deposits),
        ):
            stage(books, survivor, account, Account.NONE, amount, bank)
            stage(books, bank, Account.NONE, account, amount, survivor)
        market.banks[survivor].created += its_assets
        market.banks[survivor].deposit_target += its_deposits
        market.banks[survivor].inherited_funding += its_funding
        cash, loans, bonds, other = cash - its_cash, loans - its_loans, bonds - its_bonds, other - its_other
        revaluation, funding, weights = revaluation - its_revaluation, funding - its_funding, weights - weight
    estate.created = estate.deposit_target = 0
    post(books, Kind.ESTATE_TRANSFER, estate.default_entry)
