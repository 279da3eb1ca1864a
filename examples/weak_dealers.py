"""Dealers that have lost capital raise their haircuts and make the market thinner. How much worse is the spiral?"""

import attrs
import numpy as np

import interbank


@attrs.frozen
class WeakDealers(interbank.Behaviour):
    haircut: float = 0.5  # What a dealer that had lost all its own funds would add to its haircut.
    thinning: float = 1  # The share of the market's depth that would go if all banks had lost theirs.

    def morning(self, market):
        at_first = market.memory.setdefault("equity", market["equity"])
        depth = market.memory.setdefault("depth", market.settings.market_depth)
        lost = np.clip(at_first - market["equity"], 0, at_first)
        share_lost = dict(zip(market.names, lost / at_first, strict=True))
        by_dealer = np.array([share_lost.get(dealer, 0) for dealer in market.funds["dealer"]])
        market.set(None, fund_haircut=market.settings.fund_haircut + self.haircut * by_dealer)
        market.set(None, market_depth=depth * max(1 - self.thinning * lost.sum() / at_first.sum(), 0.01))


def main(seeds=3):
    # The banks' own bonds fall with the long yield, so dealers lose capital before any fund fails.
    gilts = interbank.Config.preset("gilts", bond_duration=3)
    reactions = {
        "higher haircuts": [WeakDealers(thinning=0)],
        "a thinner market": [WeakDealers(haircut=0)],
        "both": [WeakDealers()],
    }
    table = interbank.stress(gilts, runs=seeds, responses=reactions).responses
    print("In the made-up gilt crisis, when dealers react with:")
    for row in table.to_dicts():
        print(
            f"  {row['response']:<16}  yields rise by up to {1e4 * row['peak_yield_change']:.0f}bp, "
            f"{row['failed_funds']:.0f} funds fail, and dealers lose {row['lost_by_dealers'] / 1e9:.1f}bn on them"
        )
    return table


if __name__ == "__main__":
    main()
