"""The auditor: takes a journal a day at a time and says what is wrong with it."""

from collections.abc import Sequence

import numpy as np

from ledger.accounts import ACCOUNT_NAMES, Account
from ledger.audit.closing import NO_ROOM, audit_day
from ledger.audit.faults import MEANING, Fault
from ledger.audit.replica import empty_replica, with_room
from ledger.audit.verdict import Violation
from ledger.entries import NONE, Ints, Record, Records

_NOT_LIVE = np.zeros((0, 0), np.int64)


class Auditor:
    def __init__(self, ledgers: Sequence[str]) -> None:
        self._ledgers = ledgers
        self._replica = empty_replica(len(ledgers))

    @property
    def balances(self) -> Ints:
        """[account, ledger] at the last close, from the journal alone."""
        return self._replica.balances

    def close_day(
        self, lines: Records, terms: Records, live_balances: Ints = _NOT_LIVE, live_contracts: Ints = _NOT_LIVE
    ) -> list[tuple[Fault, Violation]]:
        """Check a day, given its lines in order of entry and its one row of terms."""
        while (found := audit_day(self._replica, lines, terms, live_balances, live_contracts)) == NO_ROOM:
            self._replica = with_room(self._replica, 2 * len(lines) + 64)
        if not found:
            return []
        day = int(terms["day"][0])
        return [self._describe(day, finding) for finding in self._replica.findings[:found]]

    def _describe(self, day: int, finding: Record) -> tuple[Fault, Violation]:
        fault = Fault(finding.fault)
        check, message = MEANING[fault]
        market_wide = finding.ledger == NONE or fault == Fault.COLLATERAL_LEAKED
        return fault, Violation(
            check=check,
            message=message,
            day=day,
            entry=None if finding.entry == NONE else int(finding.entry),
            ledger=None if market_wide else self._ledgers[finding.ledger],
            account=None if finding.account == Account.NONE else ACCOUNT_NAMES[finding.account],
            contract=None if finding.contract == NONE else int(finding.contract),
            expected=int(finding.expected),
            found=int(finding.found),
        )
