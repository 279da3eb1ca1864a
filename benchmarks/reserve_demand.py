"""Drain the reserves of made-up banks, with and without a buffer. Gives the figures and picture of docs/rates.md.

python benchmarks/reserve_demand.py
"""

from pathlib import Path

import polars as pl

import interbank
from analytics.figures import style
from analytics.lift_off import NEEDED, lift_off
from analytics.statistics.intervals import mean_interval

SEEDS, BUFFERS = 40, (0, 0.08)
START = 50
# Reserves, and the overnight rate's median place in the corridor. The page gives the sources.
OBSERVED = {
    "euro area": ((0.0035, 0.3), (0.0081, 0.15), (0.0132, 0.27), (0.0252, 0.09), (0.0631, 0.08), (0.1453, 0.06)),
    "United States": ((0.083, 0.11), (0.087, 0.07), (0.094, 0), (0.105, 0), (0.115, -0.06), (0.126, -0.04)),
}


def cash_rich_banks():
    rank = pl.int_range(1, 51)
    assets = 3e12 / rank**1.1
    shares = {"equity": 0.07 + rank % 4 / 100, "cash": 0.1 + rank % 5 / 40, "securities": 0.2 + rank % 3 / 20}
    return pl.select(assets=assets, deposits=0.78 * assets, **{name: share * assets for name, share in shares.items()})


def drained(banks, **table):
    """Drain the banks' reserves, and return a row for each buffer, seed and day."""
    drain = interbank.Tightening(START, 1050)
    rates = {"deposit_rate": 0.02, "lending_rate": 0.03}
    config = interbank.Config.preset("real", banks_file=banks, days=1050, events=[drain], **rates, **table)
    paths = interbank.stress(config, {"cash_buffer": BUFFERS}, runs=SEEDS).paths
    days = paths.filter(pl.col("measure").is_in(NEEDED))
    days = days.pivot("measure", index=["cash_buffer", "seed", "day"], values="stressed")
    return days.with_columns(reserves=pl.col("cash") / pl.col("total_assets"))


def curve(days):
    """The demand curve, as means by the day of the drain. Reserves stop falling once banks turn to the central bank."""
    blocks = days.filter(pl.col("day") >= START).group_by("cash_buffer", block=pl.col("day") // 20)
    tightness = pl.col("tightness")
    middle = {"low": tightness.quantile(0.25), "high": tightness.quantile(0.75)}
    return blocks.agg(pl.median("reserves", "tightness"), **middle).sort("cash_buffer", "block")


def main():
    days = drained(cash_rich_banks())
    with pl.Config(tbl_rows=-1):
        print(mean_interval(lift_off(days, START, ["cash_buffer", "seed"]), ["cash_buffer"], "reserves"))
        print(curve(days).filter(pl.col("tightness").is_between(0.005, 0.97)))
    figure, [ax] = style.panels(1, inches=(6.4, 3.8))
    handles = []
    for (_, rows), look in zip(
        curve(days).group_by("cash_buffer", maintain_order=True), style.line_styles(2), strict=True
    ):
        ax.fill_between(rows["reserves"], rows["low"], rows["high"], color=look["color"], alpha=0.15, linewidth=0)
        handles += ax.plot(rows["reserves"], rows["tightness"], **look)
    for points, marker in zip(OBSERVED.values(), "os", strict=True):
        handles += ax.plot(*zip(*points, strict=True), marker, color="black", markersize=4, fillstyle="none")
    style.label(ax, "The rate leaves the floor too steeply", "Reserves (see the text)", "Place in the corridor")
    style.number_ticks(ax.xaxis, percent=True)
    style.legend(ax, handles, ["no buffer", "buffer of 8%", *OBSERVED])
    figure.savefig(Path(__file__).parents[1] / "docs/reserve_demand.png", dpi=130)


if __name__ == "__main__":
    main()
