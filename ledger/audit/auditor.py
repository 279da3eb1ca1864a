"""The auditor: takes a journal a day at a time and says what is wrong with it."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy, deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.accounts import ACCOUNT_NAMES, Account
from ledger.audit.checks.each_close import NO_ROOM, audit_day
from ledger.audit.checks.extensions import audit_extensions
from ledger.audit.checks.findings import Finding
from ledger.audit.crisis import CrisisChecks
from ledger.audit.faults import NEED_SETTINGS, Fault
from ledger.audit.replica import copied, empty_replica, with_room
from ledger.audit.schedule import Schedule
from ledger.audit.verdict import Violation
from ledger.directory import Ledgers
from ledger.entries import NONE, Ints, Record
from ledger.store.segment import Day

Findings = list[tuple[Fault, Violation]]

_NOT_LIVE = np.zeros((0, 0), np.int64)
_FAULTS = list(Fault)


class Auditor:
    def __init__(
        self,
        ledgers: Ledgers,
        settings: Mapping[str, Any] | None,
        unchecked: Iterable[Fault] = (),
        first_entry: int = 1,
    ) -> None:
        """Start from empty books.

        `settings` are as in a manifest. `unchecked` are faults that this journal cannot show.
        """
        self._ledgers = ledgers
        self._replica = empty_replica(ledgers)
        self._schedule = None if settings is None else Schedule(settings, ledgers)
        self._crisis = CrisisChecks()
        self._replica.checked[[*unchecked, *(NEED_SETTINGS if settings is None else ())]] = False
        self._replica.stated["first_entry"] = first_entry
        self._replica.tally["last_entry"] = first_entry - 1

    def fork(self) -> "Auditor":
        fork = copy(self)
        schedule = self._schedule and self._schedule.fork()
        vars(fork).update(_replica=copied(self._replica), _crisis=deepcopy(self._crisis), _schedule=schedule)
        return fork

    def expect(self, events: Sequence[Mapping[str, Any]]) -> None:
        """Take more events, as if the settings had listed them last."""
        if self._schedule:
            self._schedule.expect(events)

    @property
    def balances(self) -> Ints:
        """The balances at the last close as [account, ledger], from the journal alone."""
        return self._replica.balances

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Whether the journal so far has the failure of each ledger's bank or fund."""
        failed = self._replica.ledgers["failed"] != 0
        return np.asarray(failed | self._crisis.funds.failed if self._crisis.funds else failed)

    @property
    def named_to_fail(self) -> NDArray[np.bool_]:
        """Whether an event defaulted each ledger on the last day."""
        return np.asarray(self._replica.named_to_fail != 0)

    @property
    def named(self) -> list[Sequence[int]]:
        """For each event of the settings, the ledgers that it singles out. The largest is known from its day on."""
        return self._schedule.named if self._schedule else []

    def close_day(
        self, day: int, journal: Day, live_balances: Ints = _NOT_LIVE, live_contracts: Ints = _NOT_LIVE
    ) -> Findings:
        """Check a day, whose lines are in order of entry."""
        lines, terms, changes, added = journal
        findings: Findings = []
        rare: list[Finding] = []
        own_before = self._replica.own
        if len(changes):
            own_before = own_before.copy()
            self._replica.own[changes["setting"], changes["ledger"]] = changes["value"]
        if self._schedule:
            differences = self._schedule.open_day(day, self._replica, terms, added)
            rare = self._crisis.before_reading(self._schedule, self._replica, lines, terms)
            for how in differences + self._schedule.own_settings_differ(day, own_before, self._replica.own):
                fault = Fault.TERMS_DIFFER
                if self._replica.checked[fault]:
                    findings.append((fault, Violation(check=fault.check, message=f"{fault.message}: {how}", day=day)))
        found, extended = audit_day(self._replica, lines, terms, live_balances, live_contracts)
        if found == NO_ROOM:
            self._replica = with_room(self._replica, len(lines))
            found, extended = audit_day(self._replica, lines, terms, live_balances, live_contracts)
        if extended:
            found = audit_extensions(self._replica, terms)
        if found:
            findings += [self._describe(day, finding) for finding in self._replica.findings[:found]]
        if self._schedule:
            rare += self._crisis.at_the_close(self._schedule, self._replica, lines, terms, day)
        if rare:
            findings += [self._describe(day, finding) for finding in rare if self._replica.checked[finding.fault]]
        return findings

    def _describe(self, day: int, finding: Record) -> tuple[Fault, Violation]:
        fault = _FAULTS[finding.fault]
        market_wide = finding.ledger == NONE or fault == Fault.COLLATERAL_LEAKED
        has_amounts = finding.expected != finding.found
        return fault, Violation(
            check=fault.check,
            message=fault.message,
            day=day,
            entry=None if finding.entry == NONE else int(finding.entry),
            ledger=None if market_wide else self._ledgers[finding.ledger],
            account=None if finding.account == Account.NONE else ACCOUNT_NAMES[finding.account],
            contract=None if finding.contract == NONE else int(finding.contract),
            expected=int(finding.expected) if has_amounts else None,
            found=int(finding.found) if has_amounts else None,
        )
