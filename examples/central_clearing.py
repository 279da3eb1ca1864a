"""Would banks do more repo if a central counterparty netted their repos against their reverse repos?"""

import attrs
import numpy as np
import polars as pl

import interbank


@attrs.frozen
class CentralClearing(interbank.Behaviour):
    netted: float = 0.4  # Of what a bank has both lent and borrowed.

    def leverage_exposure(self, market, assets):
        return assets - self.netted * np.minimum(market["repos"], market["reverse_repos"])


def main(banks=100, days=10_000, seeds=10):
    config = interbank.Config.preset("stationary", banks=banks, days=days, events=[CentralClearing(start=days // 10)])
    vary = {"notice_days": [30, 0], "event.1.netted": [0, 0.4]}
    runs = interbank.sweep(config, vary, seeds)
    table = runs.group_by(*vary, maintain_order=True).agg(repos=(pl.col("repos") / pl.col("deposits")).median())
    print(f"Repos over deposits at the end, as the median of {seeds} seeds:")
    for notice, netted, repos in table.rows():
        print(f"  with {notice} days' notice, and {netted:.0%} netted: {repos:.2f}")
    return table


if __name__ == "__main__":
    main()
