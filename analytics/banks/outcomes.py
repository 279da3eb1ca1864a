"""What becomes of each bank in one run of a stress test, and how that differs from another run."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analytics.banks.contagion import SOURCES, losses_by_source
from analytics.banks.cover import banks_run, borrowing_capacity
from analytics.banks.crisis import Crisis, of_kind
from analytics.banks.ratios import Closes, own_funds, ratio, requirements, shortfall, total_assets
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import DAYS_A_YEAR, NONE, WHOLE, Floats, Ints, Kind

Mask = NDArray[np.bool_]
_NEVER = np.iinfo(np.int64).max
# Each mean over banks: what it is the mean of, and the ratio that a bank must have to count.
_MEANS = {f"mean_{name}": (name, name) for name in ("reserve_ratio", "liquidity_ratio", "leverage_ratio")}
_MEANS["leverage_breach_share"] = ("under_leverage", "leverage_ratio")


class Outcomes:
    """What becomes of each bank in one run, in cents. It takes the closes in order, from the day of the first event."""

    def __init__(self, banks: int) -> None:
        self.by_source = {name: np.zeros(banks, np.int64) for name in (*SOURCES, "creditors_lost")}
        self._days: list[Ints] = []
        self._daily: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self._own_funds_days, self._asset_days = np.zeros(banks), np.zeros(banks)
        self.lowest: dict[str, Floats] = {}
        self.failed_on = np.full(banks, _NEVER)
        self.lost = np.zeros(banks, np.int64)
        self.fled = np.zeros(banks, np.bool_)

    def note(self, closes: Closes) -> None:
        """Take the next closes. Their terms have each bank's `inherited` funding, which is no need of its own."""
        balances, terms = closes
        self._daily["funding"].append(-balances[Account.CENTRAL_BANK_FUNDING] - terms["inherited"])
        self._days.append(terms["day"][:, 0])
        self._own_funds_days += own_funds(balances).sum(axis=0, dtype=np.float64)
        self._asset_days += total_assets(balances).sum(axis=0, dtype=np.float64)
        self.lost = balances[Account.GAINS_AND_LOSSES, -1].copy()
        breached = np.zeros(terms["standing"].shape, np.bool_)
        for name, (held, base, minimum) in requirements(balances, terms).items():
            self._daily[name].append(ratio(held, base))
            self._note_lowest(name, self._daily[name][-1])
            is_short = (shortfall(held, base, minimum) > 0) & (base > 0)
            breached |= is_short
            if name == "leverage_ratio":
                self._daily["under_leverage"].append(is_short)
        self._note_lowest("headroom", _headroom(closes))
        self._daily["breach"].append(breached)
        self._daily["interest"].append(_interest_over_deposit_rate(closes))

    def _note_lowest(self, name: str, values: Floats) -> None:
        lowest = np.fmin.reduce(values, axis=0)
        self.lowest[name] = np.fmin(self.lowest[name], lowest) if name in self.lowest else lowest

    def note_failures(self, failures: pl.DataFrame) -> None:
        """Note the `day` of each `ledger`'s default, and what its shareholders `lost`, once the closes are in."""
        banks = failures["ledger"].to_numpy() - FIRST_BANK
        self.failed_on[banks], self.lost[banks] = failures["day"].to_numpy(), failures["lost"].to_numpy()

    def note_crisis(self, crisis: Crisis) -> None:
        """Note the rare entries of the whole run. This comes last of all."""
        losses = losses_by_source(crisis)
        for name, cents in self.by_source.items():
            cents[losses["ledger"].to_numpy() - FIRST_BANK] = losses[name].to_numpy()
        flight = crisis.lines.filter(of_kind(Kind.DEPOSITOR_FLIGHT), pl.col("day") >= self.days[0])
        self.fled[banks_run(flight.lazy()).collect()["ledger"].to_numpy() - FIRST_BANK] = True

    @property
    def days(self) -> Ints:
        return np.concatenate(self._days)

    @property
    def failed(self) -> Mask:
        failed: Mask = self.failed_on != _NEVER
        return failed

    @property
    def mean_own_funds_and_assets(self) -> tuple[Floats, Floats]:
        return self._own_funds_days / len(self.days), self._asset_days / len(self.days)

    def by_day(self, name: str) -> NDArray[Any]:
        """One of the daily measures, as [day, bank]."""
        return np.concatenate(self._daily[name])


def _headroom(closes: Closes) -> Floats:
    """How far each bank is from failing, as [day, bank].

    It is the lesser of its own funds and the cash that it could raise, over its assets.
    """
    balances, terms = closes
    room: Floats = own_funds(balances).astype(np.float64)
    if (terms["central_bank_haircut"] != NONE).any():
        room = np.fmin(room, balances[Account.CASH] + borrowing_capacity(closes))
    assets = total_assets(balances)
    return np.asarray(np.divide(room, assets, out=np.zeros(room.shape), where=(terms["standing"] != 0) & (assets > 0)))


def _interest_over_deposit_rate(closes: Closes) -> Floats:
    """The next morning's net interest on funding, beyond what the deposit rate would come to, as [day, bank].

    Loans, bonds and deposits bear no interest in the model. Plain interest would therefore count a swap of reserves for
    bonds as a loss, and grow with the level of rates.
    """
    balances, terms = closes
    borrowed = {
        "lending_rate": -balances[Account.CENTRAL_BANK_FUNDING],
        "repo_rate": -balances[Account.REPOS] - balances[Account.REVERSE_REPOS],
        "market_rate": -balances[Account.UNSECURED_BORROWING] - balances[Account.UNSECURED_LOANS],
    }
    yearly = sum(cents * ((terms[rate] - terms["deposit_rate"]) / WHOLE) for rate, cents in borrowed.items())
    return np.where(terms["tightness"] == NONE, 0, yearly / DAYS_A_YEAR)


class Comparison:
    """A stressed run against a reference run. A bank is compared only on the days that it stood in both.

    Its tables are in currency units.
    """

    def __init__(self, stressed: Outcomes, reference: Outcomes) -> None:
        self._stressed, self._reference = stressed, reference
        self._standing = stressed.days[:, None] < np.minimum(stressed.failed_on, reference.failed_on)
        self._funding = [each.by_day("funding") * self._standing for each in (stressed, reference)]
        own_funds, assets = stressed.mean_own_funds_and_assets
        gap = assets * ratio(*reference.mean_own_funds_and_assets) - own_funds
        self._capital_gap = np.rint(np.nan_to_num(gap) * self._standing[-1]).astype(np.int64)

    def by_bank(self) -> pl.DataFrame:
        stressed, reference = self._stressed, self._reference
        interest = stressed.by_day("interest") - reference.by_day("interest")
        breaches = stressed.by_day("breach").astype(np.int64) - reference.by_day("breach")
        columns = {
            "failed_on": _days_or_null(stressed),
            "baseline_failed_on": _days_or_null(reference),
            "extra_funding": (self._funding[0].max(axis=0) - self._funding[1].max(axis=0)) / 100,
            "own_funds_lost": (stressed.lost - reference.lost) / 100,
            **{name: cents / 100 for name, cents in self._lost_by_source().items()},
            "creditors_lost": (stressed.by_source["creditors_lost"] - reference.by_source["creditors_lost"]) / 100,
            "capital_gap": self._capital_gap / 100,
            # The last close's interest would be paid after the run has ended.
            "extra_interest": np.rint((interest * self._standing)[:-1].sum(axis=0)).astype(np.int64) / 100,
            **{f"lowest_{name}": lowest for name, lowest in stressed.lowest.items()},
            "extra_days_in_breach": (breaches * self._standing).sum(axis=0),
            "ends_under_minimum": (breaches[-1] > 0) & self._standing[-1],
        }
        return pl.DataFrame(columns, nan_to_null=True)

    def _lost_by_source(self) -> dict[str, Ints]:
        """Each bank's loss of own funds, split by its source.

        A failed bank can lose more than its shareholders had. Their loss is then shared among the sources.
        """
        stressed, reference = self._stressed, self._reference
        lost = stressed.lost - reference.lost
        parts = np.array([stressed.by_source[name] - reference.by_source[name] for name in SOURCES])
        gross = parts.sum(axis=0)
        for bank in np.flatnonzero((stressed.failed | reference.failed) & (np.abs(gross) > np.abs(lost))):
            running = [int(each) * int(lost[bank]) // int(gross[bank]) for each in parts[:, bank].cumsum()]
            parts[:, bank] = np.diff(running, prepend=0)
        return dict(zip(SOURCES, parts, strict=True)) | {"lost_otherwise": lost - parts.sum(axis=0)}

    def means_over_the_same_banks(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The means over banks in `daily`, for the stressed run and for the reference, over the banks that are in both.

        Otherwise the failure of the weakest bank would seem to raise them.
        """
        both = (self._stressed, self._reference)
        means: tuple[dict[str, Floats], dict[str, Floats]] = ({}, {})
        for measure, (name, defined_by) in _MEANS.items():
            counted = ~np.isnan(both[0].by_day(defined_by) + both[1].by_day(defined_by))
            for outcomes, columns in zip(both, means, strict=True):
                columns[measure] = ratio(np.where(counted, outcomes.by_day(name), 0).sum(axis=1), counted.sum(axis=1))
        return pl.DataFrame(means[0], nan_to_null=True), pl.DataFrame(means[1], nan_to_null=True)

    def total(self, among: Mask) -> dict[str, float]:
        """The harm to a group of banks.

        Its funding peaks when the group's total does, which no sum of peaks would show.
        """
        stressed, reference = self._stressed, self._reference
        peaks = [int(funding[:, among].sum(axis=1).max()) for funding in self._funding]
        return {
            "failures": int((stressed.failed & ~reference.failed)[among].sum()),
            "fled": int((stressed.fled & ~reference.fled)[among].sum()),
            "fled_and_stand": int((stressed.fled & ~reference.fled & ~stressed.failed)[among].sum()),
            "own_funds_lost": int((stressed.lost - reference.lost)[among].sum()) / 100,
            "capital_gap": int(self._capital_gap[among].sum()) / 100,
            "extra_funding": (peaks[0] - peaks[1]) / 100,
        }


def _days_or_null(outcomes: Outcomes) -> pl.Series:
    return pl.Series(outcomes.failed_on).replace(_NEVER, None).cast(pl.Int32)
