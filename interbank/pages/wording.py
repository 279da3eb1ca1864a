"""Events and settings in words."""

from events import scenarios
from events.scenarios import Event
from ledger.directory import LARGEST, Banks
from ledger.support.wording import listed, percent, setting


def _who(banks: Banks) -> str:
    if banks is None or banks == LARGEST:
        return "every bank" if banks is None else "the largest bank"
    return banks if isinstance(banks, str) else listed(banks)


def in_words(event: Event, aimed_at: str | None = None) -> str:
    """One sentence. `aimed_at` takes the place of the bank that the event names."""
    named = getattr(event, "bank", None)
    who = aimed_at if aimed_at and named is not None else _who(named)
    start, end = scenarios.first_day(event), scenarios.last_day(event)
    on, during = f"On day {start:,}", f"From day {start:,} to day {end:,}"
    match event:
        case scenarios.AssetPurchases():
            held = f", and {percent(event.share)} of those that banks hold free" if event.share else ""
            return f"{during}, the central bank buys all new bonds{held}."
        case scenarios.Tightening():
            return f"{during}, the central bank sheds {percent(event.share)} of its bonds."
        case scenarios.TrustLoss():
            return f"{during}, banks trust no lender more than another."
        case scenarios.Policy():
            changes = listed([f"{key} becomes {setting(value)}" for key, value in event.set.items()], most=9)
            return f"{on}, {changes}{'' if named is None else f' for {who}'}."
        case scenarios.Default():
            return f"{on}, all the loans of {who} are written off, in a default."
        case scenarios.LoanLoss():
            return f"{on}, {percent(event.rate)} of the loans of {who} are written off."
        case scenarios.Haircut():
            return f"{on}, the haircut on collateral becomes {percent(event.rate)}."
        case scenarios.CollateralPrice():
            return f"{on}, bonds move to {percent(event.price)} of their face value."
        case scenarios.BankRun():
            over = "" if start == end else f" over {end - start + 1} days"
            opening = on if start == end else f"From day {start:,}"
            leaves = f" {percent(event.to_central_bank)} of that becomes central bank money." * bool(
                event.to_central_bank
            )
            return f"{opening}, a run takes {percent(sum(event.outflows))} of the deposits of {who}{over}.{leaves}"
        case scenarios.Alarm():
            return f"{on}, depositors become alarmed."
        case scenarios.UnrealisedLoss():
            return f"{on}, the loans of {who} lose a further {percent(event.rate)} of their worth, which is not booked."
