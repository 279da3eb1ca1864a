"""Can the central bank stop a panic by buying bonds once their price falls below a trigger?"""

import attrs
import polars as pl

import interbank


@attrs.frozen
class BuyerOfLastResort(interbank.Behaviour):
    trigger: float = 0.98
    share: float = 0.25  # Of the bonds that banks hold free.

    def morning(self, market):
        if market.price < self.trigger and not market.memory.get("has_bought"):
            market.memory["has_bought"] = True
            market.add(interbank.AssetPurchases(market.day, market.day, self.share))


def main(days=30, seeds=10):
    panic = interbank.Config.preset("panic", days=days)
    config = panic.replace(events=[*panic.events, BuyerOfLastResort()])
    measures = {"lowest_price": lambda run: run.daily()["price"].min()}
    runs = interbank.sweep(config, {"event.2.trigger": [0, 0.9, 0.95, 0.99]}, seeds, measures=measures)
    table = runs.group_by("event.2.trigger", maintain_order=True).agg(pl.mean("failed_banks", "lowest_price"))
    print(f"In the made-up panic, as the mean of {seeds} seeds:")
    for trigger, failed, price in table.rows():
        policy = f"a trigger of {trigger}" if trigger else "no purchases"
        print(f"  with {policy}, {failed:.1f} banks fail, and the price falls to {price:.3f}")
    return table


if __name__ == "__main__":
    main()
