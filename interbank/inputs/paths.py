"""Paths as users give them."""

import os
import re
import shlex
import sys
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path with `~` as the home folder. Unlike `Path.expanduser`, this leaves a name like `~$book.xlsx` alone."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def quoted(path: Path) -> str:
    """The path in quotes if it needs them, for a command that the user may paste. cmd.exe knows only double quotes."""
    if sys.platform == "win32":
        return str(path) if re.fullmatch(r"[\w.:\\/-]+", str(path)) else f'"{path}"'
    return shlex.quote(str(path))
