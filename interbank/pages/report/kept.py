"""A report's sections, kept beside its run so that they are drawn only once. The audit is never among them.

A comparison is not kept, since it would put one run's figures in another's folder.
"""

import json
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import attrs

from interbank.pages.html import Picture, Section, Verdict
from interbank.pages.labels import Runs
from interbank.pages.table import Table
from interbank.runs.run import tables_of


def keep(runs: Runs, sections: Sequence[Section]) -> None:
    if len(runs) == 1:
        [(label, run)] = runs.items()
        content = json.dumps([attrs.asdict(each) for each in sections]).encode()
        tables_of(run).journal.derived.keep("report", ".json", content, _depends_on(label))


def already_drawn(runs: Runs) -> list[Section] | None:
    if len(runs) > 1:
        return None
    [(label, run)] = runs.items()
    content = tables_of(run).journal.derived.find("report", ".json", _depends_on(label))
    return None if content is None else [_section(fields) for fields in json.loads(content)]


def _section(fields: dict[str, Any]) -> Section:
    for name, kind in (("pictures", Picture), ("tables", Table), ("verdicts", Verdict)):
        fields[name] = [kind(**each) for each in fields[name]]
    return Section(**fields)


def _depends_on(label: str) -> str:
    return f"{label} {version('matplotlib')} {version('polars')}"
