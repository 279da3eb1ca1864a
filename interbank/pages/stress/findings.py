"""What a stress test found, in sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import polars as pl

from analytics import effects
from analytics.intervals import mean_interval
from analytics.lift_off import NEEDED, lift_off
from analytics.numbers import amount, counted, figure, percent
from events.scenarios import Tightening
from interbank.inputs.advice import guessed
from interbank.inputs.config import plain_settings
from interbank.pages.headlines import Headline
from interbank.pages.stress.answer import AMOUNT, WATCHED, Answer, interval, is_clear, is_visible
from interbank.pages.wording import in_words, listed, setting


def scenario(answer: Answer) -> list[str]:
    sentences = [in_words(event, answer.focus.keys.get("shocked")) for event in answer.focus.config.events]
    if (cap := answer.focus.config.central_bank_haircut) is not None:
        sentences.append(f"The central bank lends against bonds, and against {percent(1 - cap)} of loans.")
    config = answer.focus.config
    if config.bank_table and (guess := guessed(attrs.asdict(plain_settings(config)), config.bank_table)):
        sentences.append(guess[0].upper() + guess[1:])
    if len(answer.plan.scenarios) > 1:
        count = len(answer.plan.scenarios)
        sentences.append(f"Of the {count:,} scenarios, this one ({_label(answer.focus.keys)}) harms other banks most.")
    return sentences


def findings(answer: Answer) -> Iterator[str]:
    harm = answer.harm
    yield _failures(answer, harm)
    yield from _lift_off(answer)
    if (answer.banks["own_funds_lost"] != 0).any():
        yield _losses(answer, harm)
    if (answer.banks["extra_interest"] != 0).any():
        cost = mean_interval(answer.banks.group_by("seed").agg(pl.sum("extra_interest")), [], "extra_interest")
        mean, low, high = cost.select("mean", "low", "high").row(0)
        within = interval(AMOUNT, low, high, flip=mean < 0)
        yield f"Banks' net interest is {amount(abs(mean))} {'higher' if mean < 0 else 'lower'} in all{within}."
    unclear = []
    for row in answer.of_focus(answer.tables.summary).filter(pl.col("measure").is_in(WATCHED)).to_dicts():
        headline = WATCHED[row["measure"]]
        if not is_visible(headline, row):
            continue
        if is_clear(row):
            yield _effect(headline, row)
        else:
            unclear.append(headline.title.lower())
    if unclear and harm["runs"] > 1:
        yield f"Over the whole period, the effect on {listed(unclear)} cannot be told from chance."
    elif unclear:
        yield "One seed gives no interval, so no effect on the market can be told from chance."
    if answer.plan.search:
        yield from _threshold(answer)


def _failures(answer: Answer, harm: Mapping[str, Any]) -> str:
    seeds, anyway = harm["runs"], answer.banks["baseline_failed_on"].count()
    also = f" Without the events, {counted(anyway / seeds, 'bank')} fail on average." if anyway else ""
    if not harm["any_failure"]:
        bound = percent(harm["any_failure_high"], 2)
        return f"No bank fails because of the events in {counted(seeds, 'seed')}: a chance of under {bound}.{also}"
    others = answer.banks.filter(effects.CAUSED_TO_FAIL, ~pl.col("targeted"))
    seeds_hit = counted(others["seed"].n_unique(), "seed")
    spread = f" Failure spreads to other banks in {seeds_hit}." if len(others) else " It spreads to no other bank."
    hits, banks = round(harm["any_failure"] * seeds), answer.banks["bank"].n_unique()
    chance = f"{percent(harm['any_failure_low'], 2)} to {percent(harm['any_failure_high'], 2)}"
    return (
        f"Banks fail because of the events in {hits:,} of {counted(seeds, 'seed')}, a chance of {chance}: on "
        f"average {figure(harm['failures'], 2)} of the {banks:,}.{spread * answer.banks['targeted'].any()}{also}"
    )


def _losses(answer: Answer, harm: Mapping[str, Any]) -> str:
    lost, held = harm["own_funds_lost"], float(answer.banks["own_funds"].sum()) / harm["runs"]
    within = interval(AMOUNT, harm["own_funds_lost_low"], harm["own_funds_lost_high"], flip=lost < 0)
    share = f", or {percent(abs(lost) / held, 2)} of what they had" if held else ""
    dead = ", counting all those of banks that fail, even where shareholders are paid out" * bool(harm["failures"])
    return f"Banks {'gain' if lost < 0 else 'lose'} {amount(abs(lost))} of own funds{within}{share}{dead}."


def _lift_off(answer: Answer) -> Iterator[str]:
    drains = [event.start for event in answer.focus.config.events if isinstance(event, Tightening)]
    if not drains:
        return
    days = answer.of_focus(answer.tables.paths).filter(pl.col("measure").is_in(NEEDED))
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


def _threshold(answer: Answer) -> Iterator[str]:
    assert answer.plan.search
    found, key = answer.of_focus(answer.tables.thresholds), answer.plan.search.key
    values = found["threshold"].drop_nulls()
    if values.is_empty():
        yield f"No bank fails at any value of {key} tried, up to {setting(answer.plan.search.harshest)}."
    else:
        none = f" In {counted(found['threshold'].null_count(), 'seed')}, none fails." * found["threshold"].has_nulls()
        yield f"The first bank fails when {key} reaches {answer.breaking_point(found)}.{none}"
    if broken := (~answer.tables.thresholds["monotone"]).sum():
        yield (
            f"Failure is not monotone in {key}: in {broken:,} of {len(answer.tables.thresholds):,} searches, a "
            "larger shock failed no bank. A threshold is the least found to fail one, and no point of no return."
        )


def _effect(headline: Headline, row: Mapping[str, Any]) -> str:
    def size(change: float) -> str:
        return f"{headline.show_change(change, signed=False)} {'lower' if change < 0 else 'higher'}"

    within = interval(headline, row["low"], row["high"], flip=row["mean"] < 0)
    return (
        f"{headline.title} is {size(row['mean'])} on average{within}, against {headline.show(row['baseline'])} without "
        f"the events. At the peak it is {size(row['peak'])}, on day {row['peak_day']:,}."
    )


def _label(keys: Mapping[str, Any]) -> str:
    return ", ".join(str(value) if key == "shocked" else f"{key} = {setting(value)}" for key, value in keys.items())
