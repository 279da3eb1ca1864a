"""Balance sheets as text."""

import polars as pl

from interbank.inputs.journals.reader import ONLY_LEDGER
from interbank.pages.columns import aligned
from ledger.accounts import CHART, SECTOR_LEDGERS, Section, funds_among
from ledger.entries import format_cents
from ledger.support.text import visible

HEADINGS = {
    Section.ASSET: "Assets",
    Section.LIABILITY: "Liabilities",
    Section.EQUITY: "Own funds",
    Section.MEMO: "Memo",
}
_SECTION_OF = {account.name.lower(): heading.section for account, heading in CHART.items()}


def balance_sheets(balances: pl.DataFrame, when: str, banks_together: bool) -> str:
    if banks_together:
        names = balances["ledger"].unique(maintain_order=True).to_list()
        funds = funds_among(balances.select("ledger", "account").rows())
        banks = [name for name in names if name not in funds and name not in SECTOR_LEDGERS]
        together = {
            name: f"All {len(each):,} {called}"
            for called, each in (("banks", banks), ("funds", funds))
            if len(each) > 1
            for name in each
        }
        balances = balances.sort(pl.col("ledger").is_in(SECTOR_LEDGERS), maintain_order=True)
        balances = balances.with_columns(pl.col("ledger").replace(together))
    sheets = balances.group_by("ledger", "account", maintain_order=True).agg(pl.col("amount").sum())
    return "\n\n".join(
        _sheet(f"{name}, {when}", rows) for (name,), rows in sheets.group_by("ledger", maintain_order=True)
    )


def trial_balances(balances: pl.DataFrame, when: str) -> str:
    """Each ledger's debits and credits. It is for another chart, in which we cannot tell assets from liabilities."""
    sheets = []
    for (name,), rows in balances.filter(pl.col("amount") != 0).group_by("ledger", maintain_order=True):
        sides = [(account, max(cents, 0), max(-cents, 0)) for account, cents in rows["account", "amount"].rows()]
        sides.append(("Total", sum(row[1] for row in sides), sum(row[2] for row in sides)))
        table = [[visible(row[0]), *(format_cents(cents) if cents else "" for cents in row[1:])] for row in sides]
        lines = [
            f"{'Balances' if name == ONLY_LEDGER else name}, {when}",
            *aligned([["account", "debit", "credit"], *table]),
        ]
        if gap := sum(rows["amount"]):
            lines.append(f"  Out of balance by {format_cents(gap)}: see `interbank audit`.")
        sheets.append("\n".join(line.rstrip() for line in lines))
    return "\n\n".join(sheets) or f"Every balance is zero, {when}."


def _sheet(title: str, rows: pl.DataFrame) -> str:
    amounts = dict(rows.select("account", "amount").rows())
    accounts = [name for name in dict.fromkeys([*_SECTION_OF, *amounts]) if amounts.get(name)]
    lines = [title]
    for section, heading in [*HEADINGS.items(), (None, "Other accounts, debit positive")]:
        sign = -1 if section in (Section.LIABILITY, Section.EQUITY) else 1
        listed = {name: sign * amounts[name] for name in accounts if _SECTION_OF.get(name) == section}
        if listed:
            total = "" if section in (Section.MEMO, None) else format_cents(sum(listed.values()))
            lines.append(f"  {heading:26}{total:>28}".rstrip())
            lines += [f"    {name:24}{format_cents(cents):>28}" for name, cents in listed.items()]
    if gap := sum(amounts.values()):
        lines.append(f"  Out of balance by {format_cents(gap)}: see `interbank audit`.")
    return "\n".join(lines if accounts else [title, "  Every balance is zero."])
