"""The findings that answer what was asked, such as a breaking point or the best response, and the order of them all."""

from itertools import islice
from typing import NamedTuple

import polars as pl

from analytics.statistics.judgements import COSTS, Estimate, best_responses
from interbank.experiments.stress.responses import KEY, NO_RESPONSE
from interbank.experiments.stress.search import FAILS_ANYWAY, FAILS_AT_MILDEST, NEVER_FAILS
from interbank.pages.stress import funds
from interbank.pages.stress.findings import Finding, Findings, details, story, what_drives_it
from interbank.pages.stress.interpretation import Interpretation, Keys, of_scenario

_WEAKEST_TOLD, _FEWEST_ON_TOP = 3, 4


class Told(NamedTuple):
    top: list[Finding]
    further: list[Finding]


def told(result: Interpretation) -> Told:
    what_happened, further = [_shock(result), *funds.story(result), *story(result)], list(details(result))
    if result.plan.search:
        return Told([*_breaking_points(result), *what_drives_it(result)], [*what_happened, *further])
    if result.has_responses:  # A table has the payers under each response, and under none.
        what_happened = [each for each in what_happened if each.kind != "payers"]
    if result.has_funds:  # The spiral has told when the crisis peaks.
        further = [each for each in what_happened if each.kind == "peak_loss"] + further
        what_happened = [each for each in what_happened if each.kind != "peak_loss"]
    top = [*what_happened, *_ranking(result), *_responses(result), *funds.ranges(result), *what_drives_it(result)]
    room = max(_FEWEST_ON_TOP - len(top), 0)
    return Told([*top, *further[:room]], further[room:])


def crisis_in_focus(result: Interpretation) -> dict[str, object]:
    return {key: value for key, value in result.focus.keys.items() if key != KEY}


def _shock(result: Interpretation) -> Finding:
    events, shocked = [each for each in result.focus.config.events if each.is_a_shock], result.focus.keys.get("shocked")
    aimed = [event.aimed_at(shocked) if shocked else event for event in events]
    cells = {"events": aimed, "processes": result.plan.has_processes, "worst_of": len(result.crises)}
    does_harm = result.judge.does_harm(result.harm) or result.harm.get("fund_sales", 0) > 0
    cells |= {"does_harm": does_harm, "to_others": bool(result.harmful_to_others)}
    return Finding("shock", crisis_in_focus(result), cells)


def _ranking(result: Interpretation) -> Findings:
    if not result.compares_banks:
        return
    harmful = result.harmful_to_others
    if harmful:
        worst = harmful[0]
        costs = {name: worst[name] for name in COSTS if result.judge.cost_matters(worst, name)}
        if worst["failures"]:  # Funding ends at a failure, so a worse crisis could seem to need less.
            costs.pop("extra_funding", None)
        yield Finding("harm_to_others", result.keys_of(worst), {"failures": worst["failures"], "costs": costs})
    scenarios = [{key: row[key] for key in crisis_in_focus(result)} for row in harmful]
    yield Finding("ranking", {}, {"harmful": scenarios, "of": len(result.crises)})


def saved_by(result: Interpretation, keys: Keys) -> pl.DataFrame:
    """Each `bank` that fails with no response and survives with this scenario's, and in how many `seeds`."""
    alone, answered = result.banks_in({**keys, KEY: NO_RESPONSE}), result.banks_in(keys)
    saved = alone.filter(alone["failed_on"].is_not_null() & answered["failed_on"].is_null())
    by_bank = saved.sort("failed_on", maintain_order=True).group_by("bank", maintain_order=True).agg(seeds=pl.len())
    return by_bank.sort("seeds", descending=True, maintain_order=True)


def _responses(result: Interpretation) -> Findings:
    if not result.has_responses:
        return
    crisis = crisis_in_focus(result)
    seeds = of_scenario(result.tables.by_seed["responses"], crisis)
    by_name = {each[KEY][0]: each for each in seeds.partition_by(KEY)}
    alone = Estimate.over(by_name[NO_RESPONSE]["total_loss"]).mean
    best = best_responses(by_name)
    means = of_scenario(result.tables.responses, crisis)
    if NO_RESPONSE in best:
        yield Finding("no_response_helps", crisis, {"runs": result.judge.runs})
    else:
        rows = means.filter(pl.col(KEY).is_in(best))
        cells = {"saved": rows["banks_saved"].to_list(), "losses": rows["total_loss"].to_list(), "loss_alone": alone}
        if result.has_funds:
            cells["funds_saved"] = rows["funds_saved"].to_list()
        yield Finding("best_response", crisis, {"names": rows[KEY].to_list(), **cells})
    if result.plan.ranges and means["saves_most"].sum():
        wins = means.filter(pl.col(KEY) != NO_RESPONSE).sort("saves_most", descending=True, maintain_order=True)
        yield Finding("how_often_best", crisis, {"wins": dict(wins[KEY, "saves_most"].rows()), "of": result.judge.runs})


def breaking_point(result: Interpretation, keys: Keys) -> Finding:
    """The least, the median and the greatest of a scenario's thresholds, as rows of that table."""
    found = result.thresholds(keys)
    first_to_fail = found["bank"].drop_nulls().unique()
    cells = {
        "rows": [found.row(at, named=True) for at in (0, (len(found) - 1) // 2, -1)] if len(found) else [],
        "bank": first_to_fail[0] if len(first_to_fail) == 1 and result.plan.config.bank_table else None,
        "never": int((found["status"] == NEVER_FAILS).sum()),
        "anyway": int((of_scenario(result.tables.thresholds, keys)["status"] == FAILS_ANYWAY).sum()),
    }
    return Finding("breaking_point", keys, cells)


def _breaking_points(result: Interpretation) -> Findings:
    search, thresholds = result.plan.search, result.tables.thresholds
    assert search
    points = [breaking_point(result, each.keys) for each in result.weakest_first]
    breaking = [each for each in points if each.cells["never"] + each.cells["anyway"] < result.judge.runs]
    yield from islice(breaking, _WEAKEST_TOLD)
    if (thresholds["status"] == FAILS_AT_MILDEST).any():
        is_a_run_from_zero = not search.mildest and search.key.endswith(".outflows")
        yield Finding("alarm_alone" if is_a_run_from_zero and "flight" in result.channels_on else "at_mildest", {}, {})
    if broken := (~thresholds["monotone"]).sum():
        yield Finding("not_monotone", {}, {"searches": broken, "of": len(thresholds)})
    if safe := [each.scenario for each in points if each.cells["never"] and each not in breaking]:
        yield Finding("never_breaks", {}, {"scenarios": safe})
    if anyway := [each.scenario for each in points if each.cells["anyway"]]:
        yield Finding("breaks_anyway", {}, {"scenarios": anyway})
