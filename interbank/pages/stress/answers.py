"""The answer to what was asked, which comes before all else: breaking points, a ranking, or an effect by value."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from interbank.experiments.stress.search import FAILS_ANYWAY, FAILS_AT_MILDEST, FOUND, NEVER_FAILS
from interbank.pages.stress import shocks
from interbank.pages.stress.interpretation import AMOUNT, Interpretation, of_scenario
from interbank.runs.caveats import channels_on
from ledger.support.wording import counted, figure, listed

_MOST_TOLD = 8


def answers(result: Interpretation) -> Iterator[str]:
    if result.plan.search:
        yield from _breaking_points(result)
    elif result.compares_banks:
        yield _ranking(result)
    elif result.plan.keys:
        for row in result.by_scenario.head(_MOST_TOLD).to_dicts():
            harm = _harm(result, row, "bank") or "no bank is clearly harmed"
            yield f"With {result.label(row)}, {harm}.{_peak_funding(result, row) * bool(row['failures'])}"
        if (more := len(result.by_scenario) - _MOST_TOLD) > 0:
            yield f"The table has {more:,} more."


def _peak_funding(result: Interpretation, row: Mapping[str, Any]) -> str:
    summary = of_scenario(result.tables.summary, {key: row[key] for key in result.plan.keys})
    peak = summary.filter(measure="central_bank_funding")["peak"].item()
    if not (result.is_large(AMOUNT, peak) and peak > 0):
        return ""
    return f" At its peak, central bank funding is {result.money(peak)} higher, failed banks included."


def _harm(result: Interpretation, row: Mapping[str, Any], bank: str) -> str:
    """Where banks fail, extra funding is left out. It ends at a failure, so a worse crisis could seem to need less."""
    fail = f"{counted(row['failures'], bank)} fail{'s' * (row['failures'] == 1)}" * (row["failures"] > 0)
    costs = [
        (more if row[name] > 0 else less).format(result.money(abs(row[name])))
        for name, more, less in (
            ("own_funds_lost", "lose {} of own funds", "gain {} of own funds"),
            ("extra_funding", "need {} more from the central bank", "need {} less from the central bank"),
            ("capital_gap", "need {} of capital to restore their leverage ratios", "need {} less capital"),
        )
        if result.cost_matters(row, name) and not (name == "extra_funding" and row["failures"])
    ]
    return ", and ".join(filter(None, [fail, f"the {bank}s together {listed(costs[:2])}" * bool(costs)]))


def _ranking(result: Interpretation) -> str:
    harmful = result.harmful
    if not harmful:
        return f"None of the {len(result.plan.scenarios):,} scenarios clearly harms the banks that it does not name."
    following = [result.label(row) for row in harmful[1:]]
    return (
        f"{len(harmful):,} of the {len(result.plan.scenarios):,} scenarios "
        f"harm{'s' * (len(harmful) == 1)} other banks. "
        f"The worst is {result.label(harmful[0])}: {_harm(result, harmful[0], 'other bank')}."
        + f" Next come{'s' * (len(following) == 1)} {listed(following, 4)}."
        * bool(following)
    )


def _breaking_points(result: Interpretation) -> Iterator[str]:
    search, thresholds = result.plan.search, result.tables.thresholds
    assert search
    searched, several = shocks.shock(search.key, result.plan.config), len(result.plan.scenarios) > 1
    ends = sorted((search.mildest if search.other_end is None else search.other_end, search.harshest))
    tried = f"the range tried ({searched.heading} from {' to '.join(map(searched.show, ends))})"
    breaking, safe, anyway = [], [], []
    for scenario in result.weakest_first:
        found, name = of_scenario(thresholds, scenario.keys), result.label(scenario.keys)
        statuses = set(found["status"])
        anyway += [name] * (FAILS_ANYWAY in statuses)
        if statuses & {FOUND, FAILS_AT_MILDEST}:
            breaking.append(_breaking_point(result, scenario.keys, found))
        elif NEVER_FAILS in statuses:
            safe.append(name)
    if several and breaking:
        yield (
            f"{len(breaking):,} of the {len(result.plan.scenarios):,} scenarios reach a breaking point. "
            "The weakest come first."
        )
    yield from breaking[:5]
    if safe:
        yield f"No bank fails of this shock anywhere in {tried}{f', for {listed(safe)}' * several}."
    if anyway and several:
        yield (
            "These fail of the other events alone, in some seeds or all, and then have no breaking point: "
            f"{listed(anyway)}."
        )
    elif set(thresholds["status"]) == {FAILS_ANYWAY}:
        yield "This bank has no breaking point, since it fails of the other events alone."
    at_once = (thresholds["status"] == FAILS_AT_MILDEST).any()
    if (
        at_once
        and not search.mildest
        and search.key.endswith(".outflows")
        and "flight" in channels_on(result.focus.config)
    ):
        yield (
            "A run of any size alarms depositors, and their flight is enough to bring a bank down. To find how large a "
            "run each bank can bear by itself, set flight_speed = 0."
        )
    elif at_once:
        yield "A bank already fails at the mildest value tried. Widen the range to find its breaking point."
    if broken := (~thresholds["monotone"]).sum():
        yield (
            f"In {broken:,} of {len(thresholds):,} searches, a larger shock failed no bank. A breaking point is the "
            "least shock found to fail one, and not a point of no return."
        )


def _breaking_point(result: Interpretation, keys: Mapping[str, Any], found: pl.DataFrame) -> str:
    """The bank that fails first need not be the one that is hit."""
    first, others = found["bank"].drop_nulls().unique(), {key: keys[key] for key in keys if key != "shocked"}
    named = first[0] if len(first) == 1 and result.plan.config.bank_table else None
    hit = keys.get("shocked")
    conditions = [f"{shocks.bank(hit or '')} is hit"] * (hit not in (None, named)) + [result.label(others)] * bool(
        others
    )
    opening = f"{'When' if hit not in (None, named) else 'With'} {', with '.join(conditions)}, " * bool(conditions)
    who = f"{shocks.bank(named)} fails" if named else f"{'the' if opening else 'The'} first bank fails"
    never = int((found["status"] == NEVER_FAILS).sum())
    none = f" In {figure(never)} of {counted(len(found), 'seed')}, none fails." * bool(never)
    return f"{opening}{who} at {result.breaking_point(found, in_words=True)}.{none}"
