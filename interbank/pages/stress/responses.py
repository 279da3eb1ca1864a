"""Responses to a crisis, compared in sentences, in a table and in a chart."""

from collections.abc import Iterator, Mapping
from typing import Any

from analytics.figures import stress
from analytics.figures.style import Figure
from interbank.experiments.stress.responses import KEY, NO_RESPONSE
from interbank.pages.stress.grids import Grid, estimate
from interbank.pages.stress.interpretation import AMOUNT, Interpretation, interval, of_scenario
from interbank.pages.stress.shocks import shock
from ledger.support.wording import counted, figure, listed

_SHOWN = {
    "banks_saved": "banks saved",
    "total_loss": "total loss",
    "paid_by_insurer": "insurer pays",
    "peak_funding": "central bank lends",
    "bonds_bought": "central bank buys",
    "central_bank_loss": "central bank loses",
}
NOTE = (
    "Banks saved are counted against no response, and losses and purchases against no crisis, seed by seed. The "
    "central bank's lending is the peak of all that banks owe it, and its loss is on its loans and its bonds together."
)


def _of_the_crisis_in_focus(result: Interpretation) -> list[dict[str, Any]]:
    """The rows of the table `responses` for one crisis. The first has no response."""
    crisis = {key: value for key, value in result.focus.keys.items() if key != KEY}
    return of_scenario(result.tables.responses, crisis).to_dicts()


def responses_in_words(result: Interpretation) -> Iterator[str]:
    """Three sentences: the crisis alone, the best response, and who pays for that or how often it is best."""
    alone, *answered = _of_the_crisis_in_focus(result)
    banks = result.focus.config.banks
    fail = f"{figure(alone['failures'], 2)} of the {banks:,} banks" if alone["failures"] else "no bank"
    loss = result.money(alone["total_loss"])
    yield f"With {result.label(alone)}, the events fail {fail}, and the total loss is {loss}."
    most = max(row["banks_saved"] for row in answered)
    best = [row for row in answered if row["banks_saved"] == most]
    if most > 0:
        saves = "saves" if len(best) == 1 else "each save"
        which = f"{listed([_name(row) for row in best])} {saves} {counted(most, 'bank')}"
        within = interval(AMOUNT, best[0]["banks_saved_low"], best[0]["banks_saved_high"]) if len(best) == 1 else ""
        yield f"{which}{within}{', which is the most' if len(best) < len(answered) else ''}."
    else:
        yield "On average, none of the responses saves a bank."
    if result.plan.ranges and any(row["saves_most"] for row in answered):
        yield _how_often_best(answered)
    else:
        yield _who_pays(result, min(best, key=lambda row: row["total_loss"]))


def _name(row: Mapping[str, Any]) -> str:
    return f'"{row[KEY]}"'


def _how_often_best(rows: list[dict[str, Any]]) -> str:
    first, *others = sorted(rows, key=lambda row: -row["saves_most"])
    said = [f"{_name(first)} saves the most banks in {first['saves_most']:,} of {counted(first['runs'], 'seed')}"]
    said += [f"{_name(row)} in {row['saves_most']:,}" for row in others]
    return f"Over the ranges given, {listed(said, len(said))}{', where a tie counts for each' if others else ''}."


def _who_pays(result: Interpretation, row: Mapping[str, Any]) -> str:
    def money(name: str) -> str:
        return result.money(abs(row[name])) if round(row[name], 2) else "nothing"

    buys = f", buys bonds of {money('bonds_bought')}" if row["bonds_bought"] > 0 else ""
    lends = f"up to {money('peak_funding')}" if row["peak_funding"] else "nothing"
    insurer = money("paid_by_insurer") + (" less" if row["paid_by_insurer"] < 0 else "")
    return (
        f"With {_name(row)}, the total {'gain' if row['total_loss'] < 0 else 'loss'} is {money('total_loss')}, "
        f"the insurer pays {insurer}, and the central bank lends {lends}{buys} and "
        f"{'gains' if row['central_bank_loss'] < 0 else 'loses'} {money('central_bank_loss')}."
    )


def grid(result: Interpretation) -> Grid:
    shocks = [shock(key, result.plan.config) for key in result.plan.keys]
    shown = {"failures": "banks fail"} | _SHOWN
    rows = []
    for row in result.tables.responses.to_dicts():
        labels = [each.show(row[key]) for each, key in zip(shocks, result.plan.keys, strict=True)]
        rows.append([*labels, *(estimate(row, name) for name in shown)])
    return Grid([*(each.heading for each in shocks), *shown.values()], rows, len(shocks))


def chart(result: Interpretation) -> Iterator[Figure]:
    if not result.has_responses:
        return
    rows = _of_the_crisis_in_focus(result)
    names = ["No response" if row[KEY] == NO_RESPONSE else row[KEY] for row in rows]
    panels = {
        title.capitalize(): [
            stress.Estimate(name, row[measure], row[f"{measure}_low"], row[f"{measure}_high"])
            for name, row in zip(names, rows, strict=True)
        ]
        for measure, title in _SHOWN.items()
    }
    yield stress.side_by_side(panels)
