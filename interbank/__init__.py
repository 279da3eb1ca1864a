"""The secured interbank market, simulated on audited double-entry ledgers."""

import ast
from importlib import import_module
from pathlib import Path

import interbank.in_the_way  # First, since it explains why the next could fail.
import interbank.inputs.notebooks
import ledger.support.fingerprint  # It must be of the code that is loaded now.
import ledger.support.forks  # noqa: F401  # It must watch from before the first fork.

# Each name is imported on first use: numba, polars and matplotlib would make every command slow to start.
_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
_HOMES = {line.names[0].name: line.module for line in _STUB.body if isinstance(line, ast.ImportFrom)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("interbank")
    if name not in _HOMES:
        raise AttributeError(f"module 'interbank' has no attribute {name!r}")
    if module := _HOMES[name]:
        return getattr(import_module(module), name)
    return import_module(f"interbank.{name}")


def __dir__() -> list[str]:
    return __all__


def _notebook_view(shown: object) -> str:
    from interbank.pages import notebook

    return notebook.view(shown)


interbank.inputs.notebooks.show_with(_notebook_view)
