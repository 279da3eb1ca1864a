"""Group findings by their cause. One wrong leg trips several checks, some for days, but should read as one fault."""

from collections.abc import Callable, Hashable, Iterable

import attrs

from ledger.audit.faults import Fault
from ledger.audit.verdict import Violation
from ledger.entries import Leg

# A balance that was once wrong stays wrong, and may cross a bound on any later day.
_BOUNDS = (
    *(Fault.WRONG_SIGN, Fault.RESERVES_SHORT, Fault.LCR_SHORT, Fault.OVER_CAP),
    *(Fault.INSOLVENT_STANDS, Fault.MISVALUED, Fault.FUNDING_WITHHELD),
    *(Fault.FUNDING_DIFFERS, Fault.NOTICE_MISSING, Fault.LOAN_MISSING),
)
# These, too, judge by balances, but they name the entry that is wrong.
_ON_BALANCES = (
    *(Fault.NOT_SHORT, Fault.MARGIN_IN_CASH, Fault.FUNDING_UNNEEDED, Fault.NOTICE_UNEARNED, Fault.NOTICE_BEYOND_CASH),
    *(Fault.GROWTH_DIFFERS, Fault.FAILED_BANK_DEALS, Fault.NOT_WOUND_UP),
)
# One lapse makes these on many banks or contracts at once.
_MANY_AT_ONCE = (
    *(Fault.UNCOVERED, Fault.MISVALUED, Fault.OVERNIGHT_UNPAID, Fault.OUT_OF_PROPORTION, Fault.GROWTH_DIFFERS),
    *(Fault.FLIGHT_DIFFERS, Fault.INTEREST_DIFFERS, Fault.RATES_DIFFER, Fault.TRADE_DIFFERS),
    *(Fault.SURPLUS_KEPT, Fault.LOSS_DIFFERS, Fault.RUN_DIFFERS, Fault.DELEVERAGING_DIFFERS, Fault.SALE_UNEARNED),
    *(Fault.FUNDING_DIFFERS, Fault.NOTICE_MISSING, Fault.LOAN_MISSING),
)


class Aftermath:
    def __init__(self) -> None:
        self._faults: list[tuple[Violation, list[Violation]]] = []
        self._aftermath_by_clue: dict[Hashable, list[Violation]] = {}
        self._gaps: dict[Hashable, int] = {}

    def add(self, findings: Iterable[tuple[Fault, Violation]], legs_of: Callable[[int], tuple[Leg, ...]]) -> None:
        """Take findings in the order in which they were made."""
        for fault, violation in findings:
            left = self._clues(fault, violation)
            sought = self._sought(fault, violation, left)
            aftermath = next((self._aftermath_by_clue[c] for c in sought if c in self._aftermath_by_clue), None)
            if aftermath is None:
                aftermath = []
                legs = legs_of(violation.entry) if isinstance(violation.entry, int) else ()
                self._faults.append((attrs.evolve(violation, legs=legs), aftermath))
            else:
                aftermath.append(violation)
            self._aftermath_by_clue.update(dict.fromkeys(left.values(), aftermath))

    def violations(self) -> list[Violation]:
        return [attrs.evolve(first, aftermath=tuple(later)) for first, later in self._faults]

    def _clues(self, fault: Fault, violation: Violation) -> dict[str, Hashable]:
        """What a finding may share with others of the same cause."""
        day, ledger = violation.day, violation.ledger
        gap = (violation.found or 0) - (violation.expected or 0)
        place = (fault, ledger, violation.account, violation.contract)
        change = gap if fault == Fault.UNBALANCED_ENTRY else gap - self._gaps.get(place, 0)
        self._gaps[place] = gap
        clues: dict[str, Hashable] = {"gap": ("gap", day, abs(change))} if violation.found is not None else {}
        if fault in _MANY_AT_ONCE:
            clues["same fault"] = ("same fault", fault)
        if violation.entry is not None and fault not in _BOUNDS:
            clues["entry"] = ("entry", violation.entry)
        if violation.contract is not None:
            clues["contract"] = ("contract", violation.contract)
        if ledger is not None:
            clues["ledger today"] = ("ledger", day, ledger)
            clues["ledger"] = ("ledger", ledger)
        return clues

    @staticmethod
    def _sought(fault: Fault, violation: Violation, clues: dict[str, Hashable]) -> list[Hashable]:
        if fault == Fault.UNBALANCED_ENTRY:
            names = ["entry"]
        elif fault in _BOUNDS:
            names = ["ledger"]
        elif fault in _ON_BALANCES:
            names = ["entry", "contract", "ledger"]
        elif violation.contract is not None:
            names = ["entry", "contract"]
        else:
            names = ["entry", "gap", "ledger today"]
        return [clues[name] for name in (*names, "same fault") if name in clues]
