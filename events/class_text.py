"""The text of a user's class, for people to read. It is never run."""

import inspect
import linecache
import re
import textwrap
from types import FrameType


def being_defined(name: str, frame: FrameType) -> str:
    """The statement that `frame` is carrying out, if it defines the class `name` and its text can be had.

    `inspect.getsource` would miss a class in a notebook, and of two with one name it would take the first.
    """
    linecache.checkcache(frame.f_code.co_filename)
    lines, place = linecache.getlines(frame.f_code.co_filename), frame.f_lineno - 1
    if place >= len(lines) or not re.match(rf"\s*class {re.escape(name)}\b", lines[place]):
        return ""
    first = place
    while first and lines[first - 1].lstrip().startswith("@"):
        first -= 1
    return textwrap.dedent("".join([*lines[first:place], *inspect.getblock(lines[place:])]))
