"""What the user's code sees of a running market, what it may do there, and the user's checks at each close."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interbank
from interbank import AuditFailed, Config, Default, Haircut, InputError, LoanLoss, Policy
from interbank.runs.run import tables_of
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.forger import Forgery
from tests.markets import DAYS, markets_with_events

SMALL = Config.preset("stationary", banks=6, days=40, notice_days=4, outflow_rate=0.1)


def on_day(day, act):
    def process(market):
        yield market.wait_until(day)
        act(market)

    return [process]


def postings(run):
    return run.postings().collect()


@ignoring()
@trying(40)
@given(markets_with_events, st.sampled_from([0, 20, 21, DAYS]))
def test_the_market_is_as_the_runs_tables_have_it(config, day):
    live = interbank.start(config)
    live.advance(day)
    market, run = live.market, live.fork().finish()
    table = run.bank_days().filter(day=day).collect()
    for name in table.columns:
        if table[name].dtype == pl.Float64:
            np.testing.assert_allclose(market[name], table[name].to_numpy(), rtol=1e-12, err_msg=name)
        else:
            assert market[name].tolist() == table[name].to_list()
    assert market["failed"].sum() == run.daily()["failed_banks"][day] and market.price == run.daily()["price"][day]
    np.testing.assert_allclose(market.lent().sum(axis=1), market["reverse_repos"] + market["unsecured_loans"])
    open_parts = run.repos().filter(pl.col("opened") <= day, pl.col("closed").fill_null(day + 1) > day)
    repos = open_parts.group_by("contract", "lender", "borrower").agg(pl.sum("amount") / 100).sort("contract").collect()
    assert [row[:3] for row in market.repos().rows()] == [row[:3] for row in repos.rows()]
    np.testing.assert_allclose(market.repos()["value"], repos["amount"])


def test_trust_is_by_lender_and_then_borrower():
    live = interbank.start(SMALL.replace(initial_trust="size"))
    trust, sizes = live.market.trust(), live.market["total_assets"]
    assert trust[1:, 0] == pytest.approx(sizes[1:] / sizes.sum())


def test_no_slip_changes_the_books():
    def scribble(market):
        for array in (
            market["cash"],
            market["failed"],
            market.lent(),
            market.trust(),
            market.setting("payment_volatility"),
        ):
            array[:] = 1
        market.names.clear()
        with pytest.raises(AttributeError):
            market.settings.notice_days = 0

    assert postings(interbank.simulate(SMALL, processes=on_day(9, scribble))).equals(
        postings(interbank.simulate(SMALL))
    )


@ignoring()
@trying(40)
@given(markets_with_events, st.booleans())
def test_events_that_a_process_adds_post_what_scheduled_ones_do(config, on_the_day):
    events = sorted((each for each in config.events if each.is_a_shock), key=lambda event: event.first_day)

    def add(market):
        for day in sorted({event.first_day for event in events}) if on_the_day else [1]:
            yield market.wait_until(day)
            market.add(*(event for event in events if event.first_day == day or not on_the_day))

    run = interbank.simulate(config.replace(events=[]), processes=[add])
    scheduled = interbank.simulate(config.replace(events=events))
    assert run.audit().ok and postings(run).equals(postings(scheduled))
    assert run.failures().equals(scheduled.failures())


def test_a_process_can_post_and_add_an_event_on_one_morning():
    def act(market):
        market.add(LoanLoss(market.day, 0.01, "bank_1"))
        mirror = [("economy", "deposits_held", 10**6), ("economy", "loans_owed", -(10**6))]
        market.post([("bank_1", "loans", 10**6), ("bank_1", "deposits", -(10**6)), *mirror])

    run = interbank.simulate(SMALL, processes=on_day(9, act))
    assert run.audit().ok and postings(run).filter(day=9)["kind"].unique(maintain_order=True)[:2].to_list() == [
        "custom",
        "loan_loss",
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {"notice_days": 1, "growth_volatility": 1},
        {"outflow_rate": 0.4},
        {"collateral_volatility": 0.01, "market": "unsecured"},
    ],
)
def test_setting_the_whole_market_is_a_policy(changes):
    def act(market):
        market.set(None, **changes)
        assert {name: getattr(market.settings, name) for name in changes} == changes

    run = interbank.simulate(SMALL, processes=on_day(9, act))
    assert run.audit().ok and postings(run).equals(
        postings(interbank.simulate(SMALL.replace(events=[Policy(9, changes)])))
    )


def test_an_array_sets_each_bank_and_ignores_those_that_have_failed():
    def act(market):
        market.set(None, reserve_ratio=np.where(market["failed"], np.nan, np.arange(6) / 100))
        market.set("bank_3", cash_buffer=np.arange(6) / 10)
        assert market.setting("reserve_ratio")[1:].tolist() == [0.01, 0.02, 0.03, 0.04, 0.05]
        assert market.setting("cash_buffer").tolist() == [0, 0, 0.2, 0, 0, 0]

    run = interbank.simulate(SMALL.replace(events=[Default(3, "bank_1")]), processes=on_day(9, act))
    assert run.audit().ok and (run.ratios()["reserve_ratio"].to_numpy()[1:] >= np.arange(1, 6) / 100).all()


BAD_USES = {
    "no account 'other'": lambda market: market.post([("bank_1", "other", 1), ("bank_1", "gains_and_losses", -1)]),
    "day 8 has passed": lambda market: market.add(Haircut(8, 0.1)),
    "rate = 2": lambda market: market.add(Haircut(9, 2)),
    "fixed at the opening": lambda market: market.set(None, resolution="receivership"),
    "cannot differ by bank": lambda market: market.set("bank_1", notice_days=3),
    "for each of the 6": lambda market: market.set(None, cash_buffer=np.zeros(5)),
    "cash_buffer of bank_1 = nan": lambda market: market.set(None, notice_days=1, cash_buffer=np.full(6, np.nan)),
    "lending_rate beside it": lambda market: market.set(None, cash_buffer=0.5, deposit_rate=0.01),
    "Did you mean deposits": lambda market: market["deposit"],
    "Did you mean reserve_ratio": lambda market: market.setting("reserve_ration"),
}


@pytest.mark.parametrize("said", BAD_USES)
def test_what_is_refused_changes_nothing(said):
    def act(market):
        with pytest.raises(InputError, match=said):
            BAD_USES[said](market)

    assert postings(interbank.simulate(SMALL, processes=on_day(9, act))).equals(postings(interbank.simulate(SMALL)))


def test_what_a_process_adds_is_hashed_and_audited_and_is_not_in_the_config(tmp_path):
    interbank.simulate(SMALL, tmp_path / "run", processes=on_day(9, lambda market: market.add(LoanLoss(12, 0.01))))
    run = interbank.open_run(tmp_path / "run")
    with pytest.warns(interbank.InputWarning, match=r"leaves out the run's processes \(process\)"):
        assert run.config == SMALL
    assert run.audit().ok and "6 banks" in repr(run) + run._repr_html_()

    forgery = Forgery(run)
    forgery.added = [forgery.added[0] | {"rate": 0.02}]
    assert "not the share that its event states" in forgery.run().audit().violations[0].message
    tables_of(run).journal.manifest.added[0]["added_on"] = 10
    assert "break the hash chain" in repr(run.audit())


def test_an_event_cannot_be_added_to_a_run_with_no_code_of_its_own():
    forgery = Forgery(interbank.simulate(SMALL))
    forgery.added = [{"added_on": 9, "type": "alarm", "day": 9}]
    assert "added by no code" in forgery.run().audit().violations[0].message


def test_the_first_invariant_that_fails_stops_the_run_and_keeps_its_journal(tmp_path):
    config = SMALL.replace(events=[Default(5, "bank_1"), LoanLoss(9, 0.05, ["bank_2", "bank_4"])])
    checks = {
        "solvent": lambda market: market["leverage_ratio"] > 0,
        "no loss": lambda market: market["gains_and_losses"] >= 0,
    }
    checks["never reached"] = lambda market: market.day < 9
    with pytest.raises(
        AuditFailed, match="day 9: your invariant 'no loss' does not hold for bank_2 and bank_4"
    ) as failure:
        interbank.simulate(config, tmp_path / "run", invariants=checks)
    with pytest.warns(interbank.InputWarning, match="It stopped on day 9"):
        stored = interbank.open_run(tmp_path / "run")
    assert stored.last_day == failure.value.run.last_day == 9 and stored.audit().ok


def test_invariants_hold_from_day_0_and_in_forks():
    with pytest.raises(AuditFailed, match="day 0"):
        interbank.start(SMALL, invariants={"never": lambda market: False})
    live = interbank.start(SMALL, invariants={"at par": lambda market: market.price == 1})
    fork = live.fork()
    fork.add(interbank.CollateralPrice(5, 0.99))
    with pytest.raises(AuditFailed, match="day 5") as failure:
        fork.advance(9)
    assert failure.value.run.audit().ok and fork.market.price == 0.99 and live.finish().complete
    with pytest.raises(InputError, match="cannot go on, since it stopped on day 5"):
        fork.advance()


@pytest.mark.parametrize("answer", [None, 1.0, np.ones(6), np.ones(5, bool)])
def test_an_invariant_that_gives_no_verdict_is_an_error(answer):
    with pytest.raises(InputError, match="must return a bool, or one for each bank"):
        interbank.simulate(SMALL, invariants={"vague": lambda market: answer})
