"""Values read by eye from the paper's figures, beside ours.

They are good to a few per cent. The figures are those saved in `article_plots.ipynb` and
`parameter_space_analysis.ipynb` of Victor-Le-Coz/secured_interbank_network_public, at commit c7dde56.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from interbank.experiments.study.evidence import Evidence
from interbank.experiments.study.verdicts import judge
from ledger.entries import Floats

Points = dict[tuple[str, str], dict[float, float]]

# By setting and measure: the value in the figure at each value of the setting.
SWEEPS: Points = {
    ("outflow_rate", "reuse_rate"): {0.5: 0.88, 0.6: 0.61, 0.7: 0.42, 0.8: 0.28, 0.9: 0.18},
    ("payment_volatility", "reuse_rate"): {0.02: 1.075, 0.04: 0.997, 0.08: 0.885, 0.12: 0.79},
    ("payment_volatility", "density_1"): {0.02: 0.52, 0.04: 0.42, 0.08: 0.135, 0.12: 0.09},
    ("payment_volatility", "jaccard_250"): {0.02: 0.99, 0.04: 0.975, 0.08: 0.865, 0.12: 0.785},
    ("payment_volatility", "repo_maturity"): {0.02: 205, 0.04: 105, 0.08: 60, 0.12: 38},  # Aged by pair of banks.
}
# By preset and measure: the value in the figure on each day.
SCENARIOS: Points = {
    ("gfc", "density_1"): {14_000: 0.68},
    ("gfc", "density_250"): {14_000: 0.91},
    ("app", "excess_liquidity_share"): {14_000: 0.22, 20_000: 0.125},
    ("app", "density_1"): {14_000: 0.004, 20_000: 0.018},
    ("app", "funding_share"): {14_000: 0.09},
    ("app", "repo_share"): {14_000: 0.06, 20_000: 0.22},
}
_FUNDING_SHARE = pl.col("central_bank_funding") / pl.col("total_assets")


def series(measure: str) -> pl.Expr:
    return _FUNDING_SHARE if measure == "funding_share" else pl.col(measure)


def comparison(evidence: Evidence, grid: Mapping[str, Sequence[float]]) -> pl.DataFrame:
    """A row for each value that was read and run: `paper`, and our `median` and `mean` with its 95% interval."""
    rows = []
    for (setting, measure), points in SWEEPS.items():
        for at, paper in points.items():
            if at in grid[setting]:
                rows.append(_row(setting, measure, at, paper, evidence.at((setting, at), measure)))
    for (preset, measure), days in SCENARIOS.items():
        for day, paper in days.items():
            rows.append(
                _row(preset, measure, day, paper, evidence.over(preset, series(measure), int(day) - 200, int(day)))
            )
    return pl.DataFrame(
        rows, schema_overrides=dict.fromkeys(("at", "paper", "median", "mean", "low", "high"), pl.Float64)
    )


def _row(figure: str, measure: str, at: float, paper: float, ours: Floats) -> dict[str, Any]:
    found = judge(ours, (paper, paper))
    median = float(np.nanmedian(ours)) if found["runs"] else None
    row = {"figure": figure, "measure": measure, "at": at, "paper": paper, "median": median}
    return row | {"mean": found["value"], "low": found["low"], "high": found["high"]}
