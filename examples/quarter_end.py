"""How far do repos fall at the end of a quarter, if banks dress their balance sheets for it?"""

import attrs
import polars as pl

import interbank


@attrs.frozen
class QuarterEnd(interbank.Behaviour):
    markup: float = 0.2  # How much more its assets count to a bank, in the last 5 days of each 60.

    def leverage_exposure(self, market, assets):
        return assets * (1 + self.markup) if market.day % 60 >= 55 else assets


def fall_at_quarter_end(run):
    """From the eve of those five days to the last of them, as a mean over the second half of the run."""
    days = run.daily().select("day", fall=1 - pl.col("repos") / pl.col("repos").shift(5))
    return days.filter(pl.col("day") % 60 == 59, pl.col("day") > run.last_day / 2)["fall"].mean()


def main(banks=100, days=3000, seeds=10):
    config = interbank.Config.preset("stationary", banks=banks, days=days, events=[QuarterEnd(start=days // 3)])
    vary = {"notice_days": [30, 0], "event.1.markup": [0, 0.2]}
    runs = interbank.sweep(config, vary, seeds, measures={"fall": fall_at_quarter_end})
    table = runs.group_by(*vary, maintain_order=True).agg(pl.median("fall"))
    print(f"The change in repos over the last five days of a quarter, as the median of {seeds} seeds:")
    for notice, markup, fall in table.rows():
        print(f"  with {notice} days' notice, and a markup of {markup:.0%}: {-fall:+.1%}")
    return table


if __name__ == "__main__":
    main()
