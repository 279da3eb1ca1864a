"""Where a run's losses arose, and who bore them. These are two ways to add up one total, in cents.

A loss on a loan to a failed bank is in neither, since it only moves a loss from one bank to another.
"""

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, on_banks, touching
from analytics.banks.crisis import Crisis, of_kind
from ledger.accounts import CENTRAL_BANK, Account
from ledger.entries import Ints, Kind

_ARISES_IN = {
    "loans_written_off": (Kind.LOAN_LOSS, Kind.WRITE_OFF),
    "unrealised_losses": (Kind.REALISED_LOSS,),
    "failure_costs": (Kind.FAILURE_COST,),
    "bond_prices": (Kind.REVALUATION,),
    "own_entries": (Kind.CUSTOM,),
}
_CREDITORS = ("depositors", "other_creditors", "central_bank")


def arose(crisis: Crisis) -> dict[str, int]:
    """The losses on banks' assets, from the entries that booked them."""
    lines = _losses(crisis)
    found = {item: int(lines.filter(of_kind(*kinds))["lost"].sum()) for item, kinds in _ARISES_IN.items()}
    return found | {"interest": int(crisis.lost_to_interest["lost"].sum())}


def total_by_day(crisis: Crisis) -> Ints:
    """The total of `arose` at each close, from day 0."""
    on_the_day = np.zeros(len(crisis.terms), np.int64)
    for table in (_losses(crisis), crisis.lost_to_interest):
        np.add.at(on_the_day, table["day"].to_numpy(), table["lost"].to_numpy())
    return on_the_day.cumsum()


def _losses(crisis: Crisis) -> pl.DataFrame:
    kinds = [kind for each in _ARISES_IN.values() for kind in each]
    lines = crisis.lines.filter(on_banks(crisis.ledgers), of_kind(*kinds), touching(Account.GAINS_AND_LOSSES))
    if not crisis.in_receivership:  # The bonds of a bank that no survivor took over count at the price when it failed.
        defaults = crisis.defaults.select("ledger", default="entry")
        after = of_kind(Kind.REVALUATION) & (pl.col("entry") > pl.col("default"))
        lines = lines.join(defaults, on="ledger", how="left").remove(after)
    return lines.select("day", "kind", lost=-credited(Account.GAINS_AND_LOSSES))


def borne(lost_by_shareholders: Ints, failures: pl.DataFrame) -> dict[str, int]:
    """The losses of those who fund the banks from outside. `lost_by_shareholders` is by bank, failed or not."""
    creditors = {name: int(failures[f"lost_by_{name}"].sum()) for name in _CREDITORS}
    return {"shareholders": int(lost_by_shareholders.sum()), **creditors}


def of_the_authorities(crisis: Crisis, failures: pl.DataFrame) -> dict[str, int]:
    """What the insurer pays, the face value that the central bank buys, and its loss on the bonds that it holds."""
    lines = crisis.lines.filter(ledger=CENTRAL_BANK)
    return {
        "paid_by_insurer": int(failures["paid_by_insurer"].sum()),
        "bonds_bought": _debited(lines.filter(of_kind(Kind.ASSET_PURCHASE, Kind.BOND_PURCHASE)), Account.BONDS_HELD),
        "lost_on_its_bonds": _debited(lines.filter(of_kind(Kind.REVALUATION)), Account.GAINS_AND_LOSSES),
    }


def _debited(lines: pl.DataFrame, account: Account) -> int:
    return -int(lines.filter(touching(account)).select(credited(account).sum()).item())
