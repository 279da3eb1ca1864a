"""The rules that a stored run followed, and that have changed since. Its audit leaves out their checks."""

from typing import Any, NamedTuple

from ledger.audit.faults import Fault
from ledger.store.manifest import Manifest


class ChangedRule(NamedTuple):
    was: str
    faults: tuple[Fault, ...]  # Those that today's checks would find in a run that followed it.


_CAP = ChangedRule(
    "the last resort did not lend against bonds", (Fault.OVER_CAP, Fault.FUNDING_WITHHELD, Fault.FUNDING_DIFFERS)
)
_BONDS_ONLY = ChangedRule(
    "a weak bank sold bonds and kept its cash", (Fault.DELEVERAGING_DIFFERS, Fault.PROCEEDS_DIFFER)
)
_INHERITED_FUNDING = ChangedRule(
    "depositors counted the funding that a bank took over against it", (Fault.FLIGHT_UNEARNED,)
)


def changed_rules(manifest: Manifest) -> list[ChangedRule]:
    """The changed rules that the run's settings gave a chance to act."""
    version, rules = manifest.format_version, []
    if version == 1 and _values(manifest, "central_bank_haircut"):
        rules.append(_CAP)
    sold_bonds_only = version == 3 or "bonds_only" in _values(manifest, "deleveraging")
    if sold_bonds_only and any(_values(manifest, "price_impact")):
        rules.append(_BONDS_ONLY)
    could_flee = any(_values(manifest, "flight_speed")) or manifest.settings.get("processes")
    if version == 3 and manifest.settings["resolution"] == "transfer" and could_flee:
        rules.append(_INHERITED_FUNDING)
    return rules


def in_words(rule: ChangedRule, manifest: Manifest) -> str:
    return f"interbank {manifest.package_version} made this run under a rule that has since changed: {rule.was}"


def _values(manifest: Manifest, key: str) -> list[Any]:
    """Every value that a setting has in the run: from the start, in the table of banks, or by a policy."""
    settings = manifest.settings
    policies = [event["set"] for event in (*settings["events"], *manifest.added) if event["type"] == "policy"]
    in_the_table = (settings["bank_table"] or {}).get(key, [])
    values = [*(each.get(key) for each in (settings, *policies)), *in_the_table]
    return [value for value in values if value is not None]
