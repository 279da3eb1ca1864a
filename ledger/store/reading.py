"""Read a stored segment back into the arrays that the auditor and the hash take."""

import numpy as np
import polars as pl

from ledger.accounts import Account
from ledger.entries import BANK_TERM, NONE, TERMS, WHOLE, Kind, Own
from ledger.store.journal import Journal
from ledger.store.line_columns import lines_array
from ledger.store.manifest import Part
from ledger.store.segment import Segment, balances_array, records
from ledger.support.errors import DamagedRun


def read_segment(journal: Journal, part: Part) -> Segment:
    """Read a segment, and refuse it unless every code is in range, since compiled code does not check bounds."""
    ledgers = len(journal.ledgers)
    ranges = {
        "day": (part.first_day, part.last_day),
        "ledger": (0, ledgers - 1),
        "counterparty": (NONE, ledgers - 1),
        "kind": (0, len(Kind) - 1),
        "debit": (0, len(Account) - 1),
        "credit": (0, len(Account) - 1),
        "entry": (1, 2**31 - 1),
        **dict.fromkeys(("contract", "cause", "noticed", "due"), (NONE, 2**31 - 2)),
    }
    own_ranges = {
        "day": ranges["day"],
        "ledger": (journal.ledgers.banks.start, journal.ledgers.banks.stop - 1),
        "setting": (0, len(Own) - 1),
        "value": (NONE, WHOLE),
    }
    try:
        lines, bank_terms = journal.read(part, "journal"), journal.read(part, "bank_terms")
        segment = Segment(
            lines_array(lines),
            records(journal.read(part, "terms"), TERMS),
            records(bank_terms, BANK_TERM),
            balances_array(journal.read(part, "balances"), ledgers),
            journal.manifest.added_in(part),
        )
        sound = (
            all(_within(lines[name], *limits) for name, limits in ranges.items())
            and not any(lines.null_count().row(0))
            and all(dtype.is_integer() for dtype in lines.dtypes)
            and all(_within(bank_terms[name], *limits) for name, limits in own_ranges.items())
            and lines["day"].is_sorted()
            and bank_terms["day"].is_sorted()
            and np.array_equal(segment.terms["day"], np.arange(part.first_day, part.last_day + 1))
        )
    except (pl.exceptions.PolarsError, ValueError, TypeError, LookupError):
        sound = False
    if not sound:
        raise DamagedRun(f"the segment for {part.days} has columns, codes or days that it should not have")
    return segment


def _within(codes: pl.Series, low: int, high: int) -> bool:
    values = codes.to_numpy()
    return len(values) == 0 or low <= int(values.min()) <= int(values.max()) <= high
