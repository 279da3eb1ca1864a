"""What if the floor on deposits cut an outflow, and left the inflows that it was to pay for?

The banks that receive them then hold reserves which nobody paid. The code behind the paper does this, and it may be why
the paper's repo market collapses at low outflow rates. That is our inference, and its authors have not confirmed it.
"""

import attrs
import numpy as np
import polars as pl

import interbank

ORDINARY = (0, 1, 2)
DOMINATED = (4, 89, 186, 211, 325, 357)  # The seeds under 400 in which one bank has 60% of all assets.


@attrs.frozen
class LeakingFloor(interbank.Behaviour):
    """Each morning, give the banks the part of yesterday's inflows that was cut to match the outflows."""

    gift: bool = True  # Does the central bank own up to those reserves? If not, they come from nowhere.

    def payments(self, market, inflows):
        received = inflows.clip(min=0)
        market.memory["cut"] = np.round(100 * inflows.sum() * received / received.sum()).astype(int)
        return inflows

    def morning(self, market):
        legs, total = [], 0
        for bank, cents in zip(market.names, market.memory.get("cut", []), strict=False):
            if cents > 0:
                legs += [(bank, "cash", cents), (bank, "deposits", -cents)]
                total += cents
        if self.gift:
            legs += [("central_bank", "gains_and_losses", total), ("central_bank", "reserves", -total)]
            legs += [("economy", "deposits_held", total), ("economy", "gains_and_losses", -total)]
        if total:
            market.post(legs)


def main(days=2500, seeds=ORDINARY + DOMINATED):
    market = interbank.Config.preset("published", outflow_rate=0.3, growth=8e-5, days=days)
    try:
        interbank.simulate(market.replace(seed=DOMINATED[0], events=[LeakingFloor(gift=False)]))
    except interbank.AuditFailed as error:
        print(f"With reserves from nowhere:\n{error}\n")

    rows = []
    for seed in seeds:
        for floor, events in (("tight", []), ("leaking", [LeakingFloor()])):
            run = interbank.simulate(market.replace(seed=seed, events=events))
            assets = run.bank_days().filter(day=0).collect()["total_assets"]
            end = run.daily().tail(200).mean()
            rows.append(
                {
                    "seed": seed,
                    "largest_bank": assets.max() / assets.sum(),
                    "floor": floor,
                    "reuse_rate": end["reuse_rate"].item(),
                    "excess_liquidity": end["excess_liquidity_share"].item(),
                    "reserves_over_funding": (end["cash"] / end["central_bank_funding"]).item(),
                }
            )
    table = pl.DataFrame(rows)
    print("With the central bank giving those reserves away, over the last 200 days:")
    with pl.Config(tbl_rows=-1, float_precision=3, tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True):
        print(table)
    return table


if __name__ == "__main__":
    main()
