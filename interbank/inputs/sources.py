"""Where settings come from: presets, TOML files and changes on top of them."""

import csv
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import attrs

from interbank.inputs.banks.table import BankTable
from interbank.inputs.cells.text import read_text
from interbank.inputs.fund_table import FundTable
from interbank.inputs.paths import expanded
from ledger.support.errors import InputError
from market.settings.declared import suggestion

_PRESETS = resources.files("interbank.inputs") / "presets"
_MAX_BYTES = 10 * 2**20
# 5% is not TOML, but it is how people write a rate. Strings and comments are matched so as to be left alone.
_BARE_PERCENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|(?<![\w.])([+-]?[\d_.]+ ?%)""")


@attrs.frozen
class Draft:
    """Settings not yet checked. `places` says where each was written, ready to go before a message."""

    values: Mapping[str, Any] = attrs.field(factory=dict)
    places: Mapping[str, str] = attrs.field(factory=dict)
    rules: Mapping[str, Any] = attrs.field(factory=dict)  # The user's classes of behaviour, by name.
    has_preset: bool = False

    def with_rules(self, rules: Mapping[str, Any]) -> "Draft":
        return attrs.evolve(self, rules={**self.rules, **rules})

    def under(self, changes: Mapping[str, Any], places: Mapping[str, str] | None = None) -> "Draft":
        values = dict(self.values)
        if changes.get("banks_file") is not None or changes.get("bank_table") is not None:
            for key in ("banks", "banks_file", "bank_table"):  # The table says how many banks there are.
                values.pop(key, None)
        if "top" in changes and values.get("bank_table") is not None:
            values.pop("banks", None)
        if isinstance(changes.get("columns"), Mapping) and isinstance(values.get("columns"), Mapping):
            changes = {**changes, "columns": {**values["columns"], **changes["columns"]}}
        kept = {
            key: place
            for key, place in self.places.items()
            if key not in changes and not (key.startswith("event ") and "events" in changes)
        }
        return attrs.evolve(self, values={**values, **changes}, places={**kept, **(places or {})})

    def over_its_preset(self) -> "Draft":
        """A table of banks with no preset means the preset real."""
        has_table = self.values.get("banks_file") is not None or self.values.get("bank_table") is not None
        if self.has_preset or not has_table:
            return self
        return _preset("real").with_rules(self.rules).under(self.values, self.places)


def preset_names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _PRESETS.iterdir() if file.name.endswith(".toml"))


def from_preset(name: object, place: str = "") -> Draft:
    if name not in preset_names():
        raise InputError(f"{place}no preset is called {name!r}. {suggestion(name, preset_names())}")
    return _preset(str(name))


@cache
def _preset(name: str) -> Draft:
    text = (_PRESETS / f"{name}.toml").read_text(encoding="utf-8")
    return attrs.evolve(_from_toml(text, f"preset {name}", Path(str(_PRESETS))), has_preset=True)


def made_up_notice(banks: BankTable | None, funds: FundTable | None) -> str | None:
    """A sentence for the presets' banks and funds. It knows them by name and size, as a stored run has them."""
    made_up = []
    if banks:
        presets_banks = _sizes("made_up_banks", "assets", 10**8) | _sizes("made_up_dealers", "assets", 100)
        if {(bank.name, bank.assets) for bank in banks.banks} <= presets_banks:
            made_up.append("banks")
    if funds and {(fund.name, fund.bonds) for fund in funds.funds} <= _sizes("made_up_funds", "bonds", 100):
        made_up.append("funds")
    if not made_up:
        return None
    return f"These {' and '.join(made_up)} are made up, to show how the tool works. They stand for no real market."


def _sizes(table: str, column: str, cents: int) -> set[tuple[str, int]]:
    rows = csv.DictReader((_PRESETS / f"{table}.csv").read_text(encoding="utf-8").splitlines())
    return {(row["name"], cents * int(row[column])) for row in rows}


def from_file(path: Path) -> Draft:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".parquet"):
        raise InputError(f"{path} is a table, not settings. To start from its banks, use --banks-file {path}")
    text = read_text(path, _MAX_BYTES)
    if not text.strip():
        raise InputError(f'{path} is empty. For the default settings, write preset = "typical" in it')
    return _from_toml(text, str(path), path.parent)


def from_preset_or_file(name: str | None) -> Draft:
    if name is None:
        return Draft()
    if name in preset_names():
        return from_preset(name)
    if not expanded(name).exists() and not Path(name).suffix:
        raise InputError(f"{name!r} is neither a preset nor a file. {suggestion(name, preset_names())}")
    return from_file(expanded(name))


def responses_of_a_preset(name: str | None) -> Path | None:
    file = Path(str(_PRESETS / "responses" / f"{name}.toml"))
    return file if name in preset_names() and file.exists() else None


def responses_in(path: Path) -> dict[str, Any]:
    """The events of each response in a TOML file, or of those that come with a preset. They are not yet checked."""
    path = responses_of_a_preset(str(path)) or path
    responses = _parsed(read_text(path, _MAX_BYTES), str(path))
    example = 'Head each with its name, as in ["Lend more"], and list its events under that, as event = [...]'
    if not responses:
        raise InputError(f"{path} has no response. {example}")
    for name, response in responses.items():
        if not isinstance(response, dict) or [*response] not in (["event"], ["events"]):
            raise InputError(f"{path}: {name!r} is no response. {example}. A setting is changed by a policy event")
    return {name: response.get("event", response.get("events")) for name, response in responses.items()}


def _parsed(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_BARE_PERCENT.sub(lambda found: found[1] or f'"{found[2]}"', text))
    except tomllib.TOMLDecodeError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1] if where else text.rstrip().rpartition("\n")[2]
        raise InputError(
            f"{source} is not TOML: {error}\n    {line.strip()[:120]}\n"
            "Write each key once, as key = value: text in straight quotes (single ones for a Windows path), "
            "and numbers with a point for decimals."
        ) from None


def _from_toml(text: str, source: str, folder: Path) -> Draft:
    values = _parsed(text, source)
    places = _places(text, source)
    if "event" in values:
        if "events" in values:
            raise InputError(f"{source} has both `event` and `events`: head every event with [[event]]")
        values["events"] = values.pop("event")
        places["events"] = places.get("event", f"{source}: ")
        if isinstance(values["events"], list):
            for number in range(1, 1 + len(values["events"])):
                places.setdefault(f"event {number}", places["events"])
    for file in ("banks_file", "exposures_file", "funds_file"):
        if isinstance(values.get(file), str):
            values[file] = folder / expanded(values[file])
    base = from_preset(values.pop("preset"), places.get("preset", "")) if "preset" in values else Draft()
    return base.under(values, places)


def _places(text: str, source: str) -> dict[str, str]:
    """Where each key and each event of a TOML text was written, ready to go before a message."""
    places, events = {}, 0
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*\[\[\s*events?\s*\]\]", line):
            events += 1
            places[f"event {events}"] = f"{source}, line {number}: "
        elif not events and (key := re.match(r"""\s*\[?["']?([^\s=#."'\]]+)""", line)):
            places.setdefault(key[1], f"{source}, line {number}: ")
    return places
