"""Text from a file, made safe to show."""

import re

# What moves a terminal's cursor, starts an escape sequence, or turns the direction of text.
_UNSEEN = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def visible(text: str, one_line: bool = False) -> str:
    """The text with its control characters spelled out, so that a name cannot pass for the program's own words."""
    text = _UNSEEN.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return text.replace("\n", "\\n") if one_line else text
