"""What a stress test found, in sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import polars as pl

from analytics.lift_off import NEEDED, lift_off
from analytics.numbers import amount, counted, figure, percent
from analytics.statistics import effects
from analytics.statistics.intervals import mean_interval
from events.scenarios import BankRun, Policy, Tightening, last_day
from interbank.experiments.stress.search import FAILS_ANYWAY, FAILS_AT_MILDEST, FOUND, NEVER_FAILS
from interbank.inputs.advice import guessed
from interbank.inputs.config import plain_settings
from interbank.inputs.sources import made_up_notice
from interbank.pages.headlines import Headline
from interbank.pages.stress.interpretation import (
    AMOUNT,
    COSTS,
    WATCHED,
    Interpretation,
    interval,
    is_clear,
    is_visible,
    of_scenario,
)
from interbank.pages.wording import in_words, listed, setting


def scenario(result: Interpretation) -> list[str]:
    config = result.focus.config
    sentences = [*filter(None, [made_up_notice(config.bank_table)])]
    sentences += [in_words(event, result.focus.keys.get("shocked")) for event in config.events]
    if (cap := config.central_bank_haircut) is not None:
        changes = any(isinstance(event, Policy) and "central_bank_haircut" in event.set for event in config.events)
        opening = "At the opening, the" if changes else "The"
        at_par = " It values both at par." * config.lend_at_par
        sentences.append(
            f"{opening} central bank lends against bonds, and against {percent(1 - cap)} of loans.{at_par}"
        )
    if config.bank_table and (guess := guessed(attrs.asdict(plain_settings(config)), config.bank_table)):
        sentences.append(guess[0].upper() + guess[1:])
    if result.drift:
        sentences.append(result.drift)
    if len(result.plan.scenarios) > 1:
        count = len(result.plan.scenarios)
        label, worst = _label(result.focus.keys), result.tables.ranking.row(0, named=True)
        if any(worst[name] > 0 for name in ("failures", *COSTS)):
            sentences.append(f"Of the {count:,} scenarios, this one ({label}) harms other banks most.")
        else:
            sentences.append(f"This is one ({label}) of {count:,} scenarios, none of which harms other banks.")
    return sentences


def findings(result: Interpretation) -> Iterator[str]:
    harm = result.harm
    yield _failures(result, harm)
    yield from _runs(result)
    yield from _fire_sales(result)
    yield from _lift_off(result)
    if (result.banks["own_funds_lost"] != 0).any():
        yield _losses(result, harm)
    yield from _breaches(result)
    if (result.banks["extra_interest"] != 0).any():
        mean, low, high = _over_all_banks(result, "extra_interest").values()
        within = interval(AMOUNT, low, high, flip=mean < 0)
        yield (
            f"Funding costs banks {amount(abs(mean))} {'less' if mean < 0 else 'more'} in all{within}, measured "
            "against the deposit rate."
        )
    yield from _on_the_market(result)
    if result.plan.search:
        yield from _threshold(result)


def _over_all_banks(result: Interpretation, column: str) -> dict[str, Any]:
    totals = result.banks.group_by("seed", maintain_order=True).agg(pl.sum(column))
    return mean_interval(totals, [], column).select("mean", "low", "high").row(0, named=True)


def _runs(result: Interpretation) -> Iterator[str]:
    """Runs that the events state are no finding, so this speaks only where depositors fled from other banks."""
    config, run = result.focus.config, result.banks.filter("was_run")
    stated = [event.bank for event in config.events if isinstance(event, BankRun)]
    if None not in stated and len(run.filter(~pl.col("targeted")) if stated else run):
        seeds, survive = result.harm["runs"], run["failed_on"].null_count()
        yield (
            f"Depositors run from {counted(len(run) / seeds, 'bank')} on average, and {figure(survive / seeds, 2)} of "
            "those survive."
        )


def _fire_sales(result: Interpretation) -> Iterator[str]:
    paths = result.of_focus(result.tables.paths).filter(pl.col("day") >= result.focus.first_day, measure="bonds_sold")
    mean, low, high = (
        mean_interval(paths.group_by("seed", maintain_order=True).agg(sold=effects.DIFFERENCE.sum()), [], "sold")
        .select("mean", "low", "high")
        .row(0)
    )
    if mean > 0:
        yield f"Weak and failed banks sell bonds with a face value of {amount(mean)}{interval(AMOUNT, low, high)}."


def _breaches(result: Interpretation) -> Iterator[str]:
    """A bank under a minimum does not fail, so nothing else would tell."""
    days = _over_all_banks(result, "extra_days_in_breach")
    if is_clear(days):
        fewer = days["mean"] < 0
        within = interval(AMOUNT, days["low"], days["high"], flip=fewer)
        yield (
            f"Banks spend {amount(abs(days['mean']))} {'fewer' if fewer else 'more'} days in all{within} under their "
            "minimum for reserves, liquidity or leverage."
        )


def _on_the_market(result: Interpretation) -> Iterator[str]:
    """An effect that is lost in the whole period may be plain on the events' own days, which are known beforehand."""
    first, last = result.focus.first_day, max(map(last_day, result.focus.config.events))
    paths = result.of_focus(result.tables.paths).filter(pl.col("measure").is_in(WATCHED), pl.col("day") <= last)
    meanwhile = {row["measure"]: row for row in effects.summary(paths, first).to_dicts()}
    unclear = []
    for row in result.of_focus(result.tables.summary).filter(pl.col("measure").is_in(WATCHED)).to_dicts():
        headline, brief = WATCHED[row["measure"]], meanwhile[row["measure"]]
        if is_visible(headline, row) and is_clear(row):
            yield _effect(headline, row)
        elif is_visible(headline, row):
            unclear.append(headline.title.lower())
            if is_visible(headline, brief) and is_clear(brief):
                when = f"On day {first:,}" if first == last else f"From day {first:,} to day {last:,}"
                yield f"{when}, {headline.title.lower()} is {_change(headline, brief)}."
    if unclear and result.harm["runs"] > 1:
        yield f"Over the whole period, the effect on {listed(unclear)} cannot be told from chance."
    elif unclear:
        yield "One seed gives no interval, so no effect on the market can be told from chance."


def _failures(result: Interpretation, harm: Mapping[str, Any]) -> str:
    seeds, anyway = harm["runs"], result.banks["baseline_failed_on"].count()
    also = f" Without the events, {counted(anyway / seeds, 'bank')} fail on average." if anyway else ""
    if saved := len(result.banks.filter(pl.col("baseline_failed_on").is_not_null(), pl.col("failed_on").is_null())):
        also += f" With them, {figure(saved / seeds, 2)} of those survive."
    if not harm["any_failure"]:
        bound = percent(harm["any_failure_high"], 2)
        return f"No bank fails because of the events in {counted(seeds, 'seed')}: a chance of under {bound}.{also}"
    hits, banks = round(harm["any_failure"] * seeds), result.banks["bank"].n_unique()
    chance = f"{percent(harm['any_failure_low'], 2)} to {percent(harm['any_failure_high'], 2)}"
    return (
        f"Banks fail because of the events in {hits:,} of {counted(seeds, 'seed')}, a chance of {chance}: on "
        f"average {figure(harm['failures'], 2)} of the {banks:,}.{_other_failures(result)}{also}"
    )


def _other_failures(result: Interpretation) -> str:
    """A failure is said to spread only if no event that hits every bank can be the cause."""
    if not result.banks["targeted"].any():
        return ""
    seeds = int((result.of_focus(result.totals).filter(among="others")["failures"] > 0).sum())
    if all(getattr(event, "bank", None) is not None for event in result.focus.config.events):
        return (
            f" Failure spreads to other banks in {counted(seeds, 'seed')}."
            if seeds
            else " It spreads to no other bank."
        )
    when = f"in {counted(seeds, 'seed')}" if seeds else "in no seed"
    if any(key == "shocked" or key.endswith(".bank") for key in result.plan.keys):
        return f" The events aimed at this bank add to the failures of others {when}."
    return f" Banks that no event names fail {when}."


def _losses(result: Interpretation, harm: Mapping[str, Any]) -> str:
    lost, held = harm["own_funds_lost"], float(result.banks["own_funds"].sum()) / harm["runs"]
    within = interval(AMOUNT, harm["own_funds_lost_low"], harm["own_funds_lost_high"], flip=lost < 0)
    share = f", or {percent(abs(lost) / held, 2)} of what they had" if held else ""
    failed = " A failed bank counts with what its shareholders did not get back." * bool(harm["failures"])
    return f"Banks {'gain' if lost < 0 else 'lose'} {amount(abs(lost))} of own funds{within}{share}.{failed}"


def _lift_off(result: Interpretation) -> Iterator[str]:
    drains = [event.start for event in result.focus.config.events if isinstance(event, Tightening)]
    if not drains:
        return
    days = result.of_focus(result.tables.paths).filter(pl.col("measure").is_in(NEEDED))
    seeds = lift_off(days.pivot("measure", index=["seed", "day"], values="stressed"), min(drains), ["seed"])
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


def _threshold(result: Interpretation) -> Iterator[str]:
    assert result.plan.search
    found, key = result.of_focus(result.tables.thresholds), result.plan.search.key
    statuses = set(found["status"])
    if statuses == {FAILS_ANYWAY}:
        yield f"This bank has no breaking point in {key}, since it fails of the other events alone."
    elif not statuses & {FOUND, FAILS_AT_MILDEST}:
        search = result.plan.search
        ends = sorted((search.mildest if search.other_end is None else search.other_end, search.harshest))
        yield f"No bank fails of this shock at any value of {key} tried, from {setting(ends[0])} to {setting(ends[1])}."
    else:
        never = int((found["status"] == NEVER_FAILS).sum())
        none = f" In {counted(never, 'seed')}, none fails." * bool(never)
        yield f"The first bank fails when {key} is {result.breaking_point(found)}.{none}"
    if (result.tables.thresholds["status"] == FAILS_AT_MILDEST).any():
        yield "A bank already fails at the mildest value tried. Widen the range to find its breaking point."
    anyway = result.tables.thresholds.filter(status=FAILS_ANYWAY).select(result.plan.keys).unique(maintain_order=True)
    if len(anyway) and len(result.plan.scenarios) > 1:
        names = listed([_label(keys) for keys in anyway.to_dicts()])
        yield f"These fail of the other events alone, in some seeds or all, and then have no breaking point: {names}."
    if (weakest := result.weakest()) is not result.focus:
        soonest = result.breaking_point(of_scenario(result.tables.thresholds, weakest.keys))
        yield f"In another scenario ({_label(weakest.keys)}), the breaking point is milder: {soonest}."
    if broken := (~result.tables.thresholds["monotone"]).sum():
        yield (
            f"Failure is not monotone in {key}: in {broken:,} of {len(result.tables.thresholds):,} searches, a "
            "larger shock failed no bank. A threshold is the least found to fail one, and no point of no return."
        )


def _effect(headline: Headline, row: Mapping[str, Any]) -> str:
    return (
        f"{headline.title} is {_change(headline, row)}. At the peak it is {_size(headline, row['peak'])}, on day "
        f"{row['peak_day']:,}."
    )


def _change(headline: Headline, row: Mapping[str, Any]) -> str:
    within, baseline = interval(headline, row["low"], row["high"], flip=row["mean"] < 0), headline.show(row["baseline"])
    return f"{_size(headline, row['mean'])} on average{within}, against {baseline} without the events"


def _size(headline: Headline, change: float) -> str:
    return f"{headline.show_change(change, signed=False)} {'lower' if change < 0 else 'higher'}"


def _label(keys: Mapping[str, Any]) -> str:
    return ", ".join(str(value) if key == "shocked" else f"{key} = {setting(value)}" for key, value in keys.items())
