"""What must hold of any stress test, tried on random mixes of events."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import interbank
from interbank import BankRun, CollateralPrice, Config, Default, Haircut, LoanLoss, Policy
from interbank.experiments.stress.plan import planned
from interbank.experiments.stress.results import carry_out
from interbank.experiments.workers import Workers
from tests.effort import trying
from tests.expected_warnings import ignoring

TABLE = pl.DataFrame(
    [
        ("A", "large", 9100, 610, 300, 2000, 7000),
        ("B", "large", 5200, 330, 250, 900, 4100),
        ("C", "small", 2500, 190, 100, 700, 2000),
        ("D", "small", 1230, 61, 10, 100, 1000),
    ],
    ["name", "group", "assets", "equity", "cash", "securities", "deposits"],
    orient="row",
)
REAL = Config.preset("real", banks_file=TABLE, unit=1e6, days=20, deposit_rate=0.02, lending_rate=0.03, notice_days=2)
DRAWN = Config.preset("stationary", banks=4, days=20, notice_days=2, growth_volatility=5, growth=0.004)
AMOUNTS = ["own_funds_lost", "capital_gap"]
days, shares = st.integers(2, 17), st.integers(1, 45).map(lambda percent: percent / 100)


def events(*names):
    named = st.sampled_from(["largest", *names])
    aimed = st.one_of(
        st.builds(BankRun, days, named, st.lists(shares, min_size=1, max_size=2)),
        st.builds(LoanLoss, days, shares, named),
        st.builds(Default, days, named),
    )
    common = st.one_of(
        st.builds(LoanLoss, days, shares.map(lambda share: share / 5)),
        st.builds(CollateralPrice, days, shares.map(lambda share: 1 - share / 2)),
        st.builds(Haircut, days, shares),
        st.builds(Policy, days, st.fixed_dictionaries({"central_bank_haircut": st.sampled_from([0.5, 0.9])})),
    )
    return st.tuples(aimed, common, st.lists(aimed | common, max_size=2)).map(lambda mix: [*mix[:2], *mix[2]])


tables = st.builds(lambda mix, seed: REAL.replace(events=mix, seed=seed), events("A", "C"), st.integers(0, 99))
configs = tables | st.builds(lambda mix, seed: DRAWN.replace(events=mix, seed=seed), events(), st.integers(0, 99))
few = trying(12)


def results(config, vary=None, each_bank=None):
    return carry_out(planned(config, vary, 1, each_bank, None), None, Workers(cores=1))


@ignoring("has no effect")
@few
@given(tables)
def test_parts_add_up_to_their_totals(config):
    found = results(config)
    totals = found.by_seed["totals"]
    everyone, run = totals.filter(among="all"), interbank.simulate(config)
    for parts in (found.banks, totals.filter(among="group"), totals.filter(pl.col("among").is_in(["named", "others"]))):
        assert parts.select(AMOUNTS).sum().row(0) == pytest.approx(everyone.select(AMOUNTS).row(0), abs=0.01)
    assert everyone["failures"].item() == len(run.failures()) == found.banks["failed_on"].count()
    failed = found.banks.drop_nulls("failed_on").sort("bank")["own_funds_lost"]
    assert failed.to_list() == run.failures().sort("bank")["lost_by_shareholders"].to_list()


@few
@given(events("A", "C"), st.permutations(range(4)))
def test_the_order_of_the_banks_does_not_matter(mix, order):
    """With no payments and no spare cash to lend, nothing is left to the draws, which go by a bank's place."""
    still = REAL.replace(events=mix, payment_volatility=0, cash_buffer=1, deposit_rate=None, lending_rate=None)
    one, other = (
        interbank.stress(still.replace(banks_file=each, unit=1e6), runs=1, each_bank=2)
        for each in (TABLE, TABLE[order])
    )
    for table, keys in (("banks", ["shocked", "bank"]), ("ranking", ["shocked"])):
        first, second = (getattr(each, table).drop("rank", strict=False).sort(keys) for each in (one, other))
        assert_frame_equal(first, second, abs_tol=0.1, rel_tol=0)  # Shares are rounded to cents in the table's order.


@ignoring("has no effect")
@few
@given(configs, st.sampled_from([LoanLoss(18, 0), Policy(18, {"learning_rate": 0.5}), BankRun(18, None, [0.2])]))
def test_an_event_with_no_effect_changes_nothing(config, nothing):
    one, other = (interbank.stress(config.replace(events=[*config.events, *more]), runs=1) for more in ([], [nothing]))
    for first, second in zip([*one, one.ranking], [*other, other.ranking], strict=True):
        assert_frame_equal(first, second, check_exact=True)
    alone = interbank.stress(config.replace(events=[nothing]), runs=1)
    assert not any(alone.banks.select(*AMOUNTS, pl.col("^extra_.*$")).unpivot()["value"])
    assert not any(alone.summary["mean"].drop_nulls())


@few
@given(configs, st.lists(days, min_size=2, max_size=3, unique=True))
def test_a_scenario_is_independent_of_the_others(config, varied):
    together = interbank.stress(config, {"event.1.day": varied}, runs=1, each_bank=2)
    alone = interbank.stress(config, {"event.1.day": [max(varied)]}, runs=1, each_bank=1)
    keys = alone.ranking.select("event.1.day", "shocked").row(0, named=True)
    for many, one in zip([*together[:3], together.ranking], [*alone[:3], alone.ranking], strict=True):
        kept = many.filter(pl.col(key) == value for key, value in keys.items())
        assert_frame_equal(kept.drop("rank", strict=False), one.drop("rank", strict=False), check_exact=True)
