"""What a user is told of failures that spread, and of a table that has drifted before its events."""

import warnings

import pytest

import interbank
from interbank import Config, Default, InputWarning, LoanLoss
from tests import crises
from tests.expected_warnings import ignoring


def test_the_journal_follows_a_cascade_from_any_of_its_defaults(cli):
    run = interbank.simulate(Config(**crises.UNPAID_LOANS), "run")
    assert "Other failures brought down 2 of them, in 2 rounds" in (summary := cli("resume", "run").out)
    assert "C (insolvent through unpaid loans in round 2, because of B)" in summary
    for entry in run.failures()["entry"]:
        cascade = (
            cli("journal", "run", "--entry", entry).out.partition("cascade of failures:")[2].partition("It set")[0]
        )
        steps = [line.partition(": ")[2] for line in cascade.strip().splitlines()]
        assert steps[::2] == ["A fails", "B fails", "C fails"]
        assert [step[:23] for step in steps[1::2]] == ["the creditors of A lose", "the creditors of B lose"]
    assert "caused_by" in cli("query", "run", "SELECT * FROM failures", "--csv").out


def test_each_bank_ranks_by_the_failures_that_it_causes():
    config = Config(**crises.UNPAID_LOANS | {"events": [Default(1, "largest")]})
    ranking = interbank.stress(config, runs=2, each_bank=5).ranking
    toppled = dict(ranking.select("shocked", "failures").rows())
    for bank, count in toppled.items():
        assert len(interbank.simulate(config.replace(**{"event.1.bank": bank})).failures()) == 1 + count
    assert (toppled["A"], toppled["D"], ranking["shocked"][-1]) == (2, 0, "D")  # D owes no bank anything.


@pytest.mark.parametrize("carry_out", [interbank.simulate, lambda config: interbank.stress(config, runs=2)])
def test_a_late_event_on_drifted_positions_is_warned_of(carry_out):
    config = Config(**crises.BANKS | {"exposures_file": crises.LOANS.drop("secured"), "market": "unsecured"})
    with pytest.warns(InputWarning, match=r'open at 3\.85bn, but by day 7.*day 1 or 2.*opening_loans = "term"'):
        carry_out(config.replace(events=[LoanLoss(8, 0.01)]))
    for sound in (
        config.replace(events=[LoanLoss(1, 0.01)]),
        config.replace(events=[LoanLoss(8, 0.01)], opening_loans="term"),
    ):
        with warnings.catch_warnings(record=True, action="always") as caught:
            carry_out(sound)
        assert not any("do not hit" in str(each.message) for each in caught)


@ignoring("has no effect", "wound up one after another")
@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"resolution": "transfer"}, "round a cycle are missed"),
        ({"resolution": "transfer"}, "failure_cost has no effect"),
        ({"opening_loans": "term"}, "opening_loans has no effect"),
    ],
)
def test_settings_that_would_mislead_are_warned_of(changes, said):
    with pytest.warns(InputWarning, match=said):
        Config(**crises.UNPAID_LOANS | changes)
