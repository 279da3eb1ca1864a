"""The rules that a stored run followed, and that have changed since. Its audit leaves out their checks."""

from typing import Any, NamedTuple

from ledger.audit.faults import Fault
from ledger.store.journal import Journal
from ledger.store.manifest import Manifest
from ledger.support.errors import DamagedRun


class ChangedRule(NamedTuple):
    was: str
    faults: tuple[Fault, ...]  # Those that today's checks would find in a run that followed it.


_CAP = ChangedRule(
    "the last resort did not lend against bonds", (Fault.OVER_CAP, Fault.FUNDING_WITHHELD, Fault.FUNDING_DIFFERS)
)
_BONDS_ONLY = ChangedRule(
    "a weak bank sold bonds and kept its cash", (Fault.DELEVERAGING_DIFFERS, Fault.PROCEEDS_DIFFER)
)
_STATED_PRICE = ChangedRule(
    "earlier sales lowered the price that an event stated",
    (Fault.TERMS_DIFFER, Fault.PRICE_DIFFERS, Fault.DELEVERAGING_DIFFERS, Fault.PROCEEDS_DIFFER),
)


def changed_rules(journal: Journal) -> list[ChangedRule]:
    """The changed rules that the run's settings gave a chance to act."""
    manifest, rules = journal.manifest, []
    version = manifest.format_version
    if version == 1 and _values(manifest, "central_bank_haircut"):
        rules.append(_CAP)
    sold_bonds_only = version == 3 or "bonds_only" in _values(manifest, "deleveraging")
    if sold_bonds_only and any(_values(manifest, "price_impact")):
        rules.append(_BONDS_ONLY)
    # A run that was resumed has today's format, so this goes by the release that began it.
    if manifest.package_version.startswith(("0.3.", "0.4.")) and _states_a_price_under_pressure(journal):
        rules.append(_STATED_PRICE)
    return rules


def _states_a_price_under_pressure(journal: Journal) -> bool:
    events = (*journal.manifest.settings["events"], *journal.manifest.added)
    days = [each["day"] for each in events if each["type"] == "collateral_price" and each["day"] <= journal.last_day]
    if not (days and any(_values(journal.manifest, "price_impact"))):
        return False
    try:
        return any(journal.terms["pressure"][day - 1] for day in days)
    except DamagedRun:  # The audit tells of that itself.
        return False


def in_words(rule: ChangedRule, manifest: Manifest) -> str:
    return f"interbank {manifest.package_version} made this run under a rule that has since changed: {rule.was}"


def _values(manifest: Manifest, key: str) -> list[Any]:
    """Every value that a setting has in the run: from the start, in the table of banks, or by a policy."""
    settings = manifest.settings
    policies = [event["set"] for event in (*settings["events"], *manifest.added) if event["type"] == "policy"]
    in_the_table = (settings["bank_table"] or {}).get(key, [])
    values = [*(each.get(key) for each in (settings, *policies)), *in_the_table]
    return [value for value in values if value is not None]
