"""What a stress test's findings claim, worked out a second time, in the simplest way, from whole runs."""

from functools import cached_property
from statistics import mean

import numpy as np
import polars as pl

import interbank
from interbank.pages.stress.answers import told
from interbank.pages.stress.interpretation import Interpretation

KINDS_OF_LOSS = {
    "loans_written_off": ("loan_loss", "write_off"),
    "unrealised_losses": ("realised_loss",),
    "failure_costs": ("failure_cost",),
    "bond_prices": ("revaluation",),
    "interest": ("interest", "interest_passed_on", "interest_settlement"),
}
AUTHORITIES = ("central_bank", "economy")


def findings_of(found):
    top, further = told(Interpretation(found))
    return [*top, *further]


def of_kind(kind, found):
    return [each for each in findings_of(found) if each.kind == kind]


class Simulated:
    def __init__(self, config):
        self.run = interbank.simulate(config)
        self.postings = self.run.postings().collect().with_columns(pl.col(pl.Enum).cast(pl.String))
        self.failures = self.run.failures().with_columns(pl.col(pl.Enum).cast(pl.String))
        self.failed = set(self.failures["bank"])
        self.of_banks = self.postings.remove(pl.col("ledger").is_in(AUTHORITIES))
        if config.resolution == "transfer":  # Bonds that no survivor took over count at the price when the bank failed.
            for bank, entry in self.failures["bank", "entry"].rows():
                self.of_banks = self.of_banks.remove(pl.col("entry") > entry, ledger=bank, kind="revaluation")

    @cached_property
    def bank_days(self):
        return self.run.bank_days().collect().with_columns(pl.col("bank").cast(pl.String))

    def debits(self, account, *kinds, ledger=None):
        """In currency units, on all banks' ledgers or on the one named."""
        rows = self.postings.filter(ledger=ledger) if ledger else self.of_banks
        return rows.filter(pl.col("kind").is_in(kinds), account=account)["amount"].sum() / 100

    def lost_by_shareholders(self, bank):
        if bank in self.failed:
            return self.failures.filter(bank=bank)["lost_by_shareholders"].item()
        return self.postings.filter(ledger=bank, account="gains_and_losses")["amount"].sum() / 100

    def lost_by(self, who):
        if who == "shareholders":
            return sum(map(self.lost_by_shareholders, self.of_banks["ledger"].unique()))
        return self.failures[f"lost_by_{who}"].sum()

    @property
    def total_loss(self):
        return sum(map(self.lost_by, ("shareholders", "depositors", "other_creditors", "central_bank")))

    @property
    def loss_by_day(self):
        kinds = [kind for each in KINDS_OF_LOSS.values() for kind in each]
        booked = self.of_banks.filter(pl.col("kind").is_in(kinds), account="gains_and_losses")
        days = range(self.run.last_day + 1)
        return np.array([booked.filter(pl.col("day") <= day)["amount"].sum() / 100 for day in days])

    @property
    def fled_from(self):
        flight = self.of_banks.filter(pl.col("amount") > 0, kind="depositor_flight", account="deposits")
        return set(flight["ledger"])

    def days_under_a_minimum(self):
        return set(self.run.breaches().with_columns(pl.col("bank").cast(pl.String)).select("bank", "day").rows())


class Pair:
    """One seed, with the events and without them."""

    def __init__(self, config, control=()):
        self.stressed, self.calm = Simulated(config), Simulated(config.replace(events=list(control)))
        self.first_day = min(event.first_day for event in config.events)
        self.caused_to_fail = self.stressed.failed - self.calm.failed

    def more(self, of_a_run):
        return of_a_run(self.stressed) - of_a_run(self.calm)

    def paths(self, measure):
        """Both runs' values by day, from day 0. A mean over banks is over those that stand in both."""
        if measure != "mean_leverage_ratio":
            return [each.run.daily()[measure].cast(pl.Float64).to_numpy() for each in (self.stressed, self.calm)]
        both = self.stressed.bank_days.join(self.calm.bank_days, on=["day", "bank"])
        ratios = pl.col("leverage_ratio", "leverage_ratio_right")
        means = both.group_by("day").agg(ratios.filter(pl.all_horizontal(ratios.is_not_null())).mean()).sort("day")
        return [means[name].to_numpy() for name in ("leverage_ratio", "leverage_ratio_right")]

    def stands_in_both(self, bank, day):
        failures = pl.concat([self.stressed.failures, self.calm.failures])
        return failures.filter(pl.col("day") <= day, bank=bank).is_empty()

    def only_under_a_minimum_in(self, one, other):
        days = one.days_under_a_minimum() - other.days_under_a_minimum()
        return [(bank, day) for bank, day in days if self.stands_in_both(bank, day)]


class Facts:
    def __init__(self, config, runs, control=()):
        self.config, self.runs = config, runs
        self.pairs = [Pair(config.replace(seed=config.seed + each), control) for each in range(runs)]

    def mean(self, of_a_pair):
        return mean(map(of_a_pair, self.pairs))

    def more(self, of_a_run):
        return self.mean(lambda pair: pair.more(of_a_run))

    def seeds_with(self, of_a_pair):
        return sum(bool(of_a_pair(pair)) for pair in self.pairs)

    def differences(self, measure):
        """As [seed, day]."""
        return np.array([np.subtract(*pair.paths(measure)) for pair in self.pairs])

    def peak(self, measure):
        """The mean difference over seeds where it is furthest from zero, and that day."""
        differences = self.differences(measure)
        by_day = np.nansum(differences, axis=0) / np.maximum((~np.isnan(differences)).sum(axis=0), 1)
        return by_day[np.abs(by_day).argmax()], np.abs(by_day).argmax()
