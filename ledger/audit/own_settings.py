"""The settings that each bank should have of its own, from the run's table and policies. Values are billionths."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ledger.audit.stated_events import StatedEvent, after_policy
from ledger.entries import NONE, OWN_NAMES, WHOLE, Ints, Own, billionths

_FOLLOWED = [Own.OUTFLOW_RATE, Own.TARGET_LEVERAGE, Own.NEW_EQUITY, Own.NEW_SECURITIES]
FOR_PROCESSES = [setting for setting in Own if setting not in (Own.NEW_EQUITY, Own.NEW_SECURITIES)]


def rate_or_none(value: float | None) -> int:
    return NONE if value is None else billionths(value)


def at_the_opening(table: Mapping[str, Any], follow_table: bool, recorded: Ints, banks: slice) -> Ints:
    """As [setting, ledger]. Under `follow_table`, what the table does not say is taken as it was `recorded`."""
    stated = np.full_like(recorded, NONE)
    for setting, name in enumerate(OWN_NAMES):
        stated[setting, banks] = [rate_or_none(value) for value in table.get(name, [None])]
    if follow_table:
        stated[_FOLLOWED] = np.where(stated[_FOLLOWED] == NONE, recorded[_FOLLOWED], stated[_FOLLOWED])
    return stated


def after_policies(before: Ints, markets: Mapping[str, Any], policies: Sequence[StatedEvent]) -> Ints:
    """As [setting, ledger], after one morning's policies, each of which has `noted` its banks.

    `markets` has the market's settings before the first of them.
    """
    stated = before.copy()
    for policy in policies:
        banks, for_all = policy.noted, policy.bank is None
        for name in policy["set"].keys() & OWN_NAMES:
            stated[OWN_NAMES.index(name), banks] = NONE if for_all else rate_or_none(policy["set"][name])
        for name, factor in policy.fields.get("scale", {}).items():
            values = stated[OWN_NAMES.index(name)]
            for bank in banks:
                value = rate_or_none(markets[name]) if values[bank] == NONE and not for_all else int(values[bank])
                values[bank] = NONE if value == NONE else min(round(value * factor), WHOLE)
        if for_all:
            markets = after_policy(markets, policy)
    return stated
