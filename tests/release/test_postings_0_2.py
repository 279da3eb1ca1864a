"""The postings of small runs, as release 0.2.0 gave them. A digest changes only when its rule is corrected."""

import polars as pl
import pytest

from interbank import (
    AssetPurchases,
    BankRun,
    CollateralPrice,
    Config,
    Default,
    Haircut,
    LoanLoss,
    Policy,
    Tightening,
    TrustLoss,
    simulate,
)
from tests.release.digests import digest

TABLE = pl.DataFrame(
    {
        "name": ["A", "B", "C", "D", "E"],
        "group": ["big", "big", "small", "small", None],
        "assets": [9100, 5200, 2500, 1230, 870],
        "equity": [610, 330, None, 90, 41],
        "securities": [2000, 900, 700, None, 60],
        "cash": [300, 250, 100, 10, None],
        "deposits": [7000, 4100, None, 1000, 700],
        "interbank_assets": [400, 150, 120, 0, 70],
        "interbank_liabilities": [300, 420, 0, 50, 90],
        "cash_buffer": [None, None, 0.02, None, None],
        "reserve_ratio": [0.02, None, None, None, 0.0],
    }
)
EXPOSURES = pl.DataFrame(
    [("A", "B", 300), ("B", "C", 120), ("C", "A", 80), ("D", "E", 100), ("E", "A", 35)],
    ["lender", "borrower", "amount"],
    orient="row",
)
# The preset `real` of that release, spelled out, on a few days.
REAL = {"follow_table": True, "days": 60, "growth": 0, "payment_volatility": 0.005, "outflow_rate": 0.25}
REAL |= {"banks_file": TABLE, "unit": 1000, "notice_days": 3, "seed": 2}
RATES = {"deposit_rate": 0.02, "lending_rate": 0.03}
CAP = {"central_bank_haircut": 0.7}
UNSECURED = {"market": "unsecured", "payment_volatility": 0.08, "outflow_rate": 0}

CHANGES = {
    "sparse": {},
    "max_entropy": {"opening_network": "max_entropy"},
    "exposures": {"exposures_file": EXPOSURES, "reuse_limit": 0.5},
    "overnight exposures": {"exposures_file": EXPOSURES, **UNSECURED},
    "growth": {"growth": 0.001, "payment_volatility": 0.05},
    "rates": {**RATES, "collateral_premium": 0.002, "events": [Policy(30, {"deposit_rate": -0.005})]},
    "asset_purchases": {**RATES, "events": [AssetPurchases(5, 20, 0.3), CollateralPrice(10, 0.97)]},
    "tightening": {**RATES, "events": [Tightening(5, 40, 0.9)]},
    "trust_loss": {"payment_volatility": 0.05, "events": [TrustLoss(5, 40)]},
    "policy by bank": {"events": [Policy(5, {"cash_buffer": 0.1}, "small"), Policy(30, {"cash_buffer": 0.01})]},
    "loan_loss": {"events": [LoanLoss(5, 0.01), LoanLoss(20, 0.2, ["B", "E"])]},
    "default": {**RATES, **CAP, "events": [Default(20, "largest"), Default(30, "small")]},
    "unsecured default": {**UNSECURED, "events": [LoanLoss(20, 0.5, "big"), Default(40, "E")]},
    "every bank fails": {"events": [Default(20, None)]},
    "haircut": {**CAP, "events": [Haircut(10, 0.4), Haircut(30, 0.1)]},
    "collateral_price": {**CAP, "events": [CollateralPrice(10, 0.7)]},
    "collateral_volatility": {"collateral_volatility": 0.01},
    "bank_run": {"events": [BankRun(10, "small", [0.2, 0.3])]},
    "bank_run under a cap": {**CAP, **RATES, "events": [BankRun(10, "B", [0.24, 0.57])]},
    "a cap that comes and goes": {
        "events": [Policy(5, CAP), BankRun(10, "A", [0.4]), Policy(12, {"central_bank_haircut": None})]
    },
}
PRESETS = {"preset svb": ("svb", {"banks": 12}), "preset qt": ("qt", {"banks": 5, "days": 5000})}
DIGESTS = {
    "preset svb": "75541ffd981f2bf7",
    "preset qt": "e9086b9e728e5980",
    "sparse": "238b142b8ef79608",
    "max_entropy": "bfce740e75598047",
    "exposures": "d1437b08264eb9b5",
    "overnight exposures": "5c9af547212a235b",
    "growth": "c5b9585886e85f8b",
    "rates": "bbcd8ba5dba79e6d",
    "asset_purchases": "a25983a94a30c273",
    "tightening": "807d011d197f7b2f",
    "trust_loss": "f232027b1b7a82f1",
    "policy by bank": "e92d8831ec5fb203",
    "loan_loss": "99a334c29dee6cc7",
    "default": "4a786ab8004fa090",
    "unsecured default": "e9b19a7f336a0a13",
    "every bank fails": "d70ea8855508f8f9",
    "haircut": "c4aac15c05013c60",
    "collateral_price": "4735da1d673e6a6b",
    "collateral_volatility": "208d16678a297aff",
    "bank_run": "aa2ac980f662c992",
    "bank_run under a cap": "798789d0241868fc",
    "a cap that comes and goes": "8821356881c32c12",
}


def config_of(name):
    if name in PRESETS:
        return Config.preset(PRESETS[name][0], **PRESETS[name][1])
    return Config.preset("typical", **REAL | CHANGES[name])


@pytest.mark.parametrize("name", [*PRESETS, *CHANGES])
def test_the_postings_are_the_releases(name):
    assert digest(simulate(config_of(name))) == DIGESTS[name]
