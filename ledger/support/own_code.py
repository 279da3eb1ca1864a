"""The user's own classes and functions: a hash of their source, and a way to send them to other processes."""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from ledger.support.errors import InputError

_OURS = ("analytics", "events", "interbank", "ledger", "market")
_PLAIN = (bool, int, float, str, bytes, type(None))
_SPECIAL_METHODS = ("__call__", "__attrs_post_init__")  # The others are written by attrs, and differ by its release.


def source_hash(code: object) -> str:
    """A hash of a class or a function, with the user's own functions that it calls and the plain constants it reads."""
    return hashlib.sha256("\n".join(text for _, text in _parts(code, set())).encode()).hexdigest()[:16]


def remember_source(kind: type) -> None:
    """Read a class's source as it is defined, since its file may be edited while the class stays as it is."""
    for member in vars(kind).values():
        if isinstance(member, FunctionType):
            _source_of(member.__code__)


def shipped(value: object, code: Iterable[object]) -> bytes:
    """A pickle of `value` that holds this `code` itself, so that a worker need not be able to import it."""
    import cloudpickle

    names = {module for each in code for module, _ in _parts(each, set())}
    with ExitStack() as stack:
        for name in names & sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            return bytes(cloudpickle.dumps(value))
        except Exception as error:
            raise InputError(f"your code cannot be sent to the workers: {error}") from None


def _parts(code: Any, seen: set[int]) -> Iterator[tuple[str, str]]:
    """The name of the module, and the text, of each part that decides what `code` does."""
    if _is_plain(code):
        yield "", repr(code)
    elif id(code) not in seen:
        seen.add(id(code))
        if isinstance(code, FunctionType | type) and _is_the_users(code.__module__):
            yield code.__module__, code.__name__ if isinstance(code, type) else _source_of(code.__code__)
        for each in _used_by(code):
            yield from _parts(each, seen)


def _used_by(code: Any) -> Iterator[object]:
    if isinstance(code, type) and _is_the_users(code.__module__):
        yield from code.__bases__
        for name, member in sorted(vars(code).items()):
            if not name.startswith("__") or name in _SPECIAL_METHODS:
                yield member
    elif isinstance(code, FunctionType):
        yield from _read_by(code) if _is_the_users(code.__module__) else ()
    elif isinstance(code, partial):
        yield from (code.func, code.args, *code.keywords.values())
    elif isinstance(code, property | staticmethod | classmethod | MethodType):
        yield code.fget if isinstance(code, property) else code.__func__
    elif callable(code) and not isinstance(code, type):
        yield getattr(code, "__wrapped__", type(code))


def _read_by(function: FunctionType) -> Iterator[object]:
    """Its defaults, and what it takes from its module and its closure. What it assigns to is a tally, and left out."""
    yield function.__defaults__
    names, assigned = _names_in(function.__code__)
    outside = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            outside[name] = cell.cell_contents
    for name in sorted(names & outside.keys() - assigned - {"__name__", "__file__", "__class__"}):
        value = outside[name]
        if isinstance(value, ModuleType) and _is_the_users(value.__name__):
            yield from (vars(value)[each] for each in sorted(names & vars(value).keys()))
        else:
            yield value


@cache
def _names_in(code: CodeType) -> tuple[set[str], set[str]]:
    names = {*code.co_names, *code.co_freevars}
    assigned = {step.argval for step in dis.get_instructions(code) if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            names, assigned = names | _names_in(inner)[0], assigned | _names_in(inner)[1]
    return names, assigned


@cache
def _source_of(code: CodeType) -> str:
    """Code that was typed at a prompt has no source, so its bytecode stands in."""
    with suppress(OSError, TypeError, SyntaxError):
        return inspect.getsource(code).rstrip()
    constants = (_source_of(each) if isinstance(each, CodeType) else each for each in code.co_consts)
    texts = [sorted(map(repr, each)) if isinstance(each, frozenset) else each for each in constants]
    return repr((code.co_code, code.co_names, texts))


def _is_plain(value: object) -> bool:
    return isinstance(value, _PLAIN) or (isinstance(value, tuple) and all(map(_is_plain, value)))


def _is_the_users(module: str | None) -> bool:
    """Whether a module is neither this package's, nor Python's, nor an installed library's."""
    package = str(module).partition(".")[0]
    if package in _OURS or package in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    return module == "__main__" or not file or not any(Path(file).is_relative_to(each) for each in _libraries())


@cache
def _libraries() -> list[str]:
    return [sysconfig.get_path("purelib"), *(each for each in sys.path if each.endswith("-packages"))]
