"""The owners of open-ended bond funds redeem after losses. What do their sales add to the gilt crisis?"""

import attrs
import numpy as np
import polars as pl

import interbank

# The twenty made-up funds of the preset, and ten that cannot borrow.
LEVERAGED = pl.DataFrame({"bonds": 15e9, "repo": np.round(15e9 * np.exp(-20 * np.linspace(0.01, 0.03, 20)))})
OPEN_ENDED = pl.DataFrame({"bonds": [15e9] * 10, "group": "open-ended", "fund_haircut": 1.0})
FUNDS = pl.concat([LEVERAGED, OPEN_ENDED], how="diagonal").with_columns(name=pl.format("Fund {}", pl.row_index() + 1))


@attrs.frozen
class Redemptions(interbank.Behaviour):
    sensitivity: float = 0.25  # After a fall of 10% in the price, owners take out this much of a tenth of the fund.

    def morning(self, market):
        rise = market.yield_change - market.memory.get("yesterday", 0)
        market.memory["yesterday"] = market.yield_change
        fall_in_price = max(1 - np.exp(-market.settings.long_duration * rise), 0)
        is_open_ended = market.funds["group"] == "open-ended"
        redeemed = is_open_ended * self.sensitivity * fall_in_price * market.funds["equity"]
        market.add_capital(market.funds.names, -redeemed)


def main(seeds=3):
    config = interbank.Config.preset("gilts", funds_file=FUNDS, background=[Redemptions()])
    found = interbank.stress(config, {"background.1.sensitivity": [0, 0.1, 0.25, 0.5]}, runs=seeds)
    table = found.channels.filter(channels="all")
    print("In the made-up gilt crisis, with 150bn more in open-ended funds, where a fall of 10% in price:")
    for row in table.to_dicts():
        print(
            f"  makes owners redeem {row['background.1.sensitivity'] / 10:.1%}, yields rise by up to "
            f"{1e4 * row['peak_yield_change']:.0f}bp, and {row['failed_funds']:.0f} leveraged funds fail"
        )
    return table


if __name__ == "__main__":
    main()
