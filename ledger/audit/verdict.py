"""What an audit says, and how it reads."""

import datetime
import html
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from ledger.audit.faults import CHECKS, STORAGE, USERS_OWN
from ledger.entries import Leg, format_cents
from ledger.support.errors import InterbankError
from ledger.support.text import visible
from ledger.support.wording import counted, listed

_LEGS_SHOWN = 12
_AFTERMATH_SHOWN = 6
_MOST_SHOWN = 100


@attrs.frozen(kw_only=True)
class Violation:
    """One broken invariant. Amounts are cents, debit positive; `check` is 0 for a damaged file, 100 for a user's."""

    check: int
    message: str
    day: int | None = None
    date: datetime.date | None = None  # In a file that has dates.
    entry: int | str | None = None
    ledger: str | None = None
    account: str | None = None
    contract: int | None = None
    expected: int | None = None
    found: int | None = None
    file: str | None = None
    legs: tuple[Leg, ...] = attrs.field(default=(), repr=False)
    rows: tuple[dict[str, Any], ...] = attrs.field(default=(), repr=False, hash=False)  # That break a user's check.
    earlier_entries: tuple[int | str, ...] = ()  # Of the same contract, any of which may be the one that is wrong.
    aftermath: tuple["Violation", ...] = attrs.field(default=(), repr=False)

    def __str__(self) -> str:
        lines = [_headline(self)]
        legs = sorted(self.legs, key=lambda leg: leg.ledger != self.ledger)
        if len(legs) > _LEGS_SHOWN:
            legs = [leg for leg in legs if leg.ledger == self.ledger][:_LEGS_SHOWN] or legs[:_LEGS_SHOWN]
        width = max((len(leg.ledger) for leg in legs), default=0)
        lines += [f"    {leg.ledger:{width}}  {leg.account:22} {format_cents(leg.amount):>22}" for leg in legs]
        if len(legs) < len(self.legs):
            lines.append(f"    ... and {len(self.legs) - len(legs):,} more legs")
        lines += [
            "    " + ", ".join(f"{name} {value}" for name, value in row.items()) for row in self.rows[:_LEGS_SHOWN]
        ]
        if self.earlier_entries:
            entries = listed([str(each) for each in self.earlier_entries], _LEGS_SHOWN)
            lines.append(f"  The fault may lie in an earlier entry of the same contract: {entries}.")
        lines += [f"  then {_headline(later)}" for later in self.aftermath[:_AFTERMATH_SHOWN]]
        if len(self.aftermath) > _AFTERMATH_SHOWN:
            lines.append(f"  and {len(self.aftermath) - _AFTERMATH_SHOWN:,} more that follow from it")
        return "\n".join(visible(line, one_line=True) for line in lines)


def _headline(violation: Violation) -> str:
    names = ("file", "date" if violation.date else "day", "entry", "ledger", "account", "contract")
    place = ", ".join(f"{name} {getattr(violation, name)}" for name in names if getattr(violation, name) is not None)
    text = f"{place}: {violation.message}" if place else violation.message
    if violation.expected is not None and violation.found is not None:
        text += f": expected {format_cents(violation.expected)}, found {format_cents(violation.found)}"
    return text if violation.check in (STORAGE, USERS_OWN) else f"{text} (check {violation.check})"


@attrs.frozen(kw_only=True, repr=False)
class Audit:
    """The verdict on a journal. `violations` are earliest first, each with its aftermath folded under it."""

    violations: tuple[Violation, ...]
    entries: int
    last_day: int
    complete: bool = True
    hash: str | None = None
    not_run: Mapping[int, str] = attrs.field(factory=dict)
    own_checks: tuple[str, ...] = ()  # The names of the user's, if they were run.
    last_date: datetime.date | None = None  # Of a file that has dates.
    our_chart: bool = True

    @property
    def ok(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        headline, _, rest = html.escape(repr(self)).partition("\n")
        checks = "".join(f'<li value="{number}">{html.escape(text)}</li>' for number, text in CHECKS.items())
        return (
            f"<p><b>{headline}</b></p><pre>{rest}</pre><details><summary>The checks</summary><ol>{checks}</ol>"
            "</details>"
        )

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        entries = "1 entry" if self.entries == 1 else f"{self.entries:,} entries"
        scope = f"{entries} up to {self.last_date or f'day {self.last_day:,}'}"
        if not self.ok:
            return f"Audit FAILED: {counted(len(self.violations), 'fault')} in {scope}."
        checks = "the checks that could be run hold" if self.not_run else f"all {len(CHECKS)} checks hold"
        return f"Audit passed: {checks} on {scope}."

    def _lines(self) -> Iterator[str]:
        yield self.headline
        if not self.ok:
            yield from (f"\n{violation}" for violation in self.violations[:_MOST_SHOWN])
            if len(self.violations) > _MOST_SHOWN:
                yield f"\nThose are the first {_MOST_SHOWN}. `violations`, or --json, has them all."
        if self.own_checks:
            held = len(self.own_checks) - sum(violation.check == USERS_OWN for violation in self.violations)
            yield f"Your own checks: {held:,} of {len(self.own_checks):,} hold."
        if not self.complete:
            yield "The run is incomplete: it was stopped before it had finished."
        if not self.our_chart:
            yield "These are not interbank's accounts, so only check 1 ran: each entry's debits equal its credits."
            return
        for check, reason in self.not_run.items():
            yield f"Not run in full: {f'check {check}, {CHECKS[check]}' if check in CHECKS else 'your own'}: {reason}."
        if self.hash:
            yield f"Hash: {self.hash}"


class AuditFailed(InterbankError):
    """The books failed a check at a close, and the run stopped there. `violations` says where, in cents.

    `run` is the `Run` up to and including that close.

    >>> def counterfeit(market):
    ...     yield market.wait_until(2)
    ...     market.post([("bank_1", "cash", 500), ("bank_1", "gains_and_losses", -500)])
    >>> try:
    ...     interbank.simulate(interbank.Config(banks=3, days=5), processes=[counterfeit])
    ... except interbank.AuditFailed as failure:
    ...     print(failure.violations[0].day, failure.violations[0].account)
    2 reserves
    """

    exit_status = 1
    run: Any = None

    def __init__(self, violations: Iterable[Violation]) -> None:
        self.violations = tuple(violations)
        super().__init__(self.violations)

    def __str__(self) -> str:
        return "the audit stopped the run\n" + "\n".join(map(str, self.violations))
