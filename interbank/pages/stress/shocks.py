"""A varied or searched key in words: "a run on 76% of deposits", in place of event.1.outflows = 0.76."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from events.scenarios import as_table
from interbank.inputs.config import Config
from interbank.inputs.event_fields import is_event_key, place_and_field
from ledger.support.wording import listed, percent, setting

# By type of event and field, for shares: the phrase around a value, and a heading for a column or an axis.
_SHARES = {
    ("bank_run", "outflows"): ("a run on {} of deposits", "deposits run"),
    ("bank_run", "to_central_bank"): ("{} of the run leaving the banks", "share that leaves the banks"),
    ("loan_loss", "rate"): ("a loss of {} of loans", "loans lost"),
    ("unrealised_loss", "rate"): ("an unrealised loss of {} of loans", "unrealised loss on loans"),
    ("haircut", "rate"): ("a haircut of {}", "haircut"),
    ("collateral_price", "price"): ("a bond price of {} of face value", "price of bonds"),
    ("asset_purchases", "share"): ("purchases of {} of banks' free bonds", "bonds bought"),
    ("tightening", "share"): ("a sale of {} of the central bank's bonds", "bonds shed"),
}


class Shock(NamedTuple):
    phrase: str
    heading: str
    is_share: bool = False

    def show(self, value: object) -> str:
        return percent(value) if self.is_share and isinstance(value, int | float) else setting(value)

    def at(self, value: object) -> str:
        return self.phrase.format(self.show(value))


def shock(key: str, config: Config) -> Shock:
    if key == "shocked":
        return Shock("{}", "bank hit")
    if not is_event_key(key):
        return Shock(f"{key} = {{}}", key)
    place, field = place_and_field(key, config.events)
    kinds = [as_table(event)["type"] for event in config.events]
    kind, which = kinds[place], f" (event {place + 1})" * (kinds.count(kinds[place]) > 1)
    if (kind, field) in _SHARES:
        phrase, heading = _SHARES[kind, field]
        return Shock(phrase + which, heading + which, is_share=True)
    event = f"the {kind.replace('_', ' ')}{which}"
    if field in ("day", "bank"):
        return Shock(f"{event} {'on day' if field == 'day' else 'at'} {{}}", f"{field} of {event}")
    return Shock(f"{field} = {{}} in {event}", f"{field} in {event}")


def bank(name: str) -> str:
    """In a sentence, a bank that is known by a number would read as a count."""
    return f"bank {name}" if name.isdigit() else name


def label(keys: Mapping[str, Any], config: Config) -> str:
    """Of one scenario."""
    values = listed([shock(key, config).at(value) for key, value in keys.items() if key != "shocked"], len(keys))
    return " with ".join(filter(None, [bank(keys.get("shocked", "")), values]))
