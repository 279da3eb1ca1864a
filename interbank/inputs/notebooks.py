"""How an object shows itself in a notebook, without importing the pages that are built on it."""

from collections.abc import Callable

_views: list[Callable[[object], str]] = []


def show_with(view: Callable[[object], str]) -> None:
    """Name the function that turns an object into HTML. The package `interbank` does this as it is imported."""
    _views[:] = [view]


def html_of(shown: object) -> str:
    return _views[0](shown)
