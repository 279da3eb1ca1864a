"""One fingerprint of the code, for whatever must not mix the results of two versions of it."""

import hashlib
from pathlib import Path

PACKAGES = ("analytics", "events", "interbank", "ledger", "market")


def fingerprint_of(root: Path) -> str:
    """A hash of all the source files under `root`.

    Two checkouts may share a version number, and an editable install changes with each pull.
    """
    stamp = hashlib.sha256()
    for package in PACKAGES:
        for path in sorted((root / package).rglob("[!.]*.py"), key=lambda path: path.parts):
            stamp.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return stamp.hexdigest()[:12]


# Taken as the package is imported, since that is the code which this process runs, whatever is on disk later.
FINGERPRINT = fingerprint_of(Path(__file__).parents[2])
