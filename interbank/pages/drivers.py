"""Which assumption matters most, in a sentence and in a chart."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import polars as pl

from analytics.statistics.drivers import REST, runs_needed
from ledger.support.wording import percent

if TYPE_CHECKING:
    from analytics.figures.style import Figure


def too_few(runs: int, keys: int) -> str | None:
    needed = runs_needed(keys)
    return (
        f"{runs:,} runs are too few to tell which assumption matters, which takes {needed:,}."
        if runs < needed
        else None
    )


def in_a_sentence(rows: pl.DataFrame, result: str, name_of: Callable[[str], str] = str) -> str:
    """Say which setting matters most for `result`. `rows` are those of `drivers` for that one measure."""
    clear = rows.filter(pl.col("key") != REST, pl.col("low") > 0).sort("share", descending=True).to_dicts()
    if not clear:
        return f"No setting clearly explains {result} by itself."
    first, rest = clear[0], rows.filter(key=REST)["share"].item()
    close = [name_of(each["key"]) for each in clear[1:] if each["high"] > first["share"]]
    sentence = (
        f"The assumption that matters most for {result} is {name_of(first['key'])}: "
        f"it explains {_share(first['share'])} "
        f"of the variance ({_share(first['low'])} to {_share(first['high'])}), and {_share(rest)} is left to {REST}"
    )
    if close:
        sentence += f", though its lead over {' and '.join(close)} may be chance"
    return f"{sentence}."


def _share(share: float) -> str:
    return percent(round(share, 2))


def chart(table: pl.DataFrame, measures: Sequence[str], name_of: Callable[[str], str] = str) -> "Figure":
    """A bar for each measure. A share that cannot be told from zero counts with the rest."""
    from analytics.figures import stress  # Brings matplotlib.

    shown = table.filter(pl.col("measure").is_in(measures), pl.col("key") != REST, pl.col("low") > 0)
    clear = {(measure, key): share for measure, key, share in shown.select("measure", "key", "share").rows()}
    largest = shown.group_by("key").agg(pl.sum("share")).sort("share", "key", descending=True)["key"][:5]
    parts = {name_of(key): [clear.get((measure, key), 0) for measure in measures] for key in largest}
    parts["the rest"] = [max(1 - sum(each[at] for each in parts.values()), 0) for at in range(len(measures))]
    names = [measure.replace("_", " ") for measure in measures]
    return stress.stacked(names, parts, "What drives the results", "Share of the variance", percent=True)
