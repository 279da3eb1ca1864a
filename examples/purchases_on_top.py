"""What if banks kept lending in full during asset purchases, as they do in the script behind the paper's figure?

Usually, the bonds that the central bank buys take the place of those that banks would have bought.
"""

import attrs
import polars as pl

import interbank

MEASURES = {
    "excess_liquidity": pl.col("excess_liquidity_share"),
    "density_1": pl.col("density_1"),
    "funding": pl.col("central_bank_funding") / pl.col("total_assets"),
    "repos": pl.col("repo_share"),
}


@attrs.frozen
class MoreMoney(interbank.Behaviour):
    extra: float = 0.0

    def new_money(self, market, amounts):
        return amounts * (1 + self.extra)


def on_top_of_lending(market, start, end):
    """Events that have banks lend all their usual new money, and issue their usual shares, with the bonds on top."""
    usual = {"new_equity": market.new_equity, "new_securities": market.new_securities}
    securities = market.outflow_rate if market.new_securities is None else market.new_securities
    bonds = securities * (1 - market.new_equity)  # For each unit of the usual new money.
    split = {"new_equity": market.new_equity / (1 + bonds), "new_securities": bonds / (1 + bonds - market.new_equity)}
    return [
        MoreMoney(extra=bonds, start=start, end=end),
        interbank.Policy(start, split),
        interbank.Policy(end + 1, usual),
    ]


def main(banks=100, start=7000, end=14_000, days=20_000, seeds=5):
    market = interbank.Config.preset("published", banks=banks, days=days, growth=8e-5)
    purchases = interbank.AssetPurchases(start, end)
    cases = {"as usual": [purchases], "on top": [purchases, *on_top_of_lending(market, start, end)]}
    rows = []
    for seed in range(seeds):
        for case, events in cases.items():
            daily = interbank.simulate(market.replace(seed=seed, events=events)).daily()
            for day in (end, days):
                last_days = daily.filter(pl.col("day").is_between(day - 199, day)).select(**MEASURES).mean()
                rows.append({"day": day, "purchases": case, **last_days.row(0, named=True)})
    table = pl.DataFrame(rows).group_by("day", "purchases").median().sort("day", "purchases")
    print(f"Shares of assets, and of possible links, in the 200 days to each day, as the median of {seeds} seeds:")
    with pl.Config(float_precision=3, tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True):
        print(table)
    return table


if __name__ == "__main__":
    main()
