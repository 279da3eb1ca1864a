"""What to tell someone whose settings are misspelt, contradictory or doubtful."""

import difflib
from collections.abc import Iterable
from typing import Any

from market.settings import DECLARED


def suggestion(word: object, known: Iterable[str], limit: int = 30) -> str:
    """How to go on after a name that is not among `known`."""
    known, wanted = list(known), str(word).strip().lower()
    for key, declared in DECLARED.items():
        if wanted in declared.symbols.lower().split() and key in known:
            return f"The paper's {word} is called {key} here"
    by_lower = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(wanted, by_lower, n=1):
        return f"Did you mean {by_lower[nearest[0]]}?"
    return f"Choose from {', '.join(known[:limit])}{', ...' * (len(known) > limit)}"


def contradictions(settings: dict[str, Any]) -> list[str]:
    target, minimum = settings["target_leverage"], settings["min_leverage"]
    if target < minimum:
        return [f"target_leverage = {target:g} is under min_leverage = {minimum:g}: raise one or lower the other"]
    return []


def doubts(settings: dict[str, Any]) -> list[str]:
    """Values that are legal, but outside the range in which the paper studied the model."""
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
