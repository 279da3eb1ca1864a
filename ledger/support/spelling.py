"""Match a name as someone typed it, or suggest the nearest one."""

from collections.abc import Iterable
from difflib import SequenceMatcher

from ledger.support.errors import InputError


def find_name(wanted: object, names: Iterable[str], what: str = "bank") -> str:
    """The name that `wanted` spells, ignoring case, or else the only name that contains it."""
    names, part = list(names), str(wanted).strip().casefold()
    if wanted in names:
        return str(wanted)
    found = [name for name in names if name.casefold() == part] or [name for name in names if part in name.casefold()]
    if len(found) == 1 and part:
        return found[0]
    if found and part:
        shown = "; ".join(_first(sorted(found, key=len), 6))
        raise InputError(f"{wanted!r} is part of {len(found):,} names: {shown}. Give more of one")
    raise InputError(f"no {what} is named {wanted!r}. {nearest(wanted, names, limit=7)}")


def nearest(word: object, known: Iterable[str], limit: int = 30) -> str:
    """Advice for a name that is not among `known`: the closest match, or else a list to choose from."""
    known, matcher = list(known), SequenceMatcher(b=str(word).strip().casefold())
    span = len(str(word).split()) or 1

    def likeness(name: str) -> tuple[float, float]:
        """How like the word a name is: by its closest stretch of words, and then as a whole."""
        words = name.casefold().replace(",", " ").split()
        ratios = []
        for text in (name.casefold(), *(" ".join(words[start : start + span]) for start in range(len(words)))):
            matcher.set_seq1(text)
            ratios.append(matcher.ratio() if matcher.quick_ratio() >= 0.6 else 0)
        return max(ratios), ratios[0]

    best = max(known, key=likeness, default="")
    if likeness(best)[0] >= (0.75 if " " in best else 0.6) and not str(word).isdigit():
        return f"Did you mean {best}?"
    return f"Choose from {', '.join(_first(known, limit))}"


def _first(names: list[str], most: int) -> list[str]:
    return [*names[:most], "..."] if len(names) > most else names
