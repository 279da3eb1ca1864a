"""What does it cost to limit a bank's loans to one borrower, as a share of its own funds?"""

import attrs
import numpy as np
import polars as pl

import interbank


@attrs.frozen
class LargeExposures(interbank.Behaviour):
    share: float = 0.25

    def limits(self, market, limits):
        own_funds = market["own_funds"] + market["gains_and_losses"]
        return np.minimum(limits, self.share * own_funds[:, None])  # A row is a lender.


def main(banks=100, days=3000, seeds=10):
    market = interbank.Config.preset("stationary", banks=banks, days=days)
    limited = interbank.sweep(market.replace(events=[LargeExposures()]), {"event.1.share": [1, 0.25, 0.1]}, seeds)
    runs = pl.concat([interbank.sweep(market, runs=seeds), limited], how="diagonal")
    table = runs.group_by("event.1.share", maintain_order=True).agg(
        links=pl.median("density_1"), funding=(pl.col("central_bank_funding") / pl.col("total_assets")).median()
    )
    print(f"At the end, as the median of {seeds} seeds:")
    for share, links, funding in table.rows():
        limit = "no limit" if share is None else f"a limit of {share:.0%}"
        print(f"  with {limit}, {links:.0%} of pairs have a loan, and the central bank funds {funding:.1%} of assets")
    return table


if __name__ == "__main__":
    main()
