"""Which banks failed, why, and who bore the loss. Amounts are cents."""

from collections.abc import Sequence

import polars as pl

from analytics.accounts.postings import credited, named, touching
from analytics.banks.causes import causes, costs_by_channel
from analytics.banks.crisis import Crisis, of_kind
from analytics.banks.insurance import paid_by_insurer
from analytics.banks.minimums import is_ever_capped
from ledger.accounts import Account
from ledger.entries import Kind

REASONS = pl.Enum(["event", "insolvent", "illiquid"])
# By creditor, the failed bank's account that its loss comes off.
_CREDITORS = {
    "depositors": Account.DEPOSITS,
    "other_creditors": Account.OTHER_LIABILITIES,
    "banks": Account.UNSECURED_BORROWING,
    "central_bank": Account.CENTRAL_BANK_FUNDING,
}


def failure_table(crisis: Crisis, ledgers: Sequence[str]) -> pl.DataFrame:
    """A row for each failure, with its reason, its causes and who bore the loss."""
    table, cash = _with_reasons(crisis), pl.col("cash")
    lost = {f"lost_by_{name}": pl.col(name).clip(lower_bound=0) for name in _CREDITORS}
    # Runs from before release 0.3.0 post a payout as a loss that adds to deposits.
    got_back = (
        pl.col("left") if crisis.in_receivership else pl.col("paid_out") - pl.col("depositors").clip(upper_bound=0)
    )
    why = causes(crisis, table, ledgers)
    return table.select(
        "day",
        named(pl.col("ledger"), pl.Enum(ledgers)).alias("bank"),
        "reason",
        entry=pl.col("entry").cast(pl.Int64),
        shortfall=pl.when(reason="illiquid")
        .then(-cash.clip(upper_bound=0))
        .otherwise(pl.sum_horizontal(lost.values())),
        lost_by_shareholders=pl.col("paid_in") - got_back,
        **lost,
        round=why["round"],
        caused_by=why["caused_by"],
        paid_by_insurer=paid_by_insurer(
            crisis.settings, crisis.terms, crisis.bank_terms, table, crisis.ledgers.counts["banks"]
        ),
        channel=why["channel"],
    )


def failure_costs(crisis: Crisis) -> pl.DataFrame:
    """What each failed bank had lost before it failed: cash if it was illiquid, and own funds if it was insolvent."""
    return costs_by_channel(crisis, _with_reasons(crisis))


def _with_reasons(crisis: Crisis) -> pl.DataFrame:
    table = crisis.defaults.join(_wind_ups(crisis), on="ledger", maintain_order="left")
    capped = pl.lit(is_ever_capped(crisis.terms, crisis.bank_terms))
    event_days = [event["day"] for event in crisis.events("default")]
    cash, equity = pl.col("cash"), pl.col("equity") - pl.col("written_off")
    # A bank with no loans has nothing to write off, so that mark alone does not tell an event.
    by_event = (pl.col("written_off") > 0) | (pl.col("day").is_in(event_days) & (equity >= 0) & ((cash >= 0) | ~capped))
    return table.with_columns(reason=named(pl.when(by_event).then(0).when(equity < 0).then(1).otherwise(2), REASONS))


def _wind_ups(crisis: Crisis) -> pl.DataFrame:
    """For each failed `ledger`, what its wind-up moved. `left` is the own funds that stay on its ledger."""

    def debited(account: Account, *kinds: Kind) -> pl.Expr:
        return -credited(account).filter(touching(account), of_kind(*kinds) if kinds else pl.lit(True)).sum()

    lines = crisis.lines.join(crisis.defaults.select("ledger", "equity", default="entry"), on="ledger")
    return (
        lines.filter(pl.col("entry") >= pl.col("default"))
        .group_by("ledger")
        .agg(
            paid_in=debited(Account.OWN_FUNDS),
            paid_out=-debited(Account.DEPOSITS, Kind.PAYOUT),
            left=pl.first("equity") - debited(Account.OWN_FUNDS) - debited(Account.GAINS_AND_LOSSES),
            written_off=-debited(Account.LOANS, Kind.WRITE_OFF),
            **{name: debited(account, Kind.LOSS_SHARING) for name, account in _CREDITORS.items()},
        )
    )
