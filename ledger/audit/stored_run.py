"""Audit a stored run: its files, its hash chain, its snapshots and every check."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import takewhile

import numpy as np

from ledger.accounts import ACCOUNT_NAMES
from ledger.audit.aftermath import Aftermath
from ledger.audit.auditor import Auditor
from ledger.audit.behaviours import not_checked
from ledger.audit.changed_rules import ChangedRule, changed_rules, in_words
from ledger.audit.faults import CHECKS, STORAGE
from ledger.audit.schedule import readable as with_readable_settings
from ledger.audit.verdict import Audit, Violation
from ledger.entries import NONE, Ints
from ledger.store.journal import Journal
from ledger.store.manifest import Part
from ledger.store.reading import read_segment
from ledger.store.segment import Segment, legs_of_entry
from ledger.support.errors import DamagedRun


def audit_journal(journal: Journal) -> Audit:
    damage = list(journal.damage())
    storage = [_damaged(part, file, problem) for part, file, problem in damage]
    unreadable = {part.first_day for part, _, _ in damage if part}
    with with_readable_settings():
        changed = changed_rules(journal)
    unchecked = [fault for rule in changed for fault in rule.faults]
    auditor, aftermath = Auditor(journal.ledgers, journal.manifest.settings, unchecked), Aftermath()
    gaps = np.zeros_like(auditor.balances)
    entries, last_day = 0, NONE

    readable = takewhile(lambda part: part.first_day not in unreadable, journal.parts())
    for part, reading in _read_ahead(journal, readable):
        try:
            segment, closing_hash = reading.result()
        except DamagedRun as error:
            storage.append(_damaged(part, part.file("journal"), str(error)))
            break
        if closing_hash != part.hash:
            what = "the settings or entries" if part.first_day == 0 else "the entries"
            storage.append(_damaged(part, part.file("journal"), f"{what} of {part.days} break the hash chain"))
        if len(segment.lines) != part.lines:
            storage.append(_damaged(part, part.file("journal"), "has another number of lines than the manifest states"))
        for number, day in enumerate(segment.days(), part.first_day):
            if findings := auditor.close_day(number, day):
                aftermath.add(findings, partial(legs_of_entry, day.lines, ledgers=journal.ledgers))
        gaps, earlier_gaps = segment.balances - auditor.balances, gaps
        storage += _snapshot_faults(journal, part, auditor.balances, np.where(gaps == earlier_gaps, 0, gaps))
        entries += _count_entries(segment.lines["entry"])
        last_day = part.last_day

    reason = f"the files from day {last_day + 1} on are damaged"
    return Audit(
        violations=tuple(sorted([*aftermath.violations(), *storage], key=lambda violation: violation.day or 0)),
        entries=entries,
        last_day=max(last_day, 0),
        complete=journal.complete,
        hash=None if storage else journal.manifest.hash,
        not_run=_not_run(journal, changed) if last_day == journal.last_day else dict.fromkeys(CHECKS, reason),
    )


def _not_run(journal: Journal, changed: list[ChangedRule]) -> dict[int, str]:
    """By check, why a part of it was left out."""
    with with_readable_settings():
        reasons = not_checked(journal.manifest.settings["events"], journal.last_day)
    for rule in changed:
        for check in {fault.check for fault in rule.faults}:
            reasons[check] = "; ".join(filter(None, [reasons.get(check), in_words(rule, journal.manifest)]))
    return dict(sorted(reasons.items()))


def _count_entries(numbers: Ints) -> int:
    return 1 + int(np.count_nonzero(numbers[1:] != numbers[:-1])) if len(numbers) else 0


def _read_ahead(journal: Journal, parts: Iterable[Part]) -> Iterator[tuple[Part, Future[tuple[Segment, str]]]]:
    """Each segment with the hash at its last close. The next is read while this one is checked."""

    def read(part: Part, opening_hash: str) -> tuple[Segment, str]:
        segment = read_segment(journal, part)
        return segment, segment.hashes(opening_hash, journal.manifest.terms)[-1]

    opening_hash, ahead = journal.manifest.first_hash, []
    with ThreadPoolExecutor(2) as threads:
        for part in parts:
            ahead.append((part, threads.submit(read, part, opening_hash)))
            opening_hash = part.hash
            if len(ahead) > 2:
                yield ahead.pop(0)
        yield from ahead


def _snapshot_faults(journal: Journal, part: Part, replayed: Ints, gaps: Ints) -> list[Violation]:
    return [
        Violation(
            check=STORAGE,
            message="the stored balance is not what the journal adds up to",
            file=part.file("balances"),
            day=part.last_day,
            ledger=journal.ledgers[ledger],
            account=ACCOUNT_NAMES[account],
            expected=int(replayed[account, ledger]),
            found=int(replayed[account, ledger] + gaps[account, ledger]),
        )
        for account, ledger in zip(*np.nonzero(gaps), strict=True)
    ]


def _damaged(part: Part | None, file: str, problem: str) -> Violation:
    message = problem.removeprefix(f"{file} ")
    return Violation(check=STORAGE, message=message, file=file, day=part.first_day if part else None)
