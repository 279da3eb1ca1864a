"""A bank fails: its contracts are closed out, its losses shared, and the survivors take over what is left."""

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.books import post, stage, stage_line
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Kind
from market.contracts import amend_contract
from market.distress.funding_cap import stage_lodging
from market.liquidity import post_funding, stage_funding
from market.numerics.cents import part_of
from market.overnight import repay_loan
from market.positions import all_banks, holds, owes, own_funds, weight_by_size
from market.state import Market
from market.unwinding import close_repo

LOSSES = Account.GAINS_AND_LOSSES


@kernel
def mark_failing(market: Market) -> int:
    """After the last resort: mark the banks whose cash or own funds are negative, and count them."""
    failures = 0
    for bank in all_banks(market):
        state = market.banks[bank]
        state.failing = not state.failed and (holds(market, bank, Account.CASH) < 0 or own_funds(market, bank) < 0)
        failures += state.failing
    return failures


@kernel
def resolve(market: Market, bank: int, write_off_loans: bool) -> None:
    market.banks[bank].failed = 1
    cause = _cancel_shares(market, bank)
    if write_off_loans:
        _write_off_loans(market, bank, cause)
    falling_due = owes(market, bank, Account.REPOS) + owes(market, bank, Account.UNSECURED_BORROWING)
    bridge = max(falling_due - holds(market, bank, Account.CASH), 0)
    _move_bridge(market, bank, bridge, cause)
    if own_funds(market, bank) > 0:
        _pay_out_shareholders(market, bank, cause)
    else:
        _share_losses(market, bank, bridge, cause)
    _close_out(market, bank, cause)
    repaid = min(bridge, holds(market, bank, Account.CASH), owes(market, bank, Account.CENTRAL_BANK_FUNDING))
    _move_bridge(market, bank, -repaid, cause)
    _transfer_to_survivors(market, bank, cause)


@rule
def _cancel_shares(market: Market, bank: int) -> int:
    """Shareholders lose first. The entry is posted even if empty, since it records the failure."""
    paid_in = owes(market, bank, Account.OWN_FUNDS)
    stage_line(market.books, bank, Account.OWN_FUNDS, LOSSES, paid_in, ECONOMY, NONE)
    stage(market.books, ECONOMY, LOSSES, Account.SHARES_HELD, paid_in, bank)
    return post(market.books, Kind.DEFAULT, NONE)


@rule
def _write_off_loans(market: Market, bank: int, cause: int) -> None:
    loans = holds(market, bank, Account.LOANS)
    stage(market.books, bank, LOSSES, Account.LOANS, loans, ECONOMY)
    stage(market.books, ECONOMY, Account.LOANS_OWED, LOSSES, loans, bank)
    post(market.books, Kind.WRITE_OFF, cause)


@rule
def _move_bridge(market: Market, bank: int, amount: int, cause: int) -> None:
    stage_funding(market, bank, amount)
    stage_lodging(market, bank, amount, False)
    post_funding(market, amount, Kind.BRIDGE, cause)


@rule
def _pay_out_shareholders(market: Market, bank: int, cause: int) -> None:
    """They get the own funds that are left, as a deposit."""
    left = own_funds(market, bank)
    stage(market.books, bank, Account.DEPOSITS, LOSSES, -left, ECONOMY)
    stage(market.books, ECONOMY, LOSSES, Account.DEPOSITS_HELD, -left, bank)
    post(market.books, Kind.LOSS_SHARING if market.rules[0].payout_as_loss_sharing else Kind.PAYOUT, cause)


@rule
def _share_losses(market: Market, bank: int, bridge: int, cause: int) -> None:
    """Depositors, other creditors, unsecured lenders and the central bank lose in proportion. The bridge is senior."""
    books, loss = market.books, -own_funds(market, bank)
    deposits, funding = owes(market, bank, Account.DEPOSITS), owes(market, bank, Account.CENTRAL_BANK_FUNDING)
    other = owes(market, bank, Account.OTHER_LIABILITIES)
    claims = deposits + other + owes(market, bank, Account.UNSECURED_BORROWING) + funding - bridge
    on_bridge = max(loss - claims, 0)
    loss -= on_bridge

    on_deposits = part_of(loss, deposits, claims)
    stage(books, bank, Account.DEPOSITS, LOSSES, on_deposits, ECONOMY)
    stage(books, ECONOMY, LOSSES, Account.DEPOSITS_HELD, on_deposits, bank)
    loss, claims = loss - on_deposits, claims - deposits
    on_other = part_of(loss, other, claims)
    stage(books, bank, Account.OTHER_LIABILITIES, LOSSES, on_other, ECONOMY)
    stage(books, ECONOMY, LOSSES, Account.OTHER_CLAIMS_HELD, on_other, bank)
    loss, claims = loss - on_other, claims - other
    for slot in range(1, market.pools[0].contracts_used + 1):
        loan = market.contracts[slot]
        if loan.unsecured and loan.borrower == bank:
            lost = part_of(loss, loan.cash, claims)
            loss, claims = loss - lost, claims - loan.cash
            stage(books, bank, Account.UNSECURED_BORROWING, LOSSES, lost, loan.lender, loan.number)
            stage(books, loan.lender, LOSSES, Account.UNSECURED_LOANS, lost, bank, loan.number)
            amend_contract(market, slot, -lost, 0, 0)
    stage(books, bank, Account.CENTRAL_BANK_FUNDING, LOSSES, loss + on_bridge, CENTRAL_BANK)
    stage(books, CENTRAL_BANK, LOSSES, Account.FUNDING_TO_BANKS, loss + on_bridge, bank)
    post(books, Kind.LOSS_SHARING, cause)


@rule
def _close_out(market: Market, bank: int, cause: int) -> None:
    """What it borrowed closes first, which brings back the collateral that it owes on what it lent."""
    for as_borrower in (True, False):
        for slot in range(1, market.pools[0].contracts_used + 1):
            contract = market.contracts[slot]
            if contract.number and bank == (contract.borrower if as_borrower else contract.lender):
                if contract.unsecured:
                    repay_loan(market, slot, Kind.CLOSE_OUT, cause)
                else:
                    close_repo(market, slot, contract.cash, Kind.CLOSE_OUT, cause)


@rule
def _transfer_to_survivors(market: Market, bank: int, cause: int) -> None:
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
    post(books, Kind.ESTATE_TRANSFER, cause)
