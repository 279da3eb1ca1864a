"""How many cases a property test tries. `make test` is quick, and `make thorough` tries four times as many."""

import os

from hypothesis import settings

THOROUGH = bool(os.environ.get("THOROUGH"))


def cases(thorough):
    return thorough if THOROUGH else max(thorough // 4, min(thorough, 3))


def trying(thorough):
    return settings(max_examples=cases(thorough))
