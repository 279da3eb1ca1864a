"""The cells of an xlsx workbook, a row at a time.

calamine, which reads the other kinds of workbook, lays a whole sheet out as a grid. In xlsx one cell in a far corner
makes that grid 17 billion cells, and the process dies.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, cached_property
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

_BOOK = "xl/workbook.xml"
_DATE_FORMATS = {str(code) for code in (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))}
_FAR = 200  # So many empty columns end a row.


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._archive = ZipFile(io.BytesIO(content))
        self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        self._texts: list[str] = []
        self._more_texts = map(_text, self._elements("xl/sharedStrings.xml", "si"))

    @property
    def is_xlsx(self) -> bool:
        return _BOOK in self._members

    def sheets(self) -> Iterator[tuple[str, bool, str]]:
        """Each one's name, whether it is hidden, and the part that holds it."""
        targets = {link.get("Id"): link.attrib["Target"] for link in self._whole("xl/_rels/workbook.xml.rels")}
        for sheet in self._whole(_BOOK).iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
            yield sheet.attrib["name"], sheet.get("state", "visible") != "visible", part

    def rows(self, part: str) -> Iterator[tuple[int, list[object]]]:
        line = 0
        for row in self._elements(part, "row"):
            line, column = int(row.get("r", line + 1)), -1
            values: list[object] = []
            for cell in row:
                column = _column(cell.attrib["r"].rstrip("0123456789")) if cell.get("r") else column + 1
                if len(cell) and not (values and column > len(values) + _FAR):
                    values += [None] * (column - len(values)) + [self._value(cell)]
            yield line, values

    def _value(self, cell: Element) -> object:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(_text(child) for child in cell if child.tag.endswith("}is"))
        value = next((child.text for child in cell if child.tag.endswith("}v")), None)
        if not value or kind not in ("s", "n", "b"):
            return value
        if kind == "s":
            while len(self._texts) <= int(value):
                self._texts.append(next(self._more_texts))
            return self._texts[int(value)]
        if kind == "b":
            return value == "1"
        if cell.get("s") in self._date_styles:
            with suppress(OverflowError):  # A number too large for a date stays a number.
                return self._epoch + timedelta(days=float(value))
        return float(value)

    @cached_property
    def _date_styles(self) -> set[str]:
        formats = set(_DATE_FORMATS)
        for each in self._elements("xl/styles.xml", "numFmt"):
            if re.search("[dy]", re.sub(r'"[^"]*"|\[[^]]*\]|[\\_*].', "", each.attrib["formatCode"]), re.IGNORECASE):
                formats.add(each.attrib["numFmtId"])
        styles = (style.get("numFmtId") for group in self._elements("xl/styles.xml", "cellXfs") for style in group)
        return {str(number) for number, code in enumerate(styles) if code in formats}

    @cached_property
    def _epoch(self) -> datetime:
        from_1904 = any(each.get("date1904") in ("1", "true") for each in self._elements(_BOOK, "workbookPr"))
        return datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)

    def _whole(self, part: str) -> Element:
        return fromstring(self._archive.read(self._members[part]))

    def _elements(self, part: str, tag: str) -> Iterator[Element]:
        if part.lower() in self._members:
            ending = "}" + tag
            for _, element in iterparse(self._archive.open(self._members[part.lower()])):
                if element.tag.endswith(ending):
                    yield element
                    element.clear()


def _text(element: Element) -> str:
    """Without the phonetic guides that Japanese workbooks keep beside a text."""
    parts = (part for child in element if not child.tag.endswith("}rPh") for part in child.iter())
    text = "".join(part.text or "" for part in parts if part.tag.endswith("}t"))
    return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"no column is called {letters}")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
