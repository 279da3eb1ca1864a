"""Warn of a policy for all banks that replaces values which banks had of their own.

Such a policy can tighten the rule for some banks while it seems to keep or loosen it.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from events.scenarios.event import Event
from events.scenarios.policy import SCALABLE
from interbank.inputs.banks.table import BankTable
from ledger.accounts import FIRST_BANK
from ledger.directory import LARGEST, Directory, Ledgers
from ledger.entries import OWN_NAMES, billionths
from ledger.support.wording import counted, setting
from market.opening.balance_sheets import plan_opening
from market.settings.declared import Settings

_Own = dict[object, Any]  # By ledger, or "largest": a bank's own value of one setting.


def about_replaced_values(
    settings: Settings, table: BankTable | None, names: Sequence[str], events: Mapping[str, Event]
) -> Iterator[str]:
    keys = [
        key for key in OWN_NAMES if any(key in event.new_settings and event.bank is None for event in events.values())
    ]
    if not keys:
        return
    at_opening = _own_at_the_opening(settings, table)
    directory = Directory(Ledgers.named(banks=names), table.groups if table else None)
    for key in keys:
        own: _Own = {bank: each[key] for bank, each in enumerate(at_opening, FIRST_BANK) if key in each}
        yield from _about_one_setting(key, getattr(settings, key), own, directory, events)


def _about_one_setting(
    key: str, markets: Any, own: _Own, directory: Directory, events: Mapping[str, Event]
) -> Iterator[str]:
    """Follow the market's value and the banks' own through the policies."""
    policies = [(name, each) for name, each in events.items() if key in (*each.new_settings, *each.factors)]
    for name, policy in sorted(policies, key=lambda each: each[1].first_day):
        if policy.bank is not None:
            banks = [LARGEST] if policy.bank == LARGEST else directory.ledgers_of(policy.bank)
            own |= {bank: _after(policy, key, own.get(bank, markets)) for bank in banks}
        elif key in policy.factors:
            markets, own = _after(policy, key, markets), {bank: _after(policy, key, own[bank]) for bank in own}
        else:
            markets = policy.new_settings[key]
            if replaced := [value for value in own.values() if _differs(value, markets)]:
                yield f"{name}, {policy.type_name}, {_what_it_replaces(key, markets, replaced)}"
            own = {}


def _own_at_the_opening(settings: Settings, table: BankTable | None) -> list[dict[str, float]]:
    if table and settings.follow_table:
        return [sheet.settings for sheet in plan_opening(settings, table.banks, table.exposures, table.secured).sheets]
    return [dict(bank.settings) for bank in table.banks] if table else []


def _after(event: Event, key: str, value: Any) -> Any:
    return event.settings_after(dict.fromkeys(event.factors) | {key: value})[key]


def _differs(own: float | None, new: float | None) -> bool:
    return own is not None and (new is None or billionths(own) != billionths(new))


def _what_it_replaces(key: str, new: object, replaced: list[float]) -> str:
    low, high = (setting(each if isinstance(each, bool) else round(each, 4)) for each in (min(replaced), max(replaced)))
    whose = "its" if len(replaced) == 1 else "their"
    values = low if low == high else f"from {low} to {high}"
    said = f"gives every bank {key} = {setting(new)}. That replaces what {counted(len(replaced), 'bank')} had of "
    said += f"{whose} own ({values})."
    if key in SCALABLE:
        said += f" To change each bank's value in proportion, use scale = {{ {key} = ... }}."
    return said
