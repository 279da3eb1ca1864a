"""Numbers, lists and settings as people read them: 19.3tn, "A, B and C", and three figures at most."""

from collections.abc import Sequence
from decimal import Decimal

SCALES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def figure(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}") + 0
    return f"{Decimal(repr(rounded)).normalize():,f}"


def amount(units: float, digits: int = 3) -> str:
    for size, suffix in SCALES:
        if abs(float(f"{units:.{digits}g}")) >= size:
            return figure(units / size, digits) + suffix
    return figure(round(units, 2), digits)


def money(units: float, currency: str | None) -> str:
    return f"{currency} {amount(units)}" if currency and round(units, 2) else amount(units)


def basis_points(rate: float) -> str:
    return f"{rate * 1e4:,.0f}bp" if abs(rate) >= 0.00095 else f"{rate * 1e4:.2g}bp"


def percent(share: float, digits: int = 3) -> str:
    return f"{figure(round(100 * share, 4), digits)}%"


def counted(count: float, noun: str) -> str:
    """A count with its noun, such as "1 bank", "1,200 banks" or, for a mean, "2.5 banks"."""
    number = f"{count:,}" if isinstance(count, int) else figure(count, 2)
    return f"{number} {noun}" if count == 1 else f"{number} {noun}s"


def listed(items: Sequence[str], most: int = 5) -> str:
    """The items as "A, B and C". A list of over `most` is cut, and ends like "and 7 more"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def setting(value: object) -> str:
    """A setting's value as the manual writes it, such as "unset", "true" or "10,000"."""
    if value is None:
        return "unset"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:,}".removesuffix(".0") if isinstance(value, int | float) else str(value)
