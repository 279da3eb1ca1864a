"""What a stress test found about the scenario that it tells in full, as values. `sentences.py` has their words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from analytics.lift_off import NEEDED, lift_off
from analytics.statistics import drivers, effects
from analytics.statistics.judgements import Estimate
from interbank.pages.stress.interpretation import Interpretation, Keys
from ledger.entries import DAYS_A_YEAR

_A_PEAK_STANDS_OUT = 1.02  # Times the loss on the last day.


class Finding(NamedTuple):
    kind: str
    scenario: Keys  # The varied keys for which it holds.
    cells: Mapping[str, Any]  # What it rests on, from the tables.


Findings = Iterator[Finding]


def found(result: Interpretation, kind: str, /, **cells: Any) -> Finding:
    return Finding(kind, result.focus.keys, cells)


def story(result: Interpretation) -> Findings:
    """Who failed and through what, what it cost, and who paid."""
    if result.harm["failures"] or not result.has_funds:
        yield _failures(result)
    else:
        yield _banks_hurt(result)
    if result.has_losses:
        total = Estimate.over(_with_every_channel(result)["total_loss"])
        yield found(result, "loss", total=total, items=result.amounts("arose"), day=result.focus.config.days)
        yield from _peak_loss(result, total)
        yield found(result, "payers", total=total, items=result.amounts("borne"))


def details(result: Interpretation) -> Findings:
    """The rest, with the most telling first."""
    yield from _own_measures(result)
    yield from _lift_off(result)
    yield from _cost_of_funding(result)
    yield from fail_anyway(result, "bank", result.banks)
    yield from _contagion(result)
    yield from _flight(result)
    yield from _sales(result)
    central_bank = list(_central_bank(result))
    yield from central_bank
    yield from _market(result, but={"central_bank_funding"} if central_bank else set())
    yield from _breaches(result)


def _failures(result: Interpretation) -> Finding:
    failed, seeds = result.banks.filter(effects.CAUSED_TO_FAIL), result.judge.runs
    if failed.is_empty():
        return found(result, "no_failure", seeds=seeds)
    by_seed = failed.sort("failed_on", "round", maintain_order=True).partition_by("seed")
    counts, firsts = [len(each) for each in by_seed], {each["bank"][0] for each in by_seed}
    first_days = [each["failed_on"][0] for each in by_seed]
    through = Counter(channel for each in by_seed for channel in each["channel"].cast(pl.String)[1:])
    first_through = {each["channel"][0] for each in by_seed}
    return found(
        result,
        "failures",
        seeds=seeds,
        seeds_with_any=len(by_seed),
        banks=result.banks["bank"].n_unique(),
        first=firsts.pop() if len(firsts) == 1 else None,
        first_days=(min(first_days), max(first_days)),
        first_through=first_through.pop() if len(first_through) == 1 else None,
        more=(min(counts) - 1, max(counts) - 1),
        within=max(each["failed_on"][-1] - each["failed_on"][0] for each in by_seed),
        through={channel: count / len(by_seed) for channel, count in through.items()},
    )


def _banks_hurt(result: Interpretation) -> Finding:
    """What a crisis of funds costs the banks, where none of them fails."""
    lost = pl.col("own_funds_lost")
    banks = result.banks.group_by("bank", maintain_order=True).agg(lost.mean(), pl.mean("own_funds"))
    hurt = banks.filter(lost > 0).with_columns(share=pl.when(pl.col("own_funds") > 0).then(lost / pl.col("own_funds")))
    if hurt.is_empty():
        return found(result, "no_bank_hurt")
    worst = hurt.sort("share", descending=True, nulls_last=True, maintain_order=True).row(0, named=True)
    return found(result, "banks_hurt", banks=len(hurt), of=len(banks), worst=worst["bank"], share=worst["share"])


def _with_every_channel(result: Interpretation) -> pl.DataFrame:
    channels = result.of_focus(result.tables.by_seed["channels"])
    return channels.filter(channels=channels["channels"][-1])


def _peak_loss(result: Interpretation, total: Estimate) -> Findings:
    seeds = _with_every_channel(result)
    peak = Estimate.over(seeds["peak_loss"])
    if total.mean > 0 and peak.mean > _A_PEAK_STANDS_OUT * total.mean:
        day = median_day(seeds["peak_loss_day"])
        yield found(result, "peak_loss", peak=peak, day=day, total=total, last_day=result.focus.config.days)


def what_drives_it(result: Interpretation) -> Findings:
    """Which uncertain setting matters most, for the first result that varies and for any breaking point."""
    if not result.plan.ranges:
        return
    table, needed = result.of_focus(result.tables.drivers), drivers.runs_needed(len(result.plan.ranges))
    if result.judge.runs < needed:
        yield Finding("too_few_runs", {}, {"runs": result.judge.runs, "keys": len(result.plan.ranges)})
    elif table.is_empty():
        yield found(result, "no_driver")
    for name in table["measure"].unique(maintain_order=True)[: 2 if result.plan.search else 1]:
        yield found(result, "driver", measure=name, shares=table.filter(measure=name))


def _own_measures(result: Interpretation) -> Findings:
    summary = result.of_focus(result.tables.summary)
    for row in summary.filter(pl.col("measure").is_in(list(result.plan.measures))).drop_nulls("mean").to_dicts():
        yield found(result, "own_measure", name=row["measure"], change=Estimate.of(row), baseline=row["baseline"])


def fail_anyway(result: Interpretation, who: str, table: pl.DataFrame) -> Findings:
    """Those of a table of banks or funds that fail in the baseline too."""
    anyway, seeds = table.drop_nulls("baseline_failed_on"), result.judge.runs
    if len(anyway):
        saved = anyway["failed_on"].null_count() / seeds
        yield found(result, "fail_anyway", who=who, count=len(anyway) / seeds, saved=saved)


def median_day(days: pl.Series) -> int | None:
    middle = days.quantile(0.5, "lower")
    return None if middle is None else int(middle)


def _contagion(result: Interpretation) -> Findings:
    none, *others = result.of_focus(result.tables.channels).to_dicts()
    if others:
        failures, losses = ((none[name], others[-1][name]) for name in ("failures", "total_loss"))
        channels = [row["channels"] for row in others[:-1]]
        yield found(result, "contagion", channels=channels, failures=failures, losses=losses)


def _over_all_banks(result: Interpretation, column: str) -> Estimate:
    return Estimate.over(result.banks.group_by("seed", maintain_order=True).agg(pl.sum(column))[column])


def _cost_of_funding(result: Interpretation) -> Findings:
    """Interest over a few weeks is always small beside assets, so it is judged as if it ran for a year."""
    cost, days = _over_all_banks(result, "extra_interest"), result.focus.config.days - result.focus.first_day
    if days and result.judge.is_clear(cost) and result.judge.is_large("amount", cost.mean * DAYS_A_YEAR / days):
        yield found(result, "cost_of_funding", cost=cost)


def _flight(result: Interpretation) -> Findings:
    totals = result.of_focus(result.tables.by_seed["totals"]).filter(among="all")
    banks, survive = totals.select(pl.mean("fled", "fled_and_stand")).row(0)
    if banks:
        yield found(result, "flight", banks=banks, survive=survive)


def _sales(result: Interpretation) -> Findings:
    by_seed = result.paths("bonds_sold", result.focus.first_day).group_by("seed", maintain_order=True)
    sold = Estimate.over(by_seed.agg(sold=effects.DIFFERENCE.sum())["sold"])
    if sold.mean > 0 and result.judge.matters("amount", sold):
        yield found(result, "sales", sold=sold)


def _central_bank(result: Interpretation) -> Findings:
    memo = result.amounts("memo")
    peak = result.of_focus(result.tables.summary).filter(measure="central_bank_funding").row(0, named=True)
    if result.harm["failures"] and result.judge.is_large("amount", peak["peak"]):
        yield found(result, "central_bank_lends", peak=peak["peak"], day=peak["peak_day"])
    if "bonds_bought" in memo:
        yield found(result, "central_bank_buys", face=memo["bonds_bought"])
    if "lost_on_its_bonds" in memo:
        yield found(result, "central_bank_bonds", lost=memo["lost_on_its_bonds"])


def _breaches(result: Interpretation) -> Findings:
    """Being under a minimum does not fail a bank, so no other finding would tell of it."""
    days, under = _over_all_banks(result, "extra_days_in_breach"), _over_all_banks(result, "ends_under_minimum")
    is_clear = result.judge.is_clear(days)
    if is_clear and abs(days.mean) >= 1:
        yield found(result, "days_in_breach", days=days)
    if under.mean and days.mean > 0 and (is_clear or result.has_losses):
        yield found(result, "end_in_breach", banks=under.mean)


def _market(result: Interpretation, but: set[str]) -> Findings:
    for measure, row in result.effects_on_the_market.items():
        if measure not in but:
            cells = {name: row[name] for name in ("measure", "days", "baseline", "peak", "peak_day")}
            yield found(result, "market", change=Estimate.of(row), **cells)
    if result.judge.runs == 1:
        yield Finding("one_seed", {}, {})
    elif not result.effects_on_the_market:
        yield found(result, "nothing_moves")


def _lift_off(result: Interpretation) -> Findings:
    drains = [event.first_day for event in result.focus.config.events if event.drains_reserves]
    if not drains:
        return
    seeds = lift_off(result.wide_paths(*NEEDED), min(drains), ["seed"])
    lifted, already = seeds.filter(~pl.col("already")).drop_nulls("day"), int(seeds["already"].sum())
    if already:
        yield found(result, "off_the_floor", seeds=already, of=len(seeds))
    if len(lifted):
        yield found(result, "lift_off", seeds=len(lifted), of=len(seeds), reserves=Estimate.over(lifted["reserves"]))
    elif already < len(seeds):
        yield found(result, "on_the_floor", seeds=len(seeds) - already, of=len(seeds))
