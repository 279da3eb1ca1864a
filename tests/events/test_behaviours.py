"""What a behaviour may change, and what the engine enforces whatever it returns."""

import traceback

import attrs
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interbank
from interbank import Behaviour, Config, Default, InputError, LoanLoss
from tests.behaviours import ANSWERING, Forgetful, Hoarding, Wild, with_method
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.forger import Forgery
from tests.markets import markets_with_events

SMALL = Config.preset("stationary", banks=6, days=40, notice_days=4, outflow_rate=0.3, target_leverage=0.08)


def postings(run):
    return run.postings().collect()


def under(method, function, config=SMALL, **days):
    run = interbank.simulate(config.replace(events=[*config.events, with_method(method, function)(**days)]))
    assert run.audit().ok
    return run


def debits(run, kind, account, day):
    legs = postings(run).filter(kind=kind, account=account, day=day)
    return [legs.filter(ledger=bank)["amount"].sum() for bank in run.banks]


@ignoring()
@trying(30)
@given(markets_with_events)
def test_a_behaviour_that_returns_what_it_is_given_changes_no_entry(config):
    plain = postings(interbank.simulate(config))
    for method in ANSWERING:
        assert postings(under(method, lambda market, given: given, config)).equals(plain), method
    assert postings(under("morning", lambda market: market.random.random() and None, config)).equals(plain)
    assert postings(under("limits", lambda market, limits: np.full_like(limits, 1e17), config)).equals(plain)
    assert postings(under("ranking", lambda market, trust: 4 * trust, config)).equals(plain)


@ignoring()
@trying(80)
@given(markets_with_events, st.integers(1, 20), st.none() | st.integers(20, 40))
def test_any_legal_answers_pass_the_audit(config, start, end):
    run = interbank.simulate(config.replace(events=[Wild(start=start, end=end), *config.events]))
    assert run.audit().ok and interbank.open_postings(run.postings()).audit().ok


def test_new_money_is_split_as_any_is_and_counts_towards_later_growth():
    extra = np.array([1000.0, -1e9, 0, 0, 0, 0])
    plain, run = interbank.simulate(SMALL), under("new_money", lambda market, amounts: amounts + extra, start=5, end=5)

    def created(run, day):
        return -np.add(debits(run, "loan", "deposits", day), debits(run, "bond_issue", "deposits", day))

    assert (created(run, 5) - created(plain, 5)).tolist() == [100_000, -created(plain, 5)[1], 0, 0, 0, 0]
    assert -debits(run, "share_issue", "own_funds", 5)[0] == created(run, 5)[0] * 9 // 100
    assert created(run, 6)[0] - created(plain, 6)[0] == pytest.approx(100_000 * SMALL.growth, abs=1)


def test_deposits_stay_over_zero_and_inflows_are_scaled_to_outflows():
    run = under("payments", lambda market, inflows: np.array([-1e15, 1, 3, 0, 0, 0]), start=5, end=5)
    paid = debits(run, "payment", "cash", 5)
    assert run.bank_days().filter(day=5, bank="bank_1").collect()["deposits"].item() == 0
    assert paid[1:] == pytest.approx([-paid[0] / 4, -paid[0] * 3 / 4, 0, 0, 0], abs=1) and sum(paid) == 0


def test_the_leverage_exposure_decides_who_gives_notice():
    run = under("leverage_exposure", lambda market, assets: np.where(np.arange(6) == 2, 1e15, 0), start=10, end=30)
    notices = postings(run).filter(kind="notice")
    assert set(notices.filter(pl.col("day").is_between(10, 30))["ledger"]) == {"bank_3"}
    assert notices.filter(pl.col("day") > 30)["ledger"].n_unique() > 1


def test_a_bank_lends_no_more_than_it_offers_or_has_free():
    run = under("offers", lambda market, cash: np.array([0, 50, 50, 50, 50, 50]))
    lent = (
        postings(run).filter(kind="repo_open", account="reverse_repos").group_by("day", "ledger").agg(pl.sum("amount"))
    )
    assert lent["amount"].max() == 5000 and "bank_1" not in lent["ledger"].to_list()
    assert postings(under("offers", lambda market, cash: cash + 1e9)).equals(postings(interbank.simulate(SMALL)))


@pytest.mark.parametrize("market", ["secured", "unsecured"])
def test_no_loan_takes_a_pair_past_its_limit(market):
    limits = np.full((6, 6), 20_000.29)
    limits[0, 1] = 0
    rule = with_method("limits", lambda market, given: limits)
    highest = []

    def within(market):
        highest.append(market.lent())
        return (market.lent() <= limits).all()

    config = SMALL.replace(market=market, notice_days=30, target_leverage=0.045, events=[rule()])
    interbank.simulate(config, invariants={"limits": within})
    assert np.max(highest) == 20_000.29 and np.max(highest, axis=0)[1, 0] > 0


def test_tight_limits_can_have_every_bank_borrow_from_every_other():
    run = under("limits", lambda market, limits: market.lent() + 1, SMALL.replace(banks=150, days=3, outflow_rate=0.5))
    assert run.daily()["new_repos"].max() > 20 * 150


def test_a_borrower_asks_the_highest_score_first_and_learns_trust_as_before():
    flows, scores = np.array([-3000.0, 1000, 1000, 1000, 0, 0]), np.zeros((6, 6))
    scores[[4, 2, 1], 0] = [3, 2, 1]  # The first has nothing to offer.
    rules = [
        with_method("payments", lambda market, inflows: flows)(),
        attrs.frozen(type("Offers", (Behaviour,), {"offers": lambda self, market, cash: cash * (flows > 0)}))(),
        attrs.frozen(type("Ranks", (Behaviour,), {"ranking": lambda self, market, trust: scores}))(),
    ]
    table = pl.DataFrame(
        {"name": [f"bank_{each}" for each in range(1, 7)], "assets": [50_000 + 7 * each**2 for each in range(6)]}
    )
    still = {"reserve_ratio": 0, "outflow_rate": 0, "days": 1, "events": rules}
    live = interbank.start(Config.preset("real", banks_file=table.with_columns(securities=9000, cash=0), **still))
    before = live.market.trust()[:, 0]
    live.advance()
    assert live.market.repos().filter(borrower="bank_1")["lender"].to_list()[:2] == ["bank_3", "bank_2"]
    after = live.market.trust()[:, 0]
    assert after[4] == before[4] / 2 and after[2] == pytest.approx(before[2] / 2 + 1000 / 3000 / 2, abs=1e-4)


def test_behaviours_apply_in_the_order_listed():
    def offered(*rules):
        run = interbank.simulate(SMALL.replace(events=rules))
        return postings(run).filter(kind="repo_open", account="reverse_repos")["amount"].max()

    fixed = with_method("offers", lambda market, cash: np.full(6, 10.0))()
    assert (offered(fixed, Hoarding()), offered(Hoarding(), fixed)) == (500, 1000)


@pytest.mark.parametrize("notice", [0, 3])
def test_a_lenders_notice_closes_the_repo_when_it_has_run(notice):
    noticed = []

    def end_them_all(market):
        noticed.extend(market.repos()["contract"])
        market.give_notice(noticed)

    run = under("morning", end_them_all, SMALL.replace(notice_days=notice, target_leverage=0.03), start=20, end=20)
    parts = run.repos().filter(pl.col("contract").is_in(noticed), pl.col("closed").fill_null(99) >= 20).collect()
    assert len(noticed) > 9 and set(parts["closed"]) == {20 + notice} and set(parts["noticed"]) == {20}


def test_a_bank_that_cannot_repay_its_lenders_fails_of_recalled_loans():
    def shun(market):
        worst = market.names[(market["repos"] - market["reverse_repos"]).argmax()]
        market.give_notice(market.repos().filter(borrower=worst))
        market.set(None, central_bank_haircut=1)
        market.add(interbank.Haircut(market.day + 4, 0.9))

    config = SMALL.replace(target_leverage=0.03, reuse_limit=0, outflow_rate=0.5)
    assert "recalled_loans" in under("morning", shun, config, start=30, end=30).failures()["channel"].to_list()


def test_chance_and_memory_go_with_a_fork_and_repeat():
    config = SMALL.replace(events=[Forgetful(start=3)])
    whole, live = interbank.simulate(config), interbank.start(config)
    live.advance(19)
    assert {each.finish().audit().hash for each in (live.fork(), live.fork(), live)} == {whole.audit().hash}
    assert (
        postings(interbank.simulate(config.replace(events=[LoanLoss(40, 0.01), *config.events])))
        .filter(pl.col("day") < 40)
        .equals(postings(whole).filter(pl.col("day") < 40))
    )


def test_each_behaviour_day_and_seed_has_draws_of_its_own():
    drawn = []
    rule = with_method("morning", lambda market: drawn.extend([market.random.random(), market.random.random()]))
    for config in (SMALL, SMALL.replace(seed=1), SMALL.replace(events=[interbank.Reseed(1, 0)])):
        interbank.simulate(config.replace(days=2, events=[*config.events, rule(), rule()]))
    assert len(set(drawn)) == len(drawn) == 24


def test_a_behaviour_that_is_added_starts_tomorrow():
    live = interbank.start(SMALL)
    live.advance(10)
    live.add(Hoarding())
    assert live.config.events == (Hoarding(start=11),)
    assert live.finish().audit().hash == interbank.simulate(live.config).audit().hash


def divide(market, given):
    return 1 / 0


FAULTS = {
    "ZeroDivisionError": ("offers", divide),
    r"shape \(6,\), and not None": ("payments", lambda market, inflows: None),
    r"shape \(6,\), and not 0": ("offers", lambda market, cash: 0),
    r"not an array of float64 with shape \(5,\)": ("new_money", lambda market, amounts: amounts[1:]),
    r"shape \(6, 6\), and not an array": ("limits", lambda market, limits: limits[0]),
    "not an array of <U": ("offers", lambda market, cash: market.names),
    "NaN for bank_2": ("leverage_exposure", lambda market, assets: assets * np.nan),
    "inf for bank_2": ("payments", lambda market, inflows: inflows + np.inf),
    "NaN for bank_2 lending to bank_3": ("ranking", lambda market, trust: trust * np.nan),
    "behaviour's `morning`": ("offers", lambda market, cash: market.set(None, cash_buffer=0.1)),
    "need not `yield`": ("morning", lambda market: (yield)),
    "no open repo is contract 99999": ("morning", lambda market: market.give_notice([99999])),
    "cannot be added while": ("morning", lambda market: market.add(Hoarding(start=20))),
}


@pytest.mark.parametrize("said", FAULTS)
def test_a_fault_names_the_class_the_method_and_the_day_and_keeps_the_journal(tmp_path, said):
    method, function = FAULTS[said]
    config = SMALL.replace(events=[Default(3, "bank_1"), with_method(method, function)(start=9)])
    with pytest.raises(InputError, match=rf"Rule\.{method} failed on day 9: .*{said}") as caught:
        interbank.simulate(config, tmp_path / "run")
    assert ("return 1 / 0" in "".join(traceback.format_exception(caught.value))) == (function is divide)
    with pytest.warns(interbank.InputWarning, match="It stopped on day 9"):
        run = interbank.open_run(tmp_path / "run")
    assert run.last_day == caught.value.run.last_day == 8 and run.audit().ok


DROPPED = {"new_money": 14, "payments": 14, "leverage_exposure": 12, "offers": 12, "limits": 12}


@pytest.mark.parametrize("method", ANSWERING)
def test_the_audit_says_what_it_could_not_check_and_checks_it_on_the_other_days(method):
    run = under(method, lambda market, given: np.zeros_like(given), start=10, end=20)
    assert list(run.audit().not_run) == ([DROPPED[method]] if method in DROPPED else [])
    if method in DROPPED:
        assert "on days 10 to 20, not" in repr(run.audit()) and f"because of Rule.{method}" in repr(run.audit())
        for stated in ({"start": 15}, {"end": 14}, {"methods": ["ranking"]}):
            forgery = Forgery(run)
            forgery.manifest.settings["events"] = [run.config.events[0].as_table() | stated]
            assert not forgery.run().audit().ok, stated


def test_only_a_morning_may_post_or_give_notice():
    run = under("morning", lambda market: market.give_notice(market.repos()), start=20, end=20)
    forgery = Forgery(run)
    forgery.manifest.settings["events"] = [run.config.events[0].as_table() | {"start": 21, "end": 21}]
    assert "allow no such entry" in forgery.run().audit().violations[0].message
