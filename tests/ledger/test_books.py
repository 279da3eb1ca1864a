import pytest

from ledger.accounts import Sector
from ledger.directory import Ledgers
from ledger.entries import MAX_CENTS
from ledger.support.errors import EntryRefused, LimitReached
from tests.bench import Bench, bank


@pytest.mark.parametrize(
    ("legs", "error"),
    [
        ([("A", "cash", 5), ("A", "deposits", -4)], EntryRefused),
        ([("A", "cash", 5), ("B", "cash", -5)], EntryRefused),  # Zero overall, but on neither ledger.
        ([("A", "cash", 5), ("A", "collateral_owed", -5)], EntryRefused),  # Across the two books.
        ([("A", "cash", 5), ("A", "reserves", -5)], EntryRefused),  # The central bank's account.
        ([("A", "loans", MAX_CENTS), ("A", "deposits", -MAX_CENTS)], LimitReached),
    ],
)
def test_a_refused_entry_changes_nothing(legs, error):
    bench = Bench(bank("A"), bank("B"))
    before = bench.market.books.balances.copy()
    with pytest.raises(error):
        bench.post("custom", *legs)
    assert (bench.market.books.balances == before).all()

    assert bench.post("custom", ("A", "loans", 5), ("A", "deposits", -5)) == 2
    assert bench.entries() == [("custom", None, {("A", "loans"): 5, ("A", "deposits"): -5})]


def test_a_ledgers_sector_is_the_one_that_is_stated():
    ledgers = Ledgers.named(banks=["Oak", "Elm"])
    assert ledgers[ledgers.banks] == ["Oak", "Elm"]
    assert [ledgers.sector_of(number) for number in range(4)] == [
        Sector.CENTRAL_BANK,
        Sector.ECONOMY,
        *[Sector.BANKS] * 2,
    ]
    with pytest.raises(ValueError, match="do not add up"):
        Ledgers(ledgers, {"banks": 3})
