"""Dates and periods, as tables write them."""

import re
from collections.abc import Iterable

from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.vocabulary import plain, words

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"({'|'.join(_MONTHS)})(r?uary|ch|il|[ey]|ust|t|t?ember|ober)?\.?"
_PERIOD = re.compile(
    rf"(fy|[qh][1-4][/-]?|[1-4]q|(\d\d?[./-]?)?(\d\d?[./-]|{_MONTH}[/-]?(\d\d?,)?))?(19|20)\d\d"
    r"([/-]?[qhm]\d\d?|[./-]?[01]\d([./-]?[0-3]\d)?|[/–-](19|20)?\d\d|[./-]\d\d?[./-]\d\d?|年.{0,6})?"
    rf"(t?\d\d?:[\d:.+]+)?(\(\w\)|\*)?|(\d\d?[/-]?)?{_MONTH}([/-]?\d\d)?|\d\d?/\d\d?/\d\d|fy\d\d"
)
_HEADING = re.compile(
    r"(asof|asat|report|reporting|reference|ref|fiscal|financial|balancesheet)?(date|year|period|quarter|month|asof)"
    r"(end|ended|ending)?|repdte|jahr|datum|stichtag|ano|annee|data|fecha|periodo?e?|дата|рік|год|\w*(日期|年份|年度|告期)"
)
_OWN_DATE = re.compile(r"matur|\bdue\b|expir|start|trade|issue|origin|settle|establ|found|fail|clos(ed|ure)", re.I)


def is_period(text: str) -> bool:
    return bool(_PERIOD.fullmatch(plain(text)))


def heads_periods(heading: str) -> bool:
    return bool(_HEADING.fullmatch("".join(words(heading))))


def period_columns(grid: Grid, among: Iterable[int]) -> list[int]:
    """The columns that may say when the figures were taken. A loan's maturity or a bank's founding does not."""
    found = []
    for column in among:
        texts = [text for row in grid.rows[:200] if (text := row.text(column))]
        are_numbers = heads_periods(grid.header.text(column)) and "".join(texts).isdigit()  # Quarters, or Excel's days.
        are_periods = any(map(is_period, texts[:5])) and sum(map(is_period, texts)) > 0.6 * len(texts)
        if (are_numbers or are_periods) and not _OWN_DATE.search(grid.header.text(column)):
            found.append(column)
    return found


def in_time(period: str) -> list[int]:
    """A key that sorts periods by time, if they are all written in one form."""
    months = [_MONTHS.index(word[:3]) + 1 for word in words(period) if word[:3] in _MONTHS]
    numbers = [int(digits) for digits in re.findall(r"\d+", period)]
    return [*numbers[-1:], *months, *numbers[-2::-1]] if months or not re.match(r"\D*\d{4}", period) else numbers
