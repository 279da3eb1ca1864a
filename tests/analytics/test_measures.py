"""Each measure against a slow count from the postings."""

import networkx as nx
import numpy as np
import polars as pl
import pytest

import interbank
from analytics.banks.sizes import gini, tail_exponent

ASSETS = ["cash", "securities_usable", "securities_encumbered", "loans", "reverse_repos"]


@pytest.fixture(scope="module")
def repos(busy):
    return busy.repos().collect()


def links(repos, day, window):
    return {
        (lender, borrower)
        for lender, borrower, opened, closed in repos.select("lender", "borrower", "opened", "closed").rows()
        if opened <= day and (closed is None or closed > day - window)
    }


def test_the_tables_have_their_columns(busy, repos):
    assert busy.postings().collect_schema().names() == [
        *("entry", "day", "kind", "ledger", "account", "counterparty", "contract", "cause", "amount")
    ]
    assert busy.postings().collect()["entry"].is_sorted()
    assert set(repos["closed_by"]) == {"notice", "callback", "netting", None}
    assert repos["amount"].min() > 0
    assert busy.daily()["day"].to_list() == list(range(621))


@pytest.mark.parametrize("day", [0, 1, 77, 500, 501, 620])
def test_balances_and_daily_agree_with_the_postings(busy, repos, day):
    summed = busy.postings().filter(pl.col("day") <= day).group_by("ledger", "account").agg(pl.col("amount").sum())
    balances, nonzero = busy.balances(day), pl.col("amount") != 0
    assert set(balances.filter(nonzero).rows()) == set(summed.filter(nonzero).collect().rows())

    banks = balances.filter(pl.col("ledger").is_in(busy.banks)).pivot("account", index="ledger", values="amount")
    assets, row = banks.select(pl.sum_horizontal(ASSETS)).to_series(), busy.daily().row(day, named=True)
    assert row["total_assets"] == assets.sum() / 100
    assert row["deposits"] == -banks["deposits"].sum() / 100
    assert row["excess_liquidity"] == pytest.approx((banks["cash"] + banks["deposits"] / 100).sum() / 100, abs=1e-4)
    assert row["mean_leverage_ratio"] == pytest.approx((-banks["own_funds"] / assets).mean())

    unpaid = repos.filter(pl.col("opened") <= day, pl.col("closed").fill_null(day + 1) > day)
    assert unpaid["amount"].sum() == -banks["repos"].sum()
    assert unpaid.filter("reused")["amount"].sum() == banks["collateral_reused"].sum()
    pending = unpaid.filter(pl.col("noticed") <= day)["amount"].sum()
    assert pending == banks["cash_set_aside"].sum() == busy.notices(day)["amount"].sum()


def test_transactions(busy, repos):
    daily = busy.daily()
    age = ((pl.col("closed") - pl.col("opened")) * pl.col("amount")).sum() / pl.col("amount").sum()
    ages = repos.drop_nulls("closed").group_by("closed").agg(age=age).sort("closed")["age"]
    assert daily["repo_maturity"].drop_nulls().to_list() == pytest.approx(ages.to_list())
    assert daily["new_repos"].sum() == busy.postings().filter(kind="repo_open").collect()["entry"].n_unique()
    assert (daily["new_repos"] * daily["new_repo_size"]).sum() == pytest.approx(repos["amount"].sum() / 100)


@pytest.mark.parametrize("window", [1, 50, 100, 250])
def test_density_jaccard_and_graph(window):
    run = interbank.simulate(interbank.Config.preset("stationary", banks=25, days=620, notice_days=0, new_equity=0.06))
    repos = run.repos().collect()
    for day in (260, 499, 620):
        now, before, row = links(repos, day, window), links(repos, day - window, window), run.daily()[day]
        assert row[f"density_{window}"].item() == len(now) / (25 * 24) < 1
        assert row[f"jaccard_{window}"].item() == len(now & before) / len(now | before)
        graph = run.graph(day, window)
        assert (set(graph.edges), list(graph)) == (now, run.banks)
        assert graph.size("exposure") == pytest.approx(run.daily()["repos"][day])
        assert graph.size("weight") == pytest.approx(run.daily()["repos"][day - window + 1 : day + 1].mean())
        assert sum(dict(graph.nodes(data="size")).values()) == pytest.approx(row["total_assets"].item())


def test_chains_have_the_mean_length_that_reuse_implies(busy):
    chains = busy.chains(30)
    assert chains["share"].sum() == pytest.approx(1)
    assert (chains["length"] * chains["share"]).sum() == pytest.approx(1 + busy.daily()["reuse_rate"][30], rel=1e-3)


def test_cascades_and_loops_match_the_tree_of_causes(busy):
    follows = busy.postings().filter(pl.col("kind").is_in(["callback", "loop_netting"])).collect()
    tree = nx.DiGraph(follows.select("cause", "entry").rows())
    depths = {root: nx.shortest_path_length(tree, root) for root in tree if not tree.in_degree[root]}
    expected = {(root, len(found) - 1, max(found.values())) for root, found in depths.items()}
    assert set(busy.cascades().select("entry", "size", "depth").rows()) == expected
    assert busy.cascades()["depth"].max() > 2
    netted = follows.filter(kind="loop_netting").group_by("entry").agg(pl.col("ledger").n_unique())
    assert set(busy.loops().select("entry", "banks").rows()) == set(netted.rows())


def test_godleys_matrices_sum_to_zero_both_ways():
    events = [interbank.AssetPurchases(5, 30), interbank.CollateralPrice(20, 0.97), interbank.Default(40, "largest")]
    run = interbank.simulate(interbank.Config(banks=8, days=60, events=events))
    flows, before, after = run.flow_matrix(11, 50), run.balance_sheet_matrix(10), run.balance_sheet_matrix(50)
    for matrix in (after, flows):
        amounts = matrix.select(pl.col(pl.Decimal))
        assert not any(amounts.sum().row(0)) and not any(amounts.sum_horizontal())
    for item, change in zip(after["item"], after["banks"] - before["banks"], strict=True):
        assert flows.filter(item=item)["banks"].sum() == -change
    assert float(after.filter(item="repos")["banks"].item()) == -run.daily()["repos"][50] < 0


def test_a_statement_leads_from_opening_to_closing_balance(busy):
    statement = busy.statement("bank_2", 100, 510)
    closing = statement.filter(item="closing_balance").select("account", "amount")
    moved = statement.filter(pl.col("item") != "closing_balance").group_by("account").agg(pl.col("amount").sum())
    assert set(moved.rows()) == set(closing.rows())
    trial = busy.trial_balance("bank_2", 510)
    assert 100 * trial["debit"].sum() == 100 * trial["credit"].sum() == closing["amount"].abs().sum() // 2


def test_every_leverage_breach_is_listed():
    run = interbank.simulate(interbank.Config(banks=40, days=120))
    breaches = run.breaches()
    assert len(breaches) == round(40 * run.daily()["leverage_breach_share"].sum()) > 0
    expected = run.ratios(120).filter(pl.col("leverage_ratio") < 0.03)["bank"]
    assert breaches.filter(day=120, ratio="leverage_ratio")["bank"].to_list() == expected.to_list()


def test_gini_and_tail_exponent(busy):
    assert (gini([5, 5, 5, 0]), gini([1, 3]), gini([])) == (0, 0.25, None)
    assert tail_exponent(1 + np.random.default_rng(0).pareto(1.4, 50_000)) == pytest.approx(1.4, rel=0.03)
    few_banks = 1 + np.random.default_rng(0).pareto(1.4, (4000, 30))
    assert np.mean(list(map(tail_exponent, few_banks))) == pytest.approx(1.4, abs=0.04)
    assert tail_exponent([1] * 50) is None
    assert busy.sizes().row(-1)[:2] == (620, pytest.approx(gini(busy.ratios()["total_assets"])))
