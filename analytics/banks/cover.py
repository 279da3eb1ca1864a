"""What each bank could raise against what its uninsured depositors could take, and which banks were run."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, touching
from analytics.banks.inherited import inherited_funding
from analytics.banks.insurance import CREATES_DEPOSITS, insured_at_the_opening
from analytics.banks.minimums import Minimums, is_ever_capped, latest
from analytics.banks.ratios import Closes, by_segment, closes, times
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import NONE, WHOLE, Floats, Kind
from ledger.store.journal import Journal

RUNS = (Kind.BANK_RUN.value, Kind.WITHDRAWAL.value, Kind.DEPOSITOR_FLIGHT.value)
COVER = ("uninsured_deposits", "borrowing_capacity", "cover")


def banks_run(lines: pl.LazyFrame) -> pl.LazyFrame:
    """Each `day` and `ledger` that lost deposits to a run, whether an event's or a flight's."""
    lost = lines.filter(pl.col("kind").is_in(RUNS), touching(Account.DEPOSITS), credited(Account.DEPOSITS) < 0)
    return lost.select("day", "ledger").unique(maintain_order=True)


def closes_with_insured_deposits(journal: Journal, minimums: Minimums, start: int, end: int) -> Iterator[Closes]:
    """The closes of `journal_closes`, with each bank's `insured` deposits and `inherited` funding among the terms.

    Insured deposits are fixed at the opening, and grow with money creation.
    """
    at_opening, share = insured_at_the_opening(journal)
    inherited = _inherited_funding(journal, end)
    created = np.zeros((1, len(share)), np.int64)
    if earlier := journal.parts(start)[0].first_day:
        sums = journal.lines(0, earlier - 1).filter(CREATES_DEPOSITS).group_by("ledger")
        bank, cents = sums.agg(cents=credited(Account.DEPOSITS).sum()).collect()
        created[0, bank.to_numpy() - FIRST_BANK] = cents.to_numpy()
    for opening, lines, days in by_segment(journal, start, end):
        first = days["day"][0]
        new = lines.filter(CREATES_DEPOSITS)
        day, bank, cents = new.select(pl.col("day") - first, pl.col("ledger") - FIRST_BANK, credited(Account.DEPOSITS))
        by_day = np.zeros((len(days), len(share)), np.int64)
        np.add.at(by_day, (day.to_numpy(), bank.to_numpy()), cents.to_numpy())
        created = created[-1] + by_day.cumsum(axis=0)
        for balances, terms in closes(opening, lines, days, minimums):
            its_days = terms["day"][:, 0]
            insured = at_opening + times(created[its_days - first], share)
            taken_over = latest(inherited, its_days[0], len(its_days), len(share), 0)
            yield balances, {**terms, "insured": insured, "inherited": taken_over}


def _inherited_funding(journal: Journal, last_day: int) -> pl.DataFrame:
    """It counts only against a cap, and only a transfer passes it on. Otherwise the journal need not be searched."""
    lines, empty_books = journal.lines(0, last_day), journal.balances(-1)
    is_capped = is_ever_capped(journal.terms, journal.bank_terms)
    if journal.manifest.settings.get("resolution") == "receivership" or not is_capped:
        lines = lines.head(0)
    return inherited_funding(lines, empty_books, empty_books[Account.CENTRAL_BANK_FUNDING])


def borrowing_capacity(close: Closes) -> Floats:
    """What more the central bank would lend, in cents as [day, bank]. `inherited` funding does not count against it."""
    balances, terms = close
    at_par, haircut = terms["lend_at_par"] != 0, terms["central_bank_haircut"]
    loans = np.maximum(balances[Account.LOANS] - balances[Account.UNREALISED_LOSSES] * ~at_par, 0)
    on_loans = np.maximum(times(loans, WHOLE - haircut) - balances[Account.SECURED_BORROWING], 0)
    bonds = balances[Account.SECURITIES_USABLE] + balances[Account.COLLATERAL_RECEIVED]
    on_bonds = times(bonds, np.where(at_par, WHOLE, times(terms["price"], WHOLE - terms["haircut"])))
    drawn = -balances[Account.CENTRAL_BANK_FUNDING] - terms["inherited"]
    return np.where(haircut == NONE, np.inf, on_loans + on_bonds - drawn)


def cover_columns(close: Closes) -> dict[str, Floats]:
    """Uninsured deposits, borrowing capacity and cover, as [day, bank], with amounts in currency units.

    Capacity and cover are infinite under full allotment, and all three are NaN once a bank has failed.
    """
    balances, terms = close
    capacity = borrowing_capacity(close)
    uninsured = np.where(terms["deposit_guarantee"], 0, np.maximum(-balances[Account.DEPOSITS] - terms["insured"], 0))
    cover = np.divide(
        balances[Account.CASH] + capacity, uninsured, out=np.full(capacity.shape, np.inf), where=uninsured > 0
    )
    columns = dict(zip(COVER, (uninsured / 100, capacity / 100, cover), strict=True))
    return {name: np.where(terms["standing"], values, np.nan) for name, values in columns.items()}
