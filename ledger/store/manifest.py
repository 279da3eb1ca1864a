"""The manifest: what a run is, and which files make it up. Replacing it is what commits a segment."""

import hashlib
import json
from pathlib import Path
from typing import Any

import attrs

from ledger.accounts import ACCOUNT_NAMES, SECTOR_LEDGERS
from ledger.directory import Ledgers
from ledger.entries import KIND_NAMES, OWN_NAMES, TERM_NAMES
from ledger.support.errors import DamagedRun, InputError
from ledger.support.strict_json import as_json

FORMAT_VERSION = 5
# The rule of a run that was stored before this setting came. It is not today's default.
EARLIER_RULES = {"creditor_ranking": "equal"}
_ADDED_IN = {"terms": 2, "bank_settings": 2, "made_by": 2, "warnings": 3, "added": 4, "code": 5, "sectors": 5}
_TERMS_OF_1 = TERM_NAMES[:8]
MANIFEST = "manifest.json"
TABLES = ("journal", "terms", "bank_terms", "balances")


@attrs.frozen
class Part:
    """A committed segment."""

    first_day: int
    last_day: int
    lines: int
    hash: str  # The chain at its last close.
    checksums: dict[str, str]  # SHA-256 of each table's file.

    def file(self, table: str) -> str:
        return f"{table}/{self.first_day:07}.parquet"

    @property
    def days(self) -> str:
        return f"days {self.first_day} to {self.last_day}"


@attrs.define(kw_only=True)
class Manifest:
    """A run keeps the tables and terms that it was begun with, so that its stored days keep their hashes."""

    format_version: int = FORMAT_VERSION
    package_version: str
    made_by: dict[str, str] = attrs.field(factory=dict)  # The platform, and the releases of what it ran on.
    seed: int
    days: int
    settings: dict[str, Any]
    ledgers: Ledgers
    # How many of them each sector has, after the central bank and the economy.
    sectors: dict[str, int]
    accounts: list[str] = attrs.field(factory=lambda: list(ACCOUNT_NAMES))
    kinds: list[str] = attrs.field(factory=lambda: list(KIND_NAMES))
    terms: list[str] = attrs.field(factory=lambda: list(TERM_NAMES))
    bank_settings: list[str] = attrs.field(factory=lambda: list(OWN_NAMES))
    warnings: list[str] | None = None  # Not in the hash, since they may name files.
    added: list[dict[str, Any]] = attrs.field(factory=list)  # The events that the user's code added, in order.
    # The `text` of each of the user's classes, with its `name` and `from_day`. It is for people, and not in the hash.
    code: list[dict[str, Any]] = attrs.field(factory=list)
    stopped: str | None = None  # Why the run ended early, where it had the time to say.
    segments: list[Part] = attrs.field(factory=list)

    @property
    def last_day(self) -> int:
        return self.segments[-1].last_day if self.segments else -1

    @property
    def tables(self) -> tuple[str, ...]:
        return tuple(table for table in TABLES if table != "bank_terms" or self.format_version > 1)

    @property
    def first_hash(self) -> str:
        return _digest({"days": self.days, "seed": self.seed, "settings": self.settings, "ledgers": self.ledgers})

    @property
    def hash(self) -> str:
        return self.segments[-1].hash if self.segments else self.first_hash

    def added_in(self, part: Part) -> list[dict[str, Any]]:
        return [event for event in self.added if part.first_day <= event["added_on"] <= part.last_day]

    def encode(self) -> bytes:
        fields = attrs.asdict(self, recurse=False)
        fields = {key: value for key, value in fields.items() if _ADDED_IN.get(key, 1) <= self.format_version}
        fields["segments"] = [attrs.asdict(part, recurse=False) for part in self.segments]
        return _layout({**fields, "checksum": _digest(fields)})

    @classmethod
    def load(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        if not path.is_file():
            if (folder / "journal").is_dir():
                raise DamagedRun(f"{path} is missing")
            what = f"has no {MANIFEST}" if folder.is_dir() else "is a file" if folder.exists() else "does not exist"
            raise InputError(f"{folder} is not a run: it {what}. Give a folder that `interbank run` wrote.")
        try:
            return cls._decode(path)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise DamagedRun(f"{path} cannot be read as a manifest ({error})") from error

    @classmethod
    def _decode(cls, path: Path) -> "Manifest":
        fields = json.loads(path.read_bytes())
        if fields["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path.parent} is stored in format version {fields['format_version']}, which is newer than "
                f"the version {FORMAT_VERSION} that this release reads. Upgrade interbank to open it."
            )
        if fields.pop("checksum") != _digest(fields):
            raise DamagedRun(f"{path} was changed: it does not match its own checksum")
        if fields["format_version"] == 1:
            fields["terms"] = list(_TERMS_OF_1)
        fields.setdefault("sectors", {"banks": len(fields["ledgers"]) - len(SECTOR_LEDGERS)})
        fields["ledgers"] = Ledgers(fields["ledgers"], fields["sectors"])
        manifest = cls(**{**fields, "segments": [Part(**part) for part in fields["segments"]]})
        for stored, ours in (
            (manifest.accounts, ACCOUNT_NAMES),
            (manifest.kinds, KIND_NAMES),
            (manifest.terms, TERM_NAMES),
            (manifest.bank_settings, OWN_NAMES),
        ):
            if tuple(stored) != ours[: len(stored)]:
                raise InputError(f"{path} names accounts, kinds or terms unknown to this release. Upgrade interbank.")
        starts = [0, *(part.last_day + 1 for part in manifest.segments)]
        for start, part in zip(starts, manifest.segments, strict=False):
            if part.first_day != start:
                raise DamagedRun(f"{path} lists {part.file('journal')} ({part.days}) where day {start} is due")
        if not manifest.segments:
            raise DamagedRun(f"{path} lists no segment")
        return manifest


def _digest(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _layout(fields: dict[str, Any]) -> bytes:
    """The manifest as JSON with a key on each line. Indenting ten thousand banks at each commit would be slow."""
    return ("{\n" + ",\n".join(f'"{key}": {as_json(value)}' for key, value in fields.items()) + "\n}\n").encode()
