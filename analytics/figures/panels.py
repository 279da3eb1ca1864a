"""How each measure is drawn: its title, its unit and its scale, whether over time or over a sweep."""

from collections.abc import Mapping

import attrs
import polars as pl

from analytics.network.links import WINDOWS

_OF_ASSETS = "Share of total assets"


@attrs.frozen
class Panel:
    title: str
    unit: str
    series: Mapping[str, pl.Expr] = attrs.field(factory=dict)  # With none, it draws the column of its own name.
    percent: bool = False
    log: bool = False
    of_cores: bool = False
    from_paper: Mapping[float, float] = attrs.field(factory=dict)  # By day, the points of the paper's own figure.


def _shares(title: str, **columns: str) -> Panel:
    series = {name: pl.col(column) / pl.col("total_assets") for name, column in columns.items()}
    return Panel(title, _OF_ASSETS, series, percent=True)


def _by_window(title: str, unit: str, prefix: str) -> Panel:
    return Panel(title, unit, {f"{window}-day": pl.col(f"{prefix}_{window}") for window in WINDOWS}, percent=True)


_P_VALUES = {f"{window}-day": pl.when(pl.col("window") == window).then("p_value") for window in WINDOWS}
_PANELS = {
    "total_assets": Panel("Total assets", "Amount", log=True),
    "main_items": _shares("Main items", deposits="deposits", loans="loans", repos="repos"),
    "excess_liquidity_share": Panel("Excess liquidity", _OF_ASSETS, percent=True),
    "funding_share": _shares("Central bank funding", funding="central_bank_funding"),
    "repo_share": _shares("Repos", repos="repos"),
    "unsecured_share": _shares("Unsecured loans", loans="unsecured_loans"),
    "usable_share": _shares("Usable securities", usable="securities_usable"),
    "notice_share": _shares("Under notice", notices="notices_given"),
    "collateral": _shares(
        "Collateral", usable="securities_usable", encumbered="securities_encumbered", reused="collateral_reused"
    ),
    "reuse_rate": Panel("Re-use rate", "Re-used ÷ received"),
    "mean_reserve_ratio": Panel("Mean reserve ratio", "Cash ÷ deposits", percent=True),
    "mean_liquidity_ratio": Panel("Mean liquidity ratio", "Liquid assets ÷ deposits", percent=True),
    "mean_leverage_ratio": Panel("Mean leverage ratio", "Own funds ÷ assets", percent=True),
    "leverage_breach_share": Panel("Under the leverage minimum", "Share of banks", percent=True),
    "failed_banks": Panel("Failed banks", "Banks so far"),
    "failed_funds": Panel("Failed funds", "Funds so far"),
    "yield_change": Panel("Rise in long yields", "Mean over the days", percent=True),
    "fund_sales": Panel("The funds' sales", "Face value a day"),
    "new_repos": Panel("New repos", "Loans a day"),
    "new_repo_size": Panel("Mean size of a new repo", "Amount", log=True),
    "repo_maturity": Panel("Maturity", "Mean age at close, days"),
    "density": _by_window("Network density", "Share of possible links", "density"),
    "density_1": Panel("Network density", "Share of possible links", percent=True),
    "jaccard": _by_window("Jaccard index", "Links kept from last window", "jaccard"),
    "jaccard_50": Panel("Jaccard index", "Links shared, 50-day windows", percent=True),
    "jaccard_250": Panel("Jaccard index", "Links shared, 250-day windows", percent=True),
    "p_values": Panel("Core and periphery", "p-value", _P_VALUES, log=True, of_cores=True),
    "core_p_value": Panel("Core and periphery", "p-value"),
    "core_size": Panel("Size of the core", "Banks", of_cores=True),
    "error_share": Panel("Errors of the core's fit", "Share of links", percent=True, of_cores=True),
}


def panel_of(measure: str) -> Panel:
    panel = _PANELS.get(measure, Panel(measure, measure))
    return panel if panel.series else attrs.evolve(panel, series={"": pl.col(measure)})
