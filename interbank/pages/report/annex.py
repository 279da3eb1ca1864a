"""The parts of a report that are for looking up: chains of collateral, and the accounts."""

from collections.abc import Callable

import polars as pl
import polars.selectors as cs

from analytics.figures import structure
from interbank.pages.html import Section, pictures, table
from interbank.pages.labels import Runs
from interbank.pages.table import Table
from interbank.runs.run import Run


def titled(title: str, label: str, one_of_several: bool) -> str:
    """A title, followed by its run's label if the page has several runs."""
    return f"{title}: {label}" if one_of_several else title


def collateral(runs: Runs) -> Section:
    def each(question: Callable[[Run], pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {label: question(run) for label, run in runs.items()}

    def counted(tables: dict[str, pl.DataFrame], column: str) -> dict[str, pl.DataFrame]:
        return {label: rows.group_by(column).len() for label, rows in tables.items()}

    cascades = each(Run.cascades)
    chains = each(lambda run: run.chains().filter(pl.col("share") >= 0.001).select("length", "share"))
    ladder = each(lambda run: run.notices().select(pl.col("due") - run.last_day, pl.col("amount") / 100))
    charts = [
        ("Collateral chains, last day", "Repos that a bond has passed through", "Share of collateral", chains),
        ("Pending notices, last day", "Days until due", "Amount", ladder),
        ("Callback cascades", "Depth: callbacks in a row", "Cascades (log scale)", counted(cascades, "depth")),
        ("Netted loops", "Banks on the loop", "Loops (log scale)", counted(each(Run.loops), "banks")),
    ]
    figures = [
        structure.bars(title, x, y, tables, percent=y.startswith("Share"), log=y.endswith("(log scale)"))
        for title, x, y, tables in charts
        if any(map(len, tables.values()))
    ]
    largest = [
        table(
            titled("Largest cascades", label, len(runs) > 1),
            rows.sort("size", "amount", descending=True).head(5).cast({"entry": pl.String}),
        )
        for label, rows in cascades.items()
        if len(rows)
    ]
    text = "A lender who has re-used collateral must call it back when the repo closes, which can cascade."
    return Section("Chains and cascades", text, pictures(figures), largest, folded=True)


def accounts(label: str, run: Run, one_of_several: bool) -> Section:
    ratios = run.ratios().sort("total_assets", descending=True, maintain_order=True)
    bank, start = ratios["bank"][0], min(1, run.last_day)
    day = pl.col("day")
    spells = (
        run.breaches()
        .sort("bank", "ratio", "day")
        .group_by("bank", "ratio", (day - pl.int_range(pl.len())).rle_id().alias("spell"))
        .agg(
            first_day=day.min(),
            last_day=day.max(),
            days=pl.len(),
            lowest=pl.col("value").min(),
            worst_shortfall=pl.col("shortfall").max(),
        )
        .sort("days", "first_day", "bank", descending=[True, False, False])
        .drop("spell")
    )
    sheet = run.balance_sheet_matrix().filter(pl.any_horizontal(cs.decimal() != 0))
    rates = ["reserve_ratio", "liquidity_ratio", "leverage_ratio"]
    tables = [
        _matrix(f"Balance-sheet matrix on day {run.last_day:,}", sheet),
        _matrix(f"Flow matrix, days {start} to {run.last_day:,}", run.flow_matrix(start)),
        table(f"Trial balance of the largest bank, {bank}", run.trial_balance(bank), ["debit", "credit"], folded=True),
        table(f"Statement of {bank}, debit positive", run.statement(bank, start), folded=True),
        table(
            "Ratios by bank on the last day, largest first", ratios, ["total_assets", "own_funds"], rates, folded=True
        ),
        table("Spells under a minimum, longest first", spells, ["worst_shortfall"], ["lowest"], folded=True),
    ]
    text = (
        "In currency units, rounded; Python has the cents. Assets and sources of funds are positive; "
        "liabilities, net worth and uses are negative. "
        "Claims between banks are mirrored under other banks. Every row and column sums to zero."
    )
    return Section(titled("Accounts", label, one_of_several), text, tables=tables, folded=True)


def _matrix(caption: str, matrix: pl.DataFrame) -> Table:
    """The matrix with a total for each row and each sector."""
    matrix = matrix.with_columns(total=pl.sum_horizontal(cs.decimal()))
    totals = matrix.select(cs.decimal().sum(), item=pl.lit("total"))
    return table(caption, pl.concat([matrix, totals], how="diagonal"), matrix.select(cs.decimal()).columns)
