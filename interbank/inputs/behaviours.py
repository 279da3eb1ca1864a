"""The user's behaviours in a config. Their classes come only from the user, and never from a name in a file."""

import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import attrs

from events.behaviour import METHODS, RESERVED, Behaviour, StoredBehaviour, methods_of, own_classes, text_of
from events.behaviour_fields import stored_value
from events.scenarios.event import Event
from interbank.inputs.cells.text import read_text
from ledger.support.errors import BehaviourFailed, InputError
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
    if (folder := str(path.absolute().parent)) not in sys.path:
        sys.path.append(folder)  # For its own imports, some of which may come only when a method is called.
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except Exception as error:
        raise BehaviourFailed(
            f"{path} could not be run: {traceback.format_exception_only(error)[-1].strip()}"
        ) from error
    finally:
        del sys.modules[module.__name__]  # So that workers are sent its classes, and not its name.
    classes = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Behaviour)]
    if not (found := [each for each in classes if each is not Behaviour]):
        raise InputError(f"{path} defines no subclass of interbank.Behaviour")
    return found


def faults_of(kind: type[Behaviour]) -> Iterator[str]:
    name = kind.__name__
    own = kind.__mro__[: kind.__mro__.index(Behaviour)]
    for each in own_classes(kind):
        yield from _faults_in_fields(each)
    for field in attrs.fields(kind):
        if field.name in RESERVED:
            yield f"{name} cannot have a member called {field.name}, which every event has. Rename it"
        if field.name in METHODS or field.name.startswith("_"):
            yield f"{name} cannot have a field called {field.name}. What it must remember goes in market.memory"
    functions = {key for each in own for key, member in vars(each).items() if isinstance(member, FunctionType)}
    for function in sorted(functions - {*METHODS}):
        meant = get_close_matches(function, [*{*METHODS} - functions], 1, 0.85)
        if meant and not function.startswith("_"):
            yield f"{name}.{function} would never be called. Did you mean {meant[0]}? A helper can be _{function}"
    if not methods_of(kind):
        yield f"{name} does nothing. Give it any of the methods {listed(METHODS, 7)}"


def _faults_in_fields(kind: type[Behaviour]) -> Iterator[str]:
    """Find the values in a class's own body that attrs would pass over."""
    is_decorated = "__attrs_attrs__" in vars(kind)
    is_annotated = vars(kind).get("__annotations__") or vars(kind).get("__annotate_func__")  # From Python 3.14.
    if not is_decorated and (is_annotated or "__init__" in vars(kind)):
        yield f"{kind.__name__} has fields, so it needs the line @attrs.frozen above it"
        return
    for field in attrs.fields(kind):
        if field.name in kind.__as_written__.members and (field.inherited or not is_decorated):
            yield (
                f"{kind.__name__} would run with its parent's {field.name}, and not its own. "
                f"Give it a type, as in `{field.name}: {getattr(field.type, '__name__', 'float')} = ...`, "
                "and put the line @attrs.frozen above the class"
            )


def changed_by_converters(behaviour: Behaviour) -> Iterator[str]:
    """A behaviour is made again from its fields whenever it is varied or stored, and must stay the same."""
    for field in attrs.fields(type(behaviour)):
        if field.converter and field.init:
            before, after = (getattr(each, field.name) for each in (behaviour, attrs.evolve(behaviour)))
            if repr(stored_value(before)) != repr(stored_value(after)):
                yield f"the converter of {field.name} changes a value a second time. Convert it in a method"


def refuse_without_code(events: Sequence[Event]) -> None:
    if missing := list(dict.fromkeys(each.table["name"] for each in events if isinstance(each, StoredBehaviour))):
        raise InputError(f"this needs the code of {listed(missing)}, which a run cannot supply. Give it again, {_HOW}")


def code_of(events: Sequence[Event], from_day: int = 1) -> list[dict[str, Any]]:
    """The text of each class of behaviour, as a manifest keeps it."""
    texts = {name: text_of(kind) for name, kind in classes_in(events).items()}
    return [{"name": name, "from_day": from_day, "text": text} for name, text in texts.items()]


def advice_on(name: str) -> str:
    """What to say first when no event has this type. A capital suggests a class of the user's."""
    return f"If it is a behaviour of your own, give its class {_HOW}. " if name[:1].isupper() else ""
