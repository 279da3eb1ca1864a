"""Which ledgers a name stands for, and which name was meant by one that stands for none."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from ledger.accounts import FIRST_BANK
from ledger.errors import InputError

LARGEST = "largest"  # Not in a directory: it depends on the day.

Banks = str | Sequence[str] | None  # A bank or a group, a list of either, or all the banks.


class Directory:
    def __init__(self, ledgers: Sequence[str], groups: Sequence[str | None] | None) -> None:
        """`groups` has a place for each bank. Where a bank and a group share a name, it means the bank."""
        members: dict[str, list[int]] = defaultdict(list)
        for ledger, group in enumerate(groups or (), FIRST_BANK):
            if group is not None:
                members[group].append(ledger)
        self._all = list(range(FIRST_BANK, len(ledgers)))
        self.named = {**members, **{ledgers[ledger]: [ledger] for ledger in self._all}}

    def ledgers_of(self, banks: Banks) -> list[int]:
        """In order, each once."""
        if banks is None:
            return self._all
        return sorted(
            {ledger for name in ([banks] if isinstance(banks, str) else banks) for ledger in self.named[name]}
        )


def find_name(wanted: object, names: Iterable[str], what: str = "bank") -> str:
    """The name itself, or else the only one that it is, or is a part of, in any case."""
    names, part = list(names), str(wanted).strip().casefold()
    if wanted in names:
        return str(wanted)
    found = [name for name in names if name.casefold() == part] or [name for name in names if part in name.casefold()]
    if len(found) == 1 and part:
        return found[0]
    if found and part:
        shown = "; ".join(sorted(found, key=len)[:6]) + "; ..." * (len(found) > 6)
        raise InputError(f"{wanted!r} is part of {len(found):,} names: {shown}. Give more of one")
    raise InputError(f"no {what} is named {wanted!r}. {nearest(wanted, names, limit=7)}")


def nearest(word: object, known: Iterable[str], limit: int = 30) -> str:
    """How to go on after a name that is not among `known`."""
    known, matcher = list(known), SequenceMatcher(b=str(word).strip().casefold())
    span = len(str(word).split()) or 1

    def likeness(name: str) -> tuple[float, float]:
        """A long name is judged by its closest stretch of words, and then as a whole."""
        words = name.casefold().replace(",", " ").split()
        ratios = []
        for text in (name.casefold(), *(" ".join(words[start : start + span]) for start in range(len(words)))):
            matcher.set_seq1(text)
            ratios.append(matcher.ratio() if matcher.quick_ratio() >= 0.6 else 0)
        return max(ratios), ratios[0]

    best = max(known, key=likeness, default="")
    if likeness(best)[0] >= (0.75 if " " in best else 0.6) and not str(word).isdigit():
        return f"Did you mean {best}?"
    return f"Choose from {', '.join(known[:limit])}{', ...' * (len(known) > limit)}"
