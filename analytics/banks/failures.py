"""Which banks failed, why, and who bore the loss. Amounts are cents."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from analytics.accounts.postings import named
from analytics.banks.causes import causes, costs_by_channel
from analytics.banks.crisis import Crisis
from analytics.banks.insurance import paid_by_insurer
from analytics.banks.minimums import is_ever_capped
from ledger.accounts import Account
from ledger.entries import Ints, Kind
from ledger.store.segment import net_movement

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
    why = causes(crisis, table, ledgers)
    return table.select(
        "day",
        named(pl.col("ledger"), pl.Enum(ledgers)).alias("bank"),
        "reason",
        entry=pl.col("entry").cast(pl.Int64),
        shortfall=pl.when(reason="illiquid")
        .then(-cash.clip(upper_bound=0))
        .otherwise(pl.sum_horizontal(lost.values())),
        lost_by_shareholders=_lost_by_shareholders(crisis),
        **lost,
        round=why["round"],
        caused_by=why["caused_by"],
        paid_by_insurer=paid_by_insurer(
            crisis.settings, crisis.terms, crisis.bank_terms, table, crisis.ledgers.counts["banks"]
        ),
        channel=why["channel"],
    )


def lost_by_shareholders(crisis: Crisis) -> pl.DataFrame:
    """The `ledger` and `day` of each failure, and what its shareholders `lost`."""
    return _wound_up(crisis).select("ledger", "day", lost=_lost_by_shareholders(crisis))


def _lost_by_shareholders(crisis: Crisis) -> pl.Expr:
    if crisis.in_receivership:
        return pl.col("paid_in") - pl.col("left")
    # Runs from before release 0.3.0 post a payout as a loss that adds to deposits.
    return pl.col("paid_in") - pl.col("paid_out") + pl.col("depositors").clip(upper_bound=0)


def failure_costs(crisis: Crisis) -> pl.DataFrame:
    """What each failed bank had lost before it failed: cash if it was illiquid, and own funds if it was insolvent."""
    return costs_by_channel(crisis, _with_reasons(crisis))


def _with_reasons(crisis: Crisis) -> pl.DataFrame:
    table = _wound_up(crisis)
    capped = pl.lit(is_ever_capped(crisis.terms, crisis.bank_terms))
    event_days = [event["day"] for event in crisis.events("default")]
    cash, equity = pl.col("cash"), pl.col("equity") - pl.col("written_off")
    # A bank with no loans has nothing to write off, so that mark alone does not tell an event.
    by_event = (pl.col("written_off") > 0) | (pl.col("day").is_in(event_days) & (equity >= 0) & ((cash >= 0) | ~capped))
    return table.with_columns(reason=named(pl.when(by_event).then(0).when(equity < 0).then(1).otherwise(2), REASONS))


def _wound_up(crisis: Crisis) -> pl.DataFrame:
    """`crisis.defaults`, with what each wind-up moved. `left` is the own funds that stay on the bank's ledger."""
    defaults, lines = crisis.defaults, crisis.lines
    banks, default = defaults["ledger"].to_numpy(), np.full(len(crisis.ledgers), np.inf)
    default[banks] = defaults["entry"].to_numpy()
    lines = lines.filter(lines["entry"].to_numpy() >= default[lines["ledger"].to_numpy()])

    def moved(some: pl.DataFrame) -> Ints:
        return net_movement(some, len(crisis.ledgers))[:, banks]

    in_all, shared = moved(lines), moved(lines.filter(kind=Kind.LOSS_SHARING.value))
    return defaults.with_columns(
        paid_in=in_all[Account.OWN_FUNDS],
        paid_out=-moved(lines.filter(kind=Kind.PAYOUT.value))[Account.DEPOSITS],
        left=defaults["equity"] - in_all[Account.OWN_FUNDS] - in_all[Account.GAINS_AND_LOSSES],
        written_off=-moved(lines.filter(kind=Kind.WRITE_OFF.value))[Account.LOANS],
        **{name: shared[account] for name, account in _CREDITORS.items()},
    )
