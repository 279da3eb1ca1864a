"""Where a run's losses arose, and who bore them. These are two ways to add up one total, in cents.

A loss on a loan to a failed bank or fund is in neither, since it only moves a loss from one to another.
"""

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, debited, touching
from analytics.banks.crisis import Crisis, of_kind
from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.entries import Ints, Kind

Items = dict[str, int]
_ARISES_IN = {
    Kind.LOAN_LOSS: "loans_written_off",
    Kind.WRITE_OFF: "loans_written_off",
    Kind.REALISED_LOSS: "unrealised_losses",
    Kind.FAILURE_COST: "failure_costs",
    Kind.REVALUATION: "bond_prices",
    Kind.LONG_REVALUATION: "long_bond",
    Kind.CUSTOM: "own_entries",
}
_CREDITORS = ("depositors", "other_creditors", "central_bank")
_LOST = Account.GAINS_AND_LOSSES


def by_side(crisis: Crisis, lost_by_shareholders: Ints, failures: pl.DataFrame) -> dict[str, Items]:
    """The items of the sides "arose" and "borne", and of "memo", which are in neither total.

    `lost_by_shareholders` is by bank, failed or not.
    """
    arose = dict.fromkeys(_ARISES_IN.values(), 0)
    for kind, cents in _losses(crisis).group_by("kind").agg(pl.sum("lost")).rows():
        arose[_ARISES_IN[Kind(kind)]] += cents
    arose["interest"] = int(crisis.lost_to_interest["lost"].sum())
    borne = {"shareholders": int(lost_by_shareholders.sum())}
    borne |= {name: int(failures[f"lost_by_{name}"].sum()) for name in _CREDITORS}
    memo = _of_the_authorities(crisis, failures)
    if crisis.ledgers.has_funds:
        for name, cents in _borne_through_funds(crisis).items():
            borne[name] = borne.get(name, 0) + cents
    else:
        del arose["long_bond"]
    return {"arose": arose, "borne": borne, "memo": memo}


def total_by_day(crisis: Crisis) -> Ints:
    """The total loss at each close, from day 0."""
    on_the_day = np.zeros(len(crisis.terms), np.int64)
    for table in (_losses(crisis), crisis.lost_to_interest):
        np.add.at(on_the_day, table["day"].to_numpy(), table["lost"].to_numpy())
    return on_the_day.cumsum()


def _losses(crisis: Crisis) -> pl.DataFrame:
    """The losses on the assets of banks and funds, from the entries that booked them."""
    lines = crisis.lines.filter(~pl.col("ledger").is_in([CENTRAL_BANK, ECONOMY]), of_kind(*_ARISES_IN), touching(_LOST))
    if not crisis.in_receivership:  # The bonds of a bank that no survivor took over count at the price when it failed.
        defaults = crisis.defaults.select("ledger", default="entry")
        after = of_kind(Kind.REVALUATION) & (pl.col("entry") > pl.col("default"))
        lines = lines.join(defaults, on="ledger", how="left").remove(after)
    return lines.select("day", "kind", lost=-credited(_LOST))


def _borne_through_funds(crisis: Crisis) -> Items:
    """What the funds' owners lose, and those lenders that are no banks. A dealer's loss is its shareholders'."""
    funds, failing = crisis.ledgers.funds, crisis.lines.filter(of_kind(Kind.FUND_FAILURE))
    in_standing_funds = _debited(crisis.lines.filter(pl.col("ledger").is_between(funds.start, funds.stop - 1)), _LOST)
    return {
        "fund_owners": in_standing_funds - _debited(failing, Account.FUND_SHARES_HELD),
        "other_creditors": -_debited(failing.filter(ledger=ECONOMY), Account.LOANS_TO_FUNDS),
        "central_bank": -_debited(failing, Account.FACILITY_LOANS),
    }


def _of_the_authorities(crisis: Crisis, failures: pl.DataFrame) -> Items:
    """What the insurer pays, the face value that the central bank buys, and its loss on the bonds that it holds."""
    lines = crisis.lines.filter(ledger=CENTRAL_BANK)
    purchases = lines.filter(of_kind(Kind.ASSET_PURCHASE, Kind.BOND_PURCHASE, Kind.BACKSTOP_PURCHASE))
    return {
        "paid_by_insurer": int(failures["paid_by_insurer"].sum()),
        "bonds_bought": _debited(purchases, Account.BONDS_HELD, Account.LONG_BONDS),
        "lost_on_its_bonds": _debited(lines.filter(of_kind(Kind.REVALUATION, Kind.LONG_REVALUATION)), _LOST),
    }


def _debited(lines: pl.DataFrame, *accounts: Account) -> int:
    return int(lines.select(debited(*accounts)).item())
