"""What share of a result's variance each setting explains by itself: Sobol's first-order index, from given runs.

Runs that share a seed share their luck, so only seeds count as observations.
"""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from analytics.statistics.summaries import varied
from analytics.statistics.variance_shares import Share, share_within_seeds, shares_between_seeds
from ledger.support.errors import InputError, InputWarning
from ledger.support.wording import counted, figure, listed

REST = "chance and interactions"
SCHEMA = {"measure": pl.String, "key": pl.String, "share": pl.Float64, "low": pl.Float64, "high": pl.Float64}
SCHEMA |= {"runs": pl.Int64, "failed": pl.Int64}
_CHANCE_OF_GATHERING = 0.01  # Errors gather at one end of a range if chance would put them there less often than this.


def runs_needed(keys: int) -> int:
    return max(32, 16 * keys)


def drivers(runs: pl.DataFrame) -> pl.DataFrame:
    """For `runs`, the table that `sweep` gives: the `share` of each `measure`'s variance that each `key` explains.

    `low` and `high` bound its 95% interval, and a key with `low` at zero may have no effect. The last key of each
    measure, "chance and interactions", has the rest. `failed` counts the runs that ended in an error, and are left out.

    >>> many = interbank.sweep(interbank.Config(banks=5, days=20), between={"outflow_rate": (0.1, 0.9)}, runs=32)
    >>> interbank.drivers(many).filter(measure="securities_usable")["key"].to_list()
    ['outflow_rate', 'chance and interactions']
    """
    varied(runs)
    place = runs.columns.index("error")
    keys = [name for name in runs.columns[:place] if name != "seed" and runs[name].n_unique() > 1]
    if not keys:
        raise InputError("no setting differs between these runs. Give the sweep ranges, with between (--between)")
    finished, needed = runs["error"].null_count(), runs_needed(len(keys))
    if finished < needed:
        raise InputError(
            f"{finished:,} finished runs are too few to tell what drives the results. "
            f"It takes at least {needed:,} for {counted(len(keys), 'setting')}."
        )
    for said in doubts(runs, keys):
        warnings.warn(said, InputWarning, stacklevel=2)
    return shares(runs, keys, runs.columns[place + 1 :])


def doubts(runs: pl.DataFrame, keys: Sequence[str]) -> Iterator[str]:
    """Say where the shares describe only some of the runs, or rest on few seeds."""
    if failed := runs["error"].count():
        said = f"{failed:,} of {len(runs):,} runs ended in an error. The shares describe only the runs that finished"
        _, ends = _without_the_failing_ends(runs, keys, pl.col("error").is_null())
        yield f"{said}, and leave out {listed(ends, len(ends))}, where the errors gather" if ends else said
    seeds, drawn = runs["seed"].n_unique(), _drawn_by_seed(runs, keys)
    if seeds == 1:
        yield "one seed cannot tell a setting's effect from chance. Use more, with runs (--runs)"
    elif drawn and seeds < runs_needed(len(drawn)) <= len(runs):
        yield (
            f"runs that share a seed are not independent, and {seeds} seeds say little about {listed(drawn, 99)}. "
            f"It takes {runs_needed(len(drawn))}, with runs (--runs)"
        )


def shares(runs: pl.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> pl.DataFrame:
    """The share of each measure's variance that each key explains. `runs` also has a `seed` and an `error`.

    A measure has no rows if it never varies, or if too few runs give it a value.
    """
    rows, failed = [], runs["error"].count()
    for measure in measures:
        result = pl.col(measure).cast(pl.Float64)
        has_a_value = (result.is_finite() & pl.col("error").is_null()).fill_null(False)
        if len(runs.filter(has_a_value)) < runs_needed(len(keys)):
            continue
        known = _without_the_failing_ends(runs, keys, has_a_value)[0].filter(has_a_value)
        values = known[measure].cast(pl.Float64).to_numpy()
        if len(values) > 1 and values.std() > 1e-9 * abs(values.mean()):
            standard = known.select("seed", *keys, result=(values - values.mean()) / values.std())
            found = _by_key(standard, keys, _drawn_by_seed(runs, keys))
            rows += [(measure, key, *found[key], len(known), failed) for key in [*keys, REST]]
    return pl.DataFrame(rows, SCHEMA, orient="row")


def _drawn_by_seed(runs: pl.DataFrame, keys: Sequence[str]) -> list[str]:
    """The keys that have one value in each seed, as those of `between` do."""
    return [key for key in keys if runs.n_unique(["seed", key]) == runs["seed"].n_unique()]


def _without_the_failing_ends(
    runs: pl.DataFrame, keys: Sequence[str], has_a_value: pl.Expr
) -> tuple[pl.DataFrame, list[str]]:
    """Drop the end of any range in which runs with no value gather, and say which ends those are.

    The runs that finish there are the lucky ones, so they would make the setting seem to matter.
    """
    ends = []
    for key in keys:
        good, bad = runs.filter(has_a_value)[key], runs.remove(has_a_value)[key]
        if not (len(good) and len(bad)) or not runs[key].dtype.is_numeric() or runs[key].null_count():
            continue
        from scipy.stats import mannwhitneyu  # It takes half a second to import, and most sweeps have no errors.

        test = mannwhitneyu(bad.to_numpy(), good.to_numpy())
        if test.pvalue < _CHANCE_OF_GATHERING:
            at_the_top = test.statistic > len(good) * len(bad) / 2
            edge = float(np.quantile(bad.to_numpy(), 0.1 if at_the_top else 0.9, method="nearest"))
            runs = runs.filter(pl.col(key) < edge if at_the_top else pl.col(key) > edge)
            ends.append(f"{key} of {figure(edge)} or {'more' if at_the_top else 'less'}")
    return runs, ends


def _by_key(runs: pl.DataFrame, keys: Sequence[str], drawn: Sequence[str]) -> dict[str, Share]:
    """Each key's share, and the rest's. The column `result` has mean 0 and variance 1."""
    found = {key: share_within_seeds(runs, key, keys) for key in keys if key not in drawn}
    if drawn:
        seeds = runs.group_by("seed", maintain_order=True).agg(pl.first(*drawn), pl.mean("result"))
        *each, rest = shares_between_seeds(seeds.select(drawn), seeds["result"].to_numpy())
        if len(seeds) == len(runs) and not found:
            return dict(zip([*drawn, REST], [*each, rest], strict=True))
        found |= zip(drawn, each, strict=True)
    explained, least, most = (sum(each[place] or 0 for each in found.values()) for place in range(3))
    return found | {REST: Share(*np.clip([1 - explained, 1 - most, 1 - least], 0, 1).tolist())}
