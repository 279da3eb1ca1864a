"""The paper's two scenarios without notice, beside runs with no event. Prints the figures, and draws the manual's.

python benchmarks/scenarios.py
"""

from pathlib import Path

import polars as pl

import interbank
from analytics.daily import block_means
from analytics.figures import style
from analytics.statistics.intervals import mean_interval

SEEDS = 10
NAMES = {"app": "asset purchases", "gfc": "loss of trust", "none": "no event"}
SHOWN = {
    "excess_liquidity_share": ("Excess liquidity", "Share of total assets"),
    "density_1": ("Network density", "Share of possible links"),
}
MEASURES = (*SHOWN, "new_repos", "repo_share", "reuse_rate")


def paths():
    """Each scenario's daily measures, with a row for each seed and day."""
    found = {}
    for name in ("app", "gfc"):
        rows = interbank.stress(interbank.Config.preset(name, notice_days=0), runs=SEEDS).paths
        rows = rows.filter(pl.col("measure").is_in(MEASURES))
        for key, column in ((name, "stressed"), ("none", "baseline")):
            found[key] = rows.pivot("measure", index=["seed", "day"], values=column)
    return {name: found[name] for name in NAMES}


def main():
    tables = paths()
    print(f"| 200 days to | Event | {' | '.join(MEASURES)} |\n|{'---|' * (2 + len(MEASURES))}")
    for day in (14_000, 16_000, 20_000):
        for name, table in tables.items():
            seeds = table.filter(pl.col("day").is_between(day - 199, day)).group_by("seed").mean()
            means = (mean_interval(seeds, [], measure).select("mean", "high").row(0) for measure in MEASURES)
            cells = " | ".join(f"{mean:.3g} ± {high - mean:.2g}" for mean, high in means)
            print(f"| {day:,} | {NAMES[name]} | {cells} |")

    curves = [block_means(table.drop("seed"), 50).sort("day") for table in tables.values()]
    looks = [*style.line_styles(2), {"color": style.GREY, "linestyle": ":", "linewidth": 1.4}]
    figure, axes = style.panels(len(SHOWN))
    for ax, (measure, (title, unit)) in zip(axes, SHOWN.items(), strict=True):
        lines = [ax.plot(each["day"], each[measure], **look)[0] for each, look in zip(curves, looks, strict=True)]
        ax.axvspan(7_000, 14_000, color=style.GREY, alpha=0.12, linewidth=0)
        ax.set(xlim=(0, 20_000), ylim=(0, None), xticks=range(0, 20_001, 5_000))
        style.label(ax, title, "Day (the event is shaded)", unit)
        style.number_ticks(ax.xaxis)
        style.number_ticks(ax.yaxis, percent=True)
        style.legend(ax, lines, list(NAMES.values()))
    figure.savefig(Path(__file__).parents[1] / "docs/scenarios.png", dpi=130)


if __name__ == "__main__":
    main()
