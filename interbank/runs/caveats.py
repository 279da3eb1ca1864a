"""The warnings and assumptions that a result rests on. They are stored with it, and shown on every page."""

import attrs

from interbank.inputs.advice import guessed
from interbank.inputs.config import Config, outlook_of, warnings_about
from interbank.inputs.sources import made_up_notice
from interbank.runs.drift import drift_warning, interbank_positions
from ledger.accounts import FIRST_BANK
from ledger.store.journal import Journal
from market.opening.balance_sheets import Opening

SWITCHES = {"flight": "flight_speed", "fire_sales": "price_impact"}  # By channel, the setting that turns it on.
_MOST_ADJUSTMENTS = 10


def caveats(config: Config, opening: Opening | None, stored: bool = False) -> list[str]:
    """The warnings about a run, as whole sentences. A `stored` config no longer knows which settings were chosen."""
    table = config.bank_table
    said = [made_up_notice(table), *(table.warnings if table else ()), *warnings_about(config, stored)]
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


def channels_on(config: Config) -> list[str]:
    """Which of the channels "flight" and "fire_sales" are switched on, for any bank and on any day."""
    run = outlook_of(config)
    return [name for name, key in SWITCHES.items() if any(run.values_anywhere(key))]


def _has_unsecured_loans(config: Config) -> bool:
    table = config.bank_table
    has_term_loans = table is not None and (False in table.secured or config.opening_loans == "term")
    return has_term_loans or "unsecured" in outlook_of(config).values("market")


def can_spread(config: Config) -> bool:
    return _has_unsecured_loans(config) or bool(channels_on(config))


def channels_off(config: Config, has_processes: bool) -> list[str]:
    """A warning that names the channels of contagion that are off. Else a contained crisis would read as a finding."""
    on, off = channels_on(config), []
    if not _has_unsecured_loans(config):
        off.append("banks lend to each other only against collateral")
    if "flight" not in on:
        off.append("depositors do not flee weak banks (flight_speed is 0)")
    if "fire_sales" not in on:
        off.append("banks' sales do not move the price of bonds (price_impact is 0)")
    if not off:
        return []
    which = "Every channel of contagion is off" if len(off) == 3 else "Not every channel of contagion is on"
    warning = f"{which}: {'; '.join(off)}."
    if has_processes and "flight" not in on:
        warning += " A process of your own may switch flight on."
    return [warning]


def drift_in(journal: Journal, config: Config) -> str | None:
    shocks = [event.first_day for event in config.events if event.is_a_shock]
    if not (config.bank_table and shocks):
        return None
    eve = min(min(shocks) - 1, journal.last_day)
    opening, on_the_eve = (interbank_positions(journal.balances(day)[:, FIRST_BANK:]) for day in (0, eve))
    return drift_warning(config, opening, on_the_eve, eve)
