"""The deposit insurer, and the guarantee of all deposits."""

import polars as pl
import pytest

import interbank
from interbank import Alarm, BankRun, Config, LoanLoss, Policy
from tests import crises
from tests.market.distress.test_ranking import example

LOSS = LoanLoss(1, 0.3, "Hemlock")


def paid(config, **given):
    """By the first bank to fail: what its depositors lost, and what the insurer paid, in cents."""
    failure = interbank.simulate(config, **given).failures().row(0, named=True)
    return round(100 * failure["lost_by_depositors"]), round(100 * failure["paid_by_insurer"])


def banks_run(run):
    flight = run.postings().filter(pl.col("amount") > 0, kind="depositor_flight", account="deposits")
    return set(flight.collect()["ledger"])


@pytest.mark.parametrize(("ranking", "cents"), [("equal", 8421), ("secured", 10667), ("depositors", 3333)])
def test_the_insurer_pays_its_share_in_the_worked_example(ranking, cents):
    assert paid(example(creditor_ranking=ranking))[1] == cents


def test_the_share_is_that_of_the_deposits_left_at_the_failure():
    """A run takes 150 of A's 600, all of it uninsured. So 400 of the 450 that are left are insured."""
    lost, by_insurer = paid(example(events=[BankRun(1, "A", [0.25]), LoanLoss(2, 0.25, "A")]))
    assert by_insurer == round(lost * 400 / 450)
    lost, by_insurer = paid(example(events=[BankRun(1, "A", [0.5]), LoanLoss(2, 0.25, "A")]))
    assert by_insurer == lost > 0


@pytest.mark.parametrize("resolution", ["receivership", "transfer"])
def test_new_deposits_are_insured_in_the_opening_share(resolution):
    config = Config(banks=3, days=50, growth=0.004, payment_volatility=0, uninsured_share=0.3, resolution=resolution)
    lost, by_insurer = paid(config.replace(events=[interbank.Default(50, "bank_1")]))
    assert by_insurer == pytest.approx(0.7 * lost, abs=2) and lost > 0


def test_under_a_guarantee_the_insurer_bears_the_whole_loss_of_the_banks_that_have_it():
    loss = LoanLoss(2, 0.25, "A")
    assert paid(example(deposit_guarantee=True)) == (16001, 16001)
    assert paid(example(events=[Policy(1, {"deposit_guarantee": True}, "A"), loss])) == (16001, 16001)
    assert paid(example(events=[Policy(1, {"deposit_guarantee": True}, "B"), loss])) == (16001, 10667)
    lifted = [Policy(1, {"deposit_guarantee": False}, "A"), loss]
    assert paid(example(deposit_guarantee=True, events=lifted)) == (16001, 10667)


def test_a_process_can_give_a_guarantee():
    def guarantee(market):
        yield market.wait_until(1)
        market.set("A", deposit_guarantee=True)

    assert paid(example(), processes=[guarantee]) == (16001, 16001)


def test_nobody_flees_from_a_guaranteed_bank():
    config = Config(**crises.FLIGHT | {"events": [Alarm(2)], "central_bank_haircut": 0.95})
    assert banks_run(interbank.simulate(config)) >= {"A", "B"}
    run = interbank.simulate(config.replace(events=[Policy(1, {"deposit_guarantee": True}, "A"), Alarm(2)]))
    assert "A" not in banks_run(run) and "B" in banks_run(run)
    covered = run.bank_days().filter(bank="A", day=1).select("uninsured_deposits", "cover").collect()
    assert covered.row(0) == (0, float("inf"))


def test_a_guarantee_from_the_second_day_stops_the_panic_after_its_first_failures():
    run = interbank.simulate(Config.preset("panic", events=[LOSS, Policy(2, {"deposit_guarantee": True})]))
    assert run.failures()["day"].to_list() == [1, 1, 1] and not banks_run(run)
    assert (run.failures()["paid_by_insurer"] < run.failures()["lost_by_depositors"]).all()


def test_a_table_says_which_banks_are_guaranteed():
    table = crises.UNINSURED.with_columns(deposit_guarantee=pl.Series(["Yes", "no", None, "n/a", "FDIC"]))
    with pytest.warns(interbank.InputWarning, match="neither yes nor no for 1 bank, such as 'FDIC' on line 6"):
        config = Config(**crises.FLIGHT | {"banks_file": table})
    assert config.bank_table.column("deposit_guarantee") == [True, False, None, None, None]
    run = interbank.simulate(config)
    assert run.config == config and run.failures().is_empty()
