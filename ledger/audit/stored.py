"""Audit a stored run: its files, its hash chain, its snapshots and the nine checks."""

from functools import partial

import numpy as np
import polars as pl

from ledger.accounts import ACCOUNT_NAMES, Account
from ledger.audit.auditor import Auditor
from ledger.audit.faults import CHECKS, STORAGE
from ledger.audit.folding import Folder
from ledger.audit.verdict import Audit, Violation
from ledger.entries import NONE, Ints, Kind
from ledger.errors import DamagedRun
from ledger.store.journal import Journal
from ledger.store.manifest import Part
from ledger.store.segment import Segment, balances_array, legs_of_entry, lines_array, terms_array


def audit_journal(journal: Journal) -> Audit:
    damage = list(journal.damage())
    storage = [_damaged(part, file, problem) for part, file, problem in damage]
    unreadable = {part.first_day for part, _, _ in damage if part}
    auditor, folder = Auditor(journal.ledgers), Folder()
    gaps = np.zeros_like(auditor.balances)
    chain, entries, last_day = journal.manifest.first_hash, 0, NONE

    for part in journal.parts():
        if part.first_day in unreadable:
            break
        try:
            segment = read_segment(journal, part)
        except DamagedRun as error:
            storage.append(_damaged(part, part.file("journal"), str(error)))
            break
        if segment.hashes(chain)[-1] != part.hash:
            what = "the settings or entries" if part.first_day == 0 else "the entries"
            storage.append(_damaged(part, part.file("journal"), f"{what} of {part.days} break the hash chain"))
        for lines, terms in segment.days():
            if findings := auditor.close_day(lines, terms):
                folder.add(findings, partial(legs_of_entry, lines, ledgers=journal.ledgers))
        gaps, earlier_gaps = segment.balances - auditor.balances, gaps
        storage += _snapshot_faults(journal, part, auditor.balances, np.where(gaps == earlier_gaps, 0, gaps))
        entries += int(np.count_nonzero(np.diff(segment.lines["entry"], prepend=NONE)))
        chain, last_day = part.hash, part.last_day

    reason = f"the files from day {last_day + 1} on are damaged"
    return Audit(
        violations=tuple(sorted([*folder.violations(), *storage], key=lambda violation: violation.day or 0)),
        entries=entries,
        last_day=max(last_day, 0),
        complete=journal.complete,
        hash=None if storage else chain,
        not_run={} if last_day == journal.last_day else dict.fromkeys(CHECKS, reason),
    )


def read_segment(journal: Journal, part: Part) -> Segment:
    """A segment that is safe for compiled code, which trusts every code to be in range."""
    ledgers = len(journal.ledgers)
    ranges = {
        "day": (part.first_day, part.last_day),
        "ledger": (0, ledgers - 1),
        "counterparty": (NONE, ledgers - 1),
        "kind": (0, len(Kind) - 1),
        "debit": (0, len(Account) - 1),
        "credit": (0, len(Account) - 1),
        "contract": (NONE, 2**31 - 2),
    }
    try:
        lines = journal.read(part, "journal")
        segment = Segment(
            lines_array(lines),
            terms_array(journal.read(part, "terms")),
            balances_array(journal.read(part, "balances"), ledgers),
        )
        sound = (
            all(lines[name].is_between(*limits).all() for name, limits in ranges.items())
            and not any(lines.null_count().row(0))
            and all(dtype.is_integer() for dtype in lines.dtypes)
            and lines["day"].is_sorted()
            and np.array_equal(segment.terms["day"], np.arange(part.first_day, part.last_day + 1))
        )
    except (pl.exceptions.PolarsError, ValueError, TypeError, IndexError):
        sound = False
    if not sound:
        raise DamagedRun(f"the segment for {part.days} has columns, codes or days that it should not have")
    return segment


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
