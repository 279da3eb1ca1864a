"""Who is paid first in a receivership."""

import random

import polars as pl
import pytest

import interbank
from interbank import Config, LoanLoss

STILL = {"payment_volatility": 0, "reserve_ratio": 0, "opening_loans": "term", "days": 2}


def example(**settings):
    """A owes 600 to depositors, of which 400 is insured, 100 to B, and 250 to others, of which 200 is secured."""
    table = pl.DataFrame(
        [("A", 1000, 50, 0, 0, 600, 200, 200), ("B", 2000, 300, 0, 0, 1700, 500, 0)],
        ["name", "assets", "equity", "cash", "securities", "deposits", "uninsured_deposits", "secured_borrowing"],
        orient="row",
    )
    loan = pl.DataFrame({"lender": ["B"], "borrower": ["A"], "amount": [100]})
    given = STILL | {"outflow_rate": 0, "events": [LoanLoss(1, 0.25, "A")]} | settings
    return Config.preset("real", banks_file=table, exposures_file=loan, **given)


@pytest.mark.parametrize(
    ("ranking", "losses"),
    [("equal", (126.32, 52.63, 21.05)), ("secured", (160, 13.33, 26.67)), ("depositors", (50, 50, 100))],
)
def test_the_worked_example(ranking, losses):
    failures = interbank.simulate(example(creditor_ranking=ranking)).failures()
    [lost] = failures.select("lost_by_depositors", "lost_by_other_creditors", "lost_by_banks").rows()
    assert lost == pytest.approx(losses, abs=0.011) and sum(lost) == pytest.approx(200, abs=1e-9)


def test_the_central_bank_loses_nothing_in_the_panic_unless_all_rank_equally():
    losses = {
        ranking: interbank.simulate(Config.preset("panic", creditor_ranking=ranking)).failures()["lost_by_central_bank"]
        for ranking in ("secured", "depositors", "equal")
    }
    assert losses["secured"].sum() == losses["depositors"].sum() == 0 < losses["equal"].sum()


def random_market(draw, ranking):
    """Banks that lend to each other in cycles. Some owe nothing to anyone else of their lenders' rank."""
    names = list("ABCDEF"[: draw.randint(2, 6)])
    pairs = sorted({tuple(draw.sample(names, 2)) for _ in range(3 * len(names))})
    loans = [(*pair, draw.randint(100, 9000) / 100) for pair in pairs]
    rows = []
    for name in names:
        assets, equity = draw.randint(60000, 99999) / 100, draw.randint(500, 6000) / 100
        to_others = round(assets - equity - sum(amount for _, borrower, amount in loans if borrower == name), 2)
        deposits = round(draw.choice([0.02, 0.5, 1]) * to_others, 2)
        rows.append((name, assets, equity, 0, 0, deposits, round(draw.choice([0, 0.6, 1]) * (to_others - deposits), 2)))
    columns = ["name", "assets", "equity", "cash", "securities", "deposits", "secured_borrowing"]
    return Config.preset(
        "real",
        banks_file=pl.DataFrame(rows, columns, orient="row"),
        exposures_file=pl.DataFrame(loans, ["lender", "borrower", "amount"], orient="row"),
        keep=names,
        creditor_ranking=ranking,
        failure_cost=draw.choice([0, 0.3]),
        outflow_rate=draw.choice([0, 0.3]),  # Banks without cash meet it with central bank funding.
        events=[LoanLoss(1, draw.random(), name) for name in draw.sample(names, 2)],
        **STILL,
    )


def claims_and_losses(run, failure, ranking):
    """A (claim, loss) for each rank, from the one that is paid last to the one that is paid first."""
    before = run.postings().filter(pl.col("entry") < failure["entry"], ledger=failure["bank"])
    owed = dict(before.group_by("account").agg(pl.sum("amount").abs()).collect().rows())
    secured = owed.get("secured_borrowing", 0)
    unsecured = owed.get("other_liabilities", 0) - secured
    on_unsecured = min(failure["lost_by_other_creditors"], unsecured)
    last = (unsecured + owed.get("unsecured_borrowing", 0), on_unsecured + failure["lost_by_banks"])
    depositors = (owed.get("deposits", 0), failure["lost_by_depositors"])
    on_secured = failure["lost_by_other_creditors"] - on_unsecured + failure["lost_by_central_bank"]
    first = (secured + owed.get("central_bank_funding", 0), on_secured)
    if ranking == "depositors":
        return [last, depositors, first]
    return [(last[0] + depositors[0], last[1] + depositors[1]), first]


@pytest.mark.parametrize("ranking", ["secured", "depositors"])
def test_no_creditor_loses_while_one_of_a_lower_rank_still_gets_something(ranking):
    draw, ranks_reached = random.Random(0), []
    for _ in range(60):
        run = interbank.simulate(random_market(draw, ranking))
        in_cents = (pl.col("^lost_by_.*$") * 100).round().cast(pl.Int64)
        for failure in run.failures().with_columns(in_cents).rows(named=True):
            ranks = claims_and_losses(run, failure, ranking)
            reached = max((place for place, (_, lost) in enumerate(ranks) if lost), default=0)
            assert all(lost == claim for claim, lost in ranks[:reached])
            ranks_reached.append(reached)
    assert all(ranks_reached.count(place) >= 10 for place in range(len(ranks)))
