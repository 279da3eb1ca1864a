"""The last section of a report: how it was made, and from which settings."""

from collections.abc import Collection, Mapping, Sequence
from importlib.metadata import version
from typing import Any

from analytics.daily import STATIONARY_DAYS
from interbank.inputs.config import Config
from interbank.inputs.tables import described
from interbank.pages.html import Section, Verdict
from interbank.pages.table import Table
from ledger.support.wording import setting
from market.settings.declared import DECLARED


def averaged_over(days: int) -> str:
    over = "the whole run" if days < STATIONARY_DAYS else f"the last {STATIONARY_DAYS} days"
    return f"Each daily measure is a mean over {over}."


def listings(code: Sequence[Mapping[str, Any]]) -> list[tuple[str, str]]:
    """The user's classes, as a manifest has them, each with a caption."""
    return [
        (
            each["name"] + (f", from day {each['from_day']:,}" if each["from_day"] > 1 else ""),
            each["text"] or "Its text could not be had.",
        )
        for each in code
    ]


def section(
    configs: Mapping[str, Config],
    text: str,
    verdicts: Sequence[Verdict],
    findings: Sequence[str] = (),
    without: Collection[str] = (),
) -> Section:
    """The settings `without` are left out, since they were varied."""
    rows = {
        key: [setting(getattr(config, key)) for config in configs.values()] for key in DECLARED if key not in without
    }
    differing = [[key, *values] for key, values in rows.items() if len(set(values)) > 1]
    footnote = f"Made by interbank {version('interbank')}."
    for kind in ("fund", "bank"):
        tables = [getattr(config, f"{kind}_table") for config in configs.values()]
        if any(each != tables[0] for each in tables):
            differing.append([f"{kind} table", *(each or "none" for each in described(tables))])
        elif tables[0]:
            footnote = f"{kind.capitalize()} table: {tables[0]!r} {footnote}"
    header = ["setting", *configs]
    return Section(
        "Method and settings",
        text,
        verdicts=verdicts,
        findings=findings,
        facts=[(key, values[0]) for key, values in rows.items() if len(set(values)) == 1],
        tables=[Table("Settings that differ", header, differing, [False] * len(header))] if differing else [],
        footnote=footnote,
    )
