"""The last section of a report: how it was made, and from which settings."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version

from interbank.inputs.config import Config
from interbank.pages.html import Section, Table, Verdict
from ledger.support.wording import setting
from market.settings.declared import DECLARED


def section(
    configs: Mapping[str, Config], text: str, verdicts: Sequence[Verdict], findings: Sequence[str] = ()
) -> Section:
    rows = {key: [setting(getattr(config, key)) for config in configs.values()] for key in DECLARED}
    tables = [repr(config.bank_table) if config.bank_table else "none" for config in configs.values()]
    differing = [[key, *values] for key, values in (rows | {"bank table": tables}).items() if len(set(values)) > 1]
    footnote = f"Made by interbank {version('interbank')}."
    if len(set(tables)) == 1 and tables[0] != "none":
        footnote = f"Bank table: {tables[0]} {footnote}"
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
