"""Dates as people write them. Whether the day or the month comes first is judged from the whole column."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from interbank.inputs.cells.votes import Column

ORDERS = ("day-first", "month-first", "year-first")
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


def order_of(column: Column, given: str | None) -> str:
    """The order in a column of dates."""
    orders = column.ways("ways of writing dates", ORDERS)
    if "year-first" in orders:  # Days that are read as years scatter the dates over decades.
        spans = {order: _span([cell.readings[order] for cell in column.cells]) for order in orders}
        if spans["year-first"] > 300 + 2 * min(spans.values()):
            orders.remove("year-first")
    return column.settled(orders, "--dates", given, "could be read in more than one way. Say which part comes first")


def _span(dates: list[Any]) -> int:
    return int((max(dates) - min(dates)).days) if dates else 0


def _parts(text: str) -> dict[str, tuple[str, ...]]:
    if year_first := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return dict.fromkeys(ORDERS, year_first.groups())
    if found := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)", text):
        first, second, last = found.groups()
        parts = {"day-first": (last, second, first), "month-first": (last, first, second)} if len(last) > 1 else {}
        return parts | ({"year-first": (first, second, last)} if len(first) == 2 and len(last) < 3 else {})
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # A spreadsheet's count of days, from 1954 to 2119.
        serial = date(1899, 12, 30) + timedelta(int(text[:5]))
        return dict.fromkeys(ORDERS, tuple(serial.isoformat().split("-")))
    months = [number for number, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z]){name}", text.casefold())]
    numbers = re.findall(r"\d+", text)
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return dict.fromkeys(ORDERS, (year, str(months[0]), day))
    return {}
