"""Working out, from its first rows, where a table's header is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

MAX_COLUMNS = 500
HEADER_WITHIN = 50
"""How many rows are looked at."""
NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
BRACKETED_REMARK = r"(?<=\w)\s*[(\[].*[)\]]$"
NOT_IN_A_BARE_NAME = re.compile(rf"{BRACKETED_REMARK}|[\W_]")


def bare(name: str) -> str:
    """A column's name without its letter case, accents, spaces, punctuation and bracketed remarks.

    >>> bare("Date of onset (local)")
    'dateofonset'
    """
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return NOT_IN_A_BARE_NAME.sub("", unaccented.strip().casefold())


def count_known(cells: Sequence[str], names: set[str]) -> int:
    """How many of the bare `names` are among a row's cells."""
    # A whole line that was left unsplit must not pass for one name, as "case,id" would.
    single = [cell for cell in cells[:MAX_COLUMNS] if not re.search("[\t;,|]", cell)]
    return len(names.intersection(map(bare, single)))


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The commonest number of filled cells in a row; the larger, if two are as common."""
    how_often = Counter(map(count_filled, rows))
    return max(how_often, key=lambda width: (how_often[width], width), default=0)


def find_header(top: list[list[str]], names: set[str]) -> tuple[int, bool]:
    """Where among its `top` rows the table starts, and whether it starts with a header."""
    rows = [[cell.strip() for cell in cells] for cells in top]
    width = usual_width(rows)
    known = [count_known(_possible_headings(rows, i), names) for i in range(len(rows))]
    # Any other row is a title.
    in_table = [i for i, cells in enumerate(rows) if _spans(cells, width) or known[i] > 1]

    def is_header(i: int) -> bool:
        if all(len(cell) <= 1 for cell in rows[i]) and (i != in_table[0] or _recurs(rows, i)):
            return False
        if has_number(rows[i]) or (i != in_table[0] and _recurs(rows, i)):
            return known[i] >= 2
        return known[i] >= 1

    def merit(i: int) -> tuple[int, bool]:
        return known[i], count_filled(rows[i]) >= width

    if headers := [i for i in in_table if is_header(i)]:
        return max(headers, key=merit), True

    uncommented = [i for i in in_table if not rows[i][0].startswith("#")]
    first = uncommented[0] if uncommented else in_table[0]
    looks_like_data = has_number(rows[first]) or _recurs(rows, first)
    return first, not looks_like_data


def count_filled(cells: Sequence[str]) -> int:
    return len([cell for cell in cells if cell.strip()])


def _spans(cells: list[str], width: int) -> bool:
    filled = count_filled(cells)
    if not cells[0]:  # pandas and R leave the heading of the row names empty.
        filled += 1
    return filled >= width


def has_number(cells: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in cells)


def _possible_headings(rows: list[list[str]], i: int) -> list[str]:
    """The cells of row `i`, less single letters that are as likely to be people."""
    letters = [cell for cell in rows[i] if _is_letter(cell)]
    if len(letters) > 1 and not has_number(rows[i]) and not _has_letters_like(rows, i):
        return rows[i]
    return [cell for cell in rows[i] if not _is_letter(cell)]


def _is_letter(cell: str) -> bool:
    return len(cell) == 1 and cell.isalpha()


def _has_letters_like(rows: list[list[str]], i: int) -> bool:
    """Whether another row has a letter of the same case in the same column."""
    return any(
        _is_letter(ours) and _is_letter(theirs) and ours.isupper() == theirs.isupper()
        for cells in rows
        if cells != rows[i]
        for ours, theirs in zip(rows[i], cells, strict=False)
    )


def _recurs(rows: list[list[str]], i: int) -> bool:
    """Whether other rows of data repeat one of its cells, or have single letters like it."""
    row = rows[i]
    if all(map(_is_letter, row)) and _has_letters_like(rows, i):
        return True
    below = {cell for cells in rows[i + 1 :] if cells != row for cell in cells}
    return any(cell in below for cell in row if cell)
