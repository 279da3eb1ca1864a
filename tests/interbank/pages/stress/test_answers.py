"""Sentences that once misled a reader, each with what it must say."""

import polars as pl
import pytest

import interbank
from interbank import BankRun, Config, Default

# Bank 3 is too small to be tried, but owes the most. Bank 2 owes bank 4 a part of its own funds.
TABLE = pl.DataFrame({"name": list("1234"), "assets": [9e7, 8e6, 900, 500], "equity": [9e6, 8e5, 90, 200]})
LOANS = pl.DataFrame([("4", "2", 100), ("1", "3", 300)], ["lender", "borrower", "amount"], orient="row")
STILL = {"days": 3, "payment_volatility": 0, "reserve_ratio": 0, "outflow_rate": 0}
TERM = Config.preset("real", banks_file=TABLE, keep=list("1234"), exposures_file=LOANS, opening_loans="term", **STILL)


def test_a_loss_that_is_small_for_the_market_but_large_for_a_lender_is_harm():
    found = interbank.stress(TERM.replace(events=[Default(1, "largest")]), runs=2, each_bank=2)
    lost = found.ranking.filter(shocked="2")["own_funds_lost"].item()
    assert 50 < lost <= 100 < 1e-4 * TABLE["assets"].sum()
    assert "When bank 2 is hit, the other banks together lose" in " ".join(found.findings)
    assert any("most without collateral is bank 3, with 300." in each for each in found.warnings)


def test_no_debtor_is_named_if_the_largest_was_tried():
    found = interbank.stress(TERM.replace(events=[Default(1, "largest")]), runs=1, each_bank=3)
    assert not any("without collateral is" in each for each in found.warnings)


def test_a_worse_run_does_not_seem_to_need_less_from_the_central_bank():
    config = Config.preset("panic", days=3, flight_speed=0, price_impact=0, events=[BankRun(1, "Oak", [0.9])])
    found = interbank.stress(config, {"event.1.outflows": [0.3, 0.99]}, runs=2)
    peak = found.summary.filter(measure="central_bank_funding")["peak"][1]
    assert found.banks.filter(bank="Oak", seed=0)["failed_on"].to_list() == [None, 1]
    assert "from the central bank" not in " ".join(found.findings)
    assert f"lends up to {peak / 1e9:.3g}bn more, on day" in " ".join(found.findings)


def test_a_table_of_some_failures_says_how_many_there_are(cli):
    out = cli("stress", "panic", "--set", "days=2", "--set", "event.1.bank=all", "--runs", 1, "--out", "out").out
    assert "The banks that fail (the first 12 of 40)" in out


def test_the_entry_of_a_failure_says_why(cli):
    run = interbank.simulate(Config.preset("panic", days=4), "run")
    for reason, said in (("insolvent", "Its losses came to {:,.2f} more than"), ("illiquid", "It lacked {:,.2f} in")):
        failure = run.failures().filter(reason=reason).row(0, named=True)
        out = cli("journal", "run", "--entry", failure["entry"]).out
        assert said.format(failure["shortfall"]) in out
        assert f"failure_cost: {failure['bank']} writes off" in out and f"bridge: {failure['bank']} borrows" in out


def test_exposures_with_smaller_banks_are_counted_with_their_amount():
    with pytest.warns(
        interbank.InputWarning, match="1 exposures with banks beyond the largest 3 were left out, of 100.00"
    ):
        Config.preset("real", banks_file=TABLE, keep=list("1234"), exposures_file=LOANS, top=3)
