"""Rows of text lined up in columns, for the terminal."""

from collections.abc import Iterator, Sequence


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The rows as indented lines, with the first column to the left and the others to the right."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    for title, *cells in rows:
        yield f"  {title:{first}}" + "".join(f"   {cell:>{width}}" for cell, width in zip(cells, others, strict=True))
