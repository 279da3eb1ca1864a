"""Would banks do more repo if reserves, or reserves and bonds, were left out of the leverage ratio?"""

import attrs
import polars as pl

import interbank


@attrs.frozen
class Exemption(interbank.Behaviour):
    exempt: str = "reserves"

    def leverage_exposure(self, market, assets):
        if "reserves" in self.exempt:
            assets -= market["cash"]
        if "bonds" in self.exempt:
            assets -= market["securities_usable"] + market["securities_encumbered"]
        return assets


def main(banks=100, days=10_000, seeds=10):
    config = interbank.Config.preset("stationary", banks=banks, days=days, events=[Exemption(start=days // 10)])
    vary = {"notice_days": [30, 0], "event.1.exempt": ["nothing", "reserves", "reserves and bonds"]}
    runs = interbank.sweep(config, vary, seeds)
    table = runs.group_by(*vary, maintain_order=True).agg(repos=(pl.col("repos") / pl.col("deposits")).median())
    print(f"Repos over deposits at the end, as the median of {seeds} seeds:")
    for notice, exempt, repos in table.rows():
        print(f"  with {notice} days' notice, and {exempt} exempt: {repos:.2f}")
    return table


if __name__ == "__main__":
    main()
