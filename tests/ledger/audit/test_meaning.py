"""Checks 10 to 14: forgeries that balance, with their hashes remade, and the fault that each must get."""

from functools import cache

import numpy as np
import polars as pl
import pytest

import interbank
from events.simulation import Simulation
from interbank import AssetPurchases, BankRun, CollateralPrice, Default, Haircut, LoanLoss, Policy, Tightening
from interbank.pages.entries import with_consequences
from interbank.runs.run import tables_of
from ledger.accounts import Account
from ledger.audit.faults import Fault
from ledger.entries import NONE, WHOLE, Kind
from ledger.support.errors import DamagedRun
from tests import crises
from tests.forger import Forgery

EVENTS = [CollateralPrice(8, 0.97), BankRun(12, "bank_2", [0.2]), Haircut(18, 0.2), Default(25, "bank_1")]
EVENTS += [Policy(32, {"market": "unsecured", "outflow_rate": 0})]
EVENTS += [LoanLoss(36, 0.01, "bank_3"), Policy(37, {"reserve_ratio": 0.02}, "bank_4")]
EVENTS += [AssetPurchases(26, 27), Tightening(28, 29), Policy(33, {"deposit_rate": 0.02, "lending_rate": 0.03})]
PAPERS_SETTINGS = {"follow_table": False, "growth": 0.0004, "resolution": "transfer"}
SETTINGS = dict(
    banks_file=pl.DataFrame({"assets": [9000, 7000, 5200, 3100, 2000, 1500], "equity": [800, 600, 450, 280, 170, 130]}),
    unit=10**6,
    days=40,
    seed=3,
    notice_days=2,
    outflow_rate=0.05,
    target_leverage=0.085,
    payment_volatility=0.1,
    growth_volatility=1,
    events=EVENTS,
    **PAPERS_SETTINGS,
)
GIFT = [("bank_2", "cash", "gains_and_losses", 10**11), ("central_bank", "gains_and_losses", "reserves", 10**11)]
LOAN = [("bank_1", "loans", "deposits", 500), ("economy", "deposits_held", "loans_owed", 500)]
FUNDING = [("bank_2", "cash", "central_bank_funding", 10**12), ("central_bank", "funding_to_banks", "reserves", 10**12)]


@pytest.fixture(scope="module")
def sound():
    return interbank.simulate(interbank.Config(**SETTINGS))


def insert(kind, moves, day=30):
    return lambda forgery: forgery.insert(forgery.places("payment", day)[0] + 1, kind, *moves)


def drop(*kinds, day=None):
    def forge(forgery):
        days = {day or forgery.first(kinds[0])["day"][0]}
        gone = [Kind[kind.upper()] for kind in kinds]
        forgery.entries = [e for e in forgery.entries if not (e["kind"][0] in gone and e["day"][0] in days)]

    return forge


def edit(of, on=None, part=slice(None), **fields):
    def forge(forgery):
        entry = forgery.first(of, on)[part]
        for name, value in fields.items():
            entry[name] = value(entry) if callable(value) else value

    return forge


def restate(**settings):
    return lambda forgery: forgery.manifest.settings.update(settings)


def without_event(name):
    return lambda f: restate(events=[each for each in f.manifest.settings["events"] if each["type"] != name])(f)


def with_event(**event):
    return lambda forgery: restate(events=[*forgery.manifest.settings["events"], event])(forgery)


def set_terms(day, **terms):
    def forge(forgery):
        for name, value in terms.items():
            forgery.terms[name][day:] = value

    return forge


def early_close(kind, cause):
    """A repo opened and closed again at once, under a label that needs no notice."""

    def forge(forgery):
        place = forgery.places("repo_open")[0]
        close = forgery.entries[place].copy()
        close["amount"], close["kind"], close["cause"] = -close["amount"], kind, close["entry"] if cause else -1
        forgery.entries.insert(place + 1, close)

    return forge


def deals_with_itself(forgery):
    entry = forgery.first("repo_open")
    entry["ledger"] = entry["counterparty"] = entry["ledger"][0]


def sells_pledged_bonds(forgery):
    entry = forgery.first("margin")
    moves = [("bank_2", "cash", "securities_usable", 5), ("bank_3", "securities_usable", "cash", 5)]
    forgery.insert(forgery.places("margin")[0] + 1, "margin", *moves)
    assert entry["day"][0] == 8


def calls_back_twice(forgery):
    place = forgery.places("callback")[0]
    forgery.entries.insert(place, forgery.entries[place].copy())


def swap_steps(forgery):
    place = forgery.places("loan", 3)[0]
    forgery.entries[place : place + 2] = forgery.entries[place : place + 2][::-1]


def fails_by_its_bonds(forgery):
    loss = [("bank_6", "gains_and_losses", "loans", 10**11), ("economy", "loans_owed", "gains_and_losses", 10**11)]
    restate(processes=["mine"])(forgery)
    insert("custom", loss)(forgery)


FORGERIES = [
    (Fault.OUT_OF_FORM, insert("central_bank_funding", GIFT)),
    (Fault.OUT_OF_FORM, edit("loan", 3, amount=lambda entry: -entry["amount"])),
    (Fault.ALIEN_ACCOUNT, insert("central_bank_funding", [("bank_2", "cash", "reserves", 10**11)])),
    (Fault.NOT_NETTED, sells_pledged_bonds),
    (Fault.UNDECLARED_PROCESS, insert("custom", GIFT)),
    (Fault.MIXED_ENTRY, edit("payment", part=slice(1, 2), kind=Kind.BANK_RUN)),
    (Fault.WRONG_COUNTERPARTY, edit("payment", part=slice(0, 1), counterparty=5)),
    (Fault.CONTRACT_MISNUMBERED, edit("unsecured_loan", contract=9999)),
    (Fault.OUT_OF_TURN, swap_steps),
    (Fault.UNCOVERED, drop("margin", "callback", day=18)),
    (Fault.SELF_DEALING, deals_with_itself),
    (Fault.OVERNIGHT_UNPAID, drop("unsecured_repayment")),
    (Fault.NOTICE_UNMET, drop("repo_close", "callback")),
    (Fault.NOTICE_MISDATED, edit("notice", due=lambda entry: entry["due"] + 5)),
    (Fault.MISVALUED, edit("revaluation", amount=lambda entry: 2 * entry["amount"])),
    (Fault.MISVALUED, drop("revaluation")),
    (Fault.CAUSE_NOT_EARLIER, edit("callback", cause=lambda entry: entry["entry"])),
    (Fault.WRONG_CAUSE, edit("repo_close", cause=1)),
    (Fault.WRONG_CAUSE, edit("payment", cause=1)),
    (Fault.WRONG_CAUSE, early_close(Kind.CALLBACK, cause=True)),
    (Fault.NOT_SHORT, calls_back_twice),
    (Fault.NO_MOVE, early_close(Kind.MARGIN, cause=False)),
    (Fault.OVERPAID, edit("callback", part=slice(0, 1), amount=lambda entry: 2 * entry["amount"])),
    (Fault.MARGIN_IN_CASH, early_close(Kind.MARGIN, cause=False)),
    (Fault.NOT_IN_DEFAULT, early_close(Kind.CLOSE_OUT, cause=False)),
    (Fault.FUNDING_UNNEEDED, insert("central_bank_funding", FUNDING)),
    (Fault.NOTICE_UNEARNED, restate(target_leverage=0.03)),
    (Fault.NOTICE_BEYOND_CASH, edit("notice", amount=lambda entry: 1000 * entry["amount"])),
    (Fault.NO_REASON, without_event("default")),
    (Fault.NOT_WOUND_UP, drop("estate_transfer")),
    (Fault.FAILED_BANK_DEALS, insert("loan", LOAN)),
    (Fault.INSOLVENT_STANDS, fails_by_its_bonds),
    (Fault.TERMS_DIFFER, set_terms(20, reserve_ratio=0)),
    (Fault.TERMS_DIFFER, set_terms(20, price=WHOLE)),
    (Fault.TERMS_DIFFER, without_event("policy")),
    (Fault.UNSCHEDULED, without_event("bank_run")),
    (Fault.WRONG_TARGET, edit("bank_run", amount=lambda entry: -entry["amount"])),
    (Fault.DEFAULT_MISSING, with_event(type="default", day=39, bank="bank_3")),
    (Fault.DEFAULT_MISSING, with_event(type="default", day=39, bank="largest")),
    (Fault.TERMS_DIFFER, lambda forgery: forgery.bank_terms["value"].fill(0)),
    (Fault.LOSS_DIFFERS, edit("loan_loss", amount=lambda entry: entry["amount"] // 2)),
    (Fault.OVER_REUSE_LIMIT, restate(reuse_limit=0.01)),
    (Fault.TRADE_DIFFERS, drop("bond_sale")),
    (Fault.INTEREST_DIFFERS, drop("interest", "interest_passed_on", "interest_settlement", day=40)),
    (Fault.INTEREST_DIFFERS, edit("interest_settlement", amount=lambda entry: 2 * entry["amount"])),
    (Fault.RATES_DIFFER, set_terms(40, repo_rate=0)),
    (Fault.OPENING_DIFFERS, edit("opening", amount=lambda entry: 2 * entry["amount"])),
    (Fault.OUT_OF_PROPORTION, drop("share_issue", day=40)),
    (Fault.GROWTH_DIFFERS, restate(growth_volatility=0)),
    (Fault.NO_MONEY_CREATED, drop("loan", "bond_issue", "share_issue", day=40)),
    (Fault.NO_PAYMENTS, drop("payment", day=40)),
]


def repays_a_term_loan(forgery):
    repayment = forgery.entries[forgery.places("term_loan")[-1]].copy()
    repayment["amount"], repayment["kind"], repayment["day"] = -1, Kind.UNSECURED_REPAYMENT, 1
    forgery.entries.insert(forgery.places("payment", 1)[0], repayment)


def spares_the_lenders(forgery):
    """The depositors take on a part of what a bank should lose, and that bank is repaid so much more."""
    sharing = forgery.first("loss_sharing")
    lender = forgery.manifest.ledgers.index("D")
    contract = sharing["contract"][sharing["ledger"] == lender][0]
    sharing["amount"][sharing["contract"] == contract] -= 10**6
    sharing["amount"][(sharing["debit"] == Account.DEPOSITS) | (sharing["credit"] == Account.DEPOSITS_HELD)] += 10**6
    for entry in map(forgery.entries.__getitem__, forgery.places("close_out")):
        entry["amount"][entry["contract"] == contract] -= 10**6


def blames_a_bystander(forgery):
    """B fails of A, and C of B. This has C fail of the entry that cost only B and D."""
    forgery.entries[forgery.places("default")[2]]["cause"] = forgery.first("loss_sharing")["entry"][0]


def favours_a_bank(forgery):
    forgery.first("depositor_flight")["amount"][1:3] += [10**6, -(10**6)]


def hides_an_unrealised_loss(forgery):
    opening = forgery.first("opening")
    opening["amount"][opening["debit"] == Account.UNREALISED_LOSSES] //= 2


def sells_at_par(kind):
    def forge(forgery):
        entry = forgery.first(kind)
        entry["debit"][entry["debit"] == Account.REVALUATION] = [Account.DEPOSITS, Account.DEPOSITS_HELD] * int(
            (entry["debit"] == Account.BONDS_BOUGHT).sum()
        )

    return forge


ESTATE_PAYS = [("A", "deposits", "cash", 5), ("D", "cash", "deposits", 5)]
IN_A_CRISIS = [
    (Fault.TERM_LOAN_REPAID, "UNPAID_LOANS", repays_a_term_loan),
    (Fault.FAILURE_COST_DIFFERS, "UNPAID_LOANS", restate(failure_cost=0.21)),
    (Fault.FAILURE_COST_DIFFERS, "UNPAID_LOANS", drop("failure_cost")),
    (Fault.RECOVERY_DIFFERS, "UNPAID_LOANS", edit("loss_sharing", amount=lambda entry: entry["amount"] * 2)),
    (Fault.CREDITORS_UNEQUAL, "UNPAID_LOANS", spares_the_lenders),
    (Fault.WRONG_CAUSE, "UNPAID_LOANS", blames_a_bystander),
    (Fault.FAILED_BANK_DEALS, "UNPAID_LOANS", insert("payment", ESTATE_PAYS, day=5)),
    (Fault.NOT_WOUND_UP, "UNPAID_LOANS", drop("close_out")),
    (Fault.NOT_WOUND_UP, "UNPAID_LOANS", restate(resolution="transfer")),
    (Fault.UNSCHEDULED, "FLIGHT", without_event("alarm")),
    (Fault.UNSCHEDULED, "FLIGHT", restate(alarm_days=2)),
    (Fault.FLIGHT_DIFFERS, "FLIGHT", restate(flight_speed=0.24)),
    (Fault.FLIGHT_DIFFERS, "FLIGHT", drop("depositor_flight")),
    (Fault.FLIGHT_DIFFERS, "FLIGHT", favours_a_bank),
    (Fault.FLIGHT_UNEARNED, "FLIGHT", set_terms(2, lend_at_par=1, central_bank_haircut=0)),
    (Fault.TERMS_DIFFER, "FLIGHT", set_terms(2, lend_at_par=1)),
    (Fault.LOSS_DIFFERS, "FLIGHT", edit("unrealised_loss", amount=lambda entry: entry["amount"] + 1)),
    (Fault.LOSS_DIFFERS, "FLIGHT", drop("unrealised_loss")),
    (Fault.OPENING_DIFFERS, "FLIGHT", hides_an_unrealised_loss),
    (Fault.UNREALISED_DIFFERS, "FLIGHT", edit("realised_loss", part=slice(-2, None), amount=1)),
    (Fault.NOT_WOUND_UP, "FLIGHT", drop("realised_loss")),
    (Fault.WRONG_TARGET, "FLIGHT", edit("withdrawal", part=slice(0, 1), ledger=4)),
    (Fault.SALE_UNEARNED, "FIRE_SALES", lambda forgery: forgery.terms["min_leverage"].fill(0)),
    (Fault.SALE_UNEARNED, "FIRE_SALES", edit("fire_sale", amount=lambda entry: entry["amount"] // 2)),
    (Fault.SALE_MISPRICED, "FIRE_SALES", sells_at_par("fire_sale")),
    (Fault.SALE_MISPRICED, "FIRE_SALES", sells_at_par("estate_sale")),
    (Fault.PRICE_DIFFERS, "FIRE_SALES", restate(price_impact=0.449)),
    (Fault.PRICE_DIFFERS, "FIRE_SALES", restate(price_recovery_days=1.01)),
    (Fault.PRICE_DIFFERS, "FIRE_SALES", drop("estate_sale")),
    (Fault.UNSCHEDULED, "FIRE_SALES", restate(price_impact=0)),
    (Fault.WRONG_CAUSE, "FIRE_SALES", edit("revaluation", 3, cause=1)),
    (Fault.SHORTFALL_DIFFERS, "UNCOVERED", edit("repo_shortfall", amount=lambda entry: entry["amount"] // 2)),
    (Fault.OPENING_DIFFERS, "FUNDS", edit("fund_opening", amount=lambda entry: 2 * entry["amount"])),
    (Fault.MISVALUED, "FUNDS", drop("long_revaluation")),
    (Fault.SALE_MISPRICED, "FUNDS", set_terms(1, long_price=WHOLE)),
    (Fault.YIELD_DIFFERS, "FUNDS", restate(market_depth=None)),
    (Fault.YIELD_DIFFERS, "FUNDS", restate(bond_duration=2)),
    (Fault.YIELD_DIFFERS, "FUNDS", without_event("yield_change")),
    (Fault.OVER_BACKSTOP, "FUNDS", without_event("backstop")),
    (Fault.OVER_BACKSTOP, "FUNDS", edit("backstop_purchase", amount=lambda entry: 2 * entry["amount"])),
    (Fault.NO_FACILITY, "FUNDS", restate(facility_haircut=None)),
    (Fault.FUND_KEEPS_CASH, "FUNDS", drop("fund_repayment")),
    (Fault.FUND_STANDS, "FUNDS", drop("fund_failure")),
    (Fault.FUND_LOSS_UNEARNED, "FUNDS", edit("fund_failure", amount=lambda entry: 2 * entry["amount"])),
    (
        Fault.FAILED_FUND_DEALS,
        "FUNDS",
        insert("capital_call", [("Thin", "capital_called", "capital_to_come", 5)], day=5),
    ),
    (Fault.WRONG_CAUSE, "FUNDS", edit("fund_capital", cause=NONE)),
    (Fault.NOT_WOUND_UP, "FUNDS", drop("dealer_replaced")),
]


@cache
def crisis(name):
    return interbank.simulate(interbank.Config(**getattr(crises, name)))


@pytest.mark.parametrize(("fault", "name", "forge"), IN_A_CRISIS, ids=[each[0].name for each in IN_A_CRISIS])
def test_a_forged_crisis_gets_its_fault(fault, name, forge):
    forgery = Forgery(crisis(name))
    forge(forgery)
    assert fault in faults(forgery.run())


def test_depositor_flight_on_one_line_in_the_middle_of_a_payment():
    forgery = Forgery(crisis("FLIGHT"))
    for place in forgery.places("payment"):
        forgery.entries[place]["kind"][1] = Kind.DEPOSITOR_FLIGHT
    assert Fault.MIXED_ENTRY in faults(forgery.run())


def faults(run):
    audit = run.audit()
    assert audit.hash  # The files are sound.
    found = [each for violation in audit.violations for each in (violation, *violation.aftermath)]
    return {fault for fault in Fault for each in found if each.message.startswith(fault.message)}


def test_the_forgers_copy_passes_unchanged(sound):
    assert Forgery(sound).run().audit() == sound.audit()
    assert sound.audit().ok


@pytest.mark.parametrize(("fault", "forge"), FORGERIES, ids=[fault.name for fault, _ in FORGERIES])
def test_a_forgery_gets_its_fault(sound, fault, forge):
    forgery = Forgery(sound)
    forge(forgery)
    assert fault in faults(forgery.run())


def _with_revaluation(forgery):
    moves = [("bank_2", "revaluation", "deposits", 500), ("economy", "deposits_held", "revaluation", 500)]
    forgery.insert(forgery.places("bond_issue", 3)[0], "bond_issue", *moves)


@pytest.mark.parametrize(
    ("fault", "forge"),
    [
        (Fault.MISVALUED, _with_revaluation),
        (Fault.MISVALUED, set_terms(3, price=WHOLE // 2)),
        (Fault.INTEREST_DIFFERS, insert("interest", GIFT, day=3)),
        (Fault.RATES_DIFFER, set_terms(3, repo_rate=0)),
        (Fault.OVER_CAP, set_terms(3, central_bank_haircut=WHOLE)),
        (Fault.LOSS_DIFFERS, restate(events=[{"type": "loan_loss", "day": 3, "rate": 0.01, "bank": None}])),
    ],
)
def test_a_forgery_in_a_run_of_the_papers_model_meets_the_checks_of_extensions(fault, forge):
    forgery = Forgery(interbank.simulate(interbank.Config(banks=6, days=5)))
    forge(forgery)
    assert fault in faults(forgery.run())


@pytest.mark.parametrize(
    "forge",
    [drop("payment"), edit("payment", entry=lambda entry: entry["entry"] + 2), edit("loan", 4, slice(0, 2), day=3)],
)
def test_numbers_that_skip_repeat_or_span_two_days(sound, forge):
    forgery = Forgery(sound)
    forge(forgery)
    assert Fault.MISNUMBERED in faults(forgery.run(renumber=False))


def test_a_market_that_makes_no_margin_calls_stops_at_that_close(monkeypatch):
    monkeypatch.setattr(Simulation, "settle_margin", lambda simulation: None)
    with pytest.raises(interbank.AuditFailed) as failure:
        interbank.simulate(interbank.Config(**SETTINGS | {"events": [Haircut(18, 0.45)]}))
    [fault] = failure.value.violations
    assert (fault.check, fault.day, fault.expected) == (11, 18, fault.found * 55 // 100)


def test_an_entry_that_is_its_own_cause_hangs_nothing(sound):
    forgery = Forgery(sound)
    edit("callback", cause=lambda entry: entry["entry"])(forgery)
    run, entry = forgery.run(), int(forgery.first("callback")["entry"][0])
    assert run.cascades()["size"].sum() == sound.cascades()["size"].sum() - 1
    assert len(list(with_consequences(tables_of(run).journal, entry))) < 30


def test_settings_that_no_run_could_have(sound):
    forgery = Forgery(sound)
    restate(events=[{"type": "default", "day": 3, "bank": "nobody"}])(forgery)
    with pytest.raises(DamagedRun, match="nobody"):
        forgery.run().audit()


def test_wild_terms_do_not_crash_the_audit(sound):
    forgery = Forgery(sound)
    set_terms(3, price=np.iinfo(np.int64).max, haircut=-(2**62), notice_days=2**62)(forgery)
    assert Fault.TERMS_DIFFER in faults(forgery.run())


def test_a_users_own_entry_may_not_touch_a_contract(sound):
    forgery = Forgery(sound)
    restate(processes=["mine"])(forgery)
    edit("repo_close", kind=Kind.CUSTOM, cause=-1)(forgery)
    assert Fault.OUT_OF_FORM in faults(forgery.run())
    assert Account.REPOS in forgery.first("custom")["credit"]


def test_funding_over_its_cap(sound):
    forgery = Forgery(sound)
    restate(central_bank_haircut=1)(forgery)
    set_terms(0, central_bank_haircut=WHOLE)(forgery)
    assert Fault.OVER_CAP in faults(forgery.run())
