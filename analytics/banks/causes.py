"""Why each bank failed. What it lacked at its default is set against what each channel and each failure had cost it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl

from analytics.accounts.postings import credited, touching
from analytics.banks.contagion import is_revalued_by_sales, share_from_sales_by_funds
from analytics.banks.crisis import Crisis, of_kind
from ledger.accounts import Account
from ledger.entries import NONE, Kind

CHANNELS = ("event", "unpaid_loans", "recalled_loans", "flight", "fire_sales", "funds", "other")


class _Cost(NamedTuple):
    ledger: int
    channel: str
    by: int  # The failed bank or fund that it is put down to, or NONE.
    cents: int


def causes(crisis: Crisis, failures: pl.DataFrame, ledgers: Sequence[str]) -> pl.DataFrame:
    """The `round`, `caused_by` and `channel` of each of `failures`, which are `crisis.defaults` with a `reason`."""
    costs = _costs(crisis, failures)
    rounds: dict[int, int] = {}
    rows = []
    for bank, reason, cash, equity in failures.select("ledger", "reason", "cash", "equity").rows():
        lacked = max(-cash if reason == "illiquid" else -equity, 1)
        others = _fewest_that_make_up(lacked, [cost for cost in costs[bank] if cost.by in rounds])
        rounds[bank] = max((rounds[other] + 1 for other in others), default=0)
        if others:
            channel = _totals([cost for cost in costs[bank] if cost.by in others], "channel")[0][0]
        else:
            channel = "event" if reason == "event" else _channel(lacked, costs[bank])
        rows.append((rounds[bank], "; ".join(ledgers[other] for other in others) or None, channel))
    return pl.DataFrame(rows, {"round": pl.Int32, "caused_by": pl.String, "channel": pl.String}, orient="row")


def costs_by_channel(crisis: Crisis, failures: pl.DataFrame) -> pl.DataFrame:
    """What `causes` weighs: the `cents` that each `ledger` lost by each `channel`, and `by` which failed bank."""
    rows = [cost for costs in _costs(crisis, failures).values() for cost in costs]
    table = pl.DataFrame(rows, {"ledger": int, "channel": str, "by": int, "cents": int}, orient="row")
    totals = table.group_by("ledger", "channel", "by").agg(pl.sum("cents")).filter(pl.col("cents") != 0)
    return totals.sort("cents", "channel", "by", descending=True)


def _costs(crisis: Crisis, failures: pl.DataFrame) -> dict[int, list[_Cost]]:
    costs: dict[int, list[_Cost]] = defaultdict(list)
    for reason, costs_in in (("insolvent", _own_funds_lost), ("illiquid", _cash_lost)):
        banks = failures.filter(reason=reason).select("ledger", default="entry", failed_on="day")
        if len(banks):
            before = crisis.lines.join(banks, on="ledger").filter(pl.col("entry") < pl.col("default"))
            for cost in costs_in(crisis, before):
                costs[cost.ledger].append(cost)
    return costs


def _totals(costs: list[_Cost], field: str) -> list[tuple[Any, int]]:
    """The costs added up by one field, the largest first. A total that is a gain is left out."""
    totals: Counter[Any] = Counter()
    for cost in sorted(costs):
        totals[getattr(cost, field)] += cost.cents
    return (+totals).most_common()


def _fewest_that_make_up(lacked: int, costs: list[_Cost]) -> list[int]:
    """The costliest failed banks, as few as cost `lacked` between them. There are none if all together cost less."""
    others = []
    for other, cents in _totals(costs, "by"):
        others.append(other)
        lacked -= cents
        if lacked <= 0:
            return others
    return []


def _channel(lacked: int, costs: list[_Cost]) -> str:
    """The costliest channel of contagion, if the bank would have stood without contagion. Otherwise the events."""
    totals = _totals(costs, "channel")
    contagion = [(channel, cents) for channel, cents in totals if channel != "event"]
    if sum(cents for _, cents in contagion) >= lacked:
        return str(contagion[0][0])
    return "event" if sum(cents for _, cents in totals) >= lacked else "other"


def _summed(
    lines: pl.DataFrame, account: Account, channel: str, by: pl.Expr | int = NONE, share: pl.Expr | int = 1
) -> Iterator[_Cost]:
    """What these lines debit to an account of each bank, or a `share` of it."""
    debits = lines.filter(touching(account)).select("ledger", by=by, cents=-credited(account) * share)
    for bank, other, cents in debits.group_by("ledger", "by").agg(pl.sum("cents")).rows():
        yield _Cost(bank, channel, other, round(cents))


def _own_funds_lost(crisis: Crisis, lines: pl.DataFrame) -> Iterator[_Cost]:
    lost, by_sales = Account.GAINS_AND_LOSSES, is_revalued_by_sales(crisis.lines, crisis.terms)
    revalued = lines.filter(of_kind(Kind.REVALUATION), ~by_sales)
    days = [event["day"] for event in crisis.events("collateral_price")]
    days += [event["day"] + later for event in crisis.events("yield_change") for later in range(len(event["changes"]))]
    by_events = pl.concat(
        [lines.filter(of_kind(Kind.LOAN_LOSS, Kind.CUSTOM)), revalued.filter(pl.col("day").is_in(days))]
    )
    if crisis.ledgers.has_funds:
        share = share_from_sales_by_funds(crisis)
        yield from _summed(by_events, lost, "event", share=1 - share)
        yield from _summed(revalued, lost, "fire_sales", share=share)
        yield from _summed(lines.filter(of_kind(Kind.FUND_FAILURE)), lost, "funds", pl.col("counterparty"))
    else:
        yield from _summed(by_events, lost, "event")
    unpaid = lines.filter(of_kind(Kind.LOSS_SHARING), touching(Account.UNSECURED_LOANS))
    yield from _summed(unpaid, lost, "unpaid_loans", pl.col("counterparty"))

    falls = lines.filter(by_sales)
    last_days = dict(falls.group_by("ledger").agg(pl.max("day")).rows())
    shares = _shares_of_the_pressure(crisis, set(last_days.values()))
    for cost in _summed(falls, lost, "fire_sales"):
        parts = {seller: int(cost.cents * share) for seller, share in shares[last_days[cost.ledger]].items()}
        yield from (cost._replace(by=seller, cents=cents) for seller, cents in parts.items())
        yield cost._replace(cents=cost.cents - sum(parts.values()))


def _shares_of_the_pressure(crisis: Crisis, days: set[int]) -> dict[int, dict[int, float]]:
    """On each of these days, each estate's share of the pressure that sales have put on the price, after recovery."""
    sold: dict[int, Counter[int]] = defaultdict(Counter)
    sales = crisis.lines.filter(of_kind(Kind.FIRE_SALE, Kind.ESTATE_SALE), touching(Account.BONDS_BOUGHT))
    for day, kind, seller, face in sales.select("day", "kind", "counterparty", "amount").rows():
        if kind == Kind.ESTATE_SALE:  # It weighs on the next day's price.
            sold[day + 1][seller] += face
        else:
            sold[day][NONE] += face
    impact, half_life = crisis.setting_by_day("price_impact"), crisis.setting_by_day("price_recovery_days")
    pressure: dict[int, float] = {}
    shares = {}
    for day in range(max(days, default=-1) + 1):
        kept = 0.5 ** (1 / half_life[day]) if half_life[day] else 0
        pressure = {
            each: pressure.get(each, 0) * kept + impact[day] * sold[day][each] for each in {*pressure, *sold[day]}
        }
        if day in days:
            total = sum(pressure.values())
            shares[day] = {seller: part / total for seller, part in pressure.items() if seller != NONE and total}
    return shares


def _cash_lost(crisis: Crisis, lines: pl.DataFrame) -> Iterator[_Cost]:
    yield from _summed(lines.filter(of_kind(Kind.BANK_RUN, Kind.WITHDRAWAL)), Account.DEPOSITS, "event")
    flight = lines.filter(of_kind(Kind.DEPOSITOR_FLIGHT))
    raised_by = _who_raised_the_alarm(crisis, flight["day"].unique().to_list())
    yield from _summed(flight, Account.DEPOSITS, "flight", pl.col("day").replace_strict(raised_by, default=NONE))
    # An overnight loan that was recalled on an earlier day would have been repaid since in any case.
    is_term = pl.col("contract").is_in(crisis.lines.filter(of_kind(Kind.TERM_LOAN))["contract"].implode())
    recalled = lines.filter(of_kind(Kind.CLOSE_OUT), is_term | (pl.col("day") == pl.col("failed_on")))
    yield from _summed(recalled, Account.UNSECURED_BORROWING, "recalled_loans", pl.col("counterparty"))
    fallen_due = lines.filter(of_kind(Kind.LENDER_NOTICE), pl.col("due") <= pl.col("failed_on"))
    yield from _summed(fallen_due, Account.CASH_SET_ASIDE, "recalled_loans")


def _who_raised_the_alarm(crisis: Crisis, days: list[int]) -> dict[int, int]:
    """For each day of flight, the first failed bank whose alarm still lasts. It is NONE if an event's alarm does."""
    raised = [
        (event["day"] + later, NONE)
        for event in crisis.events("alarm", "bank_run")
        for later in range(len(event.get("outflows", [0])))
    ]
    raised += [(day + 1, bank) for bank, day in crisis.defaults.select("ledger", "day").rows()]
    length = crisis.setting_by_day("alarm_days")

    def lasts(start: int, day: int) -> bool:
        return start <= day and all(each - start < length[each] for each in range(start, day + 1))

    return {day: next((bank for start, bank in raised if lasts(start, day)), NONE) for day in days}
