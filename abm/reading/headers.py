"""Working out, from its first rows, how a table is separated and where its header is."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

MAX_COLUMNS = 500
HEADER_WITHIN = 50
SEPARATORS = "\t;,| "
NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def bare(name: str) -> str:
    """A column's name without its letter case, spaces, punctuation and bracketed remarks."""
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]$|[\W_]", "", name.strip().casefold())


def find_separator(start: str, names: set[str]) -> str:
    if declared := re.match(r'"?sep=([\t;,|])"?\s', start, re.IGNORECASE):
        return declared[1]
    lines = [line for line in start.split("\n") if line.strip()][:HEADER_WITHIN]

    def merit(separator: str) -> tuple[bool, int, bool]:
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines
        ]
        header = max(rows, key=lambda cells: known_in(cells, names), default=[])
        usual = _usual_width(rows)
        hits = known_in(header, names)
        # Spaces split titles and names too, so they count only if they give a regular table.
        credible = separator != " " or (usual > 1 and (not hits or usual == len(header)))
        return credible, hits, len(header) > 1 if hits else usual > 1

    return max(SEPARATORS, key=merit)


def known_in(cells: Sequence[str], names: set[str]) -> int:
    # A whole line that was left unsplit must not pass for one name, as "case,id" would.
    whole = [cell for cell in cells[:MAX_COLUMNS] if not re.search("[\t;,|]", cell)]
    return len(names.intersection(map(bare, whole)))


def _usual_width(rows: Iterable[Sequence[str]]) -> int:
    widths = Counter(sum(bool(cell.strip()) for cell in cells) for cells in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def find_header(top: list[list[str]], names: set[str]) -> tuple[int, bool]:
    """Where the table starts, and whether it starts with a header."""
    rows = [[cell.strip() for cell in cells] for cells in top]
    width = _usual_width(rows)
    hits = [known_in(cells, names) for cells in rows]
    filled = [sum(map(bool, cells)) for cells in rows]
    # Anything narrower is a title. But pandas and R leave the heading of the row names empty.
    wide = [i for i, cells in enumerate(rows) if filled[i] + (not cells[0]) >= width or hits[i] > 1]

    def recurs(i: int) -> bool:
        """Whether the rows below repeat one of its cells, or are all single letters like it."""
        below = {cell for cells in rows[i + 1 :] if cells != rows[i] for cell in cells}
        letters = all(len(cell) == 1 and cell.isalpha() for cell in [*below, *rows[i]])
        return letters or any(cell in below for cell in rows[i] if cell)

    def has_number(i: int) -> bool:
        return any(map(NUMBER.fullmatch, rows[i]))

    def is_header(i: int) -> bool:
        # One-letter names such as a and b are as likely to be people as to be headings.
        if all(len(cell) < 2 for cell in rows[i]) and (recurs(i) or i != wide[0]):
            return False
        return hits[i] > has_number(i)

    if headers := list(filter(is_header, wide)):
        return max(headers, key=lambda i: (hits[i], filled[i] >= width)), True
    first = next((i for i in wide if not rows[i][0].startswith("#")), wide[0])
    return first, not (has_number(first) or recurs(first))
