"""Which banks failed, why, and who bore the loss. Amounts are cents."""

from collections import defaultdict

import polars as pl

from analytics.accounts.postings import credited, named, touching
from analytics.banks.insurance import paid_by_insurer
from analytics.banks.minimums import is_ever_capped
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import NONE, Kind
from ledger.store.journal import Journal

REASONS = pl.Enum(["event", "insolvent", "illiquid"])
# By creditor, the failed bank's account that its loss comes off.
_CREDITORS = {
    "depositors": Account.DEPOSITS,
    "other_creditors": Account.OTHER_LIABILITIES,
    "banks": Account.UNSECURED_BORROWING,
    "central_bank": Account.CENTRAL_BANK_FUNDING,
}


def shareholders(lines: pl.LazyFrame) -> pl.LazyFrame:
    """The capital that was `paid_in` and `paid_out`, for the `ledger` of each bank that fails in these lines."""
    kind = pl.col("kind")
    # Older runs post a payout as a loss that adds to deposits.
    pays_out = kind.is_in([Kind.PAYOUT.value, Kind.LOSS_SHARING.value]) & touching(Account.DEPOSITS)
    return (
        lines.filter((kind == Kind.DEFAULT.value) | pays_out, pl.col("ledger") >= FIRST_BANK)
        .group_by("ledger")
        .agg(
            paid_in=-credited(Account.OWN_FUNDS).filter(touching(Account.OWN_FUNDS)).sum(),
            paid_out=credited(Account.DEPOSITS).filter(pays_out).sum().clip(lower_bound=0),
        )
    )


def failure_table(journal: Journal, defaults: pl.DataFrame) -> pl.DataFrame:
    """A row for each failure, with its reason, its causes and who bore the loss.

    `defaults` has the ledger, day and entry of each.
    """
    kind, before = pl.col("kind"), pl.col("entry") < pl.col("default")

    def moved(account: Account, *tests: pl.Expr) -> pl.Expr:
        return -credited(account).filter(touching(account), *tests).sum()

    lines = journal.lines(last=defaults["day"].last() or 0).filter(pl.col("ledger").is_in(defaults["ledger"].implode()))  # type: ignore[arg-type]
    lines = lines.join(defaults.lazy().select("ledger", default="entry", failed_on="day"), on="ledger")
    sums = (
        lines.group_by("ledger")
        .agg(
            cash=moved(Account.CASH, before),
            equity=-moved(Account.OWN_FUNDS, before) - moved(Account.GAINS_AND_LOSSES, before),
            left=-moved(Account.GAINS_AND_LOSSES),
            written_off=-moved(Account.LOANS, kind == Kind.WRITE_OFF.value),
            **{name: moved(account, kind == Kind.LOSS_SHARING.value) for name, account in _CREDITORS.items()},
        )
        .join(shareholders(lines), on="ledger")
        .collect()
    )
    settings = journal.manifest.settings
    capped = pl.lit(is_ever_capped(journal))
    event_days = [event["day"] for event in settings["events"] if event["type"] == "default"]
    cash, equity = pl.col("cash"), pl.col("equity") - pl.col("written_off")
    # A bank with no loans has nothing to write off, so that mark alone does not tell an event.
    by_event = (pl.col("written_off") > 0) | (pl.col("day").is_in(event_days) & (equity >= 0) & ((cash >= 0) | ~capped))
    reason = pl.when(by_event).then(0).when(equity < 0).then(1).otherwise(2)
    table = defaults.join(sums, on="ledger", maintain_order="left").with_columns(reason=named(reason, REASONS))

    lost = {f"lost_by_{name}": pl.col(name).clip(lower_bound=0) for name in _CREDITORS}
    in_estate = pl.col("left").clip(lower_bound=0) if settings.get("resolution") == "receivership" else 0
    by_insurer = paid_by_insurer(journal, table, lines.filter(before), table["depositors"].clip(0).to_list())
    return table.select(
        "day",
        named(pl.col("ledger"), pl.Enum(journal.ledgers)).alias("bank"),
        "reason",
        entry=pl.col("entry").cast(pl.Int64),
        shortfall=pl.when(pl.col("reason") == "illiquid")
        .then(-cash.clip(upper_bound=0))
        .otherwise(pl.sum_horizontal(lost.values())),
        lost_by_shareholders=pl.col("paid_in") - pl.col("paid_out") - in_estate,
        **lost,
    ).hstack([*_causes(table, lines.filter(before), journal), by_insurer])


def _lost_to_their_sales(lines: pl.LazyFrame, journal: Journal) -> pl.LazyFrame:
    """The losses that estates' sales caused. A day's fall in price is put down to its sellers, by face value sold."""
    kind = pl.col("kind")
    sales = journal.lines().filter(
        kind.is_in([Kind.FIRE_SALE.value, Kind.ESTATE_SALE.value]), touching(Account.BONDS_BOUGHT)
    )
    by_estate = kind == Kind.ESTATE_SALE.value
    shares = sales.with_columns(day=pl.col("day") + by_estate).with_columns(
        share=pl.col("amount") / pl.sum("amount").over("day")
    )
    falls = lines.filter(
        kind == Kind.REVALUATION.value, pl.col("cause") != NONE, credited(Account.GAINS_AND_LOSSES) < 0
    )
    return (
        falls.drop("counterparty")
        .join(shares.filter(by_estate).select("day", "counterparty", "share"), on="day")
        .with_columns(amount=(pl.col("amount") * pl.col("share")).cast(pl.Int64))
    )


def _causes(failures: pl.DataFrame, lines: pl.LazyFrame, journal: Journal) -> pl.DataFrame:
    """Each failure's `round` and `caused_by`. Other failures are the cause if it would have stood without what they
    cost it.

    An insolvent bank has lost on its loans to them, or on the bonds that they sold. An illiquid bank had to repay their
    unsecured loans that day.
    """
    kind, today = pl.col("kind"), pl.col("day") == pl.col("failed_on")
    lost = lines.filter(kind == Kind.LOSS_SHARING.value, touching(Account.UNSECURED_LOANS))
    repaid = lines.filter(kind == Kind.CLOSE_OUT.value, touching(Account.UNSECURED_BORROWING), today)
    pair = ("ledger", "counterparty", pl.col("amount").abs())
    lost = lost.select(pair)
    if journal.terms["pressure"].max():
        lost = pl.concat([lost, _lost_to_their_sales(lines, journal).select(pair)], how="vertical_relaxed")
    costs: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    for reason, rows in (("insolvent", lost), ("illiquid", repaid)):
        by_pair = rows.group_by("ledger", "counterparty").agg(pl.col("amount").abs().sum())
        for bank, other, cents in by_pair.sort("amount", "counterparty", descending=[True, False]).collect().rows():
            costs[reason, bank].append((other, cents))

    rounds: dict[int, int] = {}
    found = []
    for bank, reason, cash, equity in failures.select("ledger", "reason", "cash", "equity").rows():
        others = [(other, cents) for other, cents in costs[reason, bank] if other in rounds]
        if sum(cents for _, cents in others) + (cash if reason == "illiquid" else equity) < 0:
            others = []
        rounds[bank] = max((rounds[other] + 1 for other, _ in others), default=0)
        found.append((rounds[bank], "; ".join(journal.ledgers[other] for other, _ in others) or None))
    return pl.DataFrame(found, {"round": pl.Int32, "caused_by": pl.String}, orient="row")
