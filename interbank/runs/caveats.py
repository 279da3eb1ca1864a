"""The warnings and assumptions that a result rests on. They are stored with it, and shown on every page."""

import attrs

from events.scenarios import first_day
from interbank.inputs.advice import guessed
from interbank.inputs.config import Config, plain_settings, warnings_about
from interbank.inputs.no_effect import values_anywhere
from interbank.inputs.sources import made_up_notice
from interbank.runs.drift import drift_warning, interbank_positions
from ledger.store.journal import Journal
from market.opening.balance_sheets import Opening

SWITCHES = {"flight": "flight_speed", "fire_sales": "price_impact"}  # By channel, the setting that turns it on.
_MOST_ADJUSTMENTS = 10


def caveats(config: Config, opening: Opening | None, stored: bool = False) -> list[str]:
    """Whole sentences. A `stored` config no longer knows which of its settings the user chose."""
    table = config.bank_table
    said = [made_up_notice(table), *(table.warnings if table else ()), *warnings_about(config, stored)]
    said.append(guessed(attrs.asdict(plain_settings(config)), table) if table else None)
    if opening and opening.adjustments:
        shown = [each.rstrip(".") for each in opening.adjustments[:_MOST_ADJUSTMENTS]]
        more = len(opening.adjustments) - len(shown)
        said.append(f"The opening differs from the table: {'; '.join(shown)}{f'; and {more:,} more' * bool(more)}.")
    return list(dict.fromkeys(as_sentence(each) for each in said if each))


def as_sentence(warning: str) -> str:
    """A warning may begin with the name of a setting or a file, which must keep its case."""
    first = warning.split()[0]
    opening = warning[0].upper() if first.isalpha() and first not in attrs.fields_dict(Config) else warning[0]
    return opening + warning[1:] + "." * (not warning.endswith((".", "?")))


def channels_on(config: Config) -> list[str]:
    """Those of "flight" and "fire_sales" that are switched on, for any bank and on any day."""
    settings, table = attrs.asdict(plain_settings(config)), config.bank_table
    return [name for name, key in SWITCHES.items() if any(values_anywhere(key, settings, table, config.events))]


def _has_unsecured_loans(config: Config) -> bool:
    table, markets = (
        config.bank_table,
        values_anywhere("market", attrs.asdict(plain_settings(config)), None, config.events),
    )
    return "unsecured" in markets or bool(table and (False in table.secured or config.opening_loans == "term"))


def can_spread(config: Config) -> bool:
    return _has_unsecured_loans(config) or bool(channels_on(config))


def channels_off(config: Config, has_processes: bool) -> list[str]:
    """In words. Without this, a crisis that stays at one bank would read as a finding."""
    on = channels_on(config)
    off = ["banks lend to each other only against collateral"] * (not _has_unsecured_loans(config))
    off += ["depositors do not flee weak banks (flight_speed is 0)"] * ("flight" not in on)
    off += ["banks' sales do not move the price of bonds (price_impact is 0)"] * ("fire_sales" not in on)
    which = "Every channel of contagion is off" if len(off) == 3 else "Not every channel of contagion is on"
    unless = " A process of your own may switch flight on." * (has_processes and "flight" not in on)
    return [f"{which}: {'; '.join(off)}.{unless}"] * bool(off)


def drift_in(journal: Journal, config: Config) -> str | None:
    if not (config.bank_table and config.events):
        return None
    eve = min(min(map(first_day, config.events)) - 1, journal.last_day)
    opening, on_the_eve = (interbank_positions(journal.balances(day)) for day in (0, eve))
    return drift_warning(config, opening, on_the_eve, eve)
