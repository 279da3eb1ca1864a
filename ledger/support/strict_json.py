"""JSON that any parser reads. Python's own writes Infinity and NaN, which JSON does not have."""

import json
import re
from typing import Any

_NOT_JSON = re.compile(r'"(?:[^"\\]|\\.)*"|Infinity|NaN')  # Strings are matched so as to be left alone.
_INSTEAD = {"Infinity": "1e999", "NaN": "null"}  # A number that is too large is read back as infinity.


def as_json(value: Any, indent: int | None = None) -> str:
    text = json.dumps(value, indent=indent, default=str)
    if "Infinity" in text or "NaN" in text:
        return _NOT_JSON.sub(lambda found: _INSTEAD.get(found[0], found[0]), text)
    return text
