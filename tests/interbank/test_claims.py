"""Every sentence of a stress test's findings, checked against whole runs. A sentence with no check here fails.

Each check states what would make its sentence false. The sentences on uncertain settings and on lift-off are checked in
the tests of those.
"""

import re

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import interbank
from interbank import Alarm, AssetPurchases, BankRun, CollateralPrice, Config, Default, LoanLoss, Policy, UnrealisedLoss
from tests import crises
from tests.expected_warnings import ignoring
from tests.interbank.journal_facts import KINDS_OF_LOSS, Facts

pytestmark = ignoring()

NUMBER = r"([\d,.]+(?:m|bn|tn|%| points?)?)"
INTERVAL = r"(?: \(([−\d,.mbnt]+ to [−\d,.mbnt]+)\))?"
SCALES = {"": 1, "m": 1e6, "bn": 1e9, "tn": 1e12, "%": 0.01, " point": 0.01, " points": 0.01}
WATCHED = {
    "central bank funding": "central_bank_funding",
    "repo borrowing": "repos",
    "unsecured borrowing": "unsecured_borrowing",
    "the repo rate": "repo_rate",
    "the price of bonds": "price",
    "the re-use rate": "reuse_rate",
    "the mean leverage ratio": "mean_leverage_ratio",
}
MEASURE = f"((?i:{'|'.join(WATCHED)}))"
CHECKS = {}


def claim(pattern):
    def register(check):
        CHECKS[re.compile(pattern.replace("#", NUMBER).replace(" (..)", INTERVAL) + r"\.")] = check
        return check

    return register


def said(text, sign="", digits=3):
    """The number in a sentence, as near as its digits tell."""
    if text in (None, "none", "no", "nothing"):
        return 0
    number, suffix = re.fullmatch(r"(-?[\d.]+)(.*)", text.replace(",", "").replace("−", "-")).groups()
    negative = bool(re.search("less|lower|fewer|gain", sign or ""))
    value = float(number) * SCALES[suffix] * (-1 if negative else 1)
    return pytest.approx(value, rel=5.1 * 10**-digits, abs=0.0051 if not suffix else 1e-6)


def check_interval(text, seeds, sign="", suffix=""):
    seeds = np.array(seeds)[~np.isnan(seeds)] * (-1 if re.search("less|lower|fewer|gain", sign or "") else 1)
    if text:
        margin = stats.t.ppf(0.975, len(seeds) - 1) * stats.sem(seeds)
        assert [seeds.mean() - margin, seeds.mean() + margin] == [said(end + suffix) for end in text.split(" to ")]


def toppled(pair):
    return pair.stressed.failures.filter(pl.col("round") > 0, pl.col("bank").is_in(pair.caused_to_fail))


def failures(pair):
    return len(pair.caused_to_fail)


@claim(r"No bank fails because of the events, in (?:this seed|any of the # seeds)")
def no_failure(facts, seeds):
    assert facts.seeds_with(failures) == 0 and int(seeds or 1) == facts.runs


@claim(r"Banks fail because of the events in # of # seeds?: on average # of the #")
def some_failures(facts, hits, seeds, mean, banks):
    assert (int(hits), int(seeds), int(banks)) == (facts.seeds_with(failures), facts.runs, facts.config.banks)
    assert facts.mean(failures) == said(mean, digits=2)


@claim(r"It spreads to no other bank")
def no_spread(facts):
    assert facts.seeds_with(lambda pair: len(toppled(pair))) == 0


@claim(r"Failure spreads to other banks in # seeds?: on average, other failures bring down #")
def spread(facts, seeds, mean):
    assert facts.seeds_with(lambda pair: len(toppled(pair))) == int(seeds)
    assert facts.mean(lambda pair: len(toppled(pair))) == said(mean, digits=2)


@claim(r"Without the events, # banks? fails? on average")
def fail_anyway(facts, mean):
    assert facts.mean(lambda pair: len(pair.calm.failed)) == said(mean, digits=2)


@claim(r"With them, # of those survives?")
def saved(facts, mean):
    assert facts.mean(lambda pair: len(pair.calm.failed - pair.stressed.failed)) == said(mean, digits=2)


def without_contagion(facts):
    """The same, with flight and the price impact switched off from the first event on, in both runs."""
    config = facts.config
    off = {"flight_speed": 0, "price_impact": min(config.price_impact, 1e-30)}
    policy = Policy(facts.pairs[0].first_day, off)
    return Facts(config.replace(events=[policy, *config.events]), facts.runs, [policy])


def total_loss(facts):
    return facts.more(lambda run: run.total_loss)


@claim(r"The number of failures and the total loss are the same without [a-z ]+")
def no_contagion(facts):
    alone = without_contagion(facts)
    assert (alone.mean(failures), total_loss(alone)) == pytest.approx((facts.mean(failures), total_loss(facts)))


@claim(
    r"Without [a-z ]+, the events would fail (no|[\d.]+) banks?, against #\. "
    r"The total loss would be (\S+), against (\S+)"
)
def contagion(facts, without, against, loss_without, loss):
    alone = without_contagion(facts)
    assert (alone.mean(failures), facts.mean(failures)) == (said(without, digits=2), said(against, digits=2))
    assert (total_loss(alone), total_loss(facts)) == (said(loss_without), said(loss))


@claim(r"Banks (lose|gain) # of own funds (..) by day #(?:, or # of what they had)?")
def own_funds(facts, verb, lost, interval, day, share):
    seeds = [pair.more(lambda run: run.lost_by("shareholders")) for pair in facts.pairs]
    assert np.mean(seeds) == said(lost, verb) and int(day) == facts.config.days
    check_interval(interval, seeds, verb)
    eve = facts.pairs[0].first_day - 1
    had = facts.mean(
        lambda pair: pair.calm.run.daily().select(pl.col("own_funds") + pl.col("gains_and_losses"))[eve].item()
    )
    assert abs(np.mean(seeds)) / had == said(share, digits=2)


@claim(r"The total (loss|gain) is # (..): (.*?)")
def where_it_arose(facts, noun, total, interval, parts):
    assert total_loss(facts) == said(total, noun)
    check_interval(interval, [pair.more(lambda run: run.total_loss) for pair in facts.pairs], noun)
    told = re.findall(rf"(a gain|a loss)?(?: of )?{NUMBER} in ({'|'.join(KINDS_OF_LOSS)})", parts)
    assert len(told) == parts.count(" in ")
    for against, size, item in told:
        booked = facts.more(lambda run, item=item: run.debits("gains_and_losses", *KINDS_OF_LOSS[item]))
        assert booked == said(size, against or noun)


@claim(r"Of that, (.*?)")
def who_bore_it(facts, parts):
    told = re.findall(rf"(shareholders|depositors|other creditors|the central bank) (lose|gain)s? {NUMBER}", parts)
    assert len(told) == len(re.findall(" lose| gain", parts))
    for who, verb, size in told:
        assert facts.more(lambda run, who=who: run.lost_by(who)) == said(size.rstrip(","), verb)


@claim(r"The deposit insurer pays depositors #( less)?")
def insurer(facts, paid, less):
    assert facts.more(lambda run: run.failures["paid_by_insurer"].sum()) == said(paid, less)


@claim(
    r"Because of the events, the central bank lends (?:up to #|no) (more|less), "
    r"buys (?:no bonds|bonds with a face value of #), and loses (\S+)( less)? on its loans"
)
def central_bank(facts, lent, more, bought, lost, less):
    assert facts.peak("central_bank_funding")[0] == said(lent, more)
    purchases = "bonds_held", "asset_purchase", "bond_purchase"
    assert facts.more(lambda run: run.debits(*purchases, ledger="central_bank")) == said(bought)
    written_off = "gains_and_losses", "loss_sharing"
    assert facts.more(lambda run: run.debits(*written_off, ledger="central_bank")) == said(lost, less)


@claim(r"It (loses|gains) # on the bonds that it holds, which is in neither total")
def on_its_bonds(facts, verb, size):
    assert facts.more(lambda run: run.debits("gains_and_losses", "revaluation", ledger="central_bank")) == said(
        size, verb
    )


@claim(r"Because of the events, depositors flee from # banks? on average, and (\S+) of those survives?")
def flight(facts, banks, survivors):
    def fled(pair):
        return pair.stressed.fled_from - pair.calm.fled_from

    assert facts.mean(lambda pair: len(fled(pair))) == said(banks, digits=2)
    assert facts.mean(lambda pair: len(fled(pair) - pair.stressed.failed)) == said(survivors, digits=2)


@claim(r"Weak and failed banks sell bonds with a face value of # (..)( more than without the events)?")
def sales(facts, sold, interval, more):
    def face_value(run):
        return run.debits("bonds_bought", "fire_sale", "estate_sale", ledger="economy")

    assert facts.more(face_value) == said(sold)
    assert bool(more) == bool(facts.mean(lambda pair: face_value(pair.calm)))
    check_interval(interval, [pair.more(face_value) for pair in facts.pairs])


@claim(r"Banks spend # (more|fewer) days in all (..) under their minimum for reserves, liquidity or leverage")
def breaches(facts, days, more, interval):
    def extra(pair):
        under = pair.only_under_a_minimum_in
        return len(under(pair.stressed, pair.calm)) - len(under(pair.calm, pair.stressed))

    assert facts.mean(extra) == said(days, more)
    check_interval(interval, list(map(extra, facts.pairs)), more)


@claim(r"(?:On average, )?# surviving banks? ends? under a minimum that (?:it|they) would otherwise meet")
def ends_under(facts, banks):
    def count(pair):
        return sum(day == facts.config.days for _, day in pair.only_under_a_minimum_in(pair.stressed, pair.calm))

    assert facts.mean(count) == said(banks, digits=2)


@claim(r"Funding costs banks # (more|less) in all (..), measured against the deposit rate")
def cost_of_funding(facts, cost, more, interval):
    def extra(pair):
        return pair.more(lambda run: over_the_deposit_rate(pair, run))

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

    assert facts.mean(extra) == said(cost, more)
    check_interval(interval, list(map(extra, facts.pairs)), more)


def mean_by_seed(values, first, last):
    return [pl.Series(seed[first : last + 1]).fill_nan(None).mean() for seed in values]


@claim(
    rf"(?:On day #, |From day # to day #, )?{MEASURE} is # (higher|lower) on average (..), against # without the events"
    r"(?:\. (?:At the peak it is # (higher|lower), on day #|But on day # it is # (higher|lower)))?"
)
def on_the_market(facts, day, first, last, name, size, way, interval, level, *peak):
    measure = WATCHED[name.lower()]
    days = int(day or first or facts.pairs[0].first_day), int(day or last or facts.config.days)
    seeds = np.array(mean_by_seed(facts.differences(measure), *days), float)
    assert np.nanmean(seeds) == said(size, way)
    check_interval(interval, seeds, way, "%" if "point" in size else "")
    calm = mean_by_seed([pair.paths(measure)[1] for pair in facts.pairs], *days)
    assert np.nanmean(np.array(calm, float)) == said(level)
    if any(peak):
        size, way, day = peak[:3] if peak[0] else (*peak[4:], peak[3])
        assert facts.peak(measure) == (said(size, way), int(day))


@claim(r"One seed gives no interval, so no effect on the market can be told from chance")
def one_seed(facts):
    assert facts.runs == 1


@claim(r"None of the seven watched measures of the market moves both clearly and by enough to matter")
def nothing_moves(facts):
    first = facts.pairs[0].first_day
    assets = facts.mean(lambda pair: pair.calm.run.daily()["total_assets"][first - 1])
    for measure, least in zip(WATCHED.values(), [1e-4 * assets] * 3 + [1e-4, 1e-4, 0.01, 1e-4], strict=True):
        seeds = pl.Series(
            mean_by_seed(facts.differences(measure), first, facts.config.days), dtype=pl.Float64
        ).drop_nulls()
        if len(seeds) > 1 and abs(seeds.mean()) >= least:
            assert abs(seeds.mean()) <= stats.t.ppf(1 - 0.025 / 7, facts.runs - 1) * seeds.std() / len(seeds) ** 0.5


def check(findings, facts):
    """Match the findings, sentence by sentence, to their checks."""
    for text in findings:
        while text:
            ends = [at.end() for at in re.finditer(r"\.(?= [A-Z]|$)", text)]
            matches = [
                (match, CHECKS[each]) for end in ends[:2] for each in CHECKS if (match := each.fullmatch(text[:end]))
            ]
            assert matches, f"no check for: {text}"
            # A claim runs over two sentences only if its pattern says so.
            match, test = [each for each in matches if each[0].group().count(". ") <= each[0].re.pattern.count(r"\. ")][
                -1
            ]
            test(facts, *match.groups())
            text = text[match.end() :].lstrip()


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
@settings(max_examples=25)
@given(configs, st.sampled_from([2, 3, 1]))
def test_every_finding_of_a_random_stress_test_is_true(config, runs):
    check(interbank.stress(config, runs=runs).findings, Facts(config, runs))


def test_a_false_or_an_unknown_sentence_is_caught():
    facts = Facts(Config(**crises.UNPAID_LOANS), 1)
    for sentence in ("It spreads to no other bank.", "The total loss is 5: 5 in bond prices.", "All is well."):
        with pytest.raises(AssertionError):
            check([sentence], facts)


def check_harm(text, facts, banks):
    """Check a clause like "2 banks fail, and the banks together lose 1bn of own funds"."""
    failed = re.search(rf"{NUMBER} (?:other )?banks? fails?", text)
    assert facts.mean(lambda pair: len(pair.caused_to_fail & banks)) == said(failed and failed[1], digits=2)
    if lost := re.search(rf"(lose|gain) {NUMBER} of own funds", text):
        assert facts.more(lambda run: sum(map(run.lost_by_shareholders, banks))) == said(lost[2], lost[1])
    if peak := re.search(rf"central bank funding is {NUMBER} higher", text):
        assert facts.peak("central_bank_funding")[0] == said(peak[1])


@settings(max_examples=6)
@given(configs)
def test_the_answer_for_each_varied_value_is_true(config):
    rates, config = [0.02, 0.3], config.replace(events=[LoanLoss(3, 0.1, "large"), *config.events])
    findings = interbank.stress(config, {"event.1.rate": rates}, runs=2).findings
    facts = {f"{rate:.0%}": Facts(config.replace(**{"event.1.rate": rate}), 2) for rate in rates}
    for text, rate in zip(findings, facts, strict=False):
        assert text.startswith(f"With a loss of {rate} of loans")
        check_harm(text, facts[rate], set("ABCDE"))
    check(findings[3:], facts[re.search(r"a loss of (\d+%)", findings[2])[1]])


@settings(max_examples=6)
@given(markets, st.lists(common, max_size=2))
def test_the_worst_bank_of_a_ranking_is_the_worst(market, others):
    config = Config(**MARKET | market | {"events": [LoanLoss(2, 0.3, "A"), *others]})
    answer = interbank.stress(config, runs=1, each_bank=3).findings[0]
    facts = {bank: Facts(config.replace(**{"event.1.bank": bank}), 1, others) for bank in "ABC"}
    toppled = {bank: len(each.pairs[0].caused_to_fail - {bank}) for bank, each in facts.items()}
    worst = re.search(r"The worst is (\w): (.*?)\.(?: Next|$)", answer)
    assert max(toppled.values()) == (toppled[worst[1]] if worst else 0)
    if worst:
        check_harm(worst[2], facts[worst[1]], set("ABCDE") - {worst[1]})


@settings(max_examples=6)
@given(markets, st.lists(common, max_size=2), st.sampled_from("ABC"))
def test_a_bank_fails_at_its_breaking_point_and_not_short_of_it(market, others, bank):
    config = Config(**MARKET | market | {"events": [LoanLoss(2, 0.3, bank), *others]})
    found = interbank.stress(config, runs=1, find={"event.1.rate": (0, 0.5)})
    row = found.thresholds.row(0, named=True)

    def failed_at(rate):
        return set(interbank.simulate(config.replace(**{"event.1.rate": rate})).failures()["bank"])

    anyway = failed_at(0)
    if row["status"] == "fails_anyway":
        assert bank in anyway and found.findings[0].startswith("This bank has no breaking point")
    elif row["status"] == "never_fails":
        assert failed_at(0.5) <= anyway and found.findings[0].startswith("No bank fails of this shock")
    else:
        who, rate = re.fullmatch(rf"(\w) fails at a loss of {NUMBER} of loans.*\.", found.findings[0]).groups()
        assert who in failed_at(row["threshold"]) - anyway and row["threshold"] == said(rate)
        assert failed_at(max(row["threshold"] - 0.0005, 0)) <= anyway
