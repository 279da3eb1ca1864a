"""What to tell someone whose settings are misspelt, contradictory or doubtful."""

from collections.abc import Sequence
from typing import Any

from events.scenarios.event import Event
from interbank.inputs.banks.table import BankTable


def contradictions(settings: dict[str, Any]) -> list[str]:
    return _of_leverage(settings) + _of_the_corridor(settings["deposit_rate"], settings["lending_rate"])


def _of_the_corridor(floor: float | None, ceiling: float | None) -> list[str]:
    if floor is None and ceiling is None:
        return []
    if floor is None or ceiling is None:
        given, missing = ("lending_rate", "deposit_rate") if floor is None else ("deposit_rate", "lending_rate")
        return [f"{given} needs {missing} beside it, since the market rate lies between the two"]
    if ceiling < floor:
        why = "banks would profit by borrowing from the central bank and leaving the cash there"
        return [f"lending_rate = {ceiling:g} is under deposit_rate = {floor:g}: {why}"]
    return []


def _of_leverage(settings: dict[str, Any]) -> list[str]:
    target, minimum = settings["target_leverage"], settings["min_leverage"]
    if target < minimum and not settings["follow_table"]:  # There, each bank's target comes from its opening.
        return [f"target_leverage = {target:g} is under min_leverage = {minimum:g}: raise one or lower the other"]
    return []


def table_contradictions(settings: dict[str, Any], table: BankTable | None) -> list[str]:
    if table is None:
        return []
    for bank in table.banks:
        own = dict(bank.settings)
        follows = settings["follow_table"] and "target_leverage" not in own
        if own and (found := _of_leverage(settings | own | {"follow_table": follows})):
            return [f"for {bank.name}, {found[0]}"]
    return []


def warnings_for(settings: dict[str, Any], table: BankTable | None, events: Sequence[Event]) -> list[str]:
    return _outside_the_papers_range(settings) + (_about_the_table(settings, table, events) if table else [])


def _about_the_table(settings: dict[str, Any], table: BankTable, events: Sequence[Event]) -> list[str]:
    found = []
    if not settings["follow_table"]:
        found.append(_with_the_papers_settings(settings, table))
    elif guess := guessed(settings, table):
        found.append(guess)
    term_loans = settings["opening_loans"] == "term" or False in table.secured
    if term_loans and settings["resolution"] == "transfer":
        found.append(
            'with resolution = "transfer", failed banks are wound up one after another, so losses on term loans that '
            'come back round a cycle are missed. Set resolution = "receivership" to solve them together.'
        )
    if settings["flight_speed"] and not table.has("uninsured_deposits"):
        found.append(
            f"the table has no uninsured deposits, so {100 * settings['uninsured_share']:g}% of each bank's deposits "
            "are assumed to be uninsured (uninsured_share). Which banks are run rests on that guess."
            + table.nearest("uninsured_deposits")
        )
    meets_losses = any(event.costs_own_funds for event in events) or settings["collateral_volatility"]
    if meets_losses and not table.has("equity"):
        found.append(
            f"the table has no equity, so every bank gets up to {100 * settings['new_equity']:g}% of its assets. "
            "With ratios so alike, a fall in price or a loan loss fails nearly all the banks that it hits, or none."
        )
    return found


def _with_the_papers_settings(settings: dict[str, Any], table: BankTable) -> str:
    """The warning for real banks that do not follow their table."""
    assets = sum(bank.assets for bank in table.banks)
    equity = sum(settings["new_equity"] * bank.assets if bank.equity is None else bank.equity for bank in table.banks)
    target = settings["target_leverage"]
    warning = "these banks get the paper's settings, not their own. "
    if settings["market"] == "secured" and equity > 1.1 * target * assets and not table.has("target_leverage"):
        how_far = f", at about {equity / target / assets:.1f} times their assets" if target else ""
        warning += f"They can swell on repos until own funds are {100 * target:g}% of assets{how_far}. "
    return warning + (
        f"They move {100 * settings['payment_volatility']:g}% of their deposits a day. "
        "For banks that stay like their table, use the preset real."
    )


def guessed(settings: dict[str, Any], table: BankTable) -> str | None:
    """A warning that says what stands in for the columns that the table lacks, if it lacks any."""
    share = "outflow_rate" if settings["new_securities"] is None else "new_securities"
    in_securities = settings[share] * (1 - settings["new_equity"])
    guesses = {
        "equity": f"has equity of up to {100 * settings['new_equity']:g}% of its assets (new_equity)",
        "securities": f"holds securities of up to {100 * in_securities:.3g}% of its assets (from {share})",
        "cash": "holds only its required reserves, borrowed from the central bank",
    }
    if missing := [field for field in guesses if not table.has(field)]:
        *first, last = (guesses[field] for field in missing)
        assumed = ", and ".join(filter(None, [", ".join(first), last]))
        return (
            f"the table has no column for {' or '.join(missing)}, so we assume that each bank {assumed}. "
            f"Results rest on that guess.{table.nearest(*missing)}"
        )
    return None


def _outside_the_papers_range(settings: dict[str, Any]) -> list[str]:
    """Warn of values that are legal, but not among those at which the paper studied the model."""
    exponent = settings["size_exponent"]
    outside = {
        "payment_volatility": settings["payment_volatility"] > 0.1 and "over 10%, so deposits often hit zero",
        "growth": settings["growth"] > 0.004 and "over ten times the paper's rate; it is a rate a day",
        "growth_volatility": settings["growth_volatility"] > 10 and "over 10",
        "size_exponent": exponent is not None and not 1 <= exponent <= 3 and "not between 1 and 3",
        "new_equity": settings["new_equity"] <= settings["min_leverage"] and "not above min_leverage",
        "reserve_ratio": 0 < settings["outflow_rate"] < settings["reserve_ratio"] and "above outflow_rate",
    }
    return [f"{key} = {settings[key]:g} is outside the paper's range: {why}" for key, why in outside.items() if why]
