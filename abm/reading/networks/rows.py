"""The rows of a network's file, before it is known what kind of table they make."""

from collections.abc import Callable, Iterator
from itertools import islice

from abm.reading.delimited import NumberedRow

OpenRows = Callable[[set[str]], tuple[Iterator[NumberedRow], str]]
"""Given the headings to look for, it gives the rows from the top, and their separator."""


def filled_rows(rows: OpenRows) -> Iterator[NumberedRow]:
    """Those that have any text, each up to its last cell that does."""
    for row, cells in rows(set())[0]:
        tidy = [cell.strip() for cell in cells]
        while tidy and not tidy[-1]:
            tidy.pop()
        if tidy:
            yield row, tidy


def first_rows(rows: OpenRows) -> str:
    """How the file starts, to end a message."""
    top = [cells[:8] for _, cells in islice(filled_rows(rows), 4)]
    lines = ["  " + " | ".join(f"{cell:.30}" for cell in cells) for cells in top]
    return " It starts:\n" + "\n".join(lines)
