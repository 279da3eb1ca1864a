"""The measures that sum a run up, each with a line on how to read it."""

from typing import NamedTuple


class Headline(NamedTuple):
    title: str
    format: str
    reading: str

    def show(self, value: float | None) -> str:
        return "n/a" if value is None else format(value, self.format)


HEADLINES = {
    "excess_liquidity_share": Headline(
        "Excess liquidity", ".2%", "Reserves beyond the minimum, as a share of assets. The paper reports 5 to 10%."
    ),
    "repo_share": Headline("Repos", ".1%", "What banks owe each other in repos, as a share of their assets."),
    "reuse_rate": Headline(
        "Re-use rate",
        ".2f",
        "Collateral re-used over collateral at rest. At 1, a pledged bond backs two repos on average.",
    ),
    "leverage_breach_share": Headline(
        "Under leverage minimum",
        ".1%",
        "The share of banks with too little own funds. A finding, not an audit failure.",
    ),
    "new_repos": Headline("New repos a day", ",.1f", "Loans agreed between banks to cover a shortfall of reserves."),
    "repo_maturity": Headline("Maturity, days", ",.0f", "How old a repo is when it closes, weighted by amount."),
    "density_1": Headline("Density", ".1%", "The share of ordered pairs of banks with a loan open on a day."),
    "jaccard_50": Headline(
        "Jaccard index", ".1%", "The share of links that carry over from one 50-day window to the next."
    ),
}
