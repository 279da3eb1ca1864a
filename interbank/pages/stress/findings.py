"""What a stress test found, in sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from analytics.lift_off import NEEDED, lift_off
from analytics.statistics import effects
from analytics.statistics.intervals import mean_interval
from interbank.pages.headlines import Headline
from interbank.pages.stress.interpretation import AMOUNT, WATCHED, Interpretation, interval
from interbank.pages.stress.shocks import bank, shock
from interbank.runs.caveats import can_spread
from ledger.entries import DAYS_A_YEAR
from ledger.support.wording import amount, counted, figure, listed, percent

_DRIVEN = {
    "threshold": "the breaking point",
    "failures": "the number of failures",
    "own_funds_lost": "the own funds lost",
    "extra_funding": "central bank funding",
    "capital_gap": "the capital gap",
}
_SOURCES = {
    "lost_to_events": "to the events themselves",
    "lost_to_fire_sales": "to fire sales",
    "lost_to_other_banks": "on loans to failed banks",
    "lost_otherwise": "in other ways, such as in being wound up",
}


def scenario(result: Interpretation) -> list[str]:
    config = result.focus.config
    shocked = result.focus.keys.get("shocked")
    sentences = [(event.aimed_at(shocked) if shocked else event).in_words() for event in config.events]
    if result.plan.has_processes:
        sentences.append("Your own processes act in the stressed runs.")
    if (cap := config.central_bank_haircut) is not None:
        changes = any("central_bank_haircut" in (*event.changes, *event.factors) for event in config.events)
        opening = "At the opening, the" if changes else "The"
        at_par = " It values both at par." if config.lend_at_par else ""
        sentences.append(
            f"{opening} central bank lends against bonds, and against {percent(1 - cap)} of loans.{at_par}"
        )
    if result.plan.ranges:
        shocks = {key: shock(key, config) for key in result.plan.ranges}
        ranges = [
            f"{shocks[key].heading} from {' to '.join(map(shocks[key].show, ends))}"
            for key, ends in result.plan.ranges.items()
        ]
        sentences.append(
            f"These are uncertain, and each seed takes its own value: {'; '.join(ranges)}. Where one is named above, "
            "that is the middle of its range. Intervals and counts of seeds cover this doubt as well as chance."
        )
    if len(result.plan.scenarios) > 1:
        why = ", which harms other banks most" if result.harmful else ""
        sentences.insert(0, f"What follows is about the scenario with {_told(result)}{why}.")
    return sentences


def _told(result: Interpretation) -> str:
    keys = result.focus.keys
    hit = f"{bank(keys['shocked'])} hit" if "shocked" in keys else ""
    return " and ".join(filter(None, [hit, result.label({key: keys[key] for key in keys if key != "shocked"})]))


def findings(result: Interpretation) -> Iterator[str]:
    """The sentences about the scenario that is told in full."""
    yield _failures(result, result.harm)
    yield from _drivers(result)
    yield from _channels(result)
    yield from _lift_off(result)
    yield from _cost_of_funding(result)
    if result.loses_own_funds:
        yield _losses(result, result.harm)
    if (lost := _over_all_banks(result, "creditors_lost"))["mean"] > 0 and result.harm["failures"]:
        yield (
            "The creditors of failed banks lose "
            f"{result.money(lost['mean'])}{interval(AMOUNT, lost['low'], lost['high'])}."
        )
    yield from _runs(result)
    yield from _fire_sales(result)
    yield from _breaches(result)
    yield from _on_the_market(result)


def _drivers(result: Interpretation) -> Iterator[str]:
    """Say which uncertain setting matters most, for the first result that varies and for any breaking point."""
    if not result.plan.ranges:
        return
    from interbank.pages.drivers import in_a_sentence, too_few  # Brings matplotlib.

    table = result.of_focus(result.tables.drivers)
    if said := too_few(result.harm["runs"], len(result.plan.ranges)):
        yield said
    elif table.is_empty():
        yield "Failures, losses and funding are the same at every value tried."
    for name in table["measure"].unique(maintain_order=True)[: 1 + bool(result.plan.search)]:
        yield in_a_sentence(table.filter(measure=name), _DRIVEN[name], result.heading)


def _channels(result: Interpretation) -> Iterator[str]:
    rows = {row["channels"]: row for row in result.of_focus(result.tables.channels).to_dicts()}
    if "all" not in rows:
        return
    on = [
        {"flight": "depositor flight", "fire_sales": "fire sales"}[name] for name in rows if name not in ("none", "all")
    ]
    none, both = rows["none"], rows["all"]
    if none["failures"] == both["failures"] and not result.is_large(
        AMOUNT, both["own_funds_lost"] - none["own_funds_lost"]
    ):
        yield f"The failures and losses are the same without {' or '.join(on)}."
    else:
        fail = counted(none["failures"], "bank") if none["failures"] else "no bank"
        lose = result.money(none["own_funds_lost"]) if none["own_funds_lost"] else "none"
        yield (
            f"Without {' or '.join(on)}, {fail} would fail, against {figure(both['failures'], 2)}. Banks would lose "
            f"{lose} of their own funds, against {result.money(both['own_funds_lost'])}."
        )


def _cost_of_funding(result: Interpretation) -> Iterator[str]:
    """Say what the events add to banks' cost of funding, if that is large.

    Interest over a few weeks is always small beside assets, so it is measured as if it ran for a year.
    """
    cost, days = _over_all_banks(result, "extra_interest"), result.focus.config.days - result.focus.first_day
    if days and result.is_clear(cost) and result.is_large(AMOUNT, cost["mean"] * DAYS_A_YEAR / days):
        less = cost["mean"] < 0
        yield (
            f"Funding costs banks {result.money(abs(cost['mean']))} {'less' if less else 'more'} in all"
            f"{interval(AMOUNT, cost['low'], cost['high'], flip=less)}, measured against the deposit rate."
        )


def _over_all_banks(result: Interpretation, column: str) -> dict[str, Any]:
    totals = result.banks.group_by("seed", maintain_order=True).agg(pl.sum(column))
    return mean_interval(totals, [], column).select("mean", "low", "high").row(0, named=True)


def _runs(result: Interpretation) -> Iterator[str]:
    """Say how many banks depositors run from. Runs that the events state are no finding, so there must be others."""
    config, run = result.focus.config, result.banks.filter("was_run")
    stated = [event.bank for event in config.events if event.runs_on_its_bank]
    if None not in stated and len(run.filter(~pl.col("targeted")) if stated else run):
        seeds, survive = result.harm["runs"], run["failed_on"].null_count()
        some = figure(survive / seeds, 2) if survive else "none"
        yield f"Depositors run from {counted(len(run) / seeds, 'bank')} on average, and {some} of those survive."


def _fire_sales(result: Interpretation) -> Iterator[str]:
    paths = result.paths("bonds_sold", result.focus.first_day)
    mean, low, high = (
        mean_interval(paths.group_by("seed", maintain_order=True).agg(sold=effects.DIFFERENCE.sum()), [], "sold")
        .select("mean", "low", "high")
        .row(0)
    )
    if mean > 0 and result.matters(AMOUNT, {"mean": mean, "low": low, "high": high}):
        yield (
            f"Weak and failed banks sell bonds with a face value of {result.money(mean)}{interval(AMOUNT, low, high)}."
        )


def _breaches(result: Interpretation) -> Iterator[str]:
    """Say how long banks spend under a minimum. That does not fail a bank, so no other sentence would tell."""
    days, under = _over_all_banks(result, "extra_days_in_breach"), _over_all_banks(result, "ends_under_minimum")
    if result.is_clear(days) and abs(days["mean"]) >= 1:
        fewer = days["mean"] < 0
        within = interval(AMOUNT, days["low"], days["high"], flip=fewer)
        yield (
            f"Banks spend {amount(abs(days['mean']))} {'fewer' if fewer else 'more'} days in all{within} under their "
            "minimum for reserves, liquidity or leverage."
        )
    if under["mean"] and days["mean"] > 0 and (result.is_clear(days) or result.loses_own_funds):
        one, on_average = under["mean"] == 1, "On average, " if under["mean"] % 1 else ""
        yield (
            f"{on_average}{counted(under['mean'], 'surviving bank')} {'ends' if one else 'end'} under a minimum that "
            f"{'it' if one else 'they'} would otherwise meet."
        )


def _on_the_market(result: Interpretation) -> Iterator[str]:
    found = result.effects_on_the_market
    for measure, (when, row) in found.items():
        headline = WATCHED[measure]._replace(currency=result.currency)
        yield f"{when}, {headline.title.lower()} is {_change(headline, row)}." if when else _effect(headline, row)
        if measure == "central_bank_funding" and result.harm["failures"] and row["mean"] > 0:
            yield "That includes the debts that failed banks leave. A bank's own extra funding ends when it fails."
    if result.harm["runs"] == 1:
        yield "One seed gives no interval, so no effect on the market can be told from chance."
    elif not found:
        yield "No effect on the market is both clear of chance and large enough to matter."


def _failures(result: Interpretation, harm: Mapping[str, Any]) -> str:
    seeds, anyway = harm["runs"], result.banks["baseline_failed_on"].count()
    also = f" Without the events, {counted(anyway / seeds, 'bank')} fail on average." if anyway else ""
    if saved := len(result.banks.filter(pl.col("baseline_failed_on").is_not_null(), pl.col("failed_on").is_null())):
        also += f" With them, {figure(saved / seeds, 2)} of those survive."
    if not harm["any_failure"]:
        return (
            "No bank fails because of the events, in "
            f"{f'any of the {seeds:,} seeds' if seeds > 1 else 'this seed'}.{also}"
        )
    hits, banks = round(harm["any_failure"] * seeds), result.banks["bank"].n_unique()
    return (
        f"Banks fail because of the events in {hits:,} of {counted(seeds, 'seed')}: on average "
        f"{figure(harm['failures'], 2)} of the {banks:,}.{_other_failures(result)}{also}"
    )


def _other_failures(result: Interpretation) -> str:
    """Say whether banks fail that no event names.

    A failure is said to spread only if no event that hits every bank can be the cause.
    """
    if not result.banks["targeted"].any():
        return ""
    seeds = int((result.of_focus(result.totals).filter(among="others")["failures"] > 0).sum())
    if all(event.bank is not None for event in result.focus.config.events):
        if seeds:
            return f" Failure spreads to other banks in {counted(seeds, 'seed')}."
        return " It spreads to no other bank." if can_spread(result.focus.config) else ""
    when = f"in {counted(seeds, 'seed')}" if seeds else "in no seed"
    if result.compares_banks:
        return f" The events aimed at this bank add to the failures of others {when}."
    return f" Banks that no event names fail {when}."


def _losses(result: Interpretation, harm: Mapping[str, Any]) -> str:
    lost, held = harm["own_funds_lost"], float(result.banks["own_funds"].sum()) / harm["runs"]
    within = interval(AMOUNT, harm["own_funds_lost_low"], harm["own_funds_lost_high"], flip=lost < 0)
    share = f", or {percent(abs(lost) / held, 2)} of what they had" if held else ""
    failed = " A failed bank counts with what its shareholders did not get back." if harm["failures"] else ""
    by_when = f" by day {result.focus.config.days:,}"
    parts = {words: _over_all_banks(result, name)["mean"] for name, words in _SOURCES.items()}
    shown = [f"{result.money(part)} {words}" for words, part in parts.items() if part > 0.001 * abs(lost)]
    split = f" They lose {listed(shown)}." if len(shown) > 1 and min(parts.values()) > -0.001 * lost else ""
    return (
        f"Banks {'gain' if lost < 0 else 'lose'} {result.money(abs(lost))} of own "
        f"funds{within}{by_when}{share}.{split}{failed}"
    )


def _lift_off(result: Interpretation) -> Iterator[str]:
    drains = [event.first_day for event in result.focus.config.events if event.drains_reserves]
    if not drains:
        return
    seeds = lift_off(result.wide_paths(*NEEDED), min(drains), ["seed"])
    if already := seeds["already"].sum():
        yield f"The rate was off the floor before the sale began, in {already:,} of {counted(len(seeds), 'seed')}."
    lifted = seeds.filter(~pl.col("already")).drop_nulls("day")
    if len(lifted):
        mean, low, high = mean_interval(lifted, [], "reserves").select("mean", "low", "high").row(0)
        yield (
            f"The rate leaves the floor in {len(lifted):,} of {counted(len(seeds), 'seed')}, with reserves at "
            f"{percent(mean)} of assets{interval(WATCHED['repo_rate'], low, high)}."
        )
    elif already < len(seeds):
        yield f"The rate stays on the floor in {'the others' if already else 'every seed'}."


def _effect(headline: Headline, row: Mapping[str, Any]) -> str:
    size, day = _size(headline, row["peak"]), f"on day {row['peak_day']:,}"
    peak = f"But {day} it is {size}." if row["peak"] * row["mean"] < 0 else f"At the peak it is {size}, {day}."
    return f"{headline.title} is {_change(headline, row)}. {peak}"


def _change(headline: Headline, row: Mapping[str, Any]) -> str:
    within, baseline = interval(headline, row["low"], row["high"], flip=row["mean"] < 0), headline.show(row["baseline"])
    return f"{_size(headline, row['mean'])} on average{within}, against {baseline} without the events"


def _size(headline: Headline, change: float) -> str:
    return f"{headline.show_change(change, signed=False)} {'lower' if change < 0 else 'higher'}"
