"""How much the audit catches of balanced changes to a journal. Run as a module, this file prints it."""

import random
from collections import Counter

import polars as pl
import pytest

import interbank
from interbank import AssetPurchases, BankRun, CollateralPrice, Default, Haircut, LoanLoss, Policy, Tightening
from interbank.runs.run import tables_of
from interbank.runs.verify import first_difference
from ledger.entries import KIND_NAMES
from tests import crises
from tests.expected_warnings import ignoring
from tests.forger import MUTATIONS, Forgery
from tests.ledger.audit.test_meaning import PAPERS_SETTINGS

SMALL = {"banks": 6, "days": 40, "notice_days": 2, "outflow_rate": 0.1, "target_leverage": 0.09, "seed": 3}
MARKETS = (
    {"outflow_rate": 0.01, "payment_volatility": 0.1, "target_leverage": 0.05, "days": 80, "seed": 1},
    {
        "growth_volatility": 1,
        "outflow_rate": 0.03,
        "target_leverage": 0.05,
        "payment_volatility": 0.1,
        "events": [
            CollateralPrice(8, 0.97),
            AssetPurchases(10, 14, 0.5),
            Haircut(18, 0.2),
            Default(25, "largest"),
            Tightening(30, 35),
        ],
        "deposit_rate": 0.01,
        "lending_rate": 0.02,
    },
    {
        "banks_file": pl.DataFrame({"assets": [9000, 7000, 5200, 3100, 2000, 1500], "cash": [9, 0, 50, 0, 20, 0]}),
        "unit": 1000,
        **PAPERS_SETTINGS,
        "growth_volatility": 0,
        "outflow_rate": 0.03,
        "payment_volatility": 0.1,
        "events": [
            LoanLoss(6, 0.01, ["bank_3", "bank_4"]),
            BankRun(12, "bank_2", [0.2, 0.2]),
            Policy(25, {"market": "unsecured", "outflow_rate": 0}),
            Default(32, "bank_1"),
        ],
    },
    {"days": 12, "central_bank_haircut": 0.9, "events": [BankRun(10, "largest", [0.95])]},
    crises.UNPAID_LOANS,
    crises.FLIGHT,
    crises.FIRE_SALES,
    crises.FIRE_SALES | {"banks_file": crises.TABLE},
    crises.UNCOVERED,
    crises.FUNDS,
)
# The audit does not work out what banks choose to borrow, repay or net, nor draw their payments again.
BY_CHOICE_OR_CHANCE = {"payment", "repo_open", "unsecured_loan", "notice", "central_bank_funding", "loop_netting"}
BY_CHOICE_OR_CHANCE |= {"bank_run", "withdrawal"}  # Nor does it work out the size of a run that an event states.


def outcomes(tries):
    """Each forgery that changed anything: its mutation, its kind of entry, whether it was caught, and both runs.

    `tries` are of each mutation on each kind of entry, in each market.
    """
    draw = random.Random(0)
    for changes in MARKETS:
        run = interbank.simulate(interbank.Config(**SMALL | changes))
        sound = run.audit().hash
        original = Forgery(run)
        for kind in filter(original.places, KIND_NAMES):
            for mutate in MUTATIONS * tries:
                forgery = original.copy()
                mutate(forgery, draw.choice(forgery.places(kind)), draw)
                forged = forgery.run()
                audit = forged.audit()
                assert audit.hash, "the forger must leave the files sound"
                if audit.hash != sound:
                    yield mutate.__name__, kind, not audit.ok, forged, run


def moves_by_day(run):
    moves = run.postings().group_by("day", "ledger", "account").agg(pl.sum("amount"))
    return moves.filter(pl.col("amount") != 0).sort("day", "ledger", "account").collect()


@ignoring("target_leverage has no effect")
@pytest.mark.slow
@pytest.mark.thorough
def test_the_audit_catches_all_but_what_only_a_second_simulation_can():
    tried = list(outcomes(tries=1))
    survivors = [(mutation, kind, run, sound) for mutation, kind, caught, run, sound in tried if not caught]
    assert len(tried) > 350
    assert {kind for _, kind, *_ in tried} == set(KIND_NAMES) - {"custom", "lender_notice"}
    assert len(survivors) <= 0.04 * len(tried)
    for mutation, kind, run, sound in survivors:
        unmoved = moves_by_day(run).equals(moves_by_day(sound))
        assert (mutation in ("reorder", "swap_cause") and unmoved) or kind in BY_CHOICE_OR_CHANCE, (mutation, kind)
        assert first_difference(tables_of(run).journal)


if __name__ == "__main__":
    results = [(mutation, kind, caught) for mutation, kind, caught, *_ in outcomes(tries=3)]
    print(f"Caught {sum(caught for _, _, caught in results)} of {len(results)}. Survivors:")
    for (mutation, kind), count in sorted(Counter(each[:2] for each in results if not each[2]).items()):
        print(count, mutation, kind)
