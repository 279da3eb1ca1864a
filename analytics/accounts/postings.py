"""The journal as a table of legs with names, and balances as a table."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ledger.accounts import ACCOUNT_NAMES, CHART, FUND_ACCOUNTS, Account
from ledger.directory import Ledgers
from ledger.entries import KIND_NAMES, Ints, Kind
from ledger.store.segment import or_null

ACCOUNTS = pl.Enum(ACCOUNT_NAMES)
KINDS = pl.Enum(KIND_NAMES)


def named(codes: pl.Expr, names: pl.Enum) -> pl.Expr:
    return codes.cat.to(names)


def postings(lines: pl.LazyFrame, ledgers: Sequence[str]) -> pl.LazyFrame:
    """The lines as a table with a row for each leg, in the order of posting."""
    names, debit = pl.Enum(ledgers), pl.col("is_debit")
    return (
        lines.join(pl.LazyFrame({"is_debit": [True, False]}), how="cross", maintain_order="left_right")
        .with_columns(account=pl.when(debit).then("debit").otherwise("credit"))
        .filter(pl.col("account") != Account.NONE.value)
        .select(
            pl.col("entry").cast(pl.Int64),
            "day",
            named(pl.col("kind"), KINDS),
            named(pl.col("ledger"), names),
            named(pl.col("account"), ACCOUNTS),
            named(or_null("counterparty"), names),
            or_null("contract").cast(pl.Int64),
            or_null("cause").cast(pl.Int64),
            pl.when(debit).then("amount").otherwise(-pl.col("amount")),
        )
    )


def balances_table(balances: Ints, ledgers: Ledgers) -> pl.DataFrame:
    """A row for every account that each ledger keeps, zero or not."""
    sectors = 1 << ledgers.sectors
    keepers = np.array([CHART[account].sector if account in CHART else 0 for account in Account])
    if not ledgers.has_funds:
        keepers[list(FUND_ACCOUNTS)] = 0
    ledger, account = np.nonzero((sectors[:, None] & keepers) | (balances.T != 0))
    return pl.DataFrame({"ledger": ledger, "account": account, "amount": balances[account, ledger]}).with_columns(
        named(pl.col("ledger"), pl.Enum(ledgers)), named(pl.col("account"), ACCOUNTS)
    )


def failures(lines: pl.LazyFrame) -> pl.LazyFrame:
    """The `ledger`, `day` and `entry` of each default."""
    defaults = lines.filter(pl.col("kind") == Kind.DEFAULT.value, touching(Account.OWN_FUNDS))
    return defaults.select("ledger", "day", "entry").unique("ledger", keep="first", maintain_order=True)


def on_banks(ledgers: Ledgers) -> pl.Expr:
    """Selects the lines on the banks' ledgers."""
    return pl.col("ledger").is_between(ledgers.banks.start, ledgers.banks.stop, closed="left")


def touching(*accounts: Account) -> pl.Expr:
    """Selects the lines with a leg on one of these accounts."""
    return pl.any_horizontal(pl.col(side) == account.value for side in ("debit", "credit") for account in accounts)


def credited(*accounts: Account) -> pl.Expr:
    """What a line with a leg on the account adds to its credit balance."""
    on_credit = pl.any_horizontal(pl.col("credit") == account.value for account in accounts)
    return pl.when(on_credit).then("amount").otherwise(-pl.col("amount"))


def debited(*accounts: Account, kind: Kind | None = None) -> pl.Expr:
    """The sum of what lines add to these accounts, in entries of one `kind` or of any."""
    of_the_kind = pl.lit(True) if kind is None else pl.col("kind") == kind.value
    return -credited(*accounts).filter(touching(*accounts), of_the_kind).sum()
