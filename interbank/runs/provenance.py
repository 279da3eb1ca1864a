"""What made a run, and why this release might not make it again."""

import platform
from functools import cache
from importlib.metadata import version

from ledger.store.journal import Journal

_version_of = cache(version)  # Each look reads the package's files.


def made_by() -> dict[str, str]:
    system = f"{platform.system()} {platform.machine()}"
    return {
        "python": platform.python_version(),
        **{name: _version_of(name) for name in ("numpy", "numba")},
        "platform": system,
    }


def makers(journal: Journal) -> str:
    """Say which releases made the run, and which this is. A run that differs need not have been tampered with."""

    def said(release: str, parts: dict[str, str]) -> str:
        libraries = [f"{name} {parts[name]}" for name in ("python", "numpy", "numba") if name in parts]
        return f"interbank {release}" + (f" with {', '.join(libraries)} on {parts.get('platform')}" if parts else "")

    manifest = journal.manifest
    then, now = said(manifest.package_version, manifest.made_by or {}), said(version("interbank"), made_by())
    if manifest.format_version == 1:
        return f"It was made by {then}, whose cents could depend on the processor. This is {now}."
    return f"It was made by {then}, as here." if then == now else f"It was made by {then}. This is {now}."


def made_otherwise(journal: Journal) -> bool:
    return (journal.manifest.package_version, journal.manifest.made_by) != (version("interbank"), made_by())


def corrected_rule(journal: Journal) -> str | None:
    manifest = journal.manifest
    policies = [event["set"] for event in manifest.settings["events"] if event["type"] == "policy"]
    capped = any(each.get("central_bank_haircut") is not None for each in (manifest.settings, *policies))
    if manifest.format_version == 1 and capped:
        return (
            f"It was made by interbank {manifest.package_version} under a cap on central bank funding, and that rule "
            "was corrected since: the last resort now lends against bonds too. The run still opens and audits, but "
            "its failures may be the old rule's doing. Run its settings again."
        )
    return None
