import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from click import argument

from interbank.cli.flags import AS_JSON, JOURNAL, PATH, RUN_OR_FILE, JournalFlags
from ledger.support import strict_json


@RUN_OR_FILE
@argument("other", type=PATH, metavar="OTHER", help="The run or the file to compare it with.")
@AS_JSON
@JOURNAL
def command(source: Path, other: Path, as_json: bool, reading: JournalFlags) -> None:
    """Show how two runs differ, or where an edited export departs from its run. The exit status is 1 if they do."""
    from interbank.runs.diff import diff
    from interbank.runs.postings_file import table_of
    from interbank.runs.stored import open_journal

    paths = (source, other)
    has_a_file = any(path.is_file() for path in paths)
    if not has_a_file:
        reading.refuse_for(source)
    found = diff(*(table_of(reading.opened(each)) if each.is_file() else open_journal(each) for each in paths))
    in_words = _of_postings_in_words if has_a_file else _in_words
    print(strict_json.as_json(found) if as_json else "\n".join(in_words(found, [str(source), str(other)])))
    sys.exit(0 if found["same"] else 1)


def _of_postings_in_words(found: dict[str, Any], labels: list[str]) -> Iterator[str]:
    from interbank.runs.diff import entry_in_words

    if not found["same"]:
        yield entry_in_words(found["first_difference"], labels)
    elif len(set(found["last_days"])) == 1 and not found["days_compared"][0]:
        yield "The entries are the same."
    else:
        yield "The entries are the same on days {:,} to {:,}, which are all that the file has.".format(
            *found["days_compared"]
        )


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
