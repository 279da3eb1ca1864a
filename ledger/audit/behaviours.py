"""Which checks a user's behaviour makes unknowable. The audit has only the names of its methods, and never its code."""

from collections.abc import Iterable, Mapping
from typing import Any

from ledger.audit.faults import Fault
from ledger.audit.stated_events import StatedEvent

# By method: the faults that cannot be told on its days, and what is then not checked.
_UNKNOWABLE = {
    "new_money": ((Fault.GROWTH_DIFFERS, Fault.NO_MONEY_CREATED), "how much money was created"),
    "payments": ((Fault.NO_PAYMENTS,), "that there were payments"),
    "leverage_exposure": (
        (Fault.NOTICE_UNEARNED, Fault.NOTICE_MISSING),
        "which banks were under their leverage target",
    ),
    **dict.fromkeys(("offers", "limits"), ((Fault.LOAN_MISSING,), "that spare cash was lent to banks that were short")),
}
MAY_BE_UNKNOWABLE = [fault for faults, _ in _UNKNOWABLE.values() for fault in faults]


def methods_of(events: Iterable[StatedEvent]) -> set[str]:
    return {method for event in events if event.type == "behaviour" for method in event["methods"]}


def unknowable(methods: set[str]) -> list[Fault]:
    return [fault for method in methods & _UNKNOWABLE.keys() for fault in _UNKNOWABLE[method][0]]


def not_checked(events: Iterable[Mapping[str, Any]], last_day: int) -> dict[int, str]:
    """By check, what was left out of it, on which days, and why."""
    said: dict[int, list[str]] = {}
    for event in (StatedEvent(fields, 0) for fields in events):
        for method in filter(_UNKNOWABLE.__contains__, sorted(methods_of([event]))):
            (fault, *_), what = _UNKNOWABLE[method]
            days = f"days {event.first_day:,} to {min(event.last_day, last_day):,}"
            if event.first_day <= last_day:
                said.setdefault(fault.check, []).append(f"on {days}, not {what}, because of {event['name']}.{method}")
    return {check: "; ".join(said[check]) for check in sorted(said)}
