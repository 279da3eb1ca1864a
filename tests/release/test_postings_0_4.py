"""The postings of small crises, as release 0.4.0 gave them. A digest changes only when its rule is corrected."""

import pytest

from interbank import Config, Default, LoanLoss, Policy, Reseed, simulate
from tests.release import test_postings_0_3 as earlier
from tests.release.digests import digest
from tests.release.rules_0_4 import Cautious

LOSS = LoanLoss(1, 0.3, "Hemlock")
# Changes to the preset `panic`.
CHANGES = earlier.CHANGES | {
    "creditors rank equally": {"creditor_ranking": "equal"},
    "a guarantee": {"events": [LOSS, Policy(2, {"deposit_guarantee": True})]},
    "a scaled policy": {"events": [LOSS, Policy(2, scale={"central_bank_haircut": 0.5})]},
    "new draws": {"payment_volatility": 0.02, "events": [LOSS, Reseed(4, 9)]},
    "transfer and flight": {"resolution": "transfer", "events": [LOSS, Default(3, "largest")]},
    "a behaviour": {"growth": 0.001, "payment_volatility": 0.01, "events": [LOSS, Cautious()]},
}
DIGESTS = {
    "as it is": "0e23a413d2f7fd65",
    "another seed": "ae533e3f5b632a7e",
    "unpaid loans alone": "1970f4e797f2a80f",
    "no cost of failure": "acb2f3c28b0e20ec",
    "flight alone": "32c339d963e27eda",
    "fire sales alone": "6bc86d5330fd796c",
    "rates": "03b2ca0c04f999e9",
    "growth": "fd3b456a4418574c",
    "lending at par": "4f09ab61beb2687c",
    "lending more": "4f8ff9ca02ad3f2b",
    "flight by bank": "7c721431031e18c8",
    "purchases": "6a71de8b75e5c83b",
    "no recovery of the price": "ad5686186ac09c11",
    "defaults": "3726cb3253c60ffc",
    "alarm": "6a6b75438146d53d",
    "a digital currency": "3ba3f167b9cccdf2",
    "a run": "3bbfb90330d7eeca",
    "a fall in price": "7f8e7dc1267d57d7",
    "a drifting price": "bac3cc7eb323508a",
    "transfer": "88aa6516adcf23d6",
    "transfer with full allotment": "a4db67888ffba63e",
    "creditors rank equally": "9a6a7bc6944abb6b",
    "a guarantee": "6bc86d5330fd796c",
    "a scaled policy": "480aeeac4bf81f30",
    "new draws": "652628adacc380d3",
    "transfer and flight": "c1f0870401998065",
    "a behaviour": "fb355eb4332eb831",
    "term loans": "b57783fa98da2d5b",
    "repos": "c41e166877e92307",
    "overnight loans": "e187a4bc533776b3",
    "guessed uninsured deposits": "c3a0ff74a6da37bc",
}


def config_of(name):
    if name in CHANGES:
        return Config.preset("panic", days=12, **CHANGES[name])
    return Config.preset("real", days=12, banks_file=earlier.TABLE, unit=1e6, **earlier.OF_THE_TABLE[name])


@pytest.mark.parametrize("name", [*CHANGES, *earlier.OF_THE_TABLE])
def test_the_postings_are_the_releases(name):
    assert digest(simulate(config_of(name))) == DIGESTS[name]
