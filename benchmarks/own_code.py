"""What stepping, forking and the user's own code cost, in plain days of a market of 100 banks.

Each job takes turns with a plain run, and its figure is the median of the pairs' ratios.
"""

from statistics import median
from time import perf_counter

import attrs
import numpy as np
import psutil

import interbank

CONFIG = interbank.Config.preset("stationary", days=2000)
TURNS = 9


def seconds(job):
    start = perf_counter()
    job()
    return perf_counter() - start


def plain():
    interbank.simulate(CONFIG)


def step_and_read():
    live = interbank.start(CONFIG)
    for _ in range(CONFIG.days):
        live.advance()
        for column in ("cash", "deposits", "leverage_ratio"):
            live.market[column]
    live.finish()


def post(market):
    legs = [leg for bank in market.names[:99] for leg in ((bank, "loans", 1), (bank, "deposits", -1))]
    for day in range(1, CONFIG.days + 1):
        yield market.wait_until(day)
        market.post([*legs, ("economy", "deposits_held", 99), ("economy", "loans_owed", -99)])


def set_every_bank(market):
    buffers = np.linspace(0, 1e-4, CONFIG.banks)
    for day in range(1, CONFIG.days + 1):
        yield market.wait_until(day)
        market.set(None, cash_buffer=buffers * (1 + day % 2))


@attrs.frozen
class OnVectors(interbank.Behaviour):
    """Each answer differs a little from the paper's, so that the market has as much to do as a plain one."""

    def new_money(self, market, amounts):
        return amounts * 1.001

    def payments(self, market, inflows):
        return inflows * 0.999

    def leverage_exposure(self, market, assets):
        return assets - 0.001 * market["cash"]

    def offers(self, market, cash):
        return cash * 1.001


@attrs.frozen
class AllSeven(OnVectors):
    def morning(self, market):
        market.memory["size"] = market["total_assets"]

    def limits(self, market, limits):
        return np.minimum(limits, market.memory["size"][:, None])

    def ranking(self, market, trust):
        return trust * 2


JOBS = {
    "Advancing a day at a time, and reading three columns": step_and_read,
    "A `post` of 200 legs each day": lambda: interbank.simulate(CONFIG, processes=[post]),
    "Setting a value for every bank each day": lambda: interbank.simulate(CONFIG, processes=[set_every_bank]),
    "A behaviour with the four methods on vectors": lambda: interbank.simulate(CONFIG.replace(events=[OnVectors()])),
    "A behaviour with all seven": lambda: interbank.simulate(CONFIG.replace(events=[AllSeven()])),
}


def forks(day):
    live = interbank.start(CONFIG.replace(days=day + 2 * TURNS))
    live.advance(day - TURNS)
    ratios = []
    for _ in range(TURNS):
        live.advance()
        ratios.append(seconds(live.fork) / (seconds(plain) / CONFIG.days))
    before = psutil.Process().memory_info().rss
    held = [live.fork() for _ in range(100)]
    megabytes = (psutil.Process().memory_info().rss - before) / 1e6 / len(held)
    print(f"| A fork on day {day:,} | {median(ratios):.1f} days | {megabytes:.1f} MB | |")


if __name__ == "__main__":
    for name, job in JOBS.items():
        job()  # Compiles, if need be.
        print(f"| {name} | {median(seconds(job) / seconds(plain) for _ in range(TURNS)):.2f} times | | |", flush=True)
    forks(100)
    forks(10_000)
