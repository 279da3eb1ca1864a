"""The settings in force, as compiled rules read them: each under its own name, as a number."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ledger.entries import NONE, OWN_NAMES, TERM_NAMES, WHOLE, Ints, Record, Records, billionths, record_type
from market.settings.declared import DECLARED, Settings
from market.settings.ranges import Choice, Number


def coded(name: str, value: object) -> float:
    """An exact rate as billionths, a choice as its place among the options, and NONE for unset."""
    declared = DECLARED[name]
    if isinstance(declared.allowed, Choice):
        return declared.allowed.options.index(str(value))
    if not isinstance(value, int | float):
        return NONE
    return billionths(value) if declared.exact else value


def _number_type(name: str) -> str:
    declared = DECLARED[name]
    return "f8" if isinstance(declared.allowed, Number) and not (declared.allowed.whole or declared.exact) else "i8"


# Those that the journal records each day are in `terms`, those that can differ by bank in `bank_rules`.
_RECORDED = [name for name in DECLARED if name in TERM_NAMES]
_UNRECORDED = [name for name, each in DECLARED.items() if not each.fixed and name not in (*_RECORDED, *OWN_NAMES)]
BANK_RULES = record_type(**{name: _number_type(name) for name in OWN_NAMES})
RULES = record_type(
    **{name: _number_type(name) for name in _UNRECORDED},
    asset_purchases="i8",  # How many programmes are running.
    capped="i8",  # Central bank funding has had a cap, or a bank has failed, whose funding others may take over.
    has_rates="i8",
    has_limits="i8",  # Today, a behaviour limits loans between pairs of banks,
    has_ranking="i8",  # or says whom a borrower asks first.
    lot="i8",  # Today's draw for breaking ties in trust.
)

PROPORTIONAL = coded("shock_centering", "proportional")
MOST_TRUSTED = coded("own_collateral_order", "most_trusted")
UNSECURED = coded("market", "unsecured")


def put_in_force(settings: Settings, terms: Record, rules: Record) -> None:
    for names, record in ((_RECORDED, terms), (_UNRECORDED, rules)):
        for name in names:
            record[name] = coded(name, getattr(settings, name))
    rules["capped"] |= settings.central_bank_haircut is not None
    rules["has_rates"] = settings.deposit_rate is not None


def scaled(settings: Mapping[str, Any], factors: Mapping[str, float]) -> dict[str, Any]:
    """The new value of each setting that has a factor. None can pass 1, and one that is unset stays so."""
    return {name: min(settings[name] * factor, 1) for name, factor in factors.items() if settings[name] is not None}


def give_banks_their_rules(
    settings: Settings, own: Ints, bank_rules: Records, names: Sequence[str] = OWN_NAMES
) -> None:
    """Fill in the settings that can differ by bank.

    `own` is [setting, ledger]: a bank's own value in billionths, or NONE for the market's.
    """
    for name in names:
        values, markets = own[OWN_NAMES.index(name)], coded(name, getattr(settings, name))
        fallback = bank_rules["outflow_rate"] if (name, markets) == ("new_securities", NONE) else markets
        bank_rules[name] = np.where(values == NONE, fallback, values if DECLARED[name].exact else values / WHOLE)
