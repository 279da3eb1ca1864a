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
# Where a fall in price makes a bank insolvent, these are as corrected in 0.5.0: a repo lender can lose.
DIGESTS = {
    "as it is": "05c6426a7ee1cd36",
    "another seed": "cf05ef2be9604700",
    "unpaid loans alone": "1970f4e797f2a80f",
    "no cost of failure": "acb2f3c28b0e20ec",
    "flight alone": "32c339d963e27eda",
    "fire sales alone": "6bc86d5330fd796c",
    "rates": "0755d6f957ffe72d",
    "growth": "07e7667d16b81455",
    "lending at par": "3278076bb4d022ad",
    "lending more": "4f8ff9ca02ad3f2b",
    "flight by bank": "7c721431031e18c8",
    "purchases": "6a71de8b75e5c83b",
    "no recovery of the price": "3df99c32c3e0cab4",
    "defaults": "28b60c039e5f47b8",
    "alarm": "3ce8e1cfc7c926c6",
    "a digital currency": "424edece5b826c11",
    "a run": "4cb1c63406c0b499",
    "a fall in price": "8286e12b43ae84f4",
    "a drifting price": "bac3cc7eb323508a",
    "transfer": "2764efa835baae7f",
    "transfer with full allotment": "a4db67888ffba63e",
    "creditors rank equally": "9c9284462c406667",
    "a guarantee": "6bc86d5330fd796c",
    "a scaled policy": "fc65839470c6c39d",
    "new draws": "756c1590e67c93d3",
    "transfer and flight": "c74bc7c4dda2f45e",
    "a behaviour": "d4a693fd9f7e4b17",
    "term loans": "b57783fa98da2d5b",
    "repos": "3d8a933b9febf219",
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
