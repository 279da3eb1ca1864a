"""The settings in force, as compiled rules read them: each under its own name, as a number."""

from ledger.entries import NONE, TERMS, Record, billionths, record_type
from market.allowed import Choice, Number
from market.settings import DECLARED, Settings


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


# Those that the journal records for the audit are in `terms`, and the others here.
_RECORDED = [name for name in DECLARED if name in (TERMS.names or ())]
_UNRECORDED = [name for name, declared in DECLARED.items() if not declared.fixed and name not in _RECORDED]
RULES = record_type(
    **{name: _number_type(name) for name in _UNRECORDED},
    asset_purchases="i8",  # How many programmes are running.
    lot="i8",  # Today's draw for breaking ties in trust.
)

PROPORTIONAL = coded("shock_centering", "proportional")
MOST_TRUSTED = coded("own_collateral_order", "most_trusted")
UNSECURED = coded("market", "unsecured")


def put_in_force(settings: Settings, terms: Record, rules: Record) -> None:
    for names, record in ((_RECORDED, terms), (_UNRECORDED, rules)):
        for name in names:
            record[name] = coded(name, getattr(settings, name))
