"""The warnings and assumptions that a result rests on. They are stored with it, and shown on every page."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from interbank.inputs.advice import guessed
from interbank.inputs.config import Config, outlook_of, warnings_about
from interbank.inputs.sources import made_up_notice
from interbank.runs.drift import drift_warning, interbank_positions
from ledger.entries import OWN_NAMES
from ledger.store.journal import Journal
from market.opening.balance_sheets import Opening

if TYPE_CHECKING:
    import polars as pl

_WHEN_OFF = {
    "unpaid_loans": "banks lend to each other only against collateral",
    "flight": "depositors do not flee weak banks (flight_speed is 0)",
    "fire_sales": "banks' sales do not move the price of bonds (price_impact is 0)",
}
_MOST_ADJUSTMENTS = 10


def caveats(config: Config, opening: Opening | None, stored: bool = False) -> list[str]:
    """The warnings about a run, as whole sentences. A `stored` config no longer knows which settings were chosen."""
    table = config.bank_table
    said = [
        made_up_notice(table, config.fund_table),
        *(table.warnings if table else ()),
        *warnings_about(config, stored),
    ]
    if table:
        said.append(guessed(dict(outlook_of(config).settings), table))
    if opening and opening.adjustments:
        shown = [each.rstrip(".") for each in opening.adjustments[:_MOST_ADJUSTMENTS]]
        if more := len(opening.adjustments) - len(shown):
            shown.append(f"and {more:,} more")
        said.append(f"The opening differs from the table: {'; '.join(shown)}.")
    return list(dict.fromkeys(as_sentence(each) for each in said if each))


def as_sentence(warning: str) -> str:
    """The warning with a capital and a full stop. If it begins with a setting or a file, that keeps its case."""
    first = warning.split()[0]
    if first.isalpha() and first not in attrs.fields_dict(Config):
        warning = warning[0].upper() + warning[1:]
    return warning if warning.endswith((".", "?")) else f"{warning}."


def channels_on(config: Config, added: Sequence[Mapping[str, Any]], bank_terms: "pl.DataFrame") -> list[str]:
    """The channels of contagion that were on in a run, for any bank and on any day.

    `added` and `bank_terms` are its journal's, and hold what the user's own code changed.
    """
    run, table = outlook_of(config), config.bank_table

    def values(key: str) -> list[Any]:
        return [*run.values(key), *(each["set"][key] for each in added if key in each.get("set", ()))]

    has_term_loans = table is not None and (False in table.secured or config.opening_loans == "term")
    own_speeds = bank_terms.filter(setting=OWN_NAMES.index("flight_speed"))["value"]
    is_on = {
        "unpaid_loans": has_term_loans or "unsecured" in values("market"),
        "flight": any(values("flight_speed")) or (own_speeds > 0).any(),
        "fire_sales": any(values("price_impact")) or (run.has_funds and any(values("market_depth"))),
    }
    return [name for name in is_on if is_on[name]]


def channels_off(on: Collection[str]) -> list[str]:
    """A warning that names the channels of contagion that are off. Else a contained crisis would read as a finding."""
    off = [words for name, words in _WHEN_OFF.items() if name not in on]
    if not off:
        return []
    which = "Not every channel of contagion is on" if on else "Every channel of contagion is off"
    return [f"{which}: {'; '.join(off)}."]


def drift_in(journal: Journal, config: Config) -> str | None:
    shocks = [event.first_day for event in config.events if event.is_a_shock]
    if not (config.bank_table and shocks):
        return None
    eve = min(min(shocks) - 1, journal.last_day)
    opening, on_the_eve = (interbank_positions(journal.balances(day)[:, journal.ledgers.banks]) for day in (0, eve))
    return drift_warning(config, opening, on_the_eve, eve)
