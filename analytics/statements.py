"""Tables for accountants and supervisors: Godley's matrices, statements, ratios and breaches. All in cents."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from analytics import sizes
from analytics.daily import journal_closes
from analytics.postings import balances_table, named, postings
from analytics.ratios import own_funds, ratio, requirements, shortfall, total_assets
from ledger.accounts import CENTRAL_BANK, CHART, ECONOMY, FIRST_BANK, Account, Claim, Section
from ledger.entries import KIND_NAMES, WHOLE, Ints
from ledger.store.journal import Journal
from ledger.store.segment import net_movement

_SECTORS = (slice(FIRST_BANK, None), CENTRAL_BANK, ECONOMY)
_COLUMNS = ("banks", "other_banks", "central_bank", "economy")


def balance_sheet_matrix(journal: Journal, day: int) -> pl.DataFrame:
    rows = _by_claim(journal.balances(day))
    return _matrix({"item": list(rows)}, list(rows.values()))


def flow_matrix(journal: Journal, first: int, last: int) -> pl.DataFrame:
    """A row for each kind of entry and each claim that it moved."""
    # Python's integers, since a long period's turnover can pass 64 bits.
    moved = np.zeros((len(Account), len(KIND_NAMES), len(_SECTORS)), object)
    for lines in journal.lines_by_segment(first, last):
        column = pl.col("kind") * len(_SECTORS) + pl.col("ledger").clip(upper_bound=FIRST_BANK)
        moved += net_movement(lines.with_columns(ledger=column), moved[0].size).reshape(moved.shape).astype(object)
    flows = [
        (KIND_NAMES[kind], item, [-cents for cents in row])
        for kind in range(len(KIND_NAMES))
        for item, row in _by_claim(moved[:, kind]).items()
        if any(row)
    ]
    labels = {"kind": [kind for kind, _, _ in flows], "item": [item for _, item, _ in flows]}
    return _matrix(labels, [row for _, _, row in flows])


def _by_claim(balances: Ints) -> dict[str, list[int]]:
    """Claims between banks would net to nothing, so each side has its row, mirrored in `other_banks`."""
    rows: dict[str, list[int]] = {}
    for account, heading in CHART.items():
        if heading.section != Section.MEMO:
            banks, central_bank, economy = (int(np.sum(balances[account, part])) for part in _SECTORS)
            between_banks = heading.claim in (Claim.REPOS, Claim.UNSECURED_LOANS)
            item = account.name if between_banks else heading.claim.name if heading.claim else "net_worth"
            row = rows.setdefault(item.lower(), [0] * len(_COLUMNS))
            for column, cents in enumerate((banks, -banks * between_banks, central_bank, economy)):
                row[column] += cents
    return dict(sorted(rows.items(), key=lambda row: row[0] == "net_worth"))


def _matrix(labels: dict[str, list[str]], rows: list[list[int]]) -> pl.DataFrame:
    fits = all(abs(cents) < 2**63 for row in rows for cents in row)
    amounts = pl.DataFrame(rows, schema=dict.fromkeys(_COLUMNS, pl.Int64 if fits else pl.Int128), orient="row")
    return pl.DataFrame(labels, schema=dict.fromkeys(labels, pl.String)).hstack(amounts)


def statement(journal: Journal, ledger: int, first: int, last: int) -> pl.DataFrame:
    name = journal.ledgers[ledger]

    def balances(day: int, item: str) -> pl.DataFrame:
        table = balances_table(journal.balances(day), journal.ledgers).filter(ledger=name)
        return table.select("account", item=pl.lit(item), amount=pl.col("amount").cast(pl.Int128))

    movements = (
        postings(journal.lines(first, last).filter(ledger=ledger), journal.ledgers)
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
            debit=amount.clip(lower_bound=0),
            credit=(-amount).clip(lower_bound=0),
        )
    )


def ratios(journal: Journal, day: int) -> pl.DataFrame:
    balances = journal.balances(day)[:, FIRST_BANK:]
    terms = {column.name: column.to_numpy() for column in journal.terms[day]}
    return pl.DataFrame(
        {
            "bank": pl.Series(journal.ledgers[FIRST_BANK:], dtype=pl.Enum(journal.ledgers)),
            "total_assets": total_assets(balances),
            "own_funds": own_funds(balances),
            **{name: ratio(held, base) for name, (held, base, _) in requirements(balances, terms).items()},
        },
        nan_to_null=True,
    )


def breaches(journal: Journal) -> pl.DataFrame:
    found = []
    for balances, terms in journal_closes(journal):
        measured = requirements(balances, terms)
        for code, (held, base, minimum) in enumerate(measured.values()):
            short = shortfall(held, base, minimum)
            day, bank = where = np.nonzero((short > 0) & (base > 0))
            columns = {
                "day": terms["day"][day, 0].astype(np.int32),
                "bank": bank + FIRST_BANK,
                "ratio": np.full(len(day), code),
                "value": held[where] / base[where],
                "minimum": minimum[day, 0] / WHOLE,
                "shortfall": short[where],
            }
            found.append(pl.DataFrame(columns))
    return (
        pl.concat(found)
        .sort("day", "bank", "ratio")
        .with_columns(named(pl.col("bank"), pl.Enum(journal.ledgers)), named(pl.col("ratio"), pl.Enum(list(measured))))
    )


def concentration(journal: Journal, days: Iterable[int]) -> pl.DataFrame:
    rows, wanted = [], set(days)
    for balances, terms in journal_closes(journal):
        for index, day in enumerate(terms["day"][:, 0].tolist()):
            if day in wanted:
                assets = total_assets(balances[:, index])
                rows.append((day, sizes.gini(assets), sizes.tail_exponent(assets)))
    return pl.DataFrame(rows, {"day": pl.Int32, "gini": pl.Float64, "tail_exponent": pl.Float64}, orient="row")
