"""A program that uses every name and flag which release 0.4.0 added to the reference. It must keep working."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import interbank
from tests.release import rules_0_4
from tests.release.digests import digest
from tests.release.rules_0_4 import Cautious
from tests.release.test_names_0_2 import has

SETTINGS = {"creditor_ranking": "depositors", "deleveraging": "cash_first", "deposit_guarantee": False}
SMALL = interbank.Config(banks=5, days=20, notice_days=2)
CAUTIOUS = SMALL.replace(events=[Cautious(share=0.25, start=2, end=19)])
SHOP = "No;When;Account;Amount\n1;01/02/2025;Cash;1,250\n1;01/02/2025;Sales;-1,250\n"


def test_the_panic_posts_what_it_has_since_a_repo_lender_can_lose():
    assert digest(interbank.simulate(interbank.Config.preset("panic"))) == "4dcec225589ed258"


def test_settings_and_events(tmp_path):
    events = [interbank.Reseed(day=2, seed=1), interbank.Policy(3, scale={"outflow_rate": 0.9})]
    config = interbank.Config.preset("panic", days=4, events=[*events, interbank.Default(4, "largest")], **SETTINGS)
    assert {key: getattr(config, key) for key in SETTINGS} == SETTINGS and events[0] == interbank.Reseed(2, 1)
    assert has(interbank.simulate(config).failures(), "paid_by_insurer channel")
    CAUTIOUS.save(path=tmp_path / "saved.toml")
    assert interbank.Config.load(tmp_path / "saved.toml", rules=[Cautious]) == CAUTIOUS
    assert interbank.__version__.count(".") >= 2


def test_stepping(tmp_path):
    live = interbank.start(config=SMALL, out=tmp_path / "run", invariants={"cash": lambda market: market["cash"] >= 0})
    live.advance()
    live.advance(days=9)
    fork = live.fork(seed=1)
    fork.add(interbank.Haircut(12, 0.1), Cautious(start=11))
    assert isinstance(fork, interbank.Simulation) and (fork.day, len(fork.config.events)) == (10, 3)
    assert fork.finish(out=tmp_path / "fork").branch(day=15, rules=[Cautious]).day == 15
    assert live.finish().audit().hash == interbank.simulate(SMALL).audit().hash


def test_what_the_market_shows():
    live = interbank.start(SMALL)
    live.advance(10)
    market = live.market
    assert len(market.names) == len(market["failed"]) == len(market.setting("reserve_ratio")) == 5
    assert market.lent().shape == market.trust().shape == (5, 5)
    assert (market.price, market.settings.notice_days) == (1, 2)
    assert has(market.repos(), "contract lender borrower value")


def test_invariants():
    with pytest.raises(interbank.AuditFailed) as failure:
        interbank.simulate(SMALL, invariants={"early": lambda market: market.day < 3})
    assert failure.value.run.last_day == 3


def test_studies():
    measures = {"repos_at_the_end": lambda run: run.daily()["repos"][-1]}
    assert has(interbank.sweep(CAUTIOUS, {"event.1.share": [0.1]}, measures=measures), "repos_at_the_end")
    cash = {"last_cash": lambda run: run.daily()["cash"][-1]}
    between, targets = {"new_equity": (0.05, 0.2)}, {"last_cash": (1, 1e12)}
    assert has(interbank.calibrate(SMALL.replace(days=3), between, targets, 32, measures=cash).fit, "measure")

    responses = {"Guarantee": [interbank.Policy(2, {"deposit_guarantee": True})]}
    found = interbank.stress(interbank.Config.preset("panic", days=4), runs=2, responses=responses)
    assert has(found.responses, "response failures banks_saved total_loss loss_avoided paid_by_insurer saves_most")
    assert has(found.responses, "peak_funding bonds_bought central_bank_loss") and has(found.banks, "round channel")
    assert has(found.losses, "side item value low high runs") and has(found.channels, "total_loss")


def test_other_journals(cli):
    Path("shop.csv").write_text(SHOP)
    how = {"amounts": "units", "decimal": "comma", "dates": "day-first"}
    shop = interbank.open_postings("shop.csv", columns={"entry": "No", "date": "When"}, **how)
    assert shop.audit().ok and shop.postings().collect()["amount"].to_list() == [125, -125]
    assert len(shop.balances()) == len(shop.sql("SELECT * FROM postings").collect()) == 2

    flags = ("--column", "entry=No", "--column", "date=When", "--amounts", "units", "--decimal", "comma")
    for command in (["audit"], ["replay", "--entry", 1], ["diff", "shop.csv"], ["query", "SELECT * FROM postings"]):
        assert cli(command[0], "shop.csv", *command[1:], *flags, "--dates", "day-first").status == 0

    run = interbank.simulate(SMALL, "run")
    assert interbank.open_postings(run.postings().collect()).audit().ok and has(run.balances(entry=4), "amount")
    assert cli("replay", "run", "--entry", 4).status == 0


def test_tables_of_banks(cli):
    Path("banks.csv").write_text("name,assets,ratio,liquid\nA,900,10%,40\nB,800,5%,30\nC,700,5%,20\n")
    read = cli("banks", "banks.csv", "--column", "equity/assets=ratio", "--column", "cash/unit=liquid")
    assert read.status == 0 and "90.00" in read.out
    pl.DataFrame({"from": ["A"], "to": ["B"], "owed": [5]}).write_csv("loans.csv")
    columns = [flag for each in ("lender=from", "borrower=to", "amount=owed") for flag in ("--column", each)]
    assert cli("banks", "banks.csv", "--exposures-file", "loans.csv", *columns).status == 0


def test_commands(cli):
    CAUTIOUS.save("cautious.toml")
    Path("responses.toml").write_text('["Haircut"]\nevent = [{ type = "haircut", day = 3, rate = 0.1 }]\n')
    given = ("cautious.toml", "--rules", rules_0_4.__file__)
    assert cli("run", *given, "--out", "run").status == 0
    assert cli("replay", "run", "--verify", *given[1:]).status == 0
    assert cli("sweep", *given, "--vary", "event.1.share=0.1", "--runs", 1, "--out", "sweep").status == 0
    assert cli("stress", *given, "--responses", "responses.toml", "--runs", 1, "--out", "stress").status == 0
    fit = ("--between", "event.1.share=0:1", "--target", "repo_share=0.1", "--runs", 32, "--out", "fit")
    assert cli("calibrate", *given, *fit).status == 0
    shutil.copytree(Path(__file__).parent / "format_4_interrupted", "cut")
    assert cli("resume", "cut", *given[1:]).status == 0 and json.loads(cli("audit", "cut", "--json").out)["complete"]
