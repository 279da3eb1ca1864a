"""Every finding of a stress test, checked against whole runs. A kind of finding with no check here fails.

Those on uncertain settings, responses and lift-off are checked in the tests of those.
"""

from collections import Counter

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import interbank
from analytics.statistics.judgements import Estimate
from interbank import Alarm, AssetPurchases, BankRun, CollateralPrice, Config, Default, LoanLoss, Policy, UnrealisedLoss
from interbank.pages.stress.findings import Finding
from interbank.pages.stress.interpretation import WATCHED
from tests import crises
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.journal_facts import KINDS_OF_LOSS, Facts, findings_of, of_kind

pytestmark = ignoring()
CHECKS = {}


def claim(check):
    CHECKS[check.__name__] = check
    return check


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0.05)


def estimates(estimate, seeds, **tolerance):
    """Check a mean and its interval against the seeds' values."""
    seeds, near = np.array(seeds, float), (lambda value: pytest.approx(value, **tolerance)) if tolerance else close
    seeds = seeds[~np.isnan(seeds)]
    assert estimate.mean == near(seeds.mean())
    if len(seeds) > 1:
        margin = stats.t.ppf(0.975, len(seeds) - 1) * stats.sem(seeds)
        assert [estimate.low, estimate.high] == near([seeds.mean() - margin, seeds.mean() + margin])


def failed(pair):
    return len(pair.caused_to_fail)


def by_seed(facts, of_a_run):
    return [pair.more(of_a_run) for pair in facts.pairs]


def total_loss(facts):
    return facts.more(lambda run: run.total_loss)


@claim
def shock(facts, events, **_):
    assert tuple(events) == facts.config.events


@claim
def no_failure(facts, seeds):
    assert (facts.seeds_with(failed), seeds) == (0, facts.runs)


@claim
def failures(facts, seeds, seeds_with_any, banks, first, first_days, first_through, more, within, through):
    assert (seeds, seeds_with_any, banks) == (facts.runs, facts.seeds_with(failed), facts.config.banks)
    tables = [pair.stressed.failures.filter(pl.col("bank").is_in(pair.caused_to_fail)) for pair in facts.pairs]
    tables = [each for each in tables if len(each)]
    days, counts = [each["day"].min() for each in tables], [len(each) - 1 for each in tables]
    assert (first_days, more) == ((min(days), max(days)), (min(counts), max(counts)))
    assert within == max(each["day"].max() - each["day"].min() for each in tables)
    assert sum(through.values()) == close(np.mean(counts))
    if first and first_through:
        assert all(each.filter(bank=first)["day"].item() == each["day"].min() for each in tables)
        others = Counter(name for each in tables for name in each.remove(bank=first)["channel"])
        assert through == {name: count / len(tables) for name, count in others.items()}


@claim
def fail_anyway(facts, who, count, saved):
    assert (who, count) == ("bank", close(facts.mean(lambda pair: len(pair.calm.failed))))
    assert saved == close(facts.mean(lambda pair: len(pair.calm.failed - pair.stressed.failed)))


@claim
def contagion(facts, channels, failures, losses):
    config = facts.config
    assert channels == [
        name for name, on in (("flight", config.flight_speed), ("fire_sales", config.price_impact)) if on
    ]
    policy = Policy(facts.pairs[0].first_day, {"flight_speed": 0, "price_impact": min(config.price_impact, 1e-30)})
    alone = Facts(config.replace(events=[policy, *config.events]), facts.runs, [policy])
    assert failures == close((alone.mean(failed), facts.mean(failed)))
    assert losses == close((total_loss(alone), total_loss(facts)))


@claim
def loss(facts, total, items, day):
    estimates(total, by_seed(facts, lambda run: run.total_loss))
    assert day == facts.config.days and sum(each.mean for each in items.values()) == close(total.mean)
    for item, estimate in items.items():
        estimates(estimate, by_seed(facts, lambda run, item=item: run.debits("gains_and_losses", *KINDS_OF_LOSS[item])))


@claim
def peak_loss(facts, peak, day, total, last_day):
    paths = by_seed(facts, lambda run: run.loss_by_day)
    estimates(peak, [path.max() for path in paths])
    assert day in [path.argmax() for path in paths] and peak.mean > total.mean == close(total_loss(facts))


@claim
def payers(facts, total, items):
    def bears(run, who):
        insured = run.failures["paid_by_insurer"].sum()
        return insured if who == "insurer" else run.lost_by(who) - (insured if who == "depositors" else 0)

    assert sum(each.mean for each in items.values()) == close(total.mean) and total.mean == close(total_loss(facts))
    for who, estimate in items.items():
        estimates(estimate, by_seed(facts, lambda run, who=who: bears(run, who)))


@claim
def central_bank_lends(facts, peak, day):
    assert facts.peak("central_bank_funding") == (close(peak), day)


@claim
def central_bank_buys(facts, face):
    purchases = "bonds_held", "asset_purchase", "bond_purchase"
    estimates(face, by_seed(facts, lambda run: run.debits(*purchases, ledger="central_bank")))


@claim
def central_bank_bonds(facts, lost):
    estimates(lost, by_seed(facts, lambda run: run.debits("gains_and_losses", "revaluation", ledger="central_bank")))


@claim
def flight(facts, banks, survive):
    def fled(pair):
        return pair.stressed.fled_from - pair.calm.fled_from

    assert facts.mean(lambda pair: len(fled(pair))) == close(banks)
    assert facts.mean(lambda pair: len(fled(pair) - pair.stressed.failed)) == close(survive)


@claim
def sales(facts, sold):
    estimates(
        sold, by_seed(facts, lambda run: run.debits("bonds_bought", "fire_sale", "estate_sale", ledger="economy"))
    )


@claim
def days_in_breach(facts, days):
    def extra(pair):
        under = pair.only_under_a_minimum_in
        return len(under(pair.stressed, pair.calm)) - len(under(pair.calm, pair.stressed))

    estimates(days, list(map(extra, facts.pairs)))


@claim
def end_in_breach(facts, banks):
    def count(pair):
        return sum(day == facts.config.days for _, day in pair.only_under_a_minimum_in(pair.stressed, pair.calm))

    assert facts.mean(count) == close(banks)


@claim
def cost_of_funding(facts, cost):
    def over_the_deposit_rate(pair, run):
        days = run.bank_days.join(run.run.daily().select("day", "repo_rate", "market_rate"), on="day")
        rates, total = facts.config, 0
        for row in days.filter(pl.col("day").is_between(pair.first_day, rates.days - 1)).to_dicts():
            if pair.stands_in_both(row["bank"], row["day"]):
                total += row["central_bank_funding"] * (rates.lending_rate - rates.deposit_rate)
                total += (row["repos"] - row["reverse_repos"]) * (row["repo_rate"] - rates.deposit_rate)
                unsecured = row["unsecured_borrowing"] - row["unsecured_loans"]
                total += unsecured * (row["market_rate"] - rates.deposit_rate)
        return total / 250

    extra = [
        over_the_deposit_rate(pair, pair.stressed) - over_the_deposit_rate(pair, pair.calm) for pair in facts.pairs
    ]
    estimates(cost, extra, rel=1e-4, abs=1)


def mean_by_seed(values, first, last):
    return np.array([pl.Series(seed[first : last + 1]).fill_nan(None).mean() for seed in values], float)


@claim
def market(facts, measure, change, days, baseline, peak, peak_day):
    estimates(change, mean_by_seed(facts.differences(measure), *days), rel=1e-6, abs=1e-9)
    calm = mean_by_seed([pair.paths(measure)[1] for pair in facts.pairs], *days)
    assert baseline == pytest.approx(np.nanmean(calm))
    assert peak == pytest.approx(np.nanmean(facts.differences(measure)[:, peak_day]))


@claim
def one_seed(facts):
    assert facts.runs == 1


@claim
def nothing_moves(facts):
    first = facts.pairs[0].first_day
    assets = facts.mean(lambda pair: pair.calm.run.daily()["total_assets"][first - 1])
    for measure, headline in WATCHED.items():
        least = {"amount": 1e-4 * assets, "share": 1e-4, "number": 0.01}[headline.unit]
        seeds = pl.Series(mean_by_seed(facts.differences(measure), first, facts.config.days)).drop_nans()
        if len(seeds) > 1 and abs(seeds.mean()) >= least:
            width = stats.t.ppf(1 - 0.025 / len(WATCHED), facts.runs - 1)
            if headline.unit == "amount":
                seeds /= pl.Series([pair.calm.run.daily()["total_assets"].mean() for pair in facts.pairs])
            assert abs(seeds.mean()) <= width * seeds.std() / len(seeds) ** 0.5


def check(findings, facts):
    for finding in findings:
        CHECKS[finding.kind](facts, **finding.cells)


GROUPED = crises.UNINSURED.with_columns(group=pl.Series(["large", "large", "small", "small", "small"]))
MARKET = crises.BANKS | {"banks_file": GROUPED, "exposures_file": crises.LOANS, "days": 8}
days, shares = st.integers(2, 6), st.integers(1, 45).map(lambda percent: percent / 100)
named = st.sampled_from(["largest", "A", "B", "small", ("B", "C")])
aimed = st.one_of(
    st.builds(LoanLoss, days, shares, named),
    st.builds(BankRun, days, named, st.lists(shares, min_size=1, max_size=2), st.sampled_from([0, 1])),
    st.builds(Default, days, st.sampled_from(["A", "D"])),
)
common = st.one_of(
    st.builds(LoanLoss, days, shares.map(lambda share: share / 10)),
    st.builds(CollateralPrice, days, shares.map(lambda share: 1.1 - share)),
    st.builds(UnrealisedLoss, days, shares.map(lambda share: share / 5)),
    st.builds(Alarm, days),
    st.builds(AssetPurchases, days, st.just(7), shares),
    st.builds(Policy, days, st.just({"central_bank_haircut": 0.1})),
)
markets = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 99),
        "events": st.tuples(aimed, st.lists(aimed | common, max_size=3)).map(lambda mix: [mix[0], *mix[1]]),
        "flight_speed": st.sampled_from([0.25, 0]),
        "price_impact": st.sampled_from([0.5, 0]),
        "central_bank_haircut": st.sampled_from([0.5, 0.95]),
        "payment_volatility": st.sampled_from([0.005, 0.15]),  # At the higher, banks fail in the baseline too.
        "resolution": st.sampled_from(["receivership", "transfer"]),
        "creditor_ranking": st.sampled_from(["secured", "equal"]),
        "failure_cost": st.sampled_from([0, 0.1]),
    }
)
corridors = st.sampled_from([{}, {"deposit_rate": 0.01, "lending_rate": 0.2}])
configs = st.builds(lambda market, rates: Config(**MARKET | market | rates), markets, corridors)


@pytest.mark.slow
@trying(25)
@given(configs, st.sampled_from([2, 3, 1]))
def test_every_finding_of_a_random_stress_test_is_true(config, runs):
    check(findings_of(interbank.stress(config, runs=runs)), Facts(config, runs))


def test_a_false_finding_is_caught():
    facts = Facts(Config(**crises.UNPAID_LOANS), 1)
    for kind, cells in (("no_failure", {"seeds": 1}), ("loss", {"total": Estimate(5), "items": {}, "day": 1})):
        with pytest.raises(AssertionError):
            check([Finding(kind, {}, cells)], facts)


@trying(6)
@given(configs)
def test_of_varied_values_the_worst_is_told_and_every_sentence_says_which(config):
    rates, config = [0.02, 0.3], config.replace(events=[LoanLoss(3, 0.1, "large"), *config.events])
    found = interbank.stress(config, {"event.1.rate": rates}, runs=2)
    facts = {rate: Facts(config.replace(**{"event.1.rate": rate}), 2) for rate in rates}
    [told] = {each.scenario["event.1.rate"] for each in findings_of(found)}
    assert facts[told].mean(failed) == max(each.mean(failed) for each in facts.values())
    assert all(f"a loss of {told:.0%} of loans" in each for each in found.findings)
    check(findings_of(found), facts[told])


@trying(6)
@given(markets, st.lists(common, max_size=2))
def test_the_worst_bank_of_a_ranking_is_the_worst(market, others):
    config = Config(**MARKET | market | {"events": [LoanLoss(2, 0.3, "A"), *others]})
    worst = of_kind("harm_to_others", interbank.stress(config, runs=1, each_bank=3))
    facts = {bank: Facts(config.replace(**{"event.1.bank": bank}), 1, others) for bank in "ABC"}
    toppled = {bank: len(each.pairs[0].caused_to_fail - {bank}) for bank, each in facts.items()}
    assert max(toppled.values()) == (worst[0].cells["failures"] if worst else 0)
    for _, scenario, cells in worst:
        hit = scenario["shocked"]
        lost = facts[hit].more(lambda run, hit=hit: sum(map(run.lost_by_shareholders, set("ABCDE") - {hit})))
        assert toppled[hit] == cells["failures"] and cells["costs"].get("own_funds_lost", lost) == close(lost)


@trying(6)
@given(markets, st.lists(common, max_size=2), st.sampled_from("ABC"))
def test_a_bank_fails_at_its_breaking_point_and_not_short_of_it(market, others, bank):
    config = Config(**MARKET | market | {"events": [LoanLoss(2, 0.3, bank), *others]})
    found = interbank.stress(config, runs=1, find={"event.1.rate": (0, 0.5)})
    row = found.thresholds.row(0, named=True)

    def failed_at(rate):
        return set(interbank.simulate(config.replace(**{"event.1.rate": rate})).failures()["bank"])

    anyway, answer = failed_at(0), findings_of(found)[0]
    if row["status"] == "fails_anyway":
        assert bank in anyway and answer.kind == "breaks_anyway"
    elif row["status"] == "never_fails":
        assert failed_at(0.5) <= anyway and answer.kind == "never_breaks"
    else:
        assert answer.cells["bank"] in failed_at(row["threshold"]) - anyway
        assert answer.cells["rows"][1]["threshold"] == row["threshold"]
        assert failed_at(max(row["threshold"] - 0.0005, 0)) <= anyway
