"""The rules of a crisis that a stress test's answer rests on, and the rows of the table that it read."""

from collections.abc import Iterator

from interbank.inputs.banks.reader import rows_picked
from interbank.inputs.config import Config
from interbank.runs.caveats import channels_on
from ledger.support.wording import counted, figure, percent

_PAID_FIRST = {
    "secured": "secured creditors are paid first",
    "depositors": "secured creditors are paid first, and then depositors",
    "equal": "all its creditors lose alike",
}


def assumptions(config: Config, any_fails: bool) -> Iterator[str]:
    if config.bank_table and (picked := rows_picked(config.bank_table)):
        yield picked
    if any_fails and config.resolution == "receivership":
        cost = f"which costs {percent(config.failure_cost)} of its loans" if config.failure_cost else "at no cost"
        ranking = _PAID_FIRST[config.creditor_ranking]
        yield f"A failed bank goes into receivership, {cost} (failure_cost), and {ranking}."
    elif any_fails:
        yield "The survivors take over a failed bank's balance sheet, and failing has no cost of its own."
    on = channels_on(config)
    if "flight" in on and config.flight_speed:
        yield (
            f"Depositors stay alarmed for {counted(config.alarm_days, 'day')}, and a bank that they run loses "
            f"{percent(config.flight_speed)} of its uninsured deposits a day (flight_speed)."
        )
    if "fire_sales" in on and config.price_impact:
        yield f"Selling 1% of all bonds lowers their price by about {figure(config.price_impact, 2)}% (price_impact)."
