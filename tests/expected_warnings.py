"""A warning about its input fails a test, unless the test names it here or in `pytest.warns`."""

import pytest


def ignoring(*phrases):
    """A mark for a test that is not about the warnings with these phrases. With none, it ignores them all."""
    filters = [f"ignore:.*{phrase}:interbank.InputWarning" for phrase in phrases or [""]]
    return pytest.mark.filterwarnings(*filters)
