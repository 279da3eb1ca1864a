"""The report on one run, or on several side by side. What happened comes first, and the method last."""

import warnings
from collections.abc import Sequence

from interbank.inputs.config import banks_and_funds
from interbank.pages import method
from interbank.pages.html import Section, Verdict, render
from interbank.pages.labels import Runs, labelled
from interbank.pages.report import kept
from interbank.pages.report.audits import auditor_of
from interbank.pages.what_happened import run_caveats
from interbank.runs.run import Run, config_of, tables_of
from ledger.audit.verdict import Audit
from ledger.support.wording import counted


def report(given: Sequence[Run]) -> tuple[str, bool]:
    """The page, and whether every audit passed."""
    runs = labelled(given)
    if (body := kept.already_drawn(runs)) is None:
        body, audits = _drawn_and_audited(runs)
    else:
        audits = [run.audit() for run in runs.values()]
    verdicts = [
        Verdict(label if len(runs) > 1 else "", repr(each), each.ok) for label, each in zip(runs, audits, strict=True)
    ]
    failed = [verdict for verdict in verdicts if not verdict.ok]
    sections = [
        *body,
        method.section(
            {label: config_of(run) for label, run in runs.items()},
            "The books were checked again, from the journal alone. A hash names a journal, and can be cited.",
            [verdict for verdict in verdicts if verdict.ok],
        ),
    ]
    caveats = _caveats(runs)
    if caveats and len(runs) > 1 and not failed:  # They go in the first section, which must not be one run's.
        sections.insert(0, Section("Before you compare"))
    if failed:
        sections.insert(0, Section("The audit failed", "Do not rely on the figures below.", verdicts=failed))
    return render(f"Interbank market: {', '.join(runs)}", _lead(given), sections, caveats), not failed


def _drawn_and_audited(runs: Runs) -> tuple[list[Section], list[Audit]]:
    with auditor_of(runs) as start_audits:
        from interbank.pages.report.body import draw  # Here, so that a report which was kept need not load matplotlib.

        for run in runs.values():
            tables_of(run).prepare_a_report()
        audits = start_audits()  # Only now, since reading takes two cores and drawing one.
        with warnings.catch_warnings(record=True) as caught:
            body = draw(runs)
        for each in caught:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        if not caught:  # The user may heed a warning, such as to install a font, and ask again.
            kept.keep(runs, body)
        return body, list(audits)


def _lead(runs: Sequence[Run]) -> str:
    sizes_of = dict.fromkeys(f"{banks_and_funds(config_of(run))} over {counted(run.last_day, 'day')}" for run in runs)
    caution = "Each run is one seed, so a difference may be chance" if len(runs) > 1 else "This is one seed"
    lead = f"{'; '.join(sizes_of)}. {caution}: interbank stress gives effects with intervals, against a control."
    if currencies := list(filter(None, dict.fromkeys(config_of(run).currency for run in runs))):
        lead += f" Amounts are in {' and '.join(currencies)}."
    return lead


def _caveats(runs: Runs) -> list[str]:
    """The runs' warnings. One that does not hold for all the runs names those for which it does."""
    holds_for: dict[str, list[str]] = {}
    for label, run in runs.items():
        for caveat in run_caveats(run):
            holds_for.setdefault(caveat, []).append(label)
    return [f"In {', '.join(some)}: {text}" if len(some) < len(runs) else text for text, some in holds_for.items()]
