import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from click import option

from interbank.cli.flags import BANK, DAYS, RUN, day_range, whole
from interbank.cli.terminal import reader_left
from ledger.support.errors import InputError

_LINES_ON_A_TERMINAL = 2_000


@RUN
@DAYS
@BANK
@option("--kind", metavar="K", help="One kind of entry, like repo_open.")
@option("--account", metavar="NAME", help="With --bank: one account, with a running balance.")
@option("--contract", type=whole, metavar="ID", help="Show one loan between banks, from its opening to its close.")
@option("--entry", type=whole, metavar="ID", help="Show one entry, and the entries that it caused.")
def command(
    folder: Path,
    days: str | None,
    bank: str | None,
    kind: str | None,
    account: str | None,
    contract: int | None,
    entry: int | None,
) -> None:
    """Print entries as debits and credits."""
    from interbank.pages import entries
    from interbank.runs.stored import open_journal

    journal = open_journal(folder)
    for name, number in (("contract", contract), ("entry", entry)):
        if number is not None and not 0 < number < 2**31:
            raise InputError(f"the run has no {name} {number}")
    if entry is not None:
        if any(given is not None for given in (days, bank, kind, account, contract)):
            raise InputError("--entry shows one entry and what it set off, so it takes no other filter")
        text = entries.with_consequences(journal, entry)
    elif account is not None:
        if bank is None or kind is not None or contract is not None:
            raise InputError("--account needs --bank, and takes no other filter but --days, or its balance would skip")
        text = entries.account(journal, day_range(days, journal), bank, account)
    else:
        text = entries.matching(journal, day_range(days, journal), bank, kind, contract)
    _print(text)


def _print(text: Iterator[str]) -> None:
    """Print all the lines to a pipe or a file, and only the first of them to a terminal."""
    from interbank.runs.progress import note

    printed = False
    for line in islice(text, _LINES_ON_A_TERMINAL if sys.stdout.isatty() else None):
        print(line)
        printed = True
        if reader_left():
            return
    if next(text, None) is not None:
        note("... and more. Narrow it with --days, --bank or --kind, or pipe it to a pager or a file to get it all.")
    elif not printed:
        note("No entry matches.")
