import re
import sys
from pathlib import Path
from typing import Any

from click import option

from interbank.cli.flags import AS_JSON, BANK, JOURNAL, RULES, RUN_OR_FILE, JournalFlags, rules_in
from ledger.support import strict_json
from ledger.support.errors import InputError


def _number_or_text(text: str) -> int | str:
    return int(found[1]) if (found := re.fullmatch(r"\s*([+-]?\d[\d_]*?)(\.0+)?\s*", text)) else text


@RUN_OR_FILE
@option("--day", type=_number_or_text, metavar="D", help="The close of this day or date. By default, the last.")
@option("--entry", metavar="N", help="The moment just after this entry, in place of a close.")
@BANK
@AS_JSON
@option("--verify", is_flag=True, help="Simulate again, and show the first entry that differs.")
@option("--prove", is_flag=True, help="Add up every entry again, even if the stored balances have been checked before.")
@RULES
@JOURNAL
def command(
    source: Path,
    day: Any,
    entry: str | None,
    bank: str | None,
    as_json: bool,
    verify: bool,
    prove: bool,
    rules: Path | None,
    reading: JournalFlags,
) -> None:
    """Rebuild balance sheets from the journal."""
    if verify:
        sys.exit(_verify(source, as_json, rules))
    if rules is not None:
        raise InputError("--rules is used only with --verify. Balance sheets come from the journal, and need no code")
    if day is not None and entry is not None:
        raise InputError("give --day or --entry, and not both")
    import polars as pl

    from interbank.pages.balance_sheets import balance_sheets, trial_balances
    from ledger.support.spelling import find_name

    if source.is_file():
        moment, balances, is_ours = _of_a_file(source, day, entry, reading)
    else:
        from interbank.runs.replay import replay
        from interbank.runs.stored import open_journal

        reading.refuse_for(source)
        day, balances = replay(open_journal(source), day, entry and _number_or_text(entry), prove)
        moment, is_ours = {"day": day}, True
    balances = balances.cast({"ledger": pl.String, "account": pl.String, "amount": pl.Int128})
    if bank is not None:
        balances = balances.filter(ledger=find_name(bank, balances["ledger"].unique(maintain_order=True).to_list()))
    date = moment.get("date") or f"day {moment['day']:,}"
    when = f"at the close of {date}" if entry is None else f"just after entry {entry}, on {date}"
    if as_json:
        moment |= {} if entry is None else {"entry": _number_or_text(entry)}
        print(strict_json.as_json({**moment, "balances": balances.to_dicts()}))
    else:
        print(balance_sheets(balances, when, bank is None) if is_ours else trial_balances(balances, when))


def _of_a_file(path: Path, day: Any, entry: str | None, reading: JournalFlags) -> tuple[dict[str, Any], Any, bool]:
    """The day with any date, the balances, and whether the accounts are ours."""
    from interbank.inputs.journals.on_disk import date_of
    from interbank.runs.postings_file import balances_at, table_of

    postings = table_of(reading.opened(path))
    day, balances = balances_at(postings, day, entry)
    moment = {"day": day - postings.first_day, "date": str(date_of(day))} if postings.is_dated else {"day": day}
    return moment, balances, postings.is_in_our_terms


def _verify(source: Path, as_json: bool, rules: Path | None) -> int:
    if source.is_file():
        raise InputError("--verify needs a run's folder: a postings file has no settings to simulate from")
    from interbank.runs.stored import open_journal
    from interbank.runs.verify import first_difference

    journal = open_journal(source)
    difference = first_difference(journal, progress=True, rules=rules_in(rules))
    if as_json:
        print(strict_json.as_json({"ok": difference is None, "last_day": journal.last_day, "difference": difference}))
    else:
        print(difference or f"Verified: simulating again gives the same entries on days 0 to {journal.last_day:,}.")
    return 0 if difference is None else 1
