"""Names in other scripts."""

import io
import warnings

from analytics.figures import fonts, style


def test_a_figure_borrows_glyphs_or_says_that_it_cannot():
    def drawn(title):
        fonts._lenders.cache_clear()
        figure, [ax] = style.panels(1)
        ax.set_title(title)
        with warnings.catch_warnings(record=True, action="always") as caught:
            figure.savefig(io.BytesIO(), format="png", dpi=30)
        return len(ax.title.get_fontfamily()), [str(each.message) for each in caught]

    assert drawn("Łódź") == (1, [])
    assert drawn("\u24b6") == (2, [])  # Of the fonts that matplotlib ships, only a later one has it.
    [said] = drawn("\U0010fffd")[1]
    assert "Install one" in said
