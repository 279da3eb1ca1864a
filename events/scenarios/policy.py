"""Settings change during a run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import Bounds, field, read_bank
from events.simulation import Simulation
from ledger.directory import Banks
from ledger.entries import OWN_NAMES
from ledger.support.errors import InputError
from ledger.support.wording import listed, setting
from market.settings.declared import BY_BANK, BY_FUND, DECLARED, suggestion
from market.settings.outlook import Outlook
from market.settings.ranges import Number, parsed

SCALABLE = [name for name in BY_BANK if isinstance(DECLARED[name].allowed, Number)]
_FACTOR = Number(0, 1000)


def _read_changes(changes: object, _: Bounds) -> dict[str, Any]:
    if not isinstance(changes, Mapping):
        raise InputError("must be a table of settings, like { outflow_rate = 0.7 }")
    changeable = [key for key, declared in DECLARED.items() if not declared.fixed]
    checked, problems = {}, []
    for key, value in changes.items():
        if key in changeable:
            try:
                checked[key] = DECLARED[key].allowed(value)
            except InputError as error:
                problems.append(f"{key} {error}")
        elif key in DECLARED:
            problems.append(f"{key} is fixed at the opening")
        else:
            problems.append(f"no setting is called {key!r}. {suggestion(key, changeable)}")
    if problems:
        raise InputError("; ".join(problems))
    return checked


def _read_factors(factors: object, _: Bounds) -> dict[str, float]:
    if not isinstance(factors, Mapping):
        raise InputError("must be a table of factors, like { outflow_rate = 0.88 }")
    for key in factors:
        if key not in DECLARED:
            raise InputError(f"no setting is called {key!r}. {suggestion(key, SCALABLE)}")
        if key not in SCALABLE:
            raise InputError(
                f"{key} cannot be scaled: give it a value with `set`. Those that can are {listed(SCALABLE, 9)}"
            )
    return {key: parsed(key, factor, _FACTOR) for key, factor in factors.items()}


def _read_target(given: object, bounds: Bounds) -> Banks:
    return read_bank(given, bounds._replace(names=bounds.names and [*bounds.names, *bounds.funds]))


@attrs.frozen
class Policy(OnDay):
    """From `day` on, the settings in the mapping `set` take new values, written as for `Config`.

    `scale` instead multiplies the value that each bank has, up to 1, so that banks keep their differences. Both hold
    for all, or only for `bank`: the name of a bank, a fund or a group, a list of those, or "largest".

    >>> config = interbank.Config(events=[interbank.Policy(day=500, set={"outflow_rate": 0.7})])
    >>> config = interbank.Config(events=[interbank.Policy(day=500, scale={"outflow_rate": 0.88})])
    """

    set: Mapping[str, Any] = field(_read_changes, attrs.Factory(dict), hashed=False)
    bank: Banks = field(_read_target, None)
    scale: Mapping[str, float] = field(_read_factors, attrs.Factory(dict), hashed=False)

    type_name = "policy"

    @property
    def new_settings(self) -> Mapping[str, Any]:
        return self.set

    @property
    def factors(self) -> Mapping[str, float]:
        return self.scale

    @property
    def is_for_funds(self) -> bool:
        """Whether it gives settings of their own to the funds that it names."""
        return self.bank is not None and not self.set.keys().isdisjoint(BY_FUND)

    @property
    def can_be_aimed(self) -> bool:
        return self.bank is not None and not self.is_for_funds

    def misaimed(self, funds: Sequence[str]) -> Iterator[str]:
        for name in [self.bank] if isinstance(self.bank, str) else self.bank or ():
            if name in funds and (others := [key for key in (*self.set, *self.scale) if key not in BY_FUND]):
                yield f"{name} cannot have its own {others[0]}. A fund can be given {listed(BY_FUND)}, with set"
            elif name not in funds and self.is_for_funds:
                keys = listed([key for key in BY_FUND if key in self.set])
                yield f"{name} is no fund, so it cannot have its own {keys}"

    def as_table(self) -> dict[str, Any]:
        return {key: value for key, value in super().as_table().items() if key != "scale" or value}

    def held_under(self, caps: Mapping[str, float]) -> Self:
        capped = {key: min(value, caps[key]) for key, value in self.set.items() if key in caps}
        return attrs.evolve(self, set={**self.set, **capped})

    @classmethod
    def with_field(cls, table: Mapping[str, Any], field: str, value: Any, key: str) -> dict[str, Any]:
        """Each setting that a policy can change counts as one of its fields, as in event.1.outflow_rate.

        So does each factor, as in event.1.scale.outflow_rate.
        """
        if field.startswith("scale.") and isinstance(table.get("scale", {}), Mapping):
            return {**table, "scale": {**table.get("scale", {}), field.removeprefix("scale."): value}}
        if field not in cls.fields() and isinstance(table.get("set", {}), Mapping):
            return {**table, "set": {**table.get("set", {}), field: value}}
        return super().with_field(table, field, value, key)

    def field_value(self, field: str) -> Any:
        if field in ("set", "scale"):
            return str(getattr(self, field))
        if field.startswith("scale."):
            return self.scale[field.removeprefix("scale.")]
        return self.set[field] if field in self.set else super().field_value(field)

    def without(self, field: str) -> Self | None:
        if field.startswith("scale."):
            return attrs.evolve(self, scale={key: by for key, by in self.scale.items() if f"scale.{key}" != field})
        if field not in self.set:
            return None
        return attrs.evolve(self, set={key: value for key, value in self.set.items() if key != field})

    def problems(self, last_day: int) -> Iterator[str]:
        if not (self.set or self.scale):
            yield "policy needs set or scale, with a table of settings like { outflow_rate = 0.7 }"
        for key in sorted(self.set.keys() & self.scale.keys()):
            yield f"{key} is in both set and scale. To vary its factor, write it like event.1.scale.{key}"
        if self.bank is None or self.is_for_funds:
            return
        if shared := [key for key in self.set if key not in BY_BANK]:
            yield f"{shared[0]} cannot differ by bank. Those that can are {', '.join(BY_BANK)}"
        elif None in self.set.values():
            yield "central_bank_haircut can be unset only for all banks together. Give this one a haircut from 0 to 1"

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        reasons = []
        for key in self.set:
            if reason := DECLARED[key].idle(run):
                reasons.append(reason)
            elif not self._is_already_in_force(key, run, earlier):
                return None
        for key, factor in self.scale.items():
            from_the_opening = run.settings["follow_table"] and key == "target_leverage"
            if reason := DECLARED[key].idle(run):
                reasons.append(reason)
            elif not (any(run.values_anywhere(key)) or from_the_opening):
                reasons.append(f"{key} is zero or unset, so a factor does not change it")
            elif factor != 1:
                return None
        return reasons[0] if reasons else "those values are already in force"

    def _is_already_in_force(self, key: str, run: Outlook, earlier: Sequence[Event]) -> bool:
        """Whether every bank is sure to have this policy's value of `key` already."""
        if key in BY_FUND or self.set[key] != attrs.evolve(run, events=earlier).values(key)[-1]:
            return False
        if run.settings["follow_table"]:  # Each bank then takes values of its own from its opening.
            return key not in OWN_NAMES
        may_differ = any((event.new_settings and event.bank) or key in event.factors for event in earlier)
        return not (key in BY_BANK and (may_differ or run.table_has(key)))

    def begin(self, simulation: Simulation) -> None:
        if self.bank is None:
            simulation.change_settings(self.set)
            simulation.scale_settings(self.scale)
        elif simulation.funds and self.is_for_funds:
            simulation.funds.set(simulation.ledgers_of(self.bank), self.set)
        else:
            banks = simulation.ledgers_of(self.bank)
            simulation.give_own_settings(banks, self.set)
            simulation.scale_own_settings(banks, self.scale)

    def in_words(self) -> str:
        new_values = [f"{key} becomes {setting(value)}" for key, value in self.set.items()]
        scaled = [f"{key} is multiplied by {setting(factor)}" for key, factor in self.scale.items()]
        changes = listed(new_values + scaled, most=9)
        for_whom = "" if self.bank is None else f" for {self.who}"
        return f"{self.when}, {changes}{for_whom}."
