"""What a stress test's answer rests on: its warnings, the rules of a crisis, and what both of its runs have."""

from collections import Counter
from collections.abc import Iterator

from interbank.experiments.stress.responses import KEY
from interbank.inputs.banks.reader import rows_picked
from interbank.inputs.config import Config, all_events, bank_names
from interbank.pages.stress import shocks
from interbank.pages.stress.interpretation import Interpretation
from interbank.pages.stress.sentences import MOST_EVENTS
from interbank.runs.caveats import as_sentence, caveats, channels_off
from interbank.runs.start import planned_opening
from ledger.support.wording import counted, figure, money, percent
from market.opening.balance_sheets import Opening

_PAID_FIRST = {
    "secured": "secured creditors are paid first",
    "depositors": "secured creditors are paid first, and then depositors",
    "equal": "all its creditors lose alike",
}


def warnings_of(result: Interpretation) -> list[str]:
    config = result.focus.config
    opening = planned_opening(config, warn=False)
    said = [*caveats(config, opening), *map(as_sentence, result.plan.warnings)]
    if result.tables.drift:
        said.append(result.tables.drift)
    if opening and "shocked" in result.plan.keys:
        said += _debtor_not_tried(result, opening)
    if config.bank_table and (picked := rows_picked(config.bank_table)):
        said.append(picked)
    said += _rules_of_the_crisis(result)
    return list(dict.fromkeys([*said, *channels_off(result.channels_on)]))


def _debtor_not_tried(result: Interpretation, opening: Opening) -> Iterator[str]:
    """`each_bank` goes by size, and so can miss the bank that owes other banks most."""
    owed: Counter[int] = Counter()
    for _, borrower, cents in opening.term_loans:
        owed[borrower] += cents
    if not owed:
        return
    [(debtor, cents)] = owed.most_common(1)
    name = bank_names(result.focus.config)[debtor]
    if all(each.keys["shocked"] != name for each in result.plan.scenarios):
        yield (
            f"Only the largest banks were tried. The one that owes other banks most without collateral is "
            f"{shocks.bank(name)}, with {money(cents / 100, result.currency)}. To try it, name it in the event."
        )


def _rules_of_the_crisis(result: Interpretation) -> Iterator[str]:
    config, any_fails = result.focus.config, result.tables.banks["failed_on"].count()
    if any_fails and config.resolution == "receivership":
        cost = f"which costs {percent(config.failure_cost)} of its loans" if config.failure_cost else "at no cost"
        ranking = _PAID_FIRST[config.creditor_ranking]
        yield f"A failed bank goes into receivership, {cost} (failure_cost), and {ranking}."
    elif any_fails:
        yield "The survivors take over a failed bank's balance sheet, and failing has no cost of its own."
    if config.flight_speed:
        yield (
            f"Depositors stay alarmed for {counted(config.alarm_days, 'day')}, and a bank that they run loses "
            f"{percent(config.flight_speed)} of its uninsured deposits a day (flight_speed)."
        )
    if config.price_impact:
        yield f"Selling 1% of all bonds lowers their price by about {figure(config.price_impact, 2)}% (price_impact)."
    if result.has_funds:
        yield "The funds' rules are assumptions: they sell to restore a cushion, and call capital that comes late."
        if config.market_depth and "market_depth" not in (*result.plan.ranges, *result.plan.keys):
            depth = money(config.market_depth, result.currency)
            yield f"Sales of {depth} are assumed to raise long yields by 100bp (market_depth)."
        elif not config.market_depth:
            yield "The funds' sales move no price, since market_depth is unset."
    if "fire_sales" in result.channels_on:
        days = counted(config.price_recovery_days, "day")
        yield f"Bond prices are assumed to recover from sales, by half every {days} (price_recovery_days)."


def what_was_run(result: Interpretation) -> Iterator[str]:
    """What the findings leave out of the scenario: the background, the responses, the cap and the ranges."""
    config = result.focus.config
    if len(config.events) > MOST_EVENTS:
        yield "The events in full: " + " ".join(event.in_words() for event in config.events)
    if in_both := [*config.background, *(event for event in config.events if not event.is_a_shock)]:
        yield "The baseline has this too: " + " ".join(event.in_words() for event in in_both)
    if result.has_responses:
        named = {each.keys[KEY]: each.config.events[len(config.events) :] for each in result.plan.scenarios}
        yield from (f'"{name}": {" ".join(each.in_words() for each in named[name])}' for name in named if named[name])
    if config.central_bank_haircut is not None:
        yield _what_the_central_bank_lends(config, config.central_bank_haircut)
    if result.plan.ranges:
        ranges = []
        for key, ends in result.plan.ranges.items():
            shock = shocks.shock(key, config)
            ranges.append(f"{shock.heading} from {' to '.join(map(shock.show, ends))}")
        yield (
            f"These are uncertain, and each seed takes its own value: {'; '.join(ranges)}. Where this page names one, "
            "that is the middle of its range. Intervals and counts of seeds cover this doubt as well as chance."
        )


def _what_the_central_bank_lends(config: Config, haircut: float) -> str:
    changed = {key for event in all_events(config) for key in (*event.new_settings, *event.factors)}
    opening = "At the opening, the" if changed & {"central_bank_haircut", "lend_at_par"} else "The"
    table = config.bank_table
    has_own = table and any("central_bank_haircut" in dict(bank.settings) for bank in table.banks)
    unless = ", unless the table gives a bank its own haircut" if has_own else ""
    at_par = " It values both at par." if config.lend_at_par else ""
    return f"{opening} central bank lends against bonds, and against {percent(1 - haircut)} of loans{unless}.{at_par}"
