"""Where a stress test's losses arose, and who bore them."""

from pathlib import Path

import polars as pl
import pytest
from hypothesis import given

import interbank
from interbank import AssetPurchases, Config, LoanLoss, figures
from ledger.support.wording import amount
from tests import crises
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.markets import markets_with_events

PANIC = Config.preset("panic")


def by_item(found, unit=1):
    return {item: value / unit for item, value in found.losses.select("item", "value").rows() if value}


def test_the_losses_of_the_panic_when_all_creditors_rank_equally():
    found = interbank.stress(PANIC.replace(creditor_ranking="equal"), runs=1)
    items, failures = by_item(found), interbank.simulate(PANIC.replace(creditor_ranking="equal")).failures()
    assert items["central_bank"] == pytest.approx(failures["lost_by_central_bank"].sum()) and items["central_bank"] > 0
    assert f"{amount(items['central_bank'])} to the central bank" in " ".join(found.findings)
    widths = [bar.get_width() for bar in figures.losses(found).axes[0].patches]
    insurer = widths.pop(5)
    widths[5] += insurer
    assert insurer == pytest.approx(failures["paid_by_insurer"].sum()) and widths == pytest.approx(list(items.values()))


@ignoring()
@trying(40)
@given(markets_with_events.filter(lambda config: any(event.is_a_shock for event in config.events)))
def test_both_sides_agree_to_the_cent_in_any_crisis(config):
    amounts = interbank.stress(config, runs=1).by_seed["amounts"]
    arose, borne = (sum(amounts.filter(side=side)["cents"]) for side in ("arose", "borne"))
    assert arose == borne


def test_a_loss_on_a_loan_to_a_failed_bank_is_counted_once():
    config = Config(**crises.UNPAID_LOANS | {"failure_cost": 0})
    run, found = interbank.simulate(config), interbank.stress(config, runs=1)
    written_off = run.postings().filter(kind="loan_loss", ledger="A", account="gains_and_losses").collect()
    assert run.failures()["lost_by_banks"].sum() > 0
    totals = found.losses.group_by("side").agg(pl.sum("value"))["value"]
    assert totals.to_list() == pytest.approx([written_off["amount"].item() / 100] * 2, abs=0.001)


def test_the_entries_of_a_process_are_an_item_of_their_own():
    def fine(market):
        yield market.wait_until(2)
        mirror = [("economy", "loans_owed", 700), ("economy", "gains_and_losses", -700)]
        market.post([("D", "gains_and_losses", 700), ("D", "loans", -700), *mirror])

    found = interbank.stress(Config(**crises.BANKS), runs=1, processes=[fine])
    assert by_item(found) == {"own_entries": 7, "shareholders": 7}


def test_it_says_what_the_central_bank_buys():
    config = PANIC.replace(days=8, events=[*PANIC.events, AssetPurchases(2, 5, 0.25)])
    bought = interbank.simulate(config).postings().filter(kind="bond_purchase", account="bonds_held").collect()
    said = f"buy bonds with a face value of {bought['amount'].sum() / 1e11:.0f}bn"
    assert said in " ".join(interbank.stress(config, runs=1).findings)


def test_the_table_is_written_and_has_each_scenario(tmp_path):
    config = Config(**crises.BANKS, events=[LoanLoss(2, 0.01, "D")])
    found = interbank.stress(config, {"event.1.rate": [0.01, 0.02]}, runs=2, out=tmp_path)
    written = pl.read_csv(Path(tmp_path, "losses.csv")).filter(item="loans_written_off")
    assert written.columns == found.losses.columns == ["event.1.rate", "side", "item", "value", "low", "high", "runs"]
    assert written["value"][1] == pytest.approx(2 * written["value"][0]) and written["value"][0] > 0
