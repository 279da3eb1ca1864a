"""Tables for accountants and supervisors: Godley's matrices and statements. They are exact."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from analytics.accounts.postings import balances_table, postings
from analytics.accounts.units import exactly_in_units
from ledger.accounts import CHART, FUND_ACCOUNTS, SECTORS, Account, Claim, Section
from ledger.directory import Ledgers
from ledger.entries import KIND_NAMES, Ints
from ledger.store.journal import Journal

_COLUMNS = ("banks", "other_banks", "central_bank", "economy", "funds")
_OF_FUNDS = {CHART[account].claim.name.lower() for account in FUND_ACCOUNTS}


def balance_sheet_matrix(journal: Journal, day: int) -> pl.DataFrame:
    balances = journal.balances(day)
    rows = _by_claim(np.stack([balances[:, journal.ledgers.of(each)].sum(axis=1) for each in SECTORS], axis=1))
    if not journal.ledgers.has_funds:
        rows = {item: row for item, row in rows.items() if item not in _OF_FUNDS}
    return _matrix({"item": list(rows)}, list(rows.values()), journal.ledgers)


def flow_matrix(journal: Journal, first: int, last: int) -> pl.DataFrame:
    """A row for each kind of entry and each claim that it moved."""
    segments = journal.lines_by_segment(first, last, ["day", "kind", "ledger", "debit", "credit", "amount"])
    return flow_matrix_of((moved_by_kind(lines, journal.ledgers) for lines in segments), journal.ledgers)


def moved_by_kind(lines: pl.DataFrame, ledgers: Ledgers) -> Ints:
    """What one segment's lines add to the balances, as [account, kind, sector]."""
    debit, credit, kind, ledger = (lines[name].to_numpy() for name in ("debit", "credit", "kind", "ledger"))
    by_pair = np.zeros((len(Account), len(Account), len(KIND_NAMES), len(SECTORS)), np.int64)
    pair = debit * np.int32(len(Account)) + credit
    place = (pair * len(KIND_NAMES) + kind) * len(SECTORS) + ledgers.sectors[ledger]
    np.add.at(by_pair.reshape(-1), place, lines["amount"].to_numpy())
    moved: Ints = by_pair.sum(axis=1) - by_pair.sum(axis=0)
    moved[Account.NONE] = 0
    return moved


def flow_matrix_of(movements: Iterable[Ints], ledgers: Ledgers) -> pl.DataFrame:
    # Python's integers, since a long period's turnover can pass 64 bits.
    moved = np.zeros((len(Account), len(KIND_NAMES), len(SECTORS)), object)
    for movement in movements:
        moved += movement.astype(object)
    flows = [
        (KIND_NAMES[kind], item, [-cents for cents in row])
        for kind in range(len(KIND_NAMES))
        for item, row in _by_claim(moved[:, kind]).items()
        if any(row)
    ]
    labels = {"kind": [kind for kind, _, _ in flows], "item": [item for _, item, _ in flows]}
    return _matrix(labels, [row for _, _, row in flows], ledgers)


def _by_claim(balances: Ints) -> dict[str, list[int]]:
    """Balances by account and sector, added up by claim.

    Claims between banks would net to nothing, so each side has its row, mirrored in `other_banks`.
    """
    rows: dict[str, list[int]] = {}
    for account, heading in CHART.items():
        if heading.section != Section.MEMO:
            central_bank, economy, banks, funds = map(int, balances[account])
            between_banks = heading.claim in (Claim.REPOS, Claim.UNSECURED_LOANS)
            item = account.name if between_banks else heading.claim.name if heading.claim else "net_worth"
            row = rows.setdefault(item.lower(), [0] * len(_COLUMNS))
            for column, cents in enumerate((banks, -banks * between_banks, central_bank, economy, funds)):
                row[column] += cents
    return dict(sorted(rows.items(), key=lambda row: row[0] == "net_worth"))


def _matrix(labels: dict[str, list[str]], rows: list[list[int]], ledgers: Ledgers) -> pl.DataFrame:
    cents = pl.DataFrame(rows, schema=dict.fromkeys(_COLUMNS, pl.Int128), orient="row")
    amounts = cents.select(exactly_in_units(pl.all() if ledgers.has_funds else pl.exclude("funds")))
    return pl.DataFrame(labels, schema=dict.fromkeys(labels, pl.String)).hstack(amounts)


def statement(journal: Journal, ledger: int, first: int, last: int) -> pl.DataFrame:
    return statement_of(journal.lines(first, last).filter(ledger=ledger), journal, ledger, first, last)


def statement_of(its_lines: pl.LazyFrame, journal: Journal, ledger: int, first: int, last: int) -> pl.DataFrame:
    """A ledger's statement, from its own lines of days `first` to `last`."""
    name = journal.ledgers[ledger]

    def balances(day: int, item: str) -> pl.DataFrame:
        table = balances_table(journal.balances(day), journal.ledgers).filter(ledger=name)
        return table.select("account", item=pl.lit(item), amount=pl.col("amount").cast(pl.Int128))

    movements = (
        postings(its_lines, journal.ledgers)
        .group_by("account", "kind")
        .agg(pl.col("amount").cast(pl.Int128).sum())
        .sort("kind")
        .select("account", item=pl.col("kind").cast(pl.String), amount="amount")
        .collect()
    )
    table = pl.concat([balances(first - 1, "opening_balance"), movements, balances(last, "closing_balance")])
    table = table.filter((pl.col("amount") != 0).any().over("account")).sort("account", maintain_order=True)
    narrow = table.cast({"amount": pl.Int64}, strict=False)
    return table if narrow["amount"].has_nulls() else narrow


def trial_balance(journal: Journal, ledger: int, day: int) -> pl.DataFrame:
    amount = pl.col("amount")
    sections = {account.name.lower(): heading.section.name.lower() for account, heading in CHART.items()}
    return (
        balances_table(journal.balances(day), journal.ledgers)
        .filter(ledger=journal.ledgers[ledger])
        .select(
            "account",
            section=pl.col("account").cast(pl.String).replace(sections),
            debit=exactly_in_units(amount.clip(lower_bound=0)),
            credit=exactly_in_units((-amount).clip(lower_bound=0)),
        )
    )
