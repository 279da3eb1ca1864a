"""The losses of a stress test in words: where they arose, who bore them, and the central bank's part."""

from collections.abc import Iterator

import polars as pl

from analytics.statistics.intervals import mean_interval
from interbank.pages.stress.interpretation import AMOUNT, Interpretation, interval
from ledger.support.wording import listed, percent

WORDS = {
    "loans_written_off": "loans written off",
    "unrealised_losses": "unrealised losses booked at failure",
    "failure_costs": "costs of failure",
    "bond_prices": "bond prices",
    "own_entries": "your own entries",
    "interest": "interest",
    "shareholders": "shareholders",
    "depositors": "depositors",
    "other_creditors": "other creditors",
    "central_bank": "the central bank",
}
_TOO_SMALL_TO_TELL = 0.0005  # Of all the items of a side. It would not show in the three digits of their total.


def mean_amounts(result: Interpretation, side: str) -> dict[str, float]:
    """The mean over seeds of each item of one side that is not zero, for the scenario in focus."""
    means = mean_interval(result.of_focus(result.amounts).filter(side=side), ["item"], "value")
    return {item: mean for item, mean in means.select("item", "mean").rows() if mean}


def has_losses(result: Interpretation) -> bool:
    """Whether shareholders or creditors lose or gain enough to report."""
    return result.loses_own_funds or bool(mean_amounts(result, "borne").keys() - {"shareholders"})


def losses_in_words(result: Interpretation) -> Iterator[str]:
    if result.loses_own_funds:
        yield _own_funds(result)
    if has_losses(result):
        yield _where_it_arose(result)
        yield from _who_bore_it(result)
    yield from _the_central_bank(result)


def total_loss_in_words(result: Interpretation) -> Iterator[str]:
    if has_losses(result):
        yield _where_it_arose(result)


def _own_funds(result: Interpretation) -> str:
    harm = result.harm
    lost, held = harm["own_funds_lost"], float(result.banks["own_funds"].sum()) / harm["runs"]
    within = interval(AMOUNT, harm["own_funds_lost_low"], harm["own_funds_lost_high"], flip=lost < 0)
    share = f", or {percent(abs(lost) / held, 2)} of what they had" if held > 0 else ""
    return (
        f"Banks {'gain' if lost < 0 else 'lose'} {result.money(abs(lost))} of own funds{within} "
        f"by day {result.focus.config.days:,}{share}."
    )


def _told(result: Interpretation, side: str) -> dict[str, float]:
    amounts = mean_amounts(result, side)
    least = _TOO_SMALL_TO_TELL * sum(map(abs, amounts.values()))
    return {item: value for item, value in amounts.items() if abs(value) > least}


def _where_it_arose(result: Interpretation) -> str:
    by_seed = result.of_focus(result.amounts).filter(side="arose").group_by("seed", maintain_order=True)
    totals = by_seed.agg(total=pl.sum("cents") / 100)
    total, low, high = mean_interval(totals, [], "total").select("mean", "low", "high").row(0)
    is_a_gain, parts = total < 0, []
    for item, value in _told(result, "arose").items():
        against = "" if (value < 0) == is_a_gain else "a gain of " if value < 0 else "a loss of "
        parts.append(f"{against}{result.money(abs(value))} in {WORDS[item]}")
    size = result.money(abs(total)) + interval(AMOUNT, low, high, flip=is_a_gain)
    of_these = f": {listed(parts, len(parts))}" if parts else ""
    return f"The total {'gain' if is_a_gain else 'loss'} is {size}{of_these}."


def _who_bore_it(result: Interpretation) -> Iterator[str]:
    borne = _told(result, "borne")
    if not borne.keys() - {"shareholders"}:
        return
    parts = []
    for item, value in borne.items():
        verb = ("gain" if value < 0 else "lose") + ("s" if item == "central_bank" else "")
        parts.append(f"{WORDS[item]} {verb} {result.money(abs(value))}")
    sentence = f"Of that, {listed(parts, len(parts))}."
    if insured := mean_amounts(result, "memo").get("paid_by_insurer"):
        less = " less" if insured < 0 else ""
        sentence += f" The deposit insurer pays depositors {result.money(abs(insured))}{less}."
    yield sentence


def _the_central_bank(result: Interpretation) -> Iterator[str]:
    """Say what it lends, buys and loses, where banks fail or it buys bonds."""
    memo, lost = mean_amounts(result, "memo"), mean_amounts(result, "borne").get("central_bank")
    if not (result.harm["failures"] or lost or "bonds_bought" in memo):
        return
    peak = result.of_focus(result.tables.summary).filter(measure="central_bank_funding")["peak"].item()
    lends = f"up to {result.money(abs(peak))} {'less' if peak < 0 else 'more'}" if peak else "no more"
    bought = memo.get("bonds_bought")
    buys = f"bonds with a face value of {result.money(bought)}" if bought else "no bonds"
    loses = f"{result.money(abs(lost))}{' less' if lost < 0 else ''}" if lost else "nothing"
    sentence = f"Because of the events, the central bank lends {lends}, buys {buys}, and loses {loses} on its loans."
    if on_bonds := memo.get("lost_on_its_bonds"):
        verb = "gains" if on_bonds < 0 else "loses"
        sentence += f" It {verb} {result.money(abs(on_bonds))} on the bonds that it holds, which is in neither total."
    yield sentence
