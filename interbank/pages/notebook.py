"""What a run, a config or a stress test shows in a notebook: its findings, its warnings and its main chart."""

from itertools import chain, islice

import attrs
import numpy as np

from interbank.experiments.stress.results import Stress
from interbank.inputs.config import Config, all_events, banks_and_funds
from interbank.pages.histories import main_chart
from interbank.pages.html import Section, fragment, pictures
from interbank.pages.own_code import what_it_did
from interbank.pages.stress import charts, paths
from interbank.pages.stress.interpretation import Interpretation
from interbank.pages.stress.top import top_of
from interbank.pages.what_happened import failures_in_words, funds_in_words, run_caveats
from interbank.runs.caveats import as_sentence, caveats
from interbank.runs.run import Run, config_of
from interbank.runs.stepping import Simulation
from ledger.support.errors import InputError
from ledger.support.wording import counted, listed, money, percent, setting
from market.settings.declared import DECLARED, Settings

_MOST_EVENTS = 10


def view(shown: object) -> str:
    if isinstance(shown, Config):
        return _config_view(shown)
    if isinstance(shown, Run):
        return _run_view(shown)
    if isinstance(shown, Simulation):
        return _simulation_view(shown)
    assert isinstance(shown, Stress)
    return _stress_view(shown)


def _events(config: Config) -> list[str]:
    sentences = [event.in_words() for event in all_events(config)[:_MOST_EVENTS]]
    if more := len(all_events(config)) - len(sentences):
        sentences.append(f"There are {more:,} more events.")
    return sentences


def _config_view(config: Config) -> str:
    usual = Settings()
    changed = [key for key in DECLARED if key not in ("banks", "days") and getattr(config, key) != getattr(usual, key)]
    settings = listed([f"{key} = {setting(getattr(config, key))}" for key in changed], len(DECLARED))
    text = f"It differs from the paper's typical run in {settings}." if changed else "The settings are the paper's."
    title = f"A config of {banks_and_funds(config)} over {counted(config.days, 'day')}"
    return fragment(Section(title, text, findings=_events(config), caveats=caveats(config, None)))


def _run_view(run: Run) -> str:
    banks, days = banks_and_funds(config_of(run)), counted(run.last_day, "day")
    title = f"A run of {banks} over {days}, with seed {config_of(run).seed}"
    findings = [
        *_events(config_of(run)),
        *what_it_did(run, _MOST_EVENTS),
        *funds_in_words(run),
        failures_in_words(run.failures(), len(run.banks), config_of(run).currency),
    ]
    return fragment(Section(title, findings=findings, pictures=pictures([main_chart(run)]), caveats=run_caveats(run)))


def _simulation_view(live: Simulation[Run]) -> str:
    config = live.config
    title = f"A simulation of {banks_and_funds(config)}, at the close of day {live.day:,} of {config.days:,}"
    try:
        market = live.market
    except InputError as error:
        return fragment(Section(title, as_sentence(str(error))))
    names = {"total_assets": "Total assets", "repos": "Repos", "central_bank_funding": "Central bank funding"}
    figures = [f"{title}: {money(market[name].sum(), config.currency)}." for name, title in names.items()]
    figures.append(f"Banks that have failed: {market['failed'].sum():,}. The price of bonds: {percent(market.price)}.")
    ratios = market["leverage_ratio"]
    if not np.isnan(ratios).all():
        weakest = f"{market.names[np.nanargmin(ratios)]}, with {percent(np.nanmin(ratios))}"
        figures.append(f"Mean leverage ratio: {percent(np.nanmean(ratios))}. The lowest is that of {weakest}.")
    return fragment(Section(title, " ".join(_events(config)), findings=figures))


def _stress_view(found: Stress) -> str:
    result = Interpretation(found)
    answer, in_detail = top_of(result)
    drawn = chain(charts.main_charts(result), charts.spiral(result), charts.spread(result), paths.differences(result))
    title = f"A stress test on {counted(result.judge.runs, 'seed')}"
    return fragment(attrs.evolve(answer, title=title, pictures=pictures(islice(drawn, 1))), in_detail)
