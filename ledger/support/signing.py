"""Sign what is kept for later, so that only this user's own copy of interbank can have made it."""

import hashlib
import hmac
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_KEY_BYTES = 32


def signature(*parts: bytes) -> str:
    signed = b"".join(hashlib.sha256(part).digest() for part in parts)
    return hmac.new(_key(platformdirs.user_state_path("interbank") / "key"), signed, "sha256").hexdigest()[:32]


@cache
def _key(path: Path) -> bytes:
    """The user's key. To lose it costs only time, since whatever it signed can be worked out again."""
    with suppress(OSError):
        if len(key := path.read_bytes()) == _KEY_BYTES:
            return key
    key = secrets.token_bytes(_KEY_BYTES)
    with suppress(OSError):  # With nowhere to write, the key serves this process alone.
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.write_bytes(key)
    return key
