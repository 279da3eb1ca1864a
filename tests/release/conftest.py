from pathlib import Path

from tests.expected_warnings import ignoring


def pytest_collection_modifyitems(items):
    """A pinned program must keep working, whatever advice a later release gives it."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(ignoring())
