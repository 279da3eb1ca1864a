"""What a run, a config or a stress test shows in a notebook: its findings, its warnings and its main chart."""

from itertools import chain, islice

from interbank.experiments.stress.results import Stress
from interbank.inputs.config import Config
from interbank.pages.histories import main_chart
from interbank.pages.html import Section, fragment, pictures
from interbank.pages.stress import charts, paths
from interbank.pages.stress.findings import scenario
from interbank.pages.stress.interpretation import interpretation_of
from interbank.pages.what_happened import failures_in_words, run_caveats
from interbank.runs.caveats import caveats
from interbank.runs.run import Run
from ledger.support.wording import counted, listed, setting
from market.settings.declared import DECLARED, Settings

_MOST_EVENTS = 10


def view(shown: object) -> str:
    if isinstance(shown, Config):
        return _config_view(shown)
    if isinstance(shown, Run):
        return _run_view(shown)
    assert isinstance(shown, Stress)
    return _stress_view(shown)


def _events(config: Config) -> list[str]:
    sentences = [event.in_words() for event in config.events[:_MOST_EVENTS]]
    if more := len(config.events) - len(sentences):
        sentences.append(f"There are {more:,} more events.")
    return sentences


def _config_view(config: Config) -> str:
    usual = Settings()
    changed = [key for key in DECLARED if key not in ("banks", "days") and getattr(config, key) != getattr(usual, key)]
    settings = listed([f"{key} = {setting(getattr(config, key))}" for key in changed], len(DECLARED))
    text = f"It differs from the paper's typical run in {settings}." if changed else "The settings are the paper's."
    title = f"A config of {counted(config.banks, 'bank')} over {counted(config.days, 'day')}"
    return fragment(Section(title, text, findings=_events(config)), caveats(config, None))


def _run_view(run: Run) -> str:
    title = (
        f"A run of {counted(len(run.banks), 'bank')} over {counted(run.last_day, 'day')}, with seed {run.config.seed}"
    )
    findings = [*_events(run.config), failures_in_words(run.failures(), len(run.banks), run.config.currency)]
    return fragment(Section(title, findings=findings, pictures=pictures([main_chart(run)])), run_caveats(run))


def _stress_view(found: Stress) -> str:
    result = interpretation_of(found)
    drawn = chain(charts.main_charts(result), charts.losses(result), charts.spread(result), paths.differences(result))
    title = f"A stress test on {counted(result.harm['runs'], 'seed')}"
    section = Section(title, " ".join(scenario(result)), pictures(islice(drawn, 2)), findings=found.findings)
    return fragment(section, found.warnings)
