"""Tables with a row a bank: its balances and ratios, where it broke a minimum, and how unequal the banks are."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import polars as pl
from polars.io.plugins import register_io_source

from analytics.accounts.postings import named
from analytics.banks import sizes
from analytics.banks.cover import COVER, closes_with_insured_deposits, cover_columns
from analytics.banks.minimums import Minimums
from analytics.banks.ratios import (
    RATIOS,
    Closes,
    journal_closes,
    own_funds,
    ratio,
    requirements,
    shortfall,
    total_assets,
)
from analytics.banks.ratios import closes as closes_of
from ledger.accounts import BANK_ACCOUNTS, FIRST_BANK, Account, shown_sign
from ledger.directory import Ledgers
from ledger.entries import WHOLE
from ledger.store.journal import Journal


def bank_days(
    journal: Journal,
    minimums: Minimums,
    groups: Sequence[str | None],
    cast: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows,
) -> pl.LazyFrame:
    """The table with a row for each bank and day.

    It is made a few days at a time, and only for the days that a filter leaves, so that a long run stays out of memory.

    `cast` changes the columns' types here, since polars would not pass a filter on through a later cast.
    """

    def batches(columns: list[str] | None, test: pl.Expr | None, most: int | None, _: object) -> Iterator[pl.DataFrame]:
        days = pl.DataFrame({"day": np.arange(journal.last_day + 1)}, {"day": schema["day"]})
        wanted = days.filter(True, *_about_the_day(None if most else test))["day"].to_numpy()
        with_cover = columns is None or not set(columns).isdisjoint(COVER)
        closes = closes_with_insured_deposits if with_cover else journal_closes
        if len(wanted) == 0:
            return
        for each in closes(journal, minimums, wanted[0], wanted[-1]):
            its_days = each[1]["day"][:, 0]
            if np.isin(its_days, wanted).any():
                rows = cast(_bank_days(each, journal.ledgers, groups))
                if most is not None:
                    rows, most = rows.head(most), max(most - len(rows), 0)
                yield rows.filter(True if test is None else test).select(columns or pl.all())
            if most == 0 or its_days[-1] >= wanted[-1]:
                return

    schema = cast(
        _bank_days(next(closes_with_insured_deposits(journal, minimums, 0, 0)), journal.ledgers, groups)
    ).schema
    return register_io_source(batches, schema=schema)


def _about_the_day(test: pl.Expr | None) -> list[pl.Expr]:
    """The parts of a filter that need no column but `day`, and that every row must meet."""
    if test is None or set(test.meta.root_names()) == {"day"}:
        return [] if test is None else [test]
    parts = test.meta.pop()
    is_both = len(parts) == 2 and test.meta.eq(parts[1] & parts[0])
    return [each for part in parts for each in _about_the_day(part)] if is_both else []


def _bank_days(closes: Closes, ledgers: Ledgers, groups: Sequence[str | None]) -> pl.DataFrame:
    balances, terms = closes
    days, banks = balances.shape[1:]
    place = np.tile(np.arange(banks), days)
    columns = {
        "day": np.repeat(terms["day"][:, 0].astype(np.int32), banks),
        "bank": pl.Series(ledgers[ledgers.banks], dtype=pl.Enum(ledgers)).gather(place),
        "group": pl.Series(groups, dtype=pl.String).gather(place),
        **{each.name.lower(): (shown_sign(each) * balances[each]).ravel() / 100 for each in BANK_ACCOUNTS},
        "equity": own_funds(balances).ravel() / 100,
        "total_assets": total_assets(balances).ravel() / 100,
        **{name: ratio(held, base).ravel() for name, (held, base, _) in requirements(balances, terms).items()},
    }
    if "insured" in terms:
        columns |= {name: values.ravel() for name, values in cover_columns(closes).items()}
    return pl.DataFrame(columns, nan_to_null=True)


def bank_history(journal: Journal, bank: int, failures: pl.DataFrame) -> pl.DataFrame:
    """One bank's rows of `bank_days` without its cover, from its own lines. `failures` has its default, if any."""
    alone = pl.lit(FIRST_BANK, pl.UInt16).alias("ledger")
    lines = journal.lines().filter(ledger=bank).select("day", "debit", "credit", "amount", alone).collect()
    minimums = Minimums(1, journal.bank_terms.clear(), failures.with_columns(alone))
    opening = np.zeros((len(Account), FIRST_BANK + 1), np.int64)
    ledgers = Ledgers.named(banks=[journal.ledgers[bank]])
    return pl.concat(_bank_days(each, ledgers, [None]) for each in closes_of(opening, lines, journal.terms, minimums))


def ratios_and_cents(close: Closes, ledgers: Ledgers) -> pl.DataFrame:
    balances, terms = close
    return pl.DataFrame(
        {
            "bank": pl.Series(ledgers[ledgers.banks], dtype=pl.Enum(ledgers)),
            "total_assets": total_assets(balances)[0],
            "own_funds": own_funds(balances)[0],
            **{name: ratio(held, base)[0] for name, (held, base, _) in requirements(balances, terms).items()},
        },
        nan_to_null=True,
    )


def under_minimums(closes: Closes) -> pl.DataFrame:
    """The rows of `breaches` for a few days, with codes for names."""
    found, (balances, terms) = [], closes
    measured = requirements(balances, terms)
    for code, name in enumerate(RATIOS):
        held, base, minimum = measured[name]
        short = shortfall(held, base, minimum)
        day, bank = where = np.nonzero((short > 0) & (base > 0))
        columns = {
            "day": terms["day"][day, 0].astype(np.int32),
            "bank": bank + FIRST_BANK,
            "ratio": np.full(len(day), code),
            "value": held[where] / base[where],
            "minimum": np.broadcast_to(minimum, base.shape)[where] / WHOLE,
            "shortfall": short[where] / 100,
        }
        found.append(columns)
    rows = {name: np.concatenate([each[name] for each in found]) for name in found[0]}
    order = np.argsort(rows["day"] * np.int64(base.shape[1]) + rows["bank"], kind="stable")
    return pl.DataFrame({name: values[order] for name, values in rows.items()})


def breaches_of(rows: pl.DataFrame, ledgers: Sequence[str]) -> pl.DataFrame:
    names = named(pl.col("bank"), pl.Enum(ledgers)), named(pl.col("ratio"), pl.Enum(RATIOS))
    return rows.with_columns(names)


def concentration(closes: Iterable[Closes], days: Iterable[int]) -> pl.DataFrame:
    rows, wanted = [], set(days)
    for balances, terms in closes:
        for index, day in enumerate(terms["day"][:, 0].tolist()):
            if day in wanted:
                assets = total_assets(balances[:, index]) * terms["standing"][index]
                rows.append((day, sizes.gini(assets), sizes.tail_exponent(assets)))
    return pl.DataFrame(rows, {"day": pl.Int32, "gini": pl.Float64, "tail_exponent": pl.Float64}, orient="row")
