"""The paper's two scenarios without notice, for seed 0: prints their figures and draws the README's picture.

python benchmarks/scenarios.py
"""

from pathlib import Path

import polars as pl

import interbank
from analytics.daily import block_means
from analytics.figures import style

NAMES = {"app": "asset purchases", "gfc": "loss of trust"}
SHOWN = {
    "excess_liquidity_share": ("Excess liquidity", "Share of total assets"),
    "density_1": ("Network density", "Share of possible links"),
}
MEASURES = (*SHOWN, "new_repos", "repo_share", "reuse_rate")


def main():
    tables = {name: interbank.simulate(interbank.Config.preset(name, notice_days=0)).daily() for name in NAMES}
    print(f"| Preset | 200 days to | {' | '.join(MEASURES)} |\n|{'---|' * (2 + len(MEASURES))}")
    for name, table in tables.items():
        for day in (6_999, 14_000, 16_000, 20_000):
            means = table.filter(pl.col("day") <= day).tail(200).select(MEASURES).mean().row(0)
            print(f"| `{name}` | {day:,} | {' | '.join(f'{value:.3g}' for value in means)} |")

    figure, axes = style.panels(len(SHOWN))
    for ax, (measure, (title, unit)) in zip(axes, SHOWN.items(), strict=True):
        curves = [block_means(table, 50) for table in tables.values()]
        lines = [
            ax.plot(each["day"], each[measure], **look)[0]
            for each, look in zip(curves, style.line_styles(2), strict=True)
        ]
        ax.axvspan(7_000, 14_000, color=style.GREY, alpha=0.12, linewidth=0)
        ax.set(xlim=(0, 20_000), ylim=(0, None), xticks=range(0, 20_001, 5_000))
        style.label(ax, title, "Day (the event is shaded)", unit)
        style.number_ticks(ax.xaxis)
        style.number_ticks(ax.yaxis, percent=True)
        style.legend(ax, lines, list(NAMES.values()))
    figure.savefig(Path(__file__).parents[1] / "docs/scenarios.png", dpi=130)


if __name__ == "__main__":
    main()
