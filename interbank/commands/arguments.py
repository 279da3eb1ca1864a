"""Arguments that several commands take."""

import re
from itertools import count
from pathlib import Path
from typing import Any

from interbank.inputs.config import Config, checked
from interbank.inputs.sources import from_preset_or_file
from interbank.runs.progress import note
from ledger.errors import InputError
from ledger.store.journal import Journal


def pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f"{flag} {text!r} is not KEY=VALUE. Write it like {flag} {example}")
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        if found.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key} twice, as {found[key]!r} and as {value!r}")
    return found


def config(name: str, changes: list[str] | None, columns: list[str] | None, table: dict[str, Any]) -> Config:
    flags = table | {"columns": pairs("--column", columns, "assets=ASSET") or None}
    given = pairs("--set", changes, "days=2000") | {key: value for key, value in flags.items() if value is not None}
    built = checked(from_preset_or_file(name).under(given))
    if built.bank_table:
        note(repr(built.bank_table))
    return built


def unused_folder(config_name: str) -> Path:
    name = Path(config_name).stem
    folders = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def day_range(text: str | None, journal: Journal) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9_]*[0-9])?\s*(:)?\s*([0-9_]*[0-9])?\s*", ":" if text is None else text)
    if not found or not (found[2] or (found[1] and not found[3])):
        raise InputError(f"--days {text!r} is not a range. Write it like 100:200, 100: or :200, or give one day")
    start, end = (
        None if part is None else int(part.replace("_", "")) for part in (found[1], found[3 if found[2] else 1])
    )
    first, last = journal.check_day(start or 0), journal.check_day(end)
    if first > last:
        raise InputError(f"--days {text} starts after it ends")
    return first, last
