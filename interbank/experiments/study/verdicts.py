"""Judge each claim: it holds if the 95% interval lies inside its range, and not if wholly outside."""

from collections import Counter
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import polars as pl

from analytics.statistics.intervals import exact_share, t_quantile
from interbank.experiments.study.claims import CLAIMS
from interbank.experiments.study.evidence import Evidence
from ledger.entries import Floats


def claims_table(evidence: Mapping[str, Evidence]) -> pl.DataFrame:
    """A row for each claim under each variant."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = [
            {
                "number": number,
                "topic": claim.topic,
                "claim": claim.claim,
                "test": f"{claim.test}: {_range(*claim.allowed)}",
                "variant": variant,
                **judge(claim.measure(found), claim.allowed, claim.is_share),
            }
            for number, claim in enumerate(CLAIMS, 1)
            for variant, found in evidence.items()
        ]
    return pl.DataFrame(rows, schema_overrides=dict.fromkeys(("value", "low", "high"), pl.Float64))


def judge(values: Floats, allowed: tuple[float, float], is_share: bool = False) -> dict[str, Any]:
    values = values[~np.isnan(values)]
    runs = len(values)
    with np.errstate(invalid="ignore"):
        mean = float(values.mean()) if runs else None
    if mean is None or runs < 2:
        return {"runs": runs, "value": mean, "low": None, "high": None, "verdict": "unclear"}
    # A seed counts as one trial, however many tests it holds, since those are not independent.
    low, high = map(float, exact_share(values.sum(), runs)) if is_share else _around_the_mean(values)
    inside, outside = allowed[0] <= low and high <= allowed[1], high < allowed[0] or low > allowed[1]
    verdict = "holds" if inside else "does not hold" if outside else "unclear"
    return {"runs": runs, "value": mean, "low": low, "high": high, "verdict": verdict}


def _around_the_mean(values: Floats) -> tuple[float, float]:
    """The 95% interval of the mean.

    An infinite ratio opens the interval on its side. For the other side, it counts as the farthest finite one.
    """
    finite = values[np.isfinite(values)]
    if not len(finite):
        return float(values.min()), float(values.max())
    bounded = values.clip(finite.min(), finite.max())
    margin = float(t_quantile(len(values)) * bounded.std(ddof=1) / np.sqrt(len(values)))
    mean = float(bounded.mean())
    return -inf if -inf in values else mean - margin, inf if inf in values else mean + margin


def _range(low: float, high: float) -> str:
    if low == high:
        return f"is {low:g}"
    if high == inf:
        return f"is over {round(low, 9):g}"
    return f"is under {round(high, 9) + 0:g}" if low == -inf else f"is {low:g} to {high:g}"


def outcome(row: Mapping[str, Any], separator: str = ": ") -> str:
    """A verdict with its measured value and interval."""
    if row["low"] is None:
        return f"{row['verdict']}{separator}too few runs"
    return f"{row['verdict']}{separator}{row['value']:.3g} [{row['low']:.3g}, {row['high']:.3g}]"


def tally(claims: pl.DataFrame) -> str:
    counts = {variant: Counter(rows["verdict"]) for (variant,), rows in claims.group_by("variant", maintain_order=True)}
    return " ".join(
        f"{str(variant).capitalize()}: {count['holds']} hold, {count['does not hold']} do not, "
        f"{count['unclear']} are unclear."
        for variant, count in counts.items()
    )
