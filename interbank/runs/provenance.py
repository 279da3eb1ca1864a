"""What made a run, and why this release might not make it again."""

import platform
from functools import cache
from importlib.metadata import version

from ledger.audit.changed_rules import changed_rules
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
    said_of_both = f"It was made by {then}, as here." if then == now else f"It was made by {then}. This is {now}."
    return " ".join([said_of_both, *about_changed_rules(journal)])


def about_changed_rules(journal: Journal) -> list[str]:
    return [
        f"This run followed a rule that has changed since interbank {journal.manifest.package_version}: {rule.was}. "
        "Running its settings again uses today's rule."
        for rule in changed_rules(journal)
    ]


def made_otherwise(journal: Journal) -> bool:
    return (journal.manifest.package_version, journal.manifest.made_by) != (version("interbank"), made_by())
