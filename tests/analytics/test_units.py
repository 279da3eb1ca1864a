"""Only a column called `amount` is in cents, and each share is of the total assets in its own row."""

from decimal import Decimal

import polars as pl
import pytest

import interbank
from interbank.pages.headlines import with_shares
from interbank.runs.run import tables_of

PANIC = interbank.Config.preset("panic", days=10)


@pytest.fixture(scope="module")
def panic():
    return interbank.simulate(PANIC)


def test_a_name_has_one_unit_in_every_table(panic):
    live = interbank.start(PANIC)
    live.advance(10)
    last = panic.bank_days().filter(day=10).collect().cast({"bank": pl.String})
    assert panic.ratios()["total_assets"].to_list() == last["total_assets"].to_list()
    assert panic.ratios()["own_funds"].to_list() == pytest.approx(last["own_funds"] + last["gains_and_losses"])
    both = live.market.balances().join(last, on="bank")
    assert len(both) == 29 and both["total_assets"].equals(both["total_assets_right"])
    assert (-both["deposits"]).equals(both["deposits_right"])


def test_the_losses_of_a_failure_are_its_postings_in_units(panic):
    shared = panic.postings().filter(kind="loss_sharing", account="deposits").collect()
    for bank, lost in panic.failures().select("bank", "lost_by_depositors").rows():
        assert lost == shared.filter(ledger=bank)["amount"].sum() / 100
    cents, units = tables_of(panic).failures_in_cents, panic.sql("SELECT * FROM failures").collect()
    for name in ("shortfall", "lost_by_shareholders", "lost_by_banks", "paid_by_insurer"):
        assert units[name].to_list() == [each / 100 for each in cents[name]] and units[name].sum() > 0


def test_a_shortfall_is_what_the_ratio_lacks(panic):
    rows = panic.breaches().filter(ratio="leverage_ratio").join(panic.bank_days().collect(), on=["day", "bank"])
    lacks = (rows["minimum"] - rows["value"]) * rows["total_assets"]
    assert len(rows) and rows["shortfall"].to_list() == pytest.approx(lacks.to_list(), abs=0.02)


def test_a_loops_collateral_is_its_posting_in_units(busy):
    entry, collateral = busy.loops().select("entry", "collateral").row(0)
    assert (
        collateral == abs(busy.postings().filter(entry=entry, account="collateral_reused").collect()["amount"][0]) / 100
    )


def test_statements_are_exact_in_units(panic):
    cents = panic.balances().filter(ledger="Oak")["amount"]
    trial = panic.trial_balance("Oak")
    assert trial["debit"].sum() == trial["credit"].sum() == Decimal(cents.clip(lower_bound=0).sum()) / 100
    loans = panic.balance_sheet_matrix().filter(item="loans")["banks"].item()
    assert float(loans) == panic.daily()["loans"][-1]
    for matrix in (panic.balance_sheet_matrix(), panic.flow_matrix()):
        amounts = matrix.select(pl.col(pl.Decimal))
        assert amounts.width == 4 and not any(amounts.sum().row(0)) and not any(map(sum, amounts.rows()))


def test_each_share_is_its_amount_over_the_total_assets_of_its_row(panic):
    daily = with_shares(panic.daily())
    assert daily["failed_banks"][-1] == 11
    shares = {
        "repo_share": "repos",
        "excess_liquidity_share": "excess_liquidity",
        "funding_share": "central_bank_funding",
    }
    for share, amount in shares.items():
        assert daily[share].to_list() == pytest.approx((daily[amount] / daily["total_assets"]).to_list(), rel=1e-12)
    assert (daily["excess_liquidity"] <= daily["cash"]).all()
