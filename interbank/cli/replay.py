import json
import sys
from pathlib import Path

from click import option

from interbank.cli.flags import AS_JSON, BANK, RUN_OR_FILE, whole
from ledger.support.errors import InputError


@RUN_OR_FILE
@option("--day", type=whole, metavar="D", help="The close of this day. By default, the last.")
@BANK
@AS_JSON
@option("--verify", is_flag=True, help="Simulate again, and show the first entry that differs.")
@option("--prove", is_flag=True, help="Add up every entry again, even if an earlier replay has checked this day.")
def command(source: Path, day: int | None, bank: str | None, as_json: bool, verify: bool, prove: bool) -> None:
    """Rebuild balance sheets from the journal."""
    if verify:
        sys.exit(_verify(source, as_json))
    from interbank.pages.balance_sheets import balance_sheets
    from interbank.runs.replay import replay

    day, balances = replay(source, day, bank, prove)
    if as_json:
        print(json.dumps({"day": day, "balances": balances.to_dicts()}))
    else:
        print(balance_sheets(balances, day, banks_together=bank is None))


def _verify(source: Path, as_json: bool) -> int:
    if source.is_file():
        raise InputError("--verify needs a run's folder: a postings file has no settings to simulate from")
    from interbank.runs.stored import open_journal
    from interbank.runs.verify import first_difference

    journal = open_journal(source)
    difference = first_difference(journal, progress=True)
    if as_json:
        print(json.dumps({"ok": difference is None, "last_day": journal.last_day, "difference": difference}))
    else:
        print(difference or f"Verified: simulating again gives the same entries on days 0 to {journal.last_day:,}.")
    return 0 if difference is None else 1
