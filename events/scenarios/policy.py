"""Settings change during a run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import Bounds, bank_field, field
from events.simulation import Simulation
from ledger.directory import Banks
from ledger.entries import OWN_NAMES
from ledger.support.errors import InputError
from ledger.support.wording import listed, setting
from market.settings.declared import BY_BANK, DECLARED, suggestion
from market.settings.outlook import Outlook


def _read_changes(changes: object, _: Bounds) -> dict[str, Any]:
    if not isinstance(changes, Mapping) or not changes:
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


@attrs.frozen
class Policy(OnDay):
    """From `day` on, the settings in the mapping `set` take new values, written as for `Config`.

    They hold for all banks, or only for `bank`: a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(events=[interbank.Policy(day=500, set={"outflow_rate": 0.7})])
    """

    set: Mapping[str, Any] = field(_read_changes, hashed=False)
    bank: Banks = bank_field(None)

    type_name = "policy"

    @property
    def changes(self) -> Mapping[str, Any]:
        return self.set

    def holding_at_zero(self, settings: Sequence[str]) -> Self:
        return attrs.evolve(self, set={key: 0 if key in settings else value for key, value in self.set.items()})

    @classmethod
    def with_field(cls, table: Mapping[str, Any], field: str, value: Any, key: str) -> dict[str, Any]:
        """Each setting that a policy can change counts as one of its fields, as in event.1.outflow_rate."""
        if field not in cls.fields() and isinstance(table.get("set"), Mapping):
            return {**table, "set": {**table["set"], field: value}}
        return super().with_field(table, field, value, key)

    def field_value(self, field: str) -> Any:
        if field == "set":
            return str(self.set)
        return self.set[field] if field in self.set else super().field_value(field)

    def without(self, field: str) -> Self | None:
        if field not in self.set:
            return None
        return attrs.evolve(self, set={key: value for key, value in self.set.items() if key != field})

    def problems(self, last_day: int) -> Iterator[str]:
        if self.bank is None:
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
        return reasons[0] if reasons else "those values are already in force"

    def _is_already_in_force(self, key: str, run: Outlook, earlier: Sequence[Event]) -> bool:
        """Whether every bank is sure to have this policy's value of `key` already."""
        if self.set[key] != attrs.evolve(run, events=earlier).values(key)[-1]:
            return False
        if run.settings["follow_table"]:  # Each bank then takes values of its own from its opening.
            return key not in OWN_NAMES
        aimed_policy = any(event.changes and event.bank for event in earlier)
        return not (key in BY_BANK and (aimed_policy or run.table_has(key)))

    def begin(self, simulation: Simulation) -> None:
        if self.bank is None:
            simulation.change_settings(self.set)
        else:
            simulation.give_own_settings(simulation.targets(self.bank), self.set)

    def in_words(self) -> str:
        changes = listed([f"{key} becomes {setting(value)}" for key, value in self.set.items()], most=9)
        for_whom = "" if self.bank is None else f" for {self.who}"
        return f"{self.when}, {changes}{for_whom}."
