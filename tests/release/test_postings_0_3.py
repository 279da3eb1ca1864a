"""The postings of small crises, as release 0.3.0 gave them. A digest changes only when its rule is corrected."""

import polars as pl
import pytest

from interbank import (
    Alarm,
    AssetPurchases,
    BankRun,
    CollateralPrice,
    Config,
    Default,
    Haircut,
    LoanLoss,
    Policy,
    UnrealisedLoss,
    simulate,
)
from tests.release.digests import digest

ITS_RULES = {"creditor_ranking": "equal"}
LOSS = LoanLoss(1, 0.3, "Hemlock")
CALM = {"flight_speed": 0, "price_impact": 0}
UNCAPPED = {"central_bank_haircut": None, "flight_speed": 0}
RATES = {"deposit_rate": 0.02, "lending_rate": 0.03}
# Changes to the preset `panic`.
CHANGES = {
    "as it is": {},
    "another seed": {"seed": 7},
    "unpaid loans alone": CALM,
    "no cost of failure": CALM | {"failure_cost": 0},
    "flight alone": {"price_impact": 0},
    "fire sales alone": UNCAPPED,
    "rates": RATES,
    "growth": {"growth": 0.001, "payment_volatility": 0.03},
    "lending at par": {"events": [LOSS, Policy(2, {"lend_at_par": True})]},
    "lending more": {"events": [LOSS, Policy(2, {"central_bank_haircut": 0.1})]},
    "flight by bank": {"events": [LOSS, Policy(2, {"flight_speed": 0}, "largest")], "alarm_days": 2},
    "purchases": {"events": [LOSS, AssetPurchases(2, 5, 0.25)]},
    "no recovery of the price": {"price_recovery_days": 1000, "price_impact": 1},
    "defaults": {"events": [Default(1, "largest"), Default(3, ["Hemlock", "Oak"])]},
    "alarm": {"events": [UnrealisedLoss(1, 0.1), Alarm(2)], "flight_noise": 0.3},
    "a digital currency": {"events": [BankRun(1, "all", [0.05, 0.05], to_central_bank=1)]},
    "a run": {"events": [BankRun(1, "largest", [0.3, 0.4], to_central_bank=0.25)]},
    "a fall in price": {"events": [CollateralPrice(1, 0.85), Haircut(2, 0.1)]},
    "a drifting price": {"collateral_volatility": 0.02},
    "transfer": {"resolution": "transfer", "flight_speed": 0, "events": [LOSS, Default(3, "largest")]},
    "transfer with full allotment": UNCAPPED | {"resolution": "transfer"},
}
TABLE = pl.DataFrame(
    {
        "name": ["A", "B", "C", "D", "E"],
        "assets": [9100, 5200, 2500, 1230, 870],
        "equity": [610, 230, 110, 90, 41],
        "securities": [2000, 900, 700, 100, 60],
        "deposits": [7000, 4100, 2000, 1000, 700],
        "interbank_assets": [400, 450, 220, 0, 70],
        "interbank_liabilities": [700, 320, 0, 50, 70],
    }
)
# Changes to the preset `real`, on that table.
OF_THE_TABLE = {
    "term loans": {"opening_loans": "term", "events": [LoanLoss(2, 0.5, "A")], "failure_cost": 0.2},
    "repos": {"events": [CollateralPrice(2, 0.9), Default(4, "B")], "price_impact": 0.7},
    "overnight loans": {"market": "unsecured", "payment_volatility": 0.1, "events": [LoanLoss(5, 0.3)]},
    "guessed uninsured deposits": {
        **{"central_bank_haircut": 0.8, "flight_speed": 0.3, "uninsured_share": 0.8},
        "events": [Alarm(2)],
    },
}
# Those in which no weak bank sells bonds, since the rule for that has changed.
DIGESTS = {
    "unpaid loans alone": "fdb0429fd7f23325",
    "no cost of failure": "3637c85e51eb6d6f",
    "flight alone": "6559f78c46829ef4",
    "term loans": "f16cc4e0fc6dfa46",
    "overnight loans": "40ca3c3a1f5ba132",
    "guessed uninsured deposits": "c3a0ff74a6da37bc",
}


def config_of(name):
    if name in CHANGES:
        return Config.preset("panic", days=12, **ITS_RULES, **CHANGES[name])
    return Config.preset("real", days=12, banks_file=TABLE, unit=1e6, **ITS_RULES, **OF_THE_TABLE[name])


@pytest.mark.parametrize("name", DIGESTS)
def test_the_postings_are_the_releases(name):
    assert digest(simulate(config_of(name))) == DIGESTS[name]
