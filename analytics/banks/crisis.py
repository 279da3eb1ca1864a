"""What a run's failures and losses are worked out from. It is small, so a stress test can keep it without a journal."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import polars as pl

from analytics.accounts.days import Days, stored_days
from analytics.accounts.postings import credited, failures, on_banks, touching
from analytics.banks.insurance import CREATES_DEPOSITS
from ledger.accounts import CENTRAL_BANK, Account
from ledger.directory import Ledgers
from ledger.entries import Ints, Kind
from ledger.store.journal import Journal
from ledger.store.segment import net_movement

_RARE = (
    *(Kind.LOAN_LOSS, Kind.WRITE_OFF, Kind.REALISED_LOSS, Kind.FAILURE_COST, Kind.REVALUATION, Kind.CUSTOM),
    *(Kind.DEFAULT, Kind.LOSS_SHARING, Kind.PAYOUT, Kind.CLOSE_OUT, Kind.TERM_LOAN, Kind.LENDER_NOTICE),
    *(Kind.BANK_RUN, Kind.WITHDRAWAL, Kind.DEPOSITOR_FLIGHT, Kind.FIRE_SALE, Kind.ESTATE_SALE, Kind.BOND_PURCHASE),
    *(Kind.LONG_REVALUATION, Kind.FUND_SALE, Kind.FUND_CAPITAL, Kind.BACKSTOP_PURCHASE, Kind.FUND_FAILURE),
)
_INTEREST = (Kind.INTEREST, Kind.INTEREST_PASSED_ON, Kind.INTEREST_SETTLEMENT)
_AT_DEFAULT = ("cash", "equity", "deposits", "opening_deposits", "created_deposits")


def of_kind(*kinds: Kind) -> pl.Expr:
    return pl.col("kind").is_in([kind.value for kind in kinds])


class Crisis:
    """A run's rare entries, and each failed bank's books just before its default. It takes the run a part at a time."""

    def __init__(self, settings: Mapping[str, Any], ledgers: Ledgers) -> None:
        """`settings` are as a manifest has them."""
        self.settings: Mapping[str, Any] = settings
        self.ledgers = ledgers
        self._tables: dict[str, list[pl.DataFrame]] = {
            name: [] for name in ("lines", "terms", "bank_terms", "interest")
        }
        self._defaults: list[tuple[int, ...]] = []
        self._opening_deposits, self._created_deposits = np.zeros((2, len(ledgers)), np.int64)

    def branch(self, events: list[dict[str, Any]]) -> "Crisis":
        """A copy for a run that goes on from here with these events."""
        branch = copy(self)
        branch.settings = {**self.settings, "events": [*self.settings["events"], *events]}
        tables = {name: list(parts) for name, parts in self._tables.items()}
        vars(branch).update(_tables=tables, _defaults=list(self._defaults))
        return branch

    def note(self, days: Days) -> None:
        opening, lines, terms, bank_terms, added = days
        self.settings = {**self.settings, "events": [*self.settings["events"], *added]}
        buys_new_bonds = of_kind(Kind.ASSET_PURCHASE) & (pl.col("ledger") == CENTRAL_BANK)
        interest = lines.filter(of_kind(*_INTEREST), touching(Account.GAINS_AND_LOSSES), on_banks(self.ledgers))
        self._tables["interest"].append(interest.group_by("day").agg(lost=-credited(Account.GAINS_AND_LOSSES).sum()))
        self._tables["lines"].append(lines.filter(of_kind(*_RARE) | buys_new_bonds))
        self._tables["terms"].append(terms)
        self._tables["bank_terms"].append(bank_terms)

        defaults = failures(self._tables["lines"][-1].lazy()).collect()
        if len(defaults):  # What a bank does from its default on is left out.
            entry = pl.col("ledger").replace_strict(defaults["ledger"], defaults["entry"], default=2**31 - 1)
            lines = lines.filter(pl.col("entry") < entry)
        self._opening_deposits = self._opening_deposits + _deposited(lines.filter(day=0), opening)
        self._created_deposits = self._created_deposits + _deposited(lines.filter(CREATES_DEPOSITS), opening)
        if len(defaults):
            books = opening + net_movement(lines, opening.shape[1])
            funds = -books[Account.OWN_FUNDS] - books[Account.GAINS_AND_LOSSES]
            held = books[Account.CASH], funds, -books[Account.DEPOSITS], self._opening_deposits, self._created_deposits
            self._defaults += [(*row, *(int(each[row[0]]) for each in held)) for row in defaults.rows()]

    @property
    def lines(self) -> pl.DataFrame:
        return pl.concat(self._tables["lines"])

    @property
    def terms(self) -> pl.DataFrame:
        return pl.concat(self._tables["terms"])

    @property
    def bank_terms(self) -> pl.DataFrame:
        return pl.concat(self._tables["bank_terms"])

    @property
    def lost_to_interest(self) -> pl.DataFrame:
        """By `day`, what all banks `lost` by paying interest that they could not pass on."""
        return pl.concat(self._tables["interest"])

    @property
    def defaults(self) -> pl.DataFrame:
        """The `ledger`, `day` and `entry` of each default, with the bank's `cash`, `equity` and `deposits` before it.

        `opening_deposits` and `created_deposits` are what it had on day 0, and what money creation has added since.
        """
        schema = {"ledger": pl.UInt16, "day": pl.Int32, "entry": pl.Int32, **dict.fromkeys(_AT_DEFAULT, pl.Int64)}
        return pl.DataFrame(self._defaults, schema, orient="row")

    @property
    def in_receivership(self) -> bool:
        return self.settings.get("resolution") == "receivership"

    def events(self, *types: str) -> list[Mapping[str, Any]]:
        return [event for event in self.settings["events"] if event["type"] in types]

    def setting_by_day(self, key: str) -> list[float]:
        """The value of a setting of the whole market on each day. It is zero in a run from before that setting came."""
        days = len(self.terms)
        values = [self.settings.get(key, 0)] * days
        for policy in sorted(self.events("policy"), key=lambda policy: policy["day"]):
            if key in policy["set"]:
                values[policy["day"] :] = [policy["set"][key]] * (days - policy["day"])
        return values


def _deposited(lines: pl.DataFrame, balances: Ints) -> Ints:
    return np.asarray(-net_movement(lines, balances.shape[1])[Account.DEPOSITS])


def crisis_of(journal: Journal, last_day: int) -> Crisis:
    """The crisis of a journal, as far as the end of the segment that holds `last_day`."""
    crisis = Crisis(journal.manifest.settings, journal.ledgers)
    for days in stored_days(journal, last_day):
        crisis.note(days)
    return crisis
