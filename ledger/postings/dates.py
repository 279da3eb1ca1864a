"""Dates as people write them. Whether the day or the month comes first is judged from the whole column."""

import re
from contextlib import suppress
from datetime import date

ORDERS = ("day-first", "month-first")
TIME_OF_DAY = r"[ T]+\d{1,2}:\d\d.*$"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def readings(text: str) -> dict[str, date]:
    """The date that the text is, under each order that gives it one."""
    found = {}
    for order, (year, month, day) in _parts(text).items():
        with suppress(ValueError, OverflowError):
            century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
            found[order] = date(century + int(year), int(month), int(day))
    return found


def _parts(text: str) -> dict[str, tuple[str, ...]]:
    if year_first := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return dict.fromkeys(ORDERS, year_first.groups())
    # With hyphens, a year of two digits could be at either end.
    if found := re.fullmatch(r"(\d\d?)[-/.](\d\d?)(?:[-/.](\d{4})|[/.](\d\d))", text):
        first, second, year = found[1], found[2], found[3] or found[4]
        return {"day-first": (year, second, first), "month-first": (year, first, second)}
    months = [number for number, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z]){name}", text.casefold())]
    numbers = re.findall(r"\d+", text)
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return dict.fromkeys(ORDERS, (year, str(months[0]), day))
    return {}
