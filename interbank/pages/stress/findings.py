"""What a stress test found, in sentences."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import polars as pl

from analytics.lift_off import NEEDED, lift_off
from analytics.statistics import effects
from analytics.statistics.intervals import mean_interval
from interbank.inputs.config import Config
from interbank.pages.headlines import Headline
from interbank.pages.stress.interpretation import AMOUNT, WATCHED, Interpretation, interval
from interbank.pages.stress.losses import losses_in_words, total_loss_in_words
from interbank.pages.stress.shocks import shock
from interbank.runs.caveats import can_spread
from ledger.entries import DAYS_A_YEAR
from ledger.support.wording import amount, counted, figure, percent

_DRIVEN = {
    "threshold": "the breaking point",
    "failures": "the number of failures",
    "own_funds_lost": "the own funds lost",
    "extra_funding": "central bank funding",
    "capital_gap": "the capital gap",
}


def scenario(result: Interpretation) -> list[str]:
    config = result.focus.config
    shocked = result.focus.keys.get("shocked")
    sentences = [(event.aimed_at(shocked) if shocked else event).in_words() for event in config.events]
    if result.plan.has_processes:
        sentences.append("Your own processes act in the stressed runs.")
    sentences += _what_the_central_bank_lends(config)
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
        why = ", which harms other banks most" if result.harmful and result.compares_banks else ""
        sentences.insert(0, f"Where no scenario is named, it is the one with {result.told()}{why}.")
    return sentences


def _what_the_central_bank_lends(config: Config) -> Iterator[str]:
    if (cap := config.central_bank_haircut) is None:
        return
    changed = {key for event in config.events for key in (*event.changes, *event.factors)}
    opening = "At the opening, the" if changed & {"central_bank_haircut", "lend_at_par"} else "The"
    table = config.bank_table
    has_own = table and any("central_bank_haircut" in dict(bank.settings) for bank in table.banks)
    unless = ", unless the table gives a bank its own haircut" if has_own else ""
    yield f"{opening} central bank lends against bonds, and against {percent(1 - cap)} of loans{unless}."
    if config.lend_at_par:
        yield "It values both at par."


def findings(result: Interpretation) -> Iterator[str]:
    """The sentences about the scenario that is told in full."""
    yield _failures(result, result.harm)
    yield from _drivers(result)
    yield from _channels(result)
    yield from _lift_off(result)
    yield from _cost_of_funding(result)
    yield from losses_in_words(result)
    yield from _flight(result)
    yield from _fire_sales(result)
    yield from _breaches(result)
    yield from _on_the_market(result)


def findings_in_brief(result: Interpretation) -> Iterator[list[str]]:
    """The findings that best answer "what happens?", each as its first sentence or two. None of them names a bank."""
    yield _sentences(_failures(result, result.harm))[:2]
    in_order = (_drivers, _lift_off, _cost_of_funding, total_loss_in_words, _on_the_market, _breaches)
    for finding in chain.from_iterable(find(result) for find in in_order):
        yield _sentences(finding)[:1]


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) ", text)


def _drivers(result: Interpretation) -> Iterator[str]:
    """Say which uncertain setting matters most, for the first result that varies and for any breaking point."""
    if not result.plan.ranges:
        return
    from interbank.pages.drivers import in_a_sentence, too_few  # Brings matplotlib.

    table = result.of_focus(result.tables.drivers)
    if said := too_few(result.harm["runs"], len(result.plan.ranges)):
        yield said
    elif (result.of_focus(result.totals).filter(among="all").n_unique(list(_DRIVEN)[1:])) == 1:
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
    if none["failures"] == both["failures"] and none["total_loss"] == both["total_loss"]:
        yield f"The number of failures and the total loss are the same without {' or '.join(on)}."
    else:
        fail = counted(none["failures"], "bank") if none["failures"] else "no bank"
        yield (
            f"Without {' or '.join(on)}, the events would fail {fail}, against {figure(both['failures'], 2)}. "
            f"The total loss would be {result.money(none['total_loss'])}, against {result.money(both['total_loss'])}."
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


def _flight(result: Interpretation) -> Iterator[str]:
    """Say how many banks depositors flee from, of those that they leave alone in the baseline."""
    fled, survive = result.of_focus(result.totals).filter(among="all").select(pl.mean("fled", "fled_and_stand")).row(0)
    if fled:
        some = figure(survive, 2) if survive else "none"
        banks, verb = counted(fled, "bank"), "survives" if survive == 1 else "survive"
        yield f"Because of the events, depositors flee from {banks} on average, and {some} of those {verb}."


def _fire_sales(result: Interpretation) -> Iterator[str]:
    paths = result.paths("bonds_sold", result.focus.first_day)
    mean, low, high = (
        mean_interval(paths.group_by("seed", maintain_order=True).agg(sold=effects.DIFFERENCE.sum()), [], "sold")
        .select("mean", "low", "high")
        .row(0)
    )
    if mean > 0 and result.matters(AMOUNT, {"mean": mean, "low": low, "high": high}):
        more = " more than without the events" if paths["baseline"].sum() else ""
        sold = result.money(mean) + interval(AMOUNT, low, high)
        yield f"Weak and failed banks sell bonds with a face value of {sold}{more}."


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
    if result.harm["runs"] == 1:
        yield "One seed gives no interval, so no effect on the market can be told from chance."
    elif not found:
        yield "None of the seven watched measures of the market moves both clearly and by enough to matter."


def _failures(result: Interpretation, harm: Mapping[str, Any]) -> str:
    seeds, anyway = harm["runs"], result.banks["baseline_failed_on"].count()
    verb = "fails" if anyway == seeds else "fail"
    also = f" Without the events, {counted(anyway / seeds, 'bank')} {verb} on average." if anyway else ""
    if saved := len(result.banks.filter(pl.col("baseline_failed_on").is_not_null(), pl.col("failed_on").is_null())):
        also += f" With them, {figure(saved / seeds, 2)} of those {'survives' if saved == seeds else 'survive'}."
    if not harm["any_failure"]:
        return (
            "No bank fails because of the events, in "
            f"{f'any of the {seeds:,} seeds' if seeds > 1 else 'this seed'}.{also}"
        )
    hits, banks = round(harm["any_failure"] * seeds), result.banks["bank"].n_unique()
    return (
        f"Banks fail because of the events in {hits:,} of {counted(seeds, 'seed')}: on average "
        f"{figure(harm['failures'], 2)} of the {banks:,}.{_spread(result)}{also}"
    )


def _spread(result: Interpretation) -> str:
    """Say how many of those failures have a `round` above 0."""
    toppled = result.of_focus(result.totals).filter(among="all")["by_other_failures"].to_numpy()
    if not toppled.any():
        # With every channel off, that nothing spreads is an assumption and not a finding.
        return " It spreads to no other bank." if can_spread(result.focus.config) else ""
    seeds, mean = counted(int((toppled > 0).sum()), "seed"), figure(toppled.mean(), 2)
    return f" Failure spreads to other banks in {seeds}: on average, other failures bring down {mean}."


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
