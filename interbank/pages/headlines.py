"""The measures that sum a run up, each with a line on how to read it."""

from typing import NamedTuple

import polars as pl

from analytics.statistics.judgements import Unit
from ledger.support.wording import basis_points, figure, money, percent


class Headline(NamedTuple):
    title: str
    unit: Unit
    reading: str = ""
    currency: str | None = None

    def show(self, value: float | None) -> str:
        if value is None:
            return "n/a"
        if self.unit == "yield":
            return basis_points(value)
        if self.unit == "number":
            return figure(round(value, 4))
        return money(value, self.currency) if self.unit == "amount" else percent(value)

    def show_change(self, change: float | None, signed: bool = True) -> str:
        """A change in the measure, in words. A change in a share is in percentage points."""
        if change is None:
            return "n/a"
        size = self.show(abs(change)).replace("%", " point" if self.show(abs(change)) == "1%" else " points")
        if not signed or size.split()[0] == "0":
            return size
        return f"−{size}" if change < 0 else f"+{size}"


YIELD = Headline("", "yield")
HEADLINES = {
    "total_assets": Headline("Total assets", "amount", "Of all banks together."),
    "funding_share": Headline(
        "Central bank funding", "share", "What banks owe the central bank, as a share of assets."
    ),
    "excess_liquidity_share": Headline(
        "Excess liquidity", "share", "Reserves beyond the minimum, as a share of assets. The paper reports 5 to 10%."
    ),
    "repo_share": Headline("Repos", "share", "What banks owe each other in repos, as a share of their assets."),
    "reuse_rate": Headline(
        "Re-use rate",
        "number",
        "Collateral re-used over collateral at rest. At 1, a pledged bond backs two repos on average.",
    ),
    "mean_leverage_ratio": Headline("Mean leverage ratio", "share", "Own funds over assets, as a mean over banks."),
    "leverage_breach_share": Headline(
        "Banks under the leverage minimum",
        "share",
        "The share of banks with too little own funds. A finding, not an audit failure.",
    ),
    "repo_rate": Headline("Repo rate", "share", "A year. It nears the lending rate as cash grows scarce."),
    "new_repos": Headline("New repos a day", "number", "Loans agreed between banks to cover a shortfall of reserves."),
    "repo_maturity": Headline("Maturity, days", "number", "How old a repo is when it closes, weighted by amount."),
    "density_1": Headline("Density", "share", "The share of ordered pairs of banks with a loan open on a day."),
    "jaccard_50": Headline(
        "Jaccard index", "share", "The share of links that carry over from one 50-day window to the next."
    ),
}


def with_shares(daily: pl.DataFrame) -> pl.DataFrame:
    """Adds the one headline that is no column of `daily`."""
    share = pl.col("central_bank_funding") / pl.col("total_assets")
    return daily.with_columns(funding_share=pl.when(pl.col("total_assets") > 0).then(share))
