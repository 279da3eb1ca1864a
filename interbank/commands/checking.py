"""`audit` and `replay`, on a run or on a postings file."""

import json
from pathlib import Path

import attrs
import polars as pl

from analytics.postings import balances_table
from interbank.runs.run import known_ledger, open_journal, open_run
from ledger.accounts import CHART, SECTOR_LEDGERS, Section
from ledger.audit.faults import STORAGE
from ledger.audit.verdict import Audit, Violation
from ledger.entries import format_cents
from ledger.errors import DamagedRun, InputError
from ledger.postings_file import read_postings
from ledger.store.manifest import MANIFEST

_HEADINGS = {
    Section.ASSET: "Assets",
    Section.LIABILITY: "Liabilities",
    Section.EQUITY: "Own funds",
    Section.MEMO: "Memo",
}
_SECTION_OF = {account.name.lower(): heading.section for account, heading in CHART.items()}


def audit(source: Path, as_json: bool) -> int:
    verdict = _audit(source)
    print(json.dumps({"ok": verdict.ok, **attrs.asdict(verdict)}, indent=1) if as_json else verdict)
    return 0 if verdict.ok else 1


def _audit(source: Path) -> Audit:
    if source.is_file():
        postings = read_postings(source)
        from ledger.audit.tabular import audit_postings

        return audit_postings(postings)
    try:
        run = open_run(source)
    except DamagedRun as error:
        return Audit(violations=(Violation(check=STORAGE, message=str(error), file=MANIFEST),), entries=0, last_day=0)
    return run.audit()


def verify(source: Path, as_json: bool) -> int:
    if source.is_file():
        raise InputError("--verify needs a run's folder: a postings file has no settings to simulate from")
    journal = open_journal(source)
    from interbank.runs.verify import first_difference

    difference = first_difference(journal, progress=True)
    if as_json:
        print(json.dumps({"ok": difference is None, "last_day": journal.last_day, "difference": difference}))
    else:
        print(difference or f"Verified: simulating again gives the same entries on days 0 to {journal.last_day:,}.")
    return 0 if difference is None else 1


def replay(source: Path, day: int | None, bank: str | None, as_json: bool) -> int:
    day, balances = _replay_file(source, day) if source.is_file() else _replay_run(source, day)
    balances = balances.cast({"ledger": pl.String, "account": pl.String, "amount": pl.Int128})
    if bank is not None:
        balances = balances.filter(ledger=known_ledger(bank, balances["ledger"].unique(maintain_order=True).to_list()))
    if as_json:
        print(json.dumps({"day": day, "balances": balances.to_dicts()}))
        return 0
    if bank is None:
        is_bank = ~pl.col("ledger").is_in(SECTOR_LEDGERS)
        together = f"All {balances.filter(is_bank)['ledger'].n_unique():,} banks"
        balances = balances.sort(~is_bank, maintain_order=True).with_columns(
            ledger=pl.when(is_bank).then(pl.lit(together)).otherwise("ledger")
        )
    sheets = balances.group_by("ledger", "account", maintain_order=True).agg(pl.col("amount").sum())
    print(
        "\n\n".join(
            _sheet(f"{name}, at the close of day {day:,}", rows)
            for (name,), rows in sheets.group_by("ledger", maintain_order=True)
        )
    )
    return 0


def _replay_run(folder: Path, day: int | None) -> tuple[int, pl.DataFrame]:
    journal = open_journal(folder)
    day = journal.check_day(day)
    return day, balances_table(journal.replay(day), journal.ledgers)


def _replay_file(path: Path, day: int | None) -> tuple[int, pl.DataFrame]:
    postings = read_postings(path)
    first, last = postings.select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
    day = last if day is None else day
    if not first <= day <= last:
        raise InputError(f"day {day} is not in {path}, which covers days {first} to {last}")
    amount = pl.col("amount").cast(pl.Int128).filter(pl.col("day") <= day).sum()
    balances = postings.group_by("ledger", "account").agg(amount)
    return day, balances.sort(pl.col("ledger", "account").cast(pl.String))


def _sheet(title: str, rows: pl.DataFrame) -> str:
    amounts = dict(rows.select("account", "amount").rows())
    accounts = [name for name in dict.fromkeys([*_SECTION_OF, *amounts]) if amounts.get(name)]
    lines = [title]
    for section, heading in [*_HEADINGS.items(), (None, "Other accounts, debit positive")]:
        sign = -1 if section in (Section.LIABILITY, Section.EQUITY) else 1
        listed = {name: sign * amounts[name] for name in accounts if _SECTION_OF.get(name) == section}
        if listed:
            total = "" if section in (Section.MEMO, None) else format_cents(sum(listed.values()))
            lines.append(f"  {heading:26}{total:>28}".rstrip())
            lines += [f"    {name:24}{format_cents(cents):>28}" for name, cents in listed.items()]
    if gap := sum(amounts.values()):
        lines.append(f"  Out of balance by {format_cents(gap)}: see `interbank audit`.")
    return "\n".join(lines if accounts else [title, "  Every balance is zero."])
