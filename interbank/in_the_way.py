"""Python finds a file beside the user's script before it finds our package of the same name. Say so when it does."""

from importlib.util import find_spec
from pathlib import Path

for _name in ("analytics", "events", "ledger", "market"):
    _found = find_spec(_name)
    if _found and _found.origin and Path(_found.origin).parent.parent != Path(__file__).parent.parent:
        raise ImportError(f"{_found.origin} is in the way of interbank's own package `{_name}`. Rename or move it.")
