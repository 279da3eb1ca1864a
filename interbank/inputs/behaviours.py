"""The user's behaviours in a config. Their classes come only from the user, and never from a name in a file."""

import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import attrs

from events.behaviour import METHODS, Behaviour, StoredBehaviour, methods_of
from events.scenarios.event import Event
from ledger.support.errors import BehaviourFailed, InputError
from ledger.support.own_code import source_hash
from ledger.support.text import read_text
from ledger.support.wording import listed

Rules = Iterable[type[Behaviour]]
ByName = Mapping[str, type[Behaviour]]
_HOW = "with --rules FILE.py, or with rules=[...] in Python"


def by_name(rules: Rules | None) -> dict[str, type[Behaviour]]:
    classes: list[Any] = list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
    if rules is None:
        return {}
    if not all(isinstance(each, type) and issubclass(each, Behaviour) for each in classes):
        raise InputError(f"rules is a list of your own subclasses of Behaviour, like [QuarterEnd], not {rules!r}")
    named = {each.__name__: each for each in classes}
    if len(named) < len(set(classes)):
        raise InputError("two of your behaviours are different classes with one name. Rename one, or make both again")
    return named


def classes_in(events: Iterable[Event]) -> dict[str, type[Behaviour]]:
    return by_name([type(event) for event in events if isinstance(event, Behaviour)])


def load_rules(path: Path) -> list[type[Behaviour]]:
    """Run a Python file, as an import would, and return its behaviours."""
    source, module = read_text(path, 10 * 2**20), ModuleType("_interbank_rules")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module
    sys.path.append(str(path.absolute().parent))  # For its own imports.
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except Exception as error:
        raise BehaviourFailed(
            f"{path} could not be run: {traceback.format_exception_only(error)[-1].strip()}"
        ) from error
    finally:
        sys.path.pop()
        del sys.modules[module.__name__]  # So that workers are sent its classes, and not its name.
    classes = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Behaviour)]
    if not (found := [each for each in classes if each is not Behaviour]):
        raise InputError(f"{path} defines no subclass of interbank.Behaviour")
    return found


def faults_of(kind: type[Behaviour]) -> Iterator[str]:
    name = kind.__name__
    own = kind.__mro__[: kind.__mro__.index(Behaviour)]
    for each in own:
        has_fields = vars(each).get("__annotations__") or "__init__" in vars(each)
        if has_fields and "__attrs_attrs__" not in vars(each):
            yield f"{each.__name__} has fields, so it needs the line @attrs.frozen above it"
    for field in attrs.fields(kind):
        if field.name in METHODS or field.name.startswith("_"):
            yield f"{name} cannot have a field called {field.name}. What it must remember goes in market.memory"
    functions = {key for each in own for key, member in vars(each).items() if isinstance(member, FunctionType)}
    for function in sorted(functions - {*METHODS}):
        for meant in get_close_matches(function, [*{*METHODS} - functions], 1, 0.85) if function[0] != "_" else ():
            yield f"{name}.{function} would never be called. Did you mean {meant}? A helper can be _{function}"
    if not methods_of(kind):
        yield f"{name} does nothing. Give it any of the methods {listed(METHODS, 7)}"


def refuse_without_code(events: Sequence[Event]) -> None:
    if missing := list(dict.fromkeys(each.table["name"] for each in events if isinstance(each, StoredBehaviour))):
        raise InputError(
            f"this needs the code of {listed(missing)}, and code is never stored with a run. Give it again, {_HOW}"
        )


def refuse_if_changed(stored: Iterable[Mapping[str, Any]], rules: ByName) -> None:
    """Refuse rules that are not those of a run's `stored` events."""
    for table in stored:
        name = str(table.get("name"))
        if name in rules and source_hash(rules[name]) != table["source"]:
            raise InputError(
                f"the source of {name} has changed since the run was made. Give it as it was, or make a new run"
            )


def advice_on(name: str) -> str:
    """What to say first when no event has this type. A capital suggests a class of the user's."""
    return f"If it is a behaviour of your own, give its class {_HOW}. " if name[:1].isupper() else ""
