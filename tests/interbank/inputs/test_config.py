import pickle
from pathlib import Path
from typing import get_args

import attrs
import numpy as np
import polars as pl
import pytest
from hypothesis import given

import interbank
from interbank import Alarm, AssetPurchases, Config, Haircut, InputError, InputWarning, LoanLoss, Policy, simulate
from interbank.inputs.config import to_stored
from interbank.inputs.keywords import Keywords
from interbank.inputs.sources import preset_names
from interbank.inputs.tables import TABLE_KEYS
from market.settings.declared import DECLARED
from market.settings.ranges import Choice
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.markets import markets_with_events


def test_presets():
    assert Config.preset("typical") == Config()
    published = Config.preset("published", seed=7)
    assert (published.banks, published.notice_days, published.initial_trust, published.seed) == (100, 0, "size", 7)
    assert Config.preset("app").events == (AssetPurchases(7000, 14000),)
    assert all(
        pickle.loads(pickle.dumps(Config.preset(name))) == Config.preset(name)
        for name in set(preset_names()) - {"real"}
    )


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"outflow_rat": 0.5}, "'outflow_rat'. Did you mean outflow_rate"),
        ({"beta": 0.5}, "beta is called outflow_rate"),
        ({"outflow_rate": 50}, r'outflow_rate = 50: must be a number from 0 to 1.*"50%"'),
        ({"outflow_rate": "0,5"}, "a point for decimals"),
        ({"growth": float("nan")}, "growth = nan"),
        ({"initial_size": "inf"}, "initial_size = 'inf'"),
        ({"days": 1.5}, "whole number"),
        ({"banks": True}, "whole number"),
        ({"banks": 20_001}, "from 2 to 20,000"),
        ({"market": "repo"}, '"secured" or "unsecured"'),
        ({"min_leverage": 0.05}, "target_leverage = 0.045 is under min_leverage"),
        ({"follow_table": True}, "needs a table of banks"),
        ({"follow_table": "maybe"}, "true or false"),
        ({"events": [Policy(5, {"growth": 0.1}, "bank_1")]}, "growth cannot differ by bank"),
        ({"events": [Policy(5, {"min_leverage": 0.1}, "bank_1")]}, "is under min_leverage"),
        ({"events": [LoanLoss(5, 0.1, ["bank_1", "bank 2"])]}, "Did you mean bank_2"),
        ({"events": [LoanLoss(5, 0.1, [])]}, "at least one"),
        ({"unit": 1000}, "unit needs banks_file"),
        ({"events": [{"type": "policy", "day": 5, "set": {"banks": 4}}]}, "banks is fixed"),
        ({"events": [{"type": "policy", "day": 5, "set": {"min_leverage": 0.5}}]}, "from day 5, target_leverage"),
        ({"events": [AssetPurchases(9, 5)]}, "before it starts"),
        ({"events": [{"type": "bank_run", "day": 5, "bank": "largest", "outflows": [0.6, 0.6]}]}, "more than all"),
    ],
)
def test_a_wrong_setting_is_named_with_what_is_allowed(settings, said):
    with pytest.raises(InputError, match=said):
        Config(**settings)


def test_all_faults_are_listed_with_their_lines(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(
        'days = 100\nsigma = 0.1\nseed = -1\n\n[[event]]\ntype = "default"\nday = 101\nbank = "bank_0"\n'
        '\n[[event]]\ntype = "haircut"\nday = 5\nrate = 1.5\n'
    )
    with pytest.raises(InputError) as error:
        Config.load(path)
    faults = [line.split("s.toml, ")[1] for line in str(error.value).splitlines()[1:]]
    starts = ["line 2: no setting", "line 3: seed", "line 5: event 1: default day", "line 5: event 1: default bank"]
    assert len(faults) == 5
    assert all(map(str.startswith, faults, [*starts, "line 10: event 2: haircut rate"]))


@ignoring("encoding was guessed")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_windows_saves_it(tmp_path, encoding):
    text = '# 5% café\r\npreset = "stationary"\r\ndays = 10_000\r\ngrowth = 0.01%\r\noutflow_rate = "30 %"\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert Config.load(tmp_path / "s.toml") == Config.preset("stationary", growth=0.0001, outflow_rate=0.3)


def test_a_path_is_relative_to_its_toml_file(cli):
    Path("study").mkdir()
    Path("study/banks.csv").write_text("who,size\nA,5\nB,7\nC,1\n")
    Path("study/s.toml").write_text(
        'preset = "stationary"\nbanks_file = "banks.csv"\ntop = 2\ncolumns = { name = "who", assets = "size" }\n'
    )
    config = Config.load("study/s.toml")
    assert (config.banks, config.shock_centering) == (2, "proportional")
    with pytest.raises(InputError, match="contradicts the table"):
        config.replace(banks=5)


def test_a_value_outside_the_papers_range_warns():
    with pytest.warns(InputWarning, match="payment_volatility = 0.2 is outside the paper's range"):
        Config(payment_volatility=0.2)


def test_growth_that_would_overflow_is_refused_before_anything_is_made(tmp_path):
    with pytest.raises(InputError, match=r"on about day 3\d,\d+ of 100,000"):
        simulate(Config(days=100_000), tmp_path / "run")
    assert not any(tmp_path.iterdir())


def test_a_day_may_be_text_or_a_float_and_an_array_does_for_a_list(busy):
    assert busy.balances("5").equals(busy.balances(5)) and busy.sizes(every=300.0).equals(busy.sizes(every=300))
    with pytest.raises(InputError, match=r"must be a whole number, not 5\.5"):
        busy.balances(5.5)
    events = [Haircut(5, 0.1), Haircut(6, 0.2)]
    assert Config(events=np.array(events)) == Config(events=events)


def test_a_subclass_of_an_event_is_warned_of():
    class Louder(Alarm):
        def in_words(self):
            return "Louder."

    @attrs.frozen
    class Phased(Haircut):
        steps: int = 3

    with pytest.warns(InputWarning) as caught:
        config = Config(events=[Haircut(2, 0.2), Phased(5, 0.1), Louder(6)])
    said = [str(each.message) for each in caught if "subclass" in str(each.message)]
    assert [text.split(".")[0] for text in said] == [
        "event 2 is a Phased, but it will run as a plain Haircut",
        "event 3 is a Louder, but it will run as a plain Alarm",
    ]
    assert config.events[1:] == (Haircut(5, 0.1), Alarm(6))


def test_editors_are_told_of_every_keyword():
    assert set(Keywords.__annotations__) == {*DECLARED, *TABLE_KEYS, "funds_file", "events", "background"}
    for name, declared in DECLARED.items():
        if isinstance(declared.allowed, Choice):
            assert Choice(get_args(Keywords.__annotations__[name])) == declared.allowed


@ignoring()
@trying(25)
@given(markets_with_events)
def test_a_saved_config_loads_as_it_was(tmp_path_factory, config):
    path = tmp_path_factory.mktemp("saved") / "new" / "config.toml"
    config.save(path)
    assert to_stored(Config.load(path)) == to_stored(config)


@ignoring()
@pytest.mark.parametrize("follow_table", [False, True])
def test_a_saved_config_loads_with_a_column_whose_scale_was_vouched_for(tmp_path, follow_table):
    table = pl.DataFrame({"name": list("ABCD"), "assets": [9e9, 8e9, 7e9, 6e9], "equity": [90, 70, 50, 40]})
    table = table.with_columns(deposits=pl.col("assets") * 0.7)
    columns = {"equity/unit": "equity", "deposits": "deposits"}
    config = Config(banks_file=table, columns=columns, follow_table=follow_table)
    config.save(tmp_path / "config.toml")
    assert to_stored(Config.load(tmp_path / "config.toml")) == to_stored(config)


@ignoring()
def test_a_saved_config_keeps_a_list_of_loans_of_which_none_was_left(tmp_path):
    table = pl.DataFrame({"name": list("ABCD"), "assets": [900, 800, 700, 600]})
    loans = pl.DataFrame({"lender": ["A"], "borrower": ["D"], "amount": [5]})
    config = Config(banks_file=table, exposures_file=loans, top=3)
    config.save(tmp_path / "config.toml")
    assert Config.load(tmp_path / "config.toml").bank_table.exposures == config.bank_table.exposures == ()


def test_the_version_is_the_packages(cli):
    assert cli("--version").out == f"interbank {interbank.__version__}\n"
