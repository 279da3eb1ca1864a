"""A repo lender keeps its collateral, and has an unsecured claim for the rest."""

import polars as pl
import pytest

import interbank
from interbank import CollateralPrice, Config, Default
from tests.expected_warnings import ignoring

pytestmark = ignoring()


def market(event):
    """B has pledged all its bonds of 100 to A for 100. It has loans of 70, deposits of 60 and equity of 10."""
    banks = pl.DataFrame(
        [("A", 1000, 200, 100, 0, 800), ("B", 170, 10, 0, 100, 60)],
        ["name", "assets", "equity", "cash", "securities", "deposits"],
        orient="row",
    )
    repo = pl.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [100]})
    quiet = {"payment_volatility": 0, "growth": 0, "reserve_ratio": 0, "outflow_rate": 0}
    return interbank.simulate(Config(banks_file=banks, exposures_file=repo, days=2, events=[event], **quiet))


def losses(run):
    return run.failures().select("bank", "day", "lost_by_banks", "lost_by_depositors", "lost_by_central_bank").rows()


def test_the_lender_and_the_depositors_share_what_the_collateral_does_not_cover():
    run = market(CollateralPrice(1, 0.8))
    assert losses(run) == [("B", 1, pytest.approx(2.5), pytest.approx(7.5), 0)] and run.audit().ok
    assert set(run.repos().collect()["closed_by"]) == {"default"}


def test_with_no_move_in_price_the_lender_loses_nothing():
    assert losses(market(Default(1, "B")))[0][2] == 0
