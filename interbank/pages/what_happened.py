"""What happened in one run: who failed, and what each event did. Both the report and the terminal tell it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from analytics.lift_off import lift_off
from events.scenarios.event import Event
from interbank.inputs.config import all_events
from interbank.pages.headlines import HEADLINES, with_shares
from interbank.runs.caveats import channels_off, channels_on
from interbank.runs.run import Run, config_of, tables_of
from ledger.support.wording import basis_points, counted, listed, money, percent

SETTLED_DAYS = 20  # "Before" and "after" are means over so many closes.
_APART = 30  # Events closer than this are told as one, since their effects cannot be told apart.
_FOLLOWED = ("funding_share", "excess_liquidity_share", "repo_share", "reuse_rate", "mean_leverage_ratio", "repo_rate")
_WHY = {"event": "by an event", "insolvent": "insolvent", "illiquid": "unable to pay"}
CONTAGION = {
    "unpaid_loans": "unpaid loans",
    "recalled_loans": "recalled loans",
    "flight": "depositor flight",
    "fire_sales": "fire sales",
    "funds": "loans to failed funds",
}


class Episode(NamedTuple):
    sentences: list[str]
    header: list[str]
    rows: list[list[str]]


def failures_in_words(failures: pl.DataFrame, banks: int, currency: str | None = None) -> str:
    if failures.is_empty():
        return "No bank failed."
    reasons = failures.group_by("reason", maintain_order=True).len().rows()
    why = listed([f"{count:,} {_WHY[reason]}" if len(failures) > 1 else _WHY[reason] for reason, count in reasons])
    first, last = failures["day"][0], failures["day"][-1]
    when = f"on day {first:,}" if first == last else f"from day {first:,} to day {last:,}"
    outside = ("lost_by_depositors", "lost_by_other_creditors", "lost_by_central_bank")
    lost, by_banks = (sum(sum(failures[name]) for name in names) for names in (outside, ["lost_by_banks"]))
    cost = "No creditor lost anything."
    if lost or by_banks:
        cost = f"Creditors other than banks lost {money(lost, currency) if lost else 'nothing'}."
    if insured := sum(failures["paid_by_insurer"]):
        cost += f" The deposit insurer makes good {money(insured, currency)} of that."
    if by_banks:
        cost += f" Banks lost {money(by_banks, currency)} on their loans to these."
    toppled, rounds = failures["caused_by"].count(), int(failures.select(pl.max("round")).item())
    spread = f" Other failures brought down {toppled:,} of them, in {counted(rounds, 'round')}." if toppled else ""
    return f"{len(failures):,} of {counted(banks, 'bank')} failed {when}: {why}.{spread} {cost}"


def funds_in_words(run: Run) -> Iterator[str]:
    if not (table := config_of(run).fund_table):
        return
    days, currency = run.daily(), config_of(run).currency
    peak = days.row(days["yield_change"].arg_max() or 0, named=True)
    if peak["yield_change"] > 0:
        yield f"The rise in long yields peaked at {basis_points(peak['yield_change'])}, on day {peak['day']:,}."
    sold, capital, bought = (sum(days[name]) for name in ("fund_sales", "fund_capital", "backstop_purchases"))
    yield f"Funds sold long bonds with a face value of {money(sold, currency)}." if sold else "No fund sold bonds."
    if capital:
        yield f"The funds' owners paid in {money(capital, currency)}."
    if redeemed := sum(days["fund_redemptions"]):
        yield f"The funds' owners took out {money(redeemed, currency)}."
    if bought:
        yield f"The central bank bought long bonds with a face value of {money(bought, currency)}."
    if lent := max(days["facility_loans"]):
        yield f"The central bank lent the funds up to {money(lent, currency)}."
    failed = run.fund_days().filter(pl.col("lost_by_lenders") > 0).collect()
    if failed.is_empty():
        yield "No fund failed."
    else:
        names, lost = listed(failed["fund"].to_list()), money(sum(failed["lost_by_lenders"]), currency)
        yield f"{len(failed):,} of {counted(len(table.funds), 'fund')} failed ({names}), and lenders lost {lost}."


def run_caveats(run: Run) -> list[str]:
    """The warnings for the box on a run's pages. Channels that are off count only if an event could spread."""
    config, journal = config_of(run), tables_of(run).journal
    if not all_events(config):
        return run.warnings
    return [*run.warnings, *channels_off(channels_on(config, journal.manifest.added, journal.bank_terms))]


def why_it_failed(failure: Mapping[str, Any]) -> str:
    said = str(failure["reason"])
    if failure["channel"] in CONTAGION:
        said += f" through {CONTAGION[failure['channel']]}"
    if failure["caused_by"] is None:
        return said
    return f"{said} in round {failure['round']}, because of {listed(failure['caused_by'].split('; '), 3)}"


def shortages_in_words(breaches: pl.DataFrame) -> Iterator[str]:
    """Say how many banks lacked reserves or liquid assets, which only a cap on central bank funding allows."""
    short = breaches.filter(pl.col("ratio") != "leverage_ratio").group_by("ratio").agg(pl.n_unique("bank"), pl.len())
    for ratio, banks, days in short.sort("ratio").rows():
        minimum = ratio.removesuffix("_ratio")
        yield f"{counted(banks, 'bank')} closed under the {minimum} minimum, on {counted(days, 'day')} in all."


def episodes(events: Sequence[Event], daily: pl.DataFrame) -> Iterator[Episode]:
    """Tell each group of events that fall close together, up to the day on which the next group begins.

    `daily` needs only the columns that come from balances.
    """
    groups = _close_together([event for event in events if event.first_day < len(daily)])
    starts, daily = [group[0].first_day for group in groups], with_shares(daily)
    for group, start, end in zip(groups, starts, [*starts[1:], len(daily)], strict=False):
        before, during = daily[:start].tail(SETTLED_DAYS), daily[start:end]
        over_by = min(max(event.last_change for event in group), end - 2)
        after = during.filter(pl.col("day") > over_by).tail(SETTLED_DAYS)
        header = ["", "before", "at the extreme", f"after, by day {end - 1:,}"]
        moving = [name for name in _FOLLOWED if (before[name] != 0).any() or (during[name] != 0).any()]
        sentences = [*(event.in_words() for event in group), *_lift_off(daily, events, start, end)]
        yield Episode(sentences, header, [_row(name, before, during, after) for name in moving])


def _close_together(events: Sequence[Event]) -> list[list[Event]]:
    groups: list[list[Event]] = []
    for event in sorted(events, key=lambda event: event.first_day):
        if groups and event.first_day - groups[-1][-1].first_day <= _APART:
            groups[-1].append(event)
        else:
            groups.append([event])
    return groups


def _lift_off(daily: pl.DataFrame, events: Sequence[Event], start: int, end: int) -> Iterator[str]:
    """Say when the rate leaves the floor, if an event begins to drain reserves from day `start` to before `end`."""
    drains = [event.first_day for event in events if event.drains_reserves]
    these = [day for day in drains if start <= day < end]
    if not these:
        return
    daily = daily[: min((day for day in drains if day >= end), default=None)]
    for day, reserves, already in lift_off(daily, min(these)).rows():
        if already:
            yield "The rate was off the floor before the sale began."
        elif day is None:
            yield f"The rate stays on the floor up to day {daily['day'][-1]:,}."
        else:
            yield f"The rate leaves the floor on day {day:,}, with reserves at {percent(reserves)} of assets."


def _row(name: str, before: pl.DataFrame, during: pl.DataFrame, after: pl.DataFrame) -> list[str]:
    """A measure before, at its extreme, and after. The extreme is the furthest from before, in either direction."""
    headline = HEADLINES[name]
    start, end = (table.select(pl.mean(name)).item() for table in (before, after))
    place = (during[name] - (start or 0)).abs().arg_max()
    worst = "n/a" if place is None else f"{headline.show(during[name][place])} on day {during['day'][place]:,}"
    return [headline.title, headline.show(start), worst, headline.show(end)]
