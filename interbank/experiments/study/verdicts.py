"""Judge each claim: it holds if the 95% interval lies inside its range, and not if wholly outside."""

from collections import Counter
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import polars as pl

from analytics.intervals import t_quantile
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
                **judge(claim.measure(found), claim.allowed),
            }
            for number, claim in enumerate(CLAIMS, 1)
            for variant, found in evidence.items()
        ]
    return pl.DataFrame(rows, schema_overrides=dict.fromkeys(("value", "low", "high"), pl.Float64))


def judge(values: Floats, allowed: tuple[float, float]) -> dict[str, Any]:
    values = values[np.isfinite(values)]
    runs = len(values)
    mean = float(values.mean()) if runs else None
    if mean is None or runs < 2:
        return {"runs": runs, "value": mean, "low": None, "high": None, "verdict": "unclear"}
    margin = float(t_quantile(runs) * values.std(ddof=1) / np.sqrt(runs))
    low, high = mean - margin, mean + margin
    inside, outside = allowed[0] <= low and high <= allowed[1], high < allowed[0] or low > allowed[1]
    verdict = "holds" if inside else "does not hold" if outside else "unclear"
    return {"runs": runs, "value": mean, "low": low, "high": high, "verdict": verdict}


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
