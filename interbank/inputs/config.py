"""`Config`: a run's settings, banks and events, checked."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Unpack

import attrs

from events.scenarios.event import Event, as_tables
from events.scenarios.fields import Bounds
from interbank.inputs import no_effect, notebooks, sources
from interbank.inputs.advice import contradictions, table_contradictions, warnings_for
from interbank.inputs.banks.table import BankTable
from interbank.inputs.behaviours import ByName, Rules, by_name, classes_in
from interbank.inputs.event_fields import is_background_key, is_event_key, is_field_key, with_fields
from interbank.inputs.fund_table import FundTable
from interbank.inputs.fund_warnings import about_funds
from interbank.inputs.keywords import Keywords
from interbank.inputs.paths import expanded
from interbank.inputs.replaced_values import about_replaced_values
from interbank.inputs.schedule import read_events, subclass_warnings
from interbank.inputs.sources import Draft
from interbank.inputs.tables import TABLE_KEYS, banks_and_groups, names_of_banks, table_of_banks, table_of_funds
from ledger.directory import Ledgers
from ledger.store.manifest import EARLIER_RULES
from ledger.support.errors import InputError, InputWarning
from ledger.support.wording import counted
from market.settings.declared import DECLARED, MAX_DAYS, Settings, suggestion
from market.settings.outlook import Outlook
from market.settings.ranges import parsed

_LISTS = ("background", "events")
_DEFAULTS = attrs.asdict(Settings())
_IMPLIED = "by default, "  # The place of a value that follows from something else, and that nobody chose.


@attrs.frozen(init=False, repr=False, kw_only=True)
class Config(Settings):
    """Everything that decides a run, checked. Each setting is a keyword and an attribute.

    Those not given take the values of the typical run, or with a table of banks those of the preset "real". Printing a
    config lists them all. Rates are fractions, or text like "5%", and a day is a business day. `events` is a list of
    events, such as `BankRun`. `background` lists those that a stress test's baseline has too.

    `banks_file` is a path or a frame of real banks, read with `columns`, `unit` and `top`;
    `exposures_file` has the loans between them, and `funds_file` any leveraged funds. Faults are raised together, as
    `InputError`.

    >>> config = interbank.Config(banks=50, outflow_rate="30%", events=[interbank.Haircut(day=200, rate=0.1)])
    >>> config.outflow_rate
    0.3
    """

    events: tuple[Event, ...] = ()
    background: tuple[Event, ...] = ()
    bank_table: BankTable | None = None
    fund_table: FundTable | None = None
    _draft: Draft = attrs.field(init=False, eq=False)

    def __init__(self, **settings: Unpack[Keywords]) -> None:
        self._fill(Draft(settings))

    @classmethod
    def preset(cls, name: str, /, **changes: Unpack[Keywords]) -> "Config":
        """The preset `name`, such as "typical", "stationary" or "svb", with `changes` as for `Config`.

        >>> interbank.Config.preset("stationary", days=500).banks
        100
        """
        return checked(sources.from_preset(name).under(changes))

    @classmethod
    def load(cls, path: str | PathLike[str], /, *, rules: Rules | None = None, **changes: Unpack[Keywords]) -> "Config":
        """The settings and events of the TOML file at `path`, with `changes` as for `Config`.

        `rules` are your own subclasses of `Behaviour`, which the file may then name as an event's type.

        >>> _ = pathlib.Path("small.toml").write_text("banks = 20")
        >>> interbank.Config.load("small.toml", seed=3).banks
        20
        """
        return checked(sources.from_file(expanded(path)).with_rules(by_name(rules)).under(changes))

    def replace(self, **changes: Unpack[Keywords]) -> "Config":
        """A new config with `changes` as for `Config`. This one stays as it is.

        >>> control = interbank.Config.preset("svb").replace(events=[])
        >>> control.events
        ()
        """
        unit = (self.bank_table.options or {}).get("unit") if self.bank_table else None
        if unit is not None and changes.get("banks_file") is not None and "unit" not in changes:
            said = f"the last table had unit = {unit}, but that is not kept for the new one. Give unit again."
            warnings.warn(said, InputWarning, stacklevel=2)
        return checked(self._draft.under(changes))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the TOML file at `path` that `Config.load` reads back. Any table of banks is written beside it.

        No file but `path` is replaced: if a table's name is taken, it gets another.

        >>> interbank.Config(banks=20).save("twenty.toml")
        >>> interbank.Config.load("twenty.toml") == interbank.Config(banks=20)
        True
        """
        from interbank.inputs.config_file import write_config  # Brings polars.

        write_config(self, self.background, self.events, self.bank_table, self.fund_table, expanded(path))

    def __repr__(self) -> str:
        lines = [f"{key}={getattr(self, key)!r}" for key in DECLARED]
        for key in _LISTS:
            if events := getattr(self, key):
                lines.append(f"{key}=[" + "".join(f"\n        {event!r}," for event in events) + "\n    ]")
        if self.bank_table:
            lines.append(f"bank_table=<{len(self.bank_table.banks):,} banks>")
        if self.fund_table:
            lines.append(f"fund_table=<{len(self.fund_table.funds):,} funds>")
        return "Config(\n" + "".join(f"    {line},\n" for line in lines) + ")"

    def _repr_html_(self) -> str:
        return notebooks.html_of(self)

    def _fill(self, draft: Draft, warn: bool = True) -> None:
        for key, value in _read_draft(draft.over_its_preset()).items():
            object.__setattr__(self, key, value)
        # What was given, with the table in its file's place, so that `replace` reads nothing again.
        given = {key: getattr(self, key) for key in draft.values if key in DECLARED or key in _LISTS}
        kept = attrs.evolve(draft, values=given | {"bank_table": self.bank_table, "fund_table": self.fund_table})
        if "shock_centering" not in given and _caps_by_policy(all_events(self)):
            # The same config without its events is their control, and must meet the same shocks.
            kept = kept.under({"shock_centering": self.shock_centering}, {"shock_centering": _IMPLIED})
        object.__setattr__(self, "_draft", kept.with_rules(classes_in(all_events(self))))
        if warn:
            declared = [event for key in _LISTS for event in draft.values.get(key, ())]
            for text in [*subclass_warnings(declared), *warnings_about(self)]:
                warnings.warn(text, InputWarning, stacklevel=4)


def all_events(config: Config) -> tuple[Event, ...]:
    """Everything that happens in a plain run, in its order."""
    return (*config.background, *config.events)


def warnings_about(config: Config, stored: bool = False) -> list[str]:
    """What is doubtful in a config. One that was `stored` spells out every setting, so none counts as a choice."""
    run, draft = outlook_of(config), config._draft  # noqa: SLF001
    inherited = [key for key, place in draft.places.items() if place.startswith(("preset ", _IMPLIED))]
    chosen = [key for key in draft.values if not stored and key not in inherited]
    events = {f"background {number}": event for number, event in enumerate(config.background, 1)}
    events |= {f"event {number}": event for number, event in enumerate(config.events, 1)}
    return [
        *warnings_for(dict(run.settings), config.bank_table, all_events(config)),
        *(about_funds(config.fund_table, run.settings, all_events(config)) if config.fund_table else ()),
        *no_effect.about_settings(run, chosen),
        *no_effect.about_events(run, events),
        *about_replaced_values(config, config.bank_table, bank_names(config), events),
    ]


def outlook_of(config: Config) -> Outlook:
    return Outlook(
        {key: getattr(config, key) for key in DECLARED}, config.bank_table, all_events(config), bool(config.fund_table)
    )


def checked(draft: Draft, warn: bool = True) -> Config:
    config = object.__new__(Config)
    config._fill(draft, warn)
    return config


def quietly_replaced(config: Config, changes: Mapping[str, Any]) -> Config:
    """The config with `changes`, and with no warnings. It is for the many variants of one that has had them."""
    return checked(config._draft.under(changes), warn=False) if changes else config  # noqa: SLF001


def with_more_events(config: Config, events: Sequence[Any], place: str) -> Config:
    """The config with these events after its own, and no warnings. A fault in them is said to be in `place`."""
    draft = config._draft.with_rules(classes_in(events))  # noqa: SLF001
    faults: list[str] = []
    bounds = _bounds(config.days, banks_and_groups(config.banks, config.bank_table), config.fund_table)
    places = {f"event {number}": place for number in range(1, len(events) + 1)}
    policies = [event for event in all_events(config) if event.new_settings or event.factors]
    more = read_events(events, attrs.asdict(plain_settings(config)), bounds, places, faults, policies, draft.rules)
    if faults:
        raise InputError("\n".join(faults))
    return checked(draft.under({"events": [*config.events, *more]}), warn=False)


def rules_of(config: Config) -> ByName:
    """The classes of behaviour that the config's events use, and any others that it was given."""
    return config._draft.rules  # noqa: SLF001


def knowing(config: Config, rules: ByName) -> Config:
    """The same config, whose events can then be replaced by tables that name these classes."""
    return checked(config._draft.with_rules(rules), warn=False) if rules else config  # noqa: SLF001


def bank_names(config: Config) -> Sequence[str]:
    return names_of_banks(config.banks, config.bank_table)


def banks_and_funds(config: Config) -> str:
    banks = counted(config.banks, "bank")
    return f"{banks} and {counted(len(config.fund_table.funds), 'fund')}" if config.fund_table else banks


def ledgers_of(config: Config) -> Ledgers:
    return Ledgers.named(banks=bank_names(config), funds=config.fund_table.column("name") if config.fund_table else ())


def plain_settings(config: Config) -> Settings:
    return Settings(**{key: getattr(config, key) for key in DECLARED})


def to_stored(config: Config, processes: Sequence[str] = (), with_table: bool = True) -> dict[str, Any]:
    """The config as a manifest keeps it, with every value spelled out, so that a later default cannot change a run."""
    stored = attrs.asdict(plain_settings(config)) | {
        "events": as_tables(all_events(config)),
        "bank_table": config.bank_table.to_stored() if config.bank_table and with_table else None,
        "processes": list(processes),
    }
    if config.fund_table:
        stored["fund_table"] = config.fund_table.to_stored()
    if config.background:
        stored["background"] = len(config.background)  # So many of the first events are that.
    return stored


def from_stored(stored: dict[str, Any], table: BankTable | None = None, rules: ByName | None = None) -> Config:
    """The config of a stored run, under today's rules. There is no longer a choice of `deleveraging`."""
    values = {key: value for key, value in stored.items() if key not in ("processes", "deleveraging")}
    events, background = list(filter(None, map(_under_todays_rules, stored["events"]))), stored.get("background", 0)
    values["background"], values["events"] = events[:background], events[background:]
    values["bank_table"] = table or BankTable.from_stored(stored["bank_table"])
    values["fund_table"] = FundTable.from_stored(stored.get("fund_table"))
    earlier = Draft(EARLIER_RULES, dict.fromkeys(EARLIER_RULES, _IMPLIED), rules or {}, has_preset=True)
    return checked(earlier.under(values), warn=False)


def _under_todays_rules(event: dict[str, Any]) -> dict[str, Any] | None:
    """A stored event without a change to `bonds_only`, or None if that is all that it did."""
    if event["type"] != "policy" or event["set"].get("deleveraging") != "bonds_only":
        return event
    changes = {key: value for key, value in event["set"].items() if key != "deleveraging"}
    return event | {"set": changes} if changes or event.get("scale") else None


def _read_draft(draft: Draft) -> dict[str, Any]:
    """The value of each of a config's attributes. All the faults in the draft are raised together."""
    faults: list[str] = []
    settings, wrong = _read_settings(draft, faults)
    table = table_of_banks(draft, faults)
    unread = table is None and draft.values.get("banks_file") is not None
    if table is not None:
        _settle_by_table(settings, table, draft, wrong, faults)
    elif settings["follow_table"] and not unread:
        faults.append("follow_table, as in the preset real, needs a table of banks: add banks_file (--banks-file)")
    if not wrong & {"target_leverage", "min_leverage", "deposit_rate", "lending_rate"}:
        faults += contradictions(settings) + table_contradictions(settings, table)

    last_day = MAX_DAYS if "days" in wrong else settings["days"]
    funds = None if unread else table_of_funds(draft, settings["banks"], table, faults)
    unread |= funds is None and draft.values.get("funds_file") is not None
    bounds = _bounds(last_day, None if unread else banks_and_groups(settings["banks"], table), funds)
    background, events = _read_both_lists(draft, settings, bounds, faults)
    if len(faults) > 1:
        raise InputError(f"{len(faults)} faults in the settings:" + "".join(f"\n- {fault}" for fault in faults))
    if faults:
        raise InputError(faults[0])
    is_capped = settings["central_bank_haircut"] is not None or _caps_by_policy((*background, *events))
    if (table or is_capped) and "shock_centering" not in draft.values:
        # Otherwise small banks carry the noise of large ones, and under a cap they can fail of that alone.
        settings["shock_centering"] = "proportional"
    return settings | {"background": background, "events": events, "bank_table": table, "fund_table": funds}


def _read_both_lists(
    draft: Draft, settings: dict[str, Any], bounds: Bounds, faults: list[str]
) -> tuple[tuple[Event, ...], tuple[Event, ...]]:
    """The background and the events."""
    fields = {key: value for key, value in draft.values.items() if is_background_key(key)}
    declared = with_fields(draft.values.get("background", ()), fields, faults)
    background = read_events(declared, settings, bounds, draft.places, faults, (), draft.rules, "background")
    fields = {key: value for key, value in draft.values.items() if is_event_key(key)}
    declared = with_fields(draft.values.get("events", ()), fields, faults)
    policies = [event for event in background if event.new_settings or event.factors]
    return background, read_events(declared, settings, bounds, draft.places, faults, policies, draft.rules)


def _bounds(last_day: int, banks: Sequence[str] | None, funds: FundTable | None) -> Bounds:
    return Bounds(last_day, banks, funds.names_and_groups if funds else [])


def _caps_by_policy(events: Sequence[Event]) -> bool:
    return any(event.new_settings.get("central_bank_haircut") is not None for event in events)


def _settle_by_table(
    settings: dict[str, Any], table: BankTable, draft: Draft, wrong: set[str], faults: list[str]
) -> None:
    """Give `settings` the table's number of banks."""
    if "banks" in draft.values and settings["banks"] != len(table.banks) and "banks" not in wrong:
        faults.append(
            f"{draft.places.get('banks', '')}banks = {settings['banks']} contradicts the table's "
            f"{len(table.banks):,} banks. To keep the largest, use top (--top)"
        )
    settings["banks"] = len(table.banks)


def _read_settings(draft: Draft, faults: list[str]) -> tuple[dict[str, Any], set[str]]:
    """Every setting's value, and the keys whose given values were refused. Those keep their defaults."""
    settings, wrong = dict(_DEFAULTS), set()
    for key, value in draft.values.items():
        place = draft.places.get(key, "")
        if key in DECLARED:
            try:
                settings[key] = parsed(key, value, DECLARED[key].allowed)
            except InputError as error:
                faults.append(f"{place}{error}")
                wrong.add(key)
        elif key not in (*TABLE_KEYS, *_LISTS, "bank_table", "fund_table", "funds_file") and not is_field_key(key):
            known = [*DECLARED, *TABLE_KEYS, "funds_file", *_LISTS]
            faults.append(f"{place}no setting is called {key!r}. {suggestion(key, known)}")
    return settings, wrong
