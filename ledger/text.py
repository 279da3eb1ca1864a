"""Decode a text file as Windows, macOS and spreadsheets save it."""

import codecs
import warnings
from itertools import pairwise
from pathlib import Path

from ledger.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]


def read_bytes(path: Path, limit: int | None, first: int = -1) -> bytes:
    try:
        if limit is not None and path.stat().st_size > limit:
            raise InputError(f"{path} is over the limit of {limit // 2**20} MB. Keep only the rows and columns needed.")
        with path.open("rb") as file:
            return file.read(first if limit is None else limit)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def read_text(path: Path, limit: int | None) -> str:
    return decode(read_bytes(path, limit), str(path))


def decode(content: bytes, source: str) -> str:
    """Warns if the encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if encoding is None and 8 * head.count(0) > len(head):  # UTF-16 without its mark.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source} starts as {encoding}, but byte {error.start:,} is wrong for that") from None
        text, line = _decode_by_guess(content), content.count(b"\n", 0, error.start) + 1
        message = f"{source}, line {line}: not UTF-8, so the encoding was guessed. If names look wrong, save as UTF-8."
        warnings.warn(message, InputWarning, stacklevel=2)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source} is not a text file: line {line} holds a zero byte")
    return text


def _decode_by_guess(content: bytes) -> str:
    text = content.decode("utf-8", errors="replace")
    sample = text[:200_000]
    if 0 < 5 * sample.count("\ufffd") <= sum(not letter.isascii() for letter in sample):  # UTF-8 with a stray byte.
        return text
    return content.decode(_code_page(content), errors="replace")


def _code_page(content: bytes) -> str:
    """Western European unless accented bytes come in runs, as in other scripts: detectors misjudge names."""
    sample = content[:200_000]
    runs = sum(first > 127 and second > 127 for first, second in pairwise(sample))
    if 3 * runs <= sum(byte > 127 for byte in sample) and not set(sample) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
