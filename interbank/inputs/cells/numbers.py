"""An amount as people write it: with either decimal mark, thousands, brackets for a minus, or a currency."""

import re
import unicodedata
from decimal import Decimal

CURRENCIES = (
    "eur usd gbp chf brl jpy cny rmb inr cad aud nzd sek nok dkk pln czk huf ron bgn rub uah kzt mxn ars clp cop zar "
    "ngn kes egp try krw twd ntd hkd sgd myr idr thb php vnd pkr bdt aed sar qar ils lcu euro euros dollar dollars yen"
).replace(" ", "|")
MARKS = {"point": ".", "comma": ","}
CURRENCY = re.compile(
    rf"\b(?:US|R|C|A|AU|CA|HK|NZ|S|MX)\$|(?<![A-Za-z])(?:{CURRENCIES.upper()}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?)(?![A-Za-z])"
)
DIGIT = re.compile(r"\d")
_FOOTNOTE_MARK = re.compile(r"([¹²³⁴⁵⁶⁷⁸⁹⁰*†]|\[\w{1,2}\]|(?<=\d) \d\))+$")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{re.escape(each)}\d{{3}})+" for each in (group, " ", "'"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    decimals = rf"{re.escape(mark)}\d"
    return re.compile(rf"(?:(?:{grouped}{lakhs}|\d+)(?:{decimals}*)?|{decimals}+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(cell: str | Decimal) -> dict[str, Decimal]:
    """The cell's value under each decimal mark that gives it one."""
    if isinstance(cell, Decimal):
        return dict.fromkeys(MARKS, cell)
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(MARKS, Decimal(cell))
    if not DIGIT.search(cell):
        return {}
    # Footnote marks would turn into digits when the rest is normalised.
    text = unicodedata.normalize("NFKC", _FOOTNOTE_MARK.sub("", cell))
    text = re.sub(r'^="(.*)"$|^\'', r"\1", text).replace("’", "'").replace("_", "'")
    text = "".join(sign for sign in CURRENCY.sub("", text) if unicodedata.category(sign) != "Sc")
    text = re.sub("[−–]", "-", text).strip()
    signed = re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text)
    digits = (signed[signed.lastindex or 0] if signed else text.removeprefix("+")).strip()
    found = {}
    for style, mark in MARKS.items():
        if _PATTERNS[style].fullmatch(digits):
            value = Decimal(re.sub(rf"[^\deE+\-{mark}]", "", digits).replace(",", "."))
            found[style] = -value if signed else value
    return found


def currencies_in(text: str) -> list[str]:
    signs = CURRENCY.findall(text) or [each for each in text if unicodedata.category(each) == "Sc"]
    return [{"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}.get(sign, sign) for sign in signs]
