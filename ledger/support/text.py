"""Decode a text file as Windows, macOS and spreadsheets save it."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import IO

from ledger.support.errors import InputError, InputWarning

DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]


_BLOCK_BYTES = 1 << 23
_SAMPLE_BYTES = 200_000


# What moves a terminal's cursor, starts an escape sequence, or turns the direction of text.
_UNSEEN = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(text: str, one_line: bool = False) -> str:
    """The text with its control characters spelled out, so that a name cannot pass for the program's own words."""
    text = _UNSEEN.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return text.replace("\n", "\\n") if one_line else text


@contextmanager
def _reading(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def read_bytes(path: Path, limit: int | None, first: int = -1) -> bytes:
    with _reading(path) as file:
        if limit is not None and path.stat().st_size > limit:
            raise InputError(f"{path} is over the limit of {limit // 2**20} MB. Keep only the rows and columns needed.")
        return file.read(first if limit is None else limit)


def read_text(path: Path, limit: int | None) -> str:
    return decode(read_bytes(path, limit), str(path))


def decode(content: bytes, source: str) -> str:
    """The text of a file's content, with a warning if its encoding had to be guessed."""
    return "".join(_decoded(io.BytesIO(content), source))


def read_in_blocks(path: Path) -> Iterator[str]:
    """Decode a text file of any size, a block at a time."""
    with _reading(path) as file:
        yield from _decoded(file, str(path))


def _decoded(file: IO[bytes], source: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(_encoding(file, source))(errors="replace")
    file.seek(0)
    line, padding = 1, ""
    for block in _blocks(file):
        text = padding + decoder.decode(block, final=not block)
        text = text.lstrip("\ufeff") if line == 1 else text
        kept = text.rstrip("\0\x1a")  # Harmless at the very end.
        if "\0" in kept:
            line += kept.count("\n", 0, kept.index("\0"))
            raise InputError(f"{source} is not a text file: line {line} holds a zero byte")
        line, padding = line + kept.count("\n"), text[len(kept) :]
        yield kept


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """The file's bytes a block at a time, and then an empty block to mark the end."""
    yield from iter(lambda: file.read(_BLOCK_BYTES), b"")
    yield b""


def _encoding(file: IO[bytes], source: str) -> str:
    head = file.read(4096)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if marked is None and 8 * head.count(0) > len(head):  # UTF-16 without its mark.
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder, line = codecs.getincrementaldecoder(marked or "utf-8")(), 1
    file.seek(0)
    for block in _blocks(file):
        try:
            decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            place = max(file.tell() - len(error.object) + error.start, 0)
            if marked:
                raise InputError(f"{source} starts as {marked}, but byte {place:,} is wrong for that") from None
            line += error.object.count(b"\n", 0, error.start)
            message = (
                f"{source}, line {line}: not UTF-8, so the encoding was guessed. If names look wrong, save as UTF-8."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
            file.seek(max(place - _SAMPLE_BYTES // 2, 0))
            return _guess(file.read(_SAMPLE_BYTES))
        line += block.count(b"\n")
    return marked or "utf-8"


def _guess(sample: bytes) -> str:
    text = sample.decode("utf-8", errors="replace")
    with_a_stray_byte = 0 < 5 * text.count("\ufffd") <= sum(not letter.isascii() for letter in text)
    return "utf-8" if with_a_stray_byte else _code_page(sample)


def _code_page(sample: bytes) -> str:
    """Guess the code page. Detectors misjudge names, so it is Western European unless accented bytes come in runs."""
    runs = sum(first > 127 and second > 127 for first, second in pairwise(sample))
    if 3 * runs <= sum(byte > 127 for byte in sample) and not set(sample) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
