"""Glyphs for names in scripts that matplotlib's own font lacks, from the fonts that the machine has."""

import functools
import warnings

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text

from ledger.support.errors import InputWarning


def lend_glyphs(figure: Artist) -> None:
    texts = figure.findobj(Text)
    wanted = frozenset(letter for text in texts for letter in text.get_text() if ord(letter) > 255)
    if wanted:
        wanted -= _letters(font_manager.findfont(font_manager.FontProperties()), wanted)
    families, lacking = _lenders(wanted) if wanted else ([], wanted)
    if families:
        for text in texts:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
    if lacking:
        warnings.warn(
            f"no font here has {''.join(sorted(lacking)[:8])}, so some names in figures show boxes. Install one, such "
            "as Noto Sans CJK, and delete matplotlib's cache folder.",
            InputWarning,
            stacklevel=3,
        )


@functools.cache
def _lenders(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Font families that have the letters, sans first; and the letters that none has."""
    families: list[str] = []
    fonts = {font.fname: font.name for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name}
    for file, family in sorted(fonts.items(), key=lambda font: ("Sans" not in font[1], "Mono" in font[1], font[1])):
        if letters and (found := _letters(file, letters)):
            families, letters = [*families, family], letters - found
    return families, letters


def _letters(file: str, wanted: frozenset[str]) -> set[str]:
    try:
        font = font_manager.get_font(file)
    except (OSError, RuntimeError):  # Removed since matplotlib listed it.
        return set()
    return {letter for letter in wanted if font.get_char_index(ord(letter))}
