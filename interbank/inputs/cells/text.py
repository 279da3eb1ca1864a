"""A file's bytes, and their text."""

import io
import warnings
from pathlib import Path
from typing import TextIO

from ledger.support.errors import InputError, InputWarning

# What Windows and spreadsheets save. Among all that chardet knows, a short list of names would often pass for another.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"),
)


def read_bytes(path: Path, limit: int | None, first: int = -1) -> bytes:
    try:
        if limit is not None and path.stat().st_size > limit:
            raise InputError(f"{path} is over the limit of {limit // 2**20} MB. Keep only the rows and columns needed.")
        with path.open("rb") as file:
            return file.read(first if limit is None else limit)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def encoding_of(content: bytes, source: str) -> str:
    import chardet

    encoding = chardet.detect(content, include_encodings=_ENCODINGS, max_bytes=len(content) + 1)["encoding"]
    if encoding is None:
        raise InputError(f"{source} is not a text file. Save it as CSV or text, in UTF-8.")
    if not encoding.lower().startswith(("utf", "ascii")):
        said = (
            f"{source} is not UTF-8, so its encoding was guessed to be {encoding}. If names look wrong, save as UTF-8."
        )
        warnings.warn(said, InputWarning, stacklevel=2)
    return encoding


def as_text(content: bytes, encoding: str) -> TextIO:
    """The text, to be read a little at a time. Every line ends in a plain newline."""
    return io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")


def read_text(path: Path, limit: int) -> str:
    content = read_bytes(path, limit)
    return as_text(content, encoding_of(content, str(path))).read()
