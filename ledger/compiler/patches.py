"""Keep compiled rules true to their source files, whatever a script has changed in the modules that it imported.

Compiled code freezes the functions and constants that it names. So a patch is ignored if it comes after compiling, and
would be kept in the cache if it came before. A patched run is therefore refused, and each entry of the cache is keyed
by what was really compiled.
"""

import hashlib
from collections.abc import Iterator
from enum import EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ledger.support.errors import InterbankError

Namespace = dict[str, Any]


class _Original(NamedTuple):
    namespace: Namespace
    name: str
    value: object


_originals: dict[tuple[int, str], _Original] = {}  # By the identity of the namespace, and the name in it.
_code_of: dict[FunctionType, CodeType] = {}


def note_original(function: Any, decorated: object) -> None:
    """Remember a rule as its file defines it, with all that it names. `decorated` takes its place in the module."""
    _code_of[function] = function.__code__
    found = [_Original(namespace, name, namespace[name]) for namespace, name in _named_by(function)]
    for original in [*found, _Original(function.__globals__, function.__name__, decorated)]:
        _originals.setdefault((id(original.namespace), original.name), original)
        if isinstance(original.value, np.ndarray):
            original.value.flags.writeable = False


def refuse_if_patched() -> None:
    # Another thread may be importing a rule, which it has noted but not yet named.
    for namespace, name, value in list(_originals.values()):
        if namespace.get(name, value) is not value:
            raise _refusal(namespace["__name__"], name)
    for function, code in list(_code_of.items()):
        if function.__code__ is not code:
            raise _refusal(function.__module__, function.__name__)


def _refusal(module: str, name: str) -> InterbankError:
    return InterbankError(
        f"{module}.{name} has been replaced or reloaded in this process, but compiled rules cannot be patched. Edit "
        "its source file and start Python again, or set NUMBA_DISABLE_JIT=1 to run every rule as plain, slow Python."
    )


def digest_of(function: Any) -> str:
    """A hash of a kernel as this process has it: its code, and every rule and constant that it can reach."""
    stamp, waiting, seen = hashlib.sha256(), [function], {function}
    while waiting:
        function = waiting.pop()
        stamp.update(repr((_described(function.__code__), function.__defaults__)).encode())
        for namespace, name in _named_by(function):
            value = getattr(namespace[name], "py_func", namespace[name])  # A kernel keeps its function there.
            stamp.update(repr((name, _described(value))).encode())
            if isinstance(value, FunctionType) and value not in seen:
                seen.add(value)
                waiting.append(value)
    return stamp.hexdigest()


def _described(value: Any) -> object:
    """The value in a form whose text is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_described(constant) for constant in value.co_consts]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, EnumType):
        return list(value.__members__.items())
    if isinstance(value, FunctionType):
        return value.__module__, value.__qualname__
    return value.__name__ if isinstance(value, ModuleType) else value


def _named_by(function: Any) -> Iterator[tuple[Namespace, str]]:
    """Where to find each global that the function names, and each member that it names of another module of rules."""
    names = function.__code__.co_names
    for name in names:
        if name in function.__globals__:
            yield function.__globals__, name
            value = function.__globals__[name]
            if isinstance(value, ModuleType) and value.__name__ not in ("math", "numpy"):
                yield from ((vars(value), member) for member in names if member in vars(value))
