"""The postings of small runs, as release 0.1.0 gave them. A digest changes only when its rule is corrected."""

import polars as pl
import pytest

from interbank import AssetPurchases, BankRun, CollateralPrice, Config, Default, Haircut, Policy, TrustLoss, simulate
from tests.release.digests import digest

PRESETS = ("typical", "stationary", "published", "app", "gfc", "default", "greek", "svb", "unsecured")
SMALL = {"banks": 10, "days": 150, "notice_days": 4, "outflow_rate": 0.1, "growth_volatility": 1, "seed": 3}
TABLE = {
    "name": ["A", "B", "C", "D"],
    "assets": [9000, 4100, 2500, 1230],
    "equity": [500, 300, None, 90],
    "securities": [1000, None, 700, 100],
    "cash": [300, 0, 100, None],
}
UNSECURED = {"market": "unsecured", "outflow_rate": 0, "new_securities": 0.5, "payment_volatility": 0.1}
CHANGES = {
    "asset_purchases": {"events": [AssetPurchases(40, 90), AssetPurchases(80, 100)]},
    "trust_loss": {"events": [TrustLoss(40, 90)]},
    "policy": {
        "events": [
            Policy(30, {"outflow_rate": 0.3, "reserve_ratio": 0.02, "notice_days": 1, "growth": 0.001}),
            Policy(60, {"market": "unsecured", "shock_centering": "proportional", "outflow_rate": 0}),
            Policy(90, {"market": "secured", "target_leverage": 0.08, "new_equity": 0.05, "growth_volatility": 0}),
            Policy(110, {"payment_volatility": 0.02, "outflow_rate": 0.2}),
            Policy(120, {"own_collateral_order": "most_trusted", "learning_rate": 0.1, "new_securities": 0.2}),
        ]
    },
    "default": {"events": [Default(80, "largest"), Default(100, "bank_2"), Default(110, "bank_2")]},
    "unsecured default": {"events": [Default(day, "largest") for day in (50, 70, 90)], **UNSECURED},
    "haircut": {"events": [Haircut(60, 0.3), Haircut(100, 0.05)]},
    "collateral_price": {"events": [CollateralPrice(60, 0.9), AssetPurchases(70, 80), CollateralPrice(100, 1.1)]},
    "insolvency": {"events": [CollateralPrice(60, 0.75)], "outflow_rate": 0.5},
    "collateral_volatility": {"collateral_volatility": 0.004},
    "bank_run": {"events": [BankRun(60, "largest", [0.24, 0.57]), BankRun(61, "bank_3", [1])]},
    "bank table": {"banks": 4, "banks_file": pl.DataFrame(TABLE), "unit": 1000},
}
DIGESTS = {
    "preset typical": "58232c8b497e0127",
    "preset stationary": "0a3f3f887bc5f825",
    "preset published": "901f706b81f09314",
    "preset app": "c32f4b25c7ee0651",
    "preset gfc": "1791bc3e8386a24a",
    "preset default": "f6ee41465d93d4d2",
    "preset greek": "e492063941407a46",
    "preset svb": "c874e8281c8138f1",
    "preset unsecured": "e7c18f3f8cc58e94",
    "asset_purchases": "3481457de5871717",
    "trust_loss": "fae5fd84dc81c023",
    "policy": "5db0c054b7f75025",
    "default": "897020156c23836c",
    "unsecured default": "434ed3604be3d5a4",
    "haircut": "5b930806fbf6587d",
    "collateral_price": "6e59a5833050343d",
    "insolvency": "931cf313bc8505e1",  # Corrected: a repo lender can lose.
    "collateral_volatility": "db0470614800eeab",
    "bank_run": "a945cdf3c7e70176",
    "bank table": "73fc8edf4f482c6e",
}


def config_of(name):
    if name == "preset svb":  # The preset was corrected, and now shows a mature market. This is what it was.
        return Config.preset("stationary", banks=6, days=250, events=[BankRun(20, "largest", [0.24, 0.57])])
    if name.startswith("preset "):
        return Config.preset(name.removeprefix("preset "), banks=6)
    return Config.preset("typical", **SMALL | CHANGES[name])


@pytest.mark.parametrize("name", [*(f"preset {name}" for name in PRESETS), *CHANGES])
def test_the_postings_are_the_releases(name):
    assert digest(simulate(config_of(name))) == DIGESTS[name]
