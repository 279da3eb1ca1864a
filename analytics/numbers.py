"""Numbers as people read them: 19.3tn, and three figures at most."""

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


def percent(share: float, digits: int = 3) -> str:
    return f"{figure(round(100 * share, 4), digits)}%"


def counted(count: float, noun: str) -> str:
    return f"{f'{count:,}' if isinstance(count, int) else figure(count, 2)} {noun}{'s' * (count != 1)}"
