"""The central bank funding that a bank took over from a failed one. It is no need of the bank's own."""

import polars as pl

from analytics.accounts.postings import credited, touching
from ledger.accounts import Account
from ledger.entries import Ints, Kind

_FUNDING = Account.CENTRAL_BANK_FUNDING


def inherited_funding(lines: pl.LazyFrame, opening: Ints, inherited: Ints) -> pl.DataFrame:
    """Each change in what a bank still owes of the funding that it took over: `day`, `ledger` and the new `value`.

    `opening` has the balances before these lines, and `inherited` each ledger's value then. A bank repays its own
    funding first, so what it has taken over falls only when it comes to owe less than that.
    """
    ledger, drawn, value = pl.col("ledger"), credited(_FUNDING), pl.col("value")
    rows = lines.filter(touching(_FUNDING)).with_columns(
        owed=pl.lit(pl.Series(-opening[_FUNDING])).gather(ledger), before=pl.lit(pl.Series(inherited)).gather(ledger)
    )
    with_estates = pl.when(kind=Kind.ESTATE_TRANSFER.value).then(drawn.clip(lower_bound=0)).otherwise(0)
    taken_over, owed = pl.col("before") + with_estates.cum_sum(), pl.col("owed") + drawn.cum_sum()
    repaid = (taken_over - owed).cum_max().clip(lower_bound=0)
    rows = rows.with_columns(value=(taken_over - repaid).clip(lower_bound=0).over(ledger))
    return (
        rows.filter(value != value.shift().over(ledger).fill_null(pl.col("before")))
        .select("day", ledger, value)
        .collect()
    )
