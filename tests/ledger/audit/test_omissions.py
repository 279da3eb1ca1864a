"""Journals that leave out something that had to happen. What they do hold is sound, and so is every later day."""

import polars as pl
import pytest

import interbank
from events.bond_price import BondPrice
from events.simulation import Simulation
from interbank import (
    Alarm,
    AssetPurchases,
    BankRun,
    CollateralPrice,
    Config,
    Default,
    Haircut,
    LoanLoss,
    Tightening,
    UnrealisedLoss,
)
from ledger.accounts import Account
from ledger.audit.faults import Fault
from tests import crises
from tests.expected_warnings import ignoring
from tests.forger import Forgery
from tests.ledger.audit.test_meaning import FORGERIES, IN_A_CRISIS, SETTINGS, drop, faults, restate

OTHERS = [LoanLoss(3, 0.001, "E"), UnrealisedLoss(3, 0.01, "E"), BankRun(3, "E", [0.01])]
# The fault, the event that the settings state, and the one that was simulated in its place.
EVENTS = [
    (Fault.LOSS_DIFFERS, LoanLoss(3, 0.01, ["A", "B"]), LoanLoss(3, 0.01, "A")),
    (Fault.LOSS_DIFFERS, LoanLoss(3, 0.01), LoanLoss(3, 0.01, ["A", "B", "C", "D"])),
    (Fault.LOSS_DIFFERS, LoanLoss(3, 0.01, "largest"), None),
    (Fault.WRONG_TARGET, LoanLoss(3, 0.01, "largest"), LoanLoss(3, 0.01, "B")),
    (Fault.LOSS_DIFFERS, UnrealisedLoss(3, 0.1, ["A", "B"]), UnrealisedLoss(3, 0.1, "B")),
    (Fault.LOSS_DIFFERS, UnrealisedLoss(3, 0.1, "A"), None),
    (Fault.RUN_DIFFERS, BankRun(3, "A", [0.1]), None),
    (Fault.RUN_DIFFERS, BankRun(2, "A", [0.1, 0.1]), BankRun(2, "A", [0.1])),
    (Fault.RUN_DIFFERS, BankRun(3, ["A", "B"], [0.1]), BankRun(3, "A", [0.1])),
    (Fault.RUN_DIFFERS, BankRun(3, "A", [0.1], 0.5), BankRun(3, "A", [0.05])),
    (Fault.RUN_DIFFERS, BankRun(3, "all", [0.1], 1), None),
    (Fault.TRADE_DIFFERS, AssetPurchases(3, 4, 0.2), AssetPurchases(3, 4, 0.1)),
    (Fault.TRADE_DIFFERS, AssetPurchases(3, 4, 0.2), None),
    (Fault.TRADE_DIFFERS, Tightening(3, 4, 0.2), None),
    (Fault.DEFAULT_MISSING, Default(3, ["C", "D"]), Default(3, "D")),
]


@ignoring()
@pytest.mark.parametrize("others", [[], OTHERS, [Default(3, "E")]], ids=["alone", "among others", "beside a default"])
@pytest.mark.parametrize(("fault", "stated", "simulated"), EVENTS)
def test_an_event_that_is_left_out_in_whole_or_in_part(fault, stated, simulated, others):
    forgery = Forgery(interbank.simulate(Config(**crises.BANKS, events=[*filter(None, [simulated]), *others])))
    restate(events=[event.as_table() for event in Config(**crises.BANKS, events=[stated, *others]).events])(forgery)
    assert fault in faults(forgery.run())


def first_fault(config):
    with pytest.raises(interbank.AuditFailed) as failure:
        interbank.simulate(config)
    first = failure.value.violations[0]
    return first.day, next(fault for fault in Fault if fault.message == first.message)


@pytest.mark.parametrize("resolution", ["receivership", "transfer"])
def test_a_default_with_no_write_off(monkeypatch, resolution):
    monkeypatch.setattr(Default, "begin", lambda event, simulation: simulation.fail(simulation.ledgers_of(event.bank)))
    config = Config(**crises.BANKS | {"resolution": resolution, "events": [Default(3, "B")]})
    assert first_fault(config) == (3, Fault.LOSS_DIFFERS)


@pytest.mark.parametrize("resolution", ["receivership", "transfer"])
def test_an_estate_that_sells_no_bonds(monkeypatch, resolution):
    monkeypatch.setattr(BondPrice, "sell_estate", lambda *_: None)
    config = Config(**crises.BANKS | {"resolution": resolution, "price_impact": 0.1, "events": [Default(3, "B")]})
    assert first_fault(config) == (3, Fault.ESTATE_UNSOLD)


@pytest.mark.parametrize("resolution", ["receivership", "transfer"])
def test_no_flight_on_the_day_of_a_default(monkeypatch, resolution):
    monkeypatch.setattr(Simulation, "let_depositors_flee", lambda _: None)
    config = Config(**crises.FLIGHT | {"resolution": resolution, "events": [Default(2, "E"), Alarm(2)]})
    assert first_fault(config) == (2, Fault.FLIGHT_DIFFERS)


@pytest.mark.parametrize(
    ("fault", "changes"), [(Fault.SALE_UNEARNED, {}), (Fault.DELEVERAGING_DIFFERS, {"banks_file": crises.TABLE})]
)
def test_a_weak_bank_that_does_not_shrink(monkeypatch, fault, changes):
    monkeypatch.setattr(Simulation, "bear_fire_sales", lambda _: None)
    assert first_fault(Config(**crises.FIRE_SALES | changes)) == (2, fault)


@pytest.mark.parametrize("events", [[CollateralPrice(8, 1.05)], [Haircut(4, 0.2), Haircut(8, 0.19)]])
def test_collateral_that_is_not_given_back(monkeypatch, events):
    settle = Simulation.settle_margin
    monkeypatch.setattr(Simulation, "settle_margin", lambda simulation: simulation.day == 8 or settle(simulation))
    assert first_fault(Config(**SETTINGS | {"events": events})) == (8, Fault.SURPLUS_KEPT)


def repay_other_liabilities_for_deposits(forgery):
    sale = forgery.first("fire_sale")
    sale["debit"][sale["debit"] == Account.DEPOSITS] = Account.OTHER_LIABILITIES
    sale["credit"][sale["credit"] == Account.DEPOSITS_HELD] = Account.OTHER_CLAIMS_HELD


def drop_funding(which):
    return lambda forgery: forgery.entries.pop(forgery.places("central_bank_funding", forgery.manifest.days)[which])


PAPERS = SETTINGS | {"events": [], "days": 20}
CAPPED = crises.FLIGHT | {"days": 3, "events": [Alarm(2)]}
STEPS = [
    (Fault.FUNDING_DIFFERS, PAPERS, drop_funding(0)),
    (Fault.NOTICE_MISSING, PAPERS | {"target_leverage": 0.1}, drop("notice", day=20)),
    (Fault.LOAN_MISSING, PAPERS, drop("repo_open", day=20)),
    (Fault.LOAN_MISSING, PAPERS | {"market": "unsecured", "outflow_rate": 0}, drop("unsecured_loan", day=20)),
    (Fault.FUNDING_WITHHELD, CAPPED, drop("central_bank_funding", day=3)),
    (Fault.PROCEEDS_DIFFER, crises.FIRE_SALES, repay_other_liabilities_for_deposits),
]


@ignoring()
@pytest.mark.parametrize(("fault", "settings", "forge"), STEPS, ids=[each[0].name for each in STEPS])
def test_a_step_of_the_day_that_is_left_out_or_changed(fault, settings, forge):
    forgery = Forgery(interbank.simulate(Config(**settings)))
    forge(forgery)
    assert fault in faults(forgery.run())


@pytest.mark.parametrize(("simulated", "stated"), [("equal", "secured"), ("secured", "depositors")])
def test_losses_that_follow_another_ranking(simulated, stated):
    table = crises.TABLE.with_columns(secured_borrowing=pl.lit(100))
    config = Config(**crises.UNPAID_LOANS | {"banks_file": table, "creditor_ranking": simulated})
    forgery = Forgery(interbank.simulate(config))
    restate(creditor_ranking=stated)(forgery)
    assert faults(forgery.run()) == {Fault.CREDITORS_UNEQUAL}


def test_every_fault_of_meaning_has_a_test():
    by_a_faulty_market = {Fault.ESTATE_UNSOLD, Fault.DELEVERAGING_DIFFERS, Fault.SURPLUS_KEPT}
    forged = {each[0] for each in [*FORGERIES, *IN_A_CRISIS, *EVENTS, *STEPS]}
    assert {fault for fault in Fault if fault.check > 9} - forged == {Fault.MISNUMBERED, *by_a_faulty_market}
