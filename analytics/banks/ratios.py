"""Banks' totals and regulatory ratios. Each formula takes balances as [account, ..., bank]."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analytics.banks.minimums import Minimums
from ledger.accounts import BANK_ACCOUNTS, BANK_ASSETS, Account, shown_sign
from ledger.entries import NONE, WHOLE, Floats, Ints
from ledger.store.journal import Journal

Closes = tuple[Ints, Mapping[str, Ints]]
RATIOS = ("reserve_ratio", "liquidity_ratio", "leverage_ratio")
_CELLS = 4_000_000  # Of days × accounts × ledgers held at a time. A typical segment fits in one go.


def total_assets(balances: Ints) -> Ints:
    return np.asarray(sum(balances[account] for account in BANK_ASSETS))


def own_funds(balances: Ints) -> Ints:
    """Paid-in capital, plus gains, less losses."""
    funds: Ints = -balances[Account.OWN_FUNDS] - balances[Account.GAINS_AND_LOSSES]
    return funds


def times(cents: Ints, rate: Ints) -> Ints:
    """Cents times a rate in billionths, rounded down."""
    product: Ints = cents // WHOLE * rate + cents % WHOLE * rate // WHOLE
    return product


def shortfall(held: Ints, base: Ints, rate: Ints) -> Ints:
    """By how many cents `held` is under `rate` billionths of `base`, rounded up. Negative if it is over."""
    high = base // WHOLE  # numpy divides several times faster than it takes a remainder.
    gap: Ints = high * rate - ((high * WHOLE - base) * rate // WHOLE) - held
    return gap


def requirements(balances: Ints, terms: Mapping[str, Ints]) -> dict[str, tuple[Ints, Ints, Ints]]:
    """For each ratio: what the bank holds, what that is measured against, and the minimum in billionths."""
    cash, deposits = balances[Account.CASH], -balances[Account.DEPOSITS]
    bonds = balances[Account.SECURITIES_USABLE] + balances[Account.COLLATERAL_RECEIVED]
    bonds -= balances[Account.COLLATERAL_LODGED]
    assets = total_assets(balances)
    if not terms["standing"].all():  # A failed bank may keep a balance sheet, but it has no ratios.
        deposits, assets = deposits * terms["standing"], assets * terms["standing"]
    if (terms["price"] != WHOLE).any():
        bonds = times(bonds, terms["price"])
    return {
        "reserve_ratio": (cash, deposits, terms["reserve_ratio"]),
        "liquidity_ratio": (cash + bonds, deposits, terms["outflow_rate"]),
        "leverage_ratio": (own_funds(balances), assets, terms["min_leverage"]),
    }


def ratio(numerator: NDArray[np.number], denominator: NDArray[np.number]) -> Floats:
    """The quotient, or NaN where there is nothing to divide by."""
    quotient: Floats = np.divide(numerator, denominator, out=np.full(numerator.shape, np.nan), where=denominator > 0)
    return quotient


def journal_closes(journal: Journal, minimums: Minimums, first: int = 0, last: int | None = None) -> Iterator[Closes]:
    """Every close of the segments that hold these days, as `closes` gives them."""
    return (each for segment in by_segment(journal, first, last) for each in closes(*segment, minimums))


def by_segment(
    journal: Journal, first: int = 0, last: int | None = None
) -> Iterator[tuple[Ints, pl.DataFrame, pl.DataFrame]]:
    """The opening balances, lines and terms of each segment that holds these days, as `closes` takes them."""
    journal.require_intact()
    for part in journal.parts(first, last):
        lines = journal.read(part, "journal", ["day", "kind", "ledger", "debit", "credit", "amount"])
        yield journal.opening(part), lines, journal.terms[part.first_day : part.last_day + 1]


def closes(opening: Ints, lines: pl.DataFrame, terms: pl.DataFrame, minimums: Minimums) -> Iterator[Closes]:
    """The banks' balances as [account, day, bank], with their terms, a few days at a time."""
    from ledger.store.running_balances import RunningBalances  # Here, since most queries can do without numba.

    running = RunningBalances(opening, lines, terms["day"][0], minimums.banks)
    for chunk in terms.iter_slices(max(_CELLS // opening.size, 1)):
        yield running.next_closes(len(chunk)), minimums.over(chunk)


def aggregates(balances: Ints, terms: Mapping[str, Ints]) -> pl.DataFrame:
    """The columns of `daily` that come from balances, for one yield of `closes`."""
    totals = {account.name.lower(): shown_sign(account) * balances[account].sum(axis=1) for account in BANK_ACCOUNTS}
    measured = requirements(balances, terms)
    assets = measured["leverage_ratio"][1]
    all_assets, standing = np.sum([totals[each.name.lower()] for each in BANK_ASSETS], axis=0), assets > 0
    cash, deposits, required = measured["reserve_ratio"]
    cash = (cash * terms["standing"]).sum(axis=1)
    if required.shape[1] == 1:
        excess = cash - deposits.sum(axis=1) * (required[:, 0] / WHOLE)
    else:
        excess = cash - (deposits * (required / WHOLE)).sum(axis=1)
    survivors = terms["standing"].sum(axis=1)
    breaches = (shortfall(*measured["leverage_ratio"]) > 0) & standing
    columns = {
        "day": terms["day"][:, 0].astype(np.int32),
        **{name: total / 100 for name, total in totals.items()},
        "total_assets": all_assets / 100,
        "failed_banks": balances.shape[2] - survivors,
        "excess_liquidity": np.where(survivors > 0, excess / 100, np.nan),
        "excess_liquidity_share": np.where(survivors > 0, ratio(excess, all_assets), np.nan),
        "repo_share": ratio(totals["repos"], all_assets),
        "reuse_rate": ratio(totals["collateral_reused"], totals["collateral_received"]),
        "leverage_breach_share": ratio(breaches.sum(axis=1), standing.sum(axis=1)),
        **{
            f"mean_{name}": ratio(np.nansum(ratio(held, base), axis=1), (base > 0).sum(axis=1))
            for name, (held, base, _) in measured.items()
        },
    }
    priced = (terms["tightness"][:, 0] != NONE) & (survivors > 0)
    for name in ("tightness", "market_rate", "repo_rate"):
        columns[name] = np.where(priced, terms[name][:, 0] / WHOLE, np.nan)
    return pl.DataFrame(columns, nan_to_null=True)
