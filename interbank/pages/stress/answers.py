"""The answer to what was asked, which comes before all else: breaking points, a ranking, or an effect by value."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from interbank.experiments.stress.search import FAILS_ANYWAY, FAILS_AT_MILDEST, FOUND, NEVER_FAILS, Search
from interbank.pages.stress import shocks
from interbank.pages.stress.interpretation import AMOUNT, Interpretation, of_scenario
from interbank.pages.stress.responses import responses_in_words
from interbank.runs.caveats import channels_on
from ledger.support.wording import counted, figure, listed

_MOST_TOLD = 8
_NO_HARM = "the events fail no bank, and have no clear cost to the banks as a whole"


def answers(result: Interpretation) -> Iterator[str]:
    if result.plan.search:
        yield from _breaking_points(result, result.plan.search)
    elif result.compares_banks:
        yield " ".join(_ranking(result))
    elif result.has_responses:
        yield from responses_in_words(result)
    elif result.plan.keys:
        for row in result.by_scenario.head(_MOST_TOLD).to_dicts():
            yield _at_a_value(result, row) + (_peak_funding(result, row) if row["failures"] else "")
        if (more := len(result.by_scenario) - _MOST_TOLD) > 0:
            yield f"The table has {more:,} more."


def answers_in_brief(result: Interpretation) -> Iterator[list[str]]:
    """The answers, the most important first. Each is a list of the sentences that belong together."""
    if result.plan.search:
        yield from _breaking_points_in_brief(result, result.plan.search)
    elif result.compares_banks:
        yield _ranking(result)
    elif result.has_responses:
        yield from ([sentence] for sentence in responses_in_words(result))
    else:
        rows = result.by_scenario.to_dicts()
        for row in rows if len(rows) <= 3 else (rows[0], rows[-1]):
            yield [_at_a_value(result, row)]


def _at_a_value(result: Interpretation, row: Mapping[str, Any]) -> str:
    return f"With {result.label(row)}, {_harm(result, row, 'bank') or _NO_HARM}."


def _peak_funding(result: Interpretation, row: Mapping[str, Any]) -> str:
    summary = of_scenario(result.tables.summary, {key: row[key] for key in result.plan.keys})
    peak = summary.filter(measure="central_bank_funding")["peak"].item()
    if not (result.is_large(AMOUNT, peak) and peak > 0):
        return ""
    return f" At its peak, central bank funding is {result.money(peak)} higher, failed banks included."


def _harm(result: Interpretation, row: Mapping[str, Any], bank: str) -> str:
    """The failures and the two main costs in a row of `effects.harm`, in words. `bank` is what to call a bank.

    Where banks fail, extra funding is left out. It ends at a failure, so a worse crisis could seem to need less.
    """
    said = []
    if row["failures"] > 0:
        said.append(f"{counted(row['failures'], bank)} {'fails' if row['failures'] == 1 else 'fail'}")
    costs = [
        (more if row[name] > 0 else less).format(result.money(abs(row[name])))
        for name, more, less in (
            ("own_funds_lost", "lose {} of own funds", "gain {} of own funds"),
            ("extra_funding", "need {} more from the central bank", "need {} less from the central bank"),
            ("capital_gap", "need {} of capital to restore their leverage ratios", "need {} less capital"),
        )
        if result.cost_matters(row, name) and not (name == "extra_funding" and row["failures"])
    ]
    if costs:
        said.append(f"the {bank}s together {listed(costs[:2])}")
    return ", and ".join(said)


def _ranking(result: Interpretation) -> list[str]:
    harmful = result.harmful
    if not harmful:
        return [f"None of the {len(result.plan.scenarios):,} scenarios clearly harms the other banks."]
    harm = "harms" if len(harmful) == 1 else "harm"
    sentences = [
        f"{len(harmful):,} of the {len(result.plan.scenarios):,} scenarios {harm} other banks.",
        f"The worst is {result.label(harmful[0])}: {_harm(result, harmful[0], 'other bank')}.",
    ]
    if following := [result.label(row) for row in harmful[1:]]:
        sentences.append(f"Next {'comes' if len(following) == 1 else 'come'} {listed(following, 4)}.")
    return sentences


def _breaking_points_in_brief(result: Interpretation, search: Search) -> Iterator[list[str]]:
    """The weakest comes first. What qualifies it comes before the next weakest, which the table has too."""
    breaking, safe, anyway = _by_outcome(result)
    yield from breaking[:1]
    yield from _doubts(result, search)
    yield from ([sentence] for sentence in _without_a_breaking_point(result, search, safe, anyway))
    yield from breaking[1:]


def _breaking_points(result: Interpretation, search: Search) -> Iterator[str]:
    breaking, safe, anyway = _by_outcome(result)
    if len(result.plan.scenarios) > 1 and breaking:
        yield (
            f"{len(breaking):,} of the {len(result.plan.scenarios):,} scenarios reach a breaking point. "
            "The weakest come first."
        )
    yield from map(" ".join, breaking[:5])
    yield from _without_a_breaking_point(result, search, safe, anyway)
    yield from map(" ".join, _doubts(result, search))


def _without_a_breaking_point(
    result: Interpretation, search: Search, safe: list[str], anyway: list[str]
) -> Iterator[str]:
    thresholds, several = result.tables.thresholds, len(result.plan.scenarios) > 1
    if safe:
        for_whom = f", for {listed(safe)}" if several else ""
        yield f"No bank fails of this shock at any value tried in {_range_tried(result, search)}{for_whom}."
    if anyway and several:
        yield (
            "These fail of the other events alone, in some seeds or all, and then have no breaking point: "
            f"{listed(anyway)}."
        )
    elif set(thresholds["status"]) == {FAILS_ANYWAY}:
        yield "This bank has no breaking point, since it fails of the other events alone."


def _by_outcome(result: Interpretation) -> tuple[list[list[str]], list[str], list[str]]:
    """Sentences for each scenario that breaks, the names of those that never do, and of those that fail anyway."""
    breaking, safe, anyway = [], [], []
    for scenario in result.weakest_first:
        found, name = of_scenario(result.tables.thresholds, scenario.keys), result.label(scenario.keys)
        statuses = set(found["status"])
        if FAILS_ANYWAY in statuses:
            anyway.append(name)
        if statuses & {FOUND, FAILS_AT_MILDEST}:
            breaking.append(_breaking_point(result, scenario.keys, found))
        elif NEVER_FAILS in statuses:
            safe.append(name)
    return breaking, safe, anyway


def _range_tried(result: Interpretation, search: Search) -> str:
    searched = shocks.shock(search.key, result.plan.config)
    ends = sorted((search.mildest if search.other_end is None else search.other_end, search.harshest))
    return f"the range ({searched.heading} from {' to '.join(map(searched.show, ends))})"


def _doubts(result: Interpretation, search: Search) -> Iterator[list[str]]:
    """Say where a search failed a bank at once, or where a larger shock did less harm."""
    thresholds = result.tables.thresholds
    at_once = (thresholds["status"] == FAILS_AT_MILDEST).any()
    is_a_run_from_zero = not search.mildest and search.key.endswith(".outflows")
    if at_once and is_a_run_from_zero and "flight" in channels_on(result.focus.config):
        yield [
            "A run of any size alarms depositors, and their flight is enough to bring a bank down.",
            "To find how large a run each bank can bear by itself, set flight_speed = 0.",
        ]
    elif at_once:
        yield ["A bank already fails at the mildest value tried.", "Widen the range to find its breaking point."]
    if broken := (~thresholds["monotone"]).sum():
        yield [
            f"In {broken:,} of {len(thresholds):,} searches, a larger shock failed no bank.",
            "A breaking point is the least shock found to fail one, and not a point of no return.",
        ]


def _breaking_point(result: Interpretation, keys: Mapping[str, Any], found: pl.DataFrame) -> list[str]:
    """One scenario's breaking point in words. The bank that fails first need not be the one that is hit."""
    first = found["bank"].drop_nulls().unique()
    named = first[0] if len(first) == 1 and result.plan.config.bank_table else None
    opening = _conditions(result, keys, named)
    who = f"{shocks.bank(named)} fails" if named else f"{'the' if opening else 'The'} first bank fails"
    sentences = [f"{opening}{who} at {result.breaking_point(found, in_words=True)}."]
    if never := int((found["status"] == NEVER_FAILS).sum()):
        sentences.append(f"In {figure(never)} of {counted(len(found), 'seed')}, none fails.")
    return sentences


def _conditions(result: Interpretation, keys: Mapping[str, Any], failing: str | None) -> str:
    """The opening of a sentence about a scenario. It names the bank that is hit, unless that is the `failing` one."""
    values = result.label({key: keys[key] for key in keys if key != "shocked"})
    if keys.get("shocked") in (None, failing):
        return f"With {values}, " if values else ""
    hit = f"When {shocks.bank(keys['shocked'])} is hit, "
    return f"{hit}with {values}, " if values else hit
