"""A stress test from end to end: run it, and say what it found."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from events.own_processes import UserProcess
from interbank.experiments.between import Between
from interbank.experiments.files import write_files
from interbank.experiments.grid import Vary
from interbank.experiments.own_measures import Measures
from interbank.experiments.stress.plan import Plan, planned
from interbank.experiments.stress.responses import Responses
from interbank.experiments.stress.results import Stress, carry_out
from interbank.experiments.workers import Workers
from interbank.inputs.config import Config
from interbank.inputs.paths import expanded
from interbank.pages.stress.answers import told
from interbank.pages.stress.assumptions import warnings_of
from interbank.pages.stress.interpretation import Interpretation
from interbank.pages.stress.sentences import sentence
from ledger.support.errors import InputWarning

REPORT = "report.html"


def stress(
    config: Config,
    vary: Vary | None = None,
    runs: int = 20,
    out: str | PathLike[str] | None = None,
    *,
    each_bank: int | None = None,
    find: Mapping[str, tuple[float, float]] | str | None = None,
    between: Between | None = None,
    responses: Responses | None = None,
    measures: Measures | None = None,
    processes: Sequence[UserProcess] = (),
    client: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Stress:
    """Run `config` with its events and without them, on the same `runs` seeds, auditing every close.

    Both runs have the config's `background`.

    Returns four DataFrames, with amounts in currency units. `summary` has each daily measure's effect with its 95%
    interval; `paths` the measure in both runs, by seed and day; `banks` what became of each bank; and `thresholds`
    what `find` found. Its `ranking` orders the scenarios by their harm to the banks that they do not name.
    `channels` has the same events with depositor flight and fire sales off and on. `findings` are the report's
    sentences, and `warnings` what they rest on.

    `vary` maps settings, or fields like "event.1.rate", to lists of values. `each_bank` aims the events that name a
    bank at each of so many of the largest. `find`, as {key: (low, high)}, searches for the least shock at which a bank
    or a fund fails. A key alone is searched up to the size given.
    `processes` are as for `simulate`, and act in the stressed runs only.
    `between` maps uncertain keys to a (low, high) range, from which each seed takes its own value for both its runs.
    Intervals then cover doubt about those, and the result's `drivers` says which matter.
    `responses` maps names to lists of events. Each is added to the crisis, and the result's `responses` compares them.
    `measures` are your own, as for `sweep`. Each is a row of `summary`.
    The folder `out` gets the tables and a report; it, `client`, `workers` and `progress` are as for `sweep`.
    If any run ends in an error, this raises `InterbankError`, and gives no findings from the rest.

    >>> config = interbank.Config(banks=10, days=100, events=[interbank.LoanLoss(day=80, rate=0.02)])
    >>> found = interbank.stress(config, runs=3)
    >>> found.summary.filter(measure="loans")["mean"].item() < 0
    True
    """
    plan = planned(config, vary, runs, each_bank, find, processes, between, responses, measures)
    return carry_out_and_report(plan, None if out is None else expanded(out), Workers(client, workers, progress)).tables


def carry_out_and_report(plan: Plan, folder: Path | None, workers: Workers) -> Interpretation:
    found = carry_out(plan, folder, workers)
    result = Interpretation(found)
    top, further = told(result)
    found.findings, found.warnings = [sentence(each, plan) for each in (*top, *further)], warnings_of(result)
    if found.drift:
        warnings.warn(found.drift, InputWarning, stacklevel=3)
    if folder:
        from interbank.pages.stress.report import stress_report  # Brings matplotlib.

        said = "".join(f"{each}\n" for each in found.warnings)
        write_files(folder, {REPORT: stress_report(result), "warnings.txt": said})
    return result
