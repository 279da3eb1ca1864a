"""The paper's checkable claims, each with a test fixed from its text alone.

A test gives a value for each seed, and a range in which the claim puts it. Runs that are compared share
their seed. Where the paper gives a word and no figure, the range states how we read the word.
"""

from collections.abc import Callable
from math import inf

import attrs
import polars as pl

from interbank.experiments.study.evidence import Evidence
from interbank.experiments.study.plan import BASE
from ledger.entries import Floats

Measure = Callable[[Evidence], Floats]
_TINY = 1e-12
POSITIVE, NEGATIVE, NEARLY_ALL, A_MINORITY = (_TINY, inf), (-inf, -_TINY), (0.95, inf), (-inf, 0.5)
END, BEFORE, LATE = (9_800, 10_000), (6_750, 6_950), (13_800, 14_000)
DURING, RUN_OFF = (7_000, 14_000), (15_800, 16_000)
USABLE_SHARE = pl.col("securities_usable") / (pl.col("securities_usable") + pl.col("securities_encumbered"))
USABLE = pl.col("securities_usable") / pl.col("total_assets")
REPO_SIZE = pl.col("new_repo_size") / pl.col("total_assets")


@attrs.frozen
class Claim:
    topic: str
    claim: str
    test: str
    allowed: tuple[float, float]
    measure: Measure
    is_share: bool = False  # Of trials that came out one way.


def _typical(claim: str, measure: str, allowed: tuple[float, float]) -> Claim:
    return Claim("Typical run", claim, f"stationary {measure}", allowed, lambda e: e.over("typical", measure, *END))


def _effect(claim: str, measure: str, setting: str, start: float, end: float, sign: tuple[float, float]) -> Claim:
    test = f"{measure} at {setting} = {end}, less that at {start}"
    return Claim(setting, claim, test, sign, lambda e: e.at((setting, end), measure) - e.at((setting, start), measure))


def _factor(claim: str, measure: str, allowed: tuple[float, float]) -> Claim:
    low, usual = ("outflow_rate", 0.2), ("outflow_rate", 0.5)
    test = f"{measure} at outflow_rate = 0.2, over that at 0.5"
    return Claim("outflow_rate", claim, test, allowed, lambda e: e.at(low, measure) / e.at(usual, measure))


def _core(claim: str, setting: str, values: tuple[float, ...], allowed: tuple[float, float]) -> Claim:
    test = f"share of runs with p < 0.05 at {setting} = {', '.join(map(str, values))}"
    return Claim(setting, claim, test, allowed, lambda e: e.significant_at(setting, *values), is_share=True)


def _core_over(topic: str, run: str, claim: str, period: tuple[int, int], allowed: tuple[float, float]) -> Claim:
    test = f"share of core tests with p < 0.05, days {period[0] + 1} to {period[1]}"
    return Claim(topic, claim, test, allowed, lambda e: e.significant_over(run, *period), is_share=True)


def _change(
    run: str, claim: str, name: str, period: tuple[int, int], allowed: tuple[float, float], by: pl.Expr | None = None
) -> Claim:
    measure = name if by is None else by
    test = f"{name} on days {period[0] + 1} to {period[1]}, over that before the event"
    return Claim(
        run.upper(), claim, test, allowed, lambda e: e.over(run, measure, *period) / e.over(run, measure, *BEFORE)
    )


def _growth(claim: str, measure: str, day: int, allowed: tuple[float, float]) -> Claim:
    test = f"{measure.replace('_ratio', ' over its closed form')} on day {day}"
    return Claim("Random growth", claim, test, allowed, lambda e: e.growth(measure, day))


def _funding_share(evidence: Evidence, experiment: str | tuple[str, float]) -> Floats:
    return evidence.at(experiment, "central_bank_funding") / evidence.at(experiment, "total_assets")


RISES, FALLS = (1 + _TINY, inf), (-inf, 1 - _TINY)

# fmt: off
CLAIMS = (
    _typical("Excess liquidity arises with no asset purchases", "excess_liquidity_share", POSITIVE),
    _typical("Excess liquidity is 5 to 10% of assets", "excess_liquidity_share", (0.05, 0.10)),
    _typical("Re-use settles near 0.9", "reuse_rate", (0.8, 1.0)),
    Claim("Typical run", "Banks use up their own securities", "stationary share of securities still usable",
          (-inf, 0.1), lambda e: e.over("typical", USABLE_SHARE, *END)),
    Claim("Typical run", "Banks always meet the leverage minimum", "leverage_breach_share over all days",
          (0, 0), lambda e: e.over("typical", "leverage_breach_share", 0, 10_000)),
    _typical("Density is the 10 to 20% seen in the euro area", "density_1", (0.1, 0.2)),
    _typical("Links are as stable as the 80 to 100% seen there", "jaccard_50", (0.8, 1.0)),
    _core_over("Typical run", "typical", "There is a core from day 2,500 on", (2_499, 10_000), NEARLY_ALL),
    _core_over("Typical run", "typical", "The core takes some 2,500 days to emerge", (0, 2_000), A_MINORITY),
    Claim("Typical run", "The median bank has fewer lenders than borrowers", "median out-degree less median in-degree",
          POSITIVE, lambda e: e.median_degree("out") - e.median_degree("in")),

    Claim("Secured or not", "The secured network is denser", "density_1, secured less unsecured",
          POSITIVE, lambda e: e.at("secured", "density_1") - e.at("unsecured", "density_1")),
    Claim("Secured or not", "Secured lending passes on no loss",
          "share of other banks' own funds lost when the largest fails",
          (0, 0), lambda e: e.at("secured", "loss_share")),
    Claim("Secured or not", "The secured network is more robust", "that share, unsecured less secured",
          POSITIVE, lambda e: e.at("unsecured", "loss_share") - e.at("secured", "loss_share")),

    _effect("Scarcer collateral is re-used more", "reuse_rate", "outflow_rate", 0.9, 0.4, POSITIVE),
    _effect("A high outflow rate makes a denser network", "density_1", "outflow_rate", 0.5, 0.9, POSITIVE),
    _effect("A high outflow rate leaves less excess liquidity",
            "excess_liquidity_share", "outflow_rate", 0.5, 0.9, NEGATIVE),
    _effect("Under 40%, re-use falls away", "reuse_rate", "outflow_rate", 0.4, 0.2, NEGATIVE),
    _effect("Under 40%, the network thins", "density_1", "outflow_rate", 0.4, 0.2, NEGATIVE),
    _factor("At three times σ or less, the repo market collapses", "repo_share", (-inf, 0.5)),
    _factor("There, excess liquidity explodes", "excess_liquidity_share", (3, inf)),
    _core("There is a core between 40 and 80%", "outflow_rate", (0.4, 0.5, 0.7), NEARLY_ALL),
    _core("There is none outside that range", "outflow_rate", (0.2, 0.9), A_MINORITY),

    _effect("Calmer payments lengthen repos", "repo_maturity", "payment_volatility", 0.1, 0.02, POSITIVE),
    _effect("Calmer payments make a denser network", "density_1", "payment_volatility", 0.1, 0.02, POSITIVE),
    _effect("Calmer payments make links more stable", "jaccard_50", "payment_volatility", 0.1, 0.02, POSITIVE),
    _effect("Calmer payments raise re-use", "reuse_rate", "payment_volatility", 0.1, 0.02, POSITIVE),
    _effect("Calmer payments lower excess liquidity",
            "excess_liquidity_share", "payment_volatility", 0.1, 0.02, NEGATIVE),

    _effect("More equity lengthens repos", "repo_maturity", "new_equity", 0.05, 0.12, POSITIVE),
    _effect("More equity makes a denser network", "density_1", "new_equity", 0.05, 0.12, POSITIVE),
    _effect("More equity makes links more stable", "jaccard_50", "new_equity", 0.05, 0.12, POSITIVE),
    _effect("More equity raises re-use", "reuse_rate", "new_equity", 0.05, 0.12, POSITIVE),

    _effect("More unequal banks re-use less", "reuse_rate", "size_exponent", 2.5, 1.1, NEGATIVE),
    _effect("More unequal banks make a sparser network", "density_1", "size_exponent", 2.5, 1.1, NEGATIVE),
    _effect("More unequal banks hold more excess liquidity",
            "excess_liquidity_share", "size_exponent", 2.5, 1.1, POSITIVE),

    _core("With learning under 0.01, no core emerges", "learning_rate", (0.001,), A_MINORITY),
    _effect("Slow learning makes a denser network", "density_1", "learning_rate", 0.5, 0.001, POSITIVE),

    _change("app", "Purchases raise excess liquidity", "excess_liquidity_share", LATE, RISES),
    _change("app", "Purchases thin the network", "density_1", LATE, FALLS),
    _change("app", "Trading all but stops by the end", "new_repos", LATE, (-inf, 0.1)),
    _change("app", "The repos that remain are larger", "new_repo_size / total_assets", DURING, RISES, REPO_SIZE),
    _change("app", "More securities are left usable", "securities_usable / total_assets", LATE, RISES, USABLE),
    _core_over("APP", "app", "The core collapses by the end", (13_999, 14_000), A_MINORITY),
    _change("app", "Recovery is slow", "density_1", (14_800, 15_000), (-inf, 0.9)),

    _change("gfc", "Without trust the network is denser", "density_1", LATE, RISES),
    _change("gfc", "Without trust there are more repos", "new_repos", DURING, RISES),
    _change("gfc", "Without trust repos are smaller", "new_repo_size / total_assets", DURING, FALLS, REPO_SIZE),
    _change("gfc", "Links soon become nearly as stable as before", "jaccard_50", (7_500, 14_000), (0.9, inf)),
    _core_over("GFC", "gfc", "Without trust the core vanishes", (7_500, 14_000), A_MINORITY),
    _change("gfc", "Aggregates are not affected", "repo_share", DURING, (0.9, 1.1)),
    _change("gfc", "Nor is collateral", "reuse_rate", DURING, (0.9, 1.1)),

    _growth("Mean size follows its closed form", "mean_ratio", 100_000, (0.9, 1.1)),
    _growth("So does the variance, early on", "variance_ratio", 5_000, (0.75, 1.25)),
    _growth("So does the variance, at the end", "variance_ratio", 100_000, (0.75, 1.25)),
    _growth("The tail exponent is near 3 after 5,000 days", "tail_exponent", 5_000, (2.5, 3.5)),
    _growth("It is still 2.5 after 100,000 days", "tail_exponent", 100_000, (2, 3)),

    Claim("Conclusions", "Excess liquidity survives the sale of every bond",
          "excess_liquidity_share at the end of qt, over that before the purchases", (0.5, inf),
          lambda e: e.over("qt", "excess_liquidity_share", 5_800, 6_000)
          / e.over("qt", "excess_liquidity_share", 750, 950)),
    Claim("Conclusions", "Maturing bonds speed the recovery after purchases",
          "density_1 on days 15801 to 16000 of app, with every bond run off by then, less that with none", POSITIVE,
          lambda e: e.over("run_off", "density_1", *RUN_OFF) - e.over("app", "density_1", *RUN_OFF)),
    Claim("Conclusions", "Limiting re-use pushes banks to the central bank",
          "funding as a share of assets with reuse_limit = 0, less that with no limit", POSITIVE,
          lambda e: _funding_share(e, "no_reuse") - _funding_share(e, BASE)),
    Claim("Conclusions", "The market collapses if lenders refuse in a crisis",
          "new_repos on days 7001 to 14000 of gfc with cash_buffer = 1, over that before the event", (-inf, 0.1),
          lambda e: e.over("refusal", "new_repos", *DURING) / e.over("refusal", "new_repos", *BEFORE)),
)
# fmt: on
