import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from click import argument

from interbank.cli.flags import AS_JSON, PATH, RUN


@RUN
@argument("other", type=PATH, metavar="OTHER_RUN", help="The run to compare it with.")
@AS_JSON
def command(folder: Path, other: Path, as_json: bool) -> None:
    """Show how two runs differ. The exit status is 1 if they do."""
    from interbank.runs.diff import diff
    from interbank.runs.stored import open_journal

    found = diff(open_journal(folder), open_journal(other))
    print(json.dumps(found) if as_json else "\n".join(_in_words(found, [str(folder), str(other)])))
    sys.exit(0 if found["same"] else 1)


def _in_words(found: dict[str, Any], labels: list[str]) -> Iterator[str]:
    from interbank.pages.columns import aligned
    from interbank.runs.diff import entry_in_words
    from ledger.entries import format_cents

    yield "Settings that differ:" if found["settings"] else "The settings are the same."
    for key, values in found["settings"].items():
        yield f"  {key}: " + " against ".join(json.dumps(value, ensure_ascii=False) for value in values)
    if len(set(found["last_days"])) > 1:
        yield "They end on days {:,} and {:,}.".format(*found["last_days"])
    balances = found["balances"]
    if found["first_difference"] is None:
        yield f"The entries are the same up to day {balances['day']:,}."
    else:
        yield entry_in_words(found["first_difference"], labels)
    if balances["accounts_apart"]:
        total = format_cents(balances["total_gap"])
        apart = balances["accounts_apart"]
        yield f"On day {balances['day']:,}, {apart:,} balances are apart, by {total} in all. The widest:"
        rows = [
            [f"{row['ledger']}, {row['account']}", *(format_cents(row[side]) for side in ("first", "second", "gap"))]
            for row in balances["largest"]
        ]
        yield from aligned([["debit positive", *labels, "gap"], *rows])
