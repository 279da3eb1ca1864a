"""A policy that multiplies each bank's value, and the warning for one that replaces values of their own."""

import polars as pl
import pytest

import interbank
from interbank import Config, InputError, InputWarning, Policy
from ledger.audit.faults import Fault
from tests import crises
from tests.expected_warnings import ignoring
from tests.forger import Forgery
from tests.ledger.audit.test_meaning import faults, restate

# A and B have requirements of their own, and the others have the market's 0.1.
TABLE = crises.TABLE.with_columns(reserve_ratio=pl.Series([0.2, 0.05, None, None, None]))


def market(*events, **settings):
    return Config(**crises.BANKS | {"banks_file": TABLE, "reserve_ratio": 0.1, "events": events} | settings)


def in_force(*events):
    """Each bank's reserve ratio at the end. With no bonds to pledge, each borrows just what it must hold."""
    config = market(*events, banks_file=TABLE.with_columns(cash=0, securities=0), outflow_rate=0, payment_volatility=0)
    return interbank.simulate(config).ratios()["reserve_ratio"].round(6).to_list()


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([Policy(2, scale={"reserve_ratio": 0.5})], [0.1, 0.025, 0.05, 0.05, 0.05]),
        ([Policy(2, scale={"reserve_ratio": 2}, bank=["B", "C"])], [0.2, 0.1, 0.2, 0.1, 0.1]),
        ([Policy(2, scale={"reserve_ratio": "50%"}, bank="largest")], [0.1, 0.05, 0.1, 0.1, 0.1]),
        ([Policy(2, scale={"reserve_ratio": 8})], [1, 0.4, 0.8, 0.8, 0.8]),
        (
            [Policy(2, {}, None, {"reserve_ratio": 2}), Policy(2, {}, "C", {"reserve_ratio": 2})],
            [0.4, 0.1, 0.4, 0.2, 0.2],
        ),
    ],
)
@ignoring("the opening differs")
def test_each_banks_value_is_multiplied_up_to_one(events, expected):
    assert in_force(*events) == expected


def test_a_factor_of_one_is_a_control():
    with pytest.warns(InputWarning, match="policy, has no effect: those values are already in force"):
        config = market(Policy(2, scale={"reserve_ratio": 1, "outflow_rate": 1, "payment_volatility": 1}))
    scaled, calm = (interbank.simulate(each).postings().collect() for each in (config, market()))
    assert scaled.equals(calm)


def test_a_policy_for_all_banks_warns_of_the_values_that_it_replaces():
    said = r"gives every bank reserve_ratio = 0.1. That replaces what 2 banks had of their own \(from 0.05 to 0.2\)"
    with pytest.warns(InputWarning, match=f"event 1, policy, {said}. .* use scale"):
        market(Policy(2, {"reserve_ratio": 0.1}))
    with pytest.warns(InputWarning, match=r"event 2, .* what 1 bank had of its own \(0.3\)"):
        market(Policy(2, {"cash_buffer": 0.3}, "C"), Policy(3, {"cash_buffer": 0.1}))
    with pytest.warns(InputWarning, match="outflow_rate = 0.3. That replaces what 3 banks had"):
        market(Policy(2, {"outflow_rate": 0.3}), outflow_rate=0.3)  # Theirs were lowered to what they hold.
    assert market(Policy(2, {"cash_buffer": 0.1}), Policy(3, {"reserve_ratio": 0.1}, "A")).events


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        (Policy(2), "policy needs set or scale"),
        (Policy(2, scale={"growth": 2}), "growth cannot be scaled"),
        (Policy(2, scale={"outflow": 2}), "Did you mean outflow_rate"),
        (Policy(2, scale={"outflow_rate": -1}), "must be a number from 0 to 1,000"),
        (Policy(2, scale=0.5), "must be a table of factors"),
        (Policy(2, {"outflow_rate": 0.2}, scale={"outflow_rate": 2}), "outflow_rate is in both set and scale"),
        (Policy(2, scale={"min_leverage": 2}), "target_leverage = 0.045 is under min_leverage = 0.06"),
    ],
)
def test_a_policy_that_makes_no_sense(policy, said):
    with pytest.raises(InputError, match=said):
        Config(events=[policy])


@ignoring("Every channel")
def test_a_factor_can_be_varied_stored_and_written(tmp_path):
    config = market(Policy(2, scale={"reserve_ratio": 2}))
    banks = interbank.stress(config, {"event.1.scale.reserve_ratio": [1, 2]}, runs=1).banks
    funding = dict(banks.group_by("event.1.scale.reserve_ratio").agg(pl.sum("extra_funding")).rows())
    assert funding[1] == 0 < funding[2]
    config.save(tmp_path / "config.toml")
    assert Config.load(tmp_path / "config.toml") == interbank.simulate(config, tmp_path / "run").config == config


def test_the_audit_works_out_the_scaled_values():
    forgery = Forgery(interbank.simulate(market(Policy(2, scale={"cash_buffer": 2}, bank="largest"), cash_buffer=0.01)))
    restate(events=[{"type": "policy", "day": 2, "set": {}, "scale": {"cash_buffer": 3}, "bank": "largest"}])(forgery)
    assert faults(forgery.run()) == {Fault.TERMS_DIFFER}
