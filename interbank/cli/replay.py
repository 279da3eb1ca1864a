import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from interbank.cli.flags import AsJson, BankName, RunOrFile
from ledger.errors import InputError


def command(
    source: RunOrFile,
    day: Annotated[int | None, Option(metavar="D", help="The close of this day. By default, the last.")] = None,
    bank: BankName = None,
    as_json: AsJson = False,
    verify: Annotated[bool, Option("--verify", help="Simulate again, and show the first entry that differs.")] = False,
    prove: Annotated[
        bool, Option("--prove", help="Add up from the first entry, even if that was done before.")
    ] = False,
) -> None:
    """Rebuild balance sheets from the journal."""
    if verify:
        raise Exit(_verify(source, as_json))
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
