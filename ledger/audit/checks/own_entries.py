"""Check 11 on the user's own entries: each leaves the bonds that it touches valued at that morning's price."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ledger.accounts import ECONOMY, Account
from ledger.audit.checks.findings import Finding
from ledger.audit.faults import Fault
from ledger.entries import NONE, WHOLE, Kind, Records

_VALUED = [Account.SECURITIES_USABLE, Account.BONDS_HELD, Account.REVALUATION]


def own_entries_keep_the_price(lines: Records, prices: Sequence[int]) -> Iterator[Finding]:
    """`prices` are those that held in the course of the morning. The issuer's side is the mirror of the owners'."""
    own = lines[(lines["kind"] == Kind.CUSTOM) & (lines["ledger"] != ECONOMY)]
    own = own[np.isin(own["debit"], _VALUED) | np.isin(own["credit"], _VALUED)]
    moved: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0])  # The face value, and its revaluation.
    for entry, ledger, debit, credit, amount in own[["entry", "ledger", "debit", "credit", "amount"]].tolist():
        for account, cents in ((debit, amount), (credit, -amount)):
            if account in _VALUED:
                moved[entry, ledger][account == Account.REVALUATION] += cents
    for (entry, ledger), (face, revalued) in moved.items():
        implied = [face * price // WHOLE - face for price in prices]
        if all(abs(revalued - each) > 1 + 2 * abs(face) // WHOLE for each in implied):
            yield Finding(Fault.MISVALUED, entry, ledger, Account.REVALUATION, NONE, implied[-1], revalued)
