"""The rows of a network's file, before it is known what kind of table they make."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, zip_longest

from abm.reading.headers import HEADER_WITHIN, NUMBER, count_known
from abm.reading.networks.edge_list import NetworkFile
from abm.reading.tables import NumberedRow, Table, how_it_starts, table_of, trimmed

OpenRows = Callable[[set[str]], tuple[Iterator[NumberedRow], str]]
"""Given the headings to look for, it gives the rows from the top, and their separator."""

OPENING_COMMENTS = re.compile(r"(?:[ \t]*+(?:[#%].*)?\n)*+")
LATER_COMMENT = re.compile(r"^[#%]+(?: +[A-Za-z].*| *)$", re.MULTILINE)
KONECT = re.compile(r"\s*% *(sym|asym|bip)\b")
MARKED_ID = re.compile(r"[#%]\w")
CELL_BREAK = re.compile(r"\s*[\t;,|]\s*")

ROW_NAMES = "row names"
MADE_UP_HEADING = re.compile(r"[XV]?\d+")
"""What R and pandas call columns that have no names."""


def filled_rows(rows: OpenRows) -> Iterator[NumberedRow]:
    """Those that have any text, each up to its last cell that does."""
    for row, cells in rows(set())[0]:
        if tidy := trimmed(cells):
            yield row, tidy


def first_rows(rows: OpenRows) -> str:
    """How the file starts, to end a message."""
    return how_it_starts(cells for _, cells in filled_rows(rows))


# Comments. SNAP starts them with #, and KONECT with %


def split_comments(text: str, headings: set[str]) -> tuple[str, str]:
    """The opening comments, and the text with all comments blanked, so rows keep their numbers."""
    opening = OPENING_COMMENTS.match(text)
    comments = opening[0] if opening else ""
    body = text[len(comments) :]
    if "\n" not in body.strip() and MARKED_ID.match(comments.rstrip().rpartition("\n")[2]):
        return "", text  # They are people called #1, #2 and so on.
    if "\n#" in body or "\n%" in body:
        body = LATER_COMMENT.sub("", body)
    if KONECT.match(comments):
        body = body.replace("\t", " ")  # It mixes the two.
    above, _, last = comments.rstrip().rpartition("\n")
    header = last.lstrip("#% \t")
    if not _heads(header, body[:100_000].partition("\n")[0], headings):
        return comments, "\n" * comments.count("\n") + body
    header_row = comments.rstrip().count("\n")
    return above, "\n" * header_row + header + "\n" * (comments.count("\n") - header_row) + body


def _heads(comment: str, first_row: str, headings: set[str]) -> bool:
    """Whether the last comment is the header, as `# source target` is."""
    cells = _cells(comment)
    below = _cells(first_row)
    is_alike = len(cells) == len(below) and _break_in(comment) == _break_in(first_row)
    return is_alike and count_known(cells, headings) >= 2 > count_known(below, headings)


def _break_in(line: str) -> str:
    found = re.search(r"[\t;,|]", line)
    return found[0] if found else " "


def _cells(line: str) -> list[str]:
    return line.split() if _break_in(line) == " " else CELL_BREAK.split(line.strip())


# Lists as R and pandas write them: with a column of row names, or with made-up headings


def read_if_exported(file: NetworkFile, rows: OpenRows, names: set[str]) -> Table | None:
    """`names` are the headings that a list may have."""
    top = list(islice(filled_rows(rows), HEADER_WITHIN))
    if file.header is False or len(top) < 2:
        return None
    header_row, first = top[0]
    below = [cells for _, cells in top[1:]]
    if headings := _beside_row_names(first, below, names):
        header = [ROW_NAMES, *headings]
    elif counts_from_0(first) and (file.header or "0" in names or _names_people(below)):
        header = first
    else:
        return None
    # Read with its header, a link from 0 to 1 would be dropped as that header over again.
    all_rows, separator = rows(set())
    body = (row for row in all_rows if row[0] > header_row)
    table = table_of(file.path, body, separator, set(), headed=False)
    cells = table.cells.rename(columns=_by_place(file, header))
    return replace(table, cells=cells, has_header=True)


def has_row_names(rows: OpenRows, names: set[str]) -> bool:
    top = [cells for _, cells in islice(filled_rows(rows), HEADER_WITHIN)]
    return len(top) > 1 and bool(_beside_row_names(top[0], top[1:], names))


def counts_from_0(cells: list[str]) -> bool:
    """As pandas' headings do."""
    return len(cells) > 1 and cells == [str(place) for place in range(len(cells))]


def _beside_row_names(first: list[str], below: list[list[str]], names: set[str]) -> list[str]:
    """The headings, if the first column numbers the rows and has none."""
    row_names = {cells[0] for cells in below if cells[0].isdecimal()}
    has_corner = first[0] == ""
    headings = first[1:] if has_corner else first
    widths = {len(cells) for cells in below}
    is_one_short = max(widths) == len(headings) + 1 and (has_corner or len(widths) == 1)
    are_distinct = len(set(headings) - {""}) == len(headings) > 1
    if not (is_one_short and are_distinct and len(row_names) == len(below)):
        return []
    if any(map(NUMBER.fullmatch, headings)):
        return headings if has_corner and counts_from_0(headings) else []
    # With no corner, any other words may be a title.
    are_usual = count_known(headings, names) > 1 or all(map(MADE_UP_HEADING.fullmatch, headings))
    return headings if has_corner or are_usual else []


def _names_people(below: list[list[str]]) -> bool:
    """Whether two columns have no number in them, so that 0 and 1 are not among their people."""
    columns = zip_longest(*below, fillvalue="")
    return sum(not any(map(NUMBER.fullmatch, column)) for column in columns) > 1


def _by_place(file: NetworkFile, header: list[str]) -> dict[str, str]:
    """If the user counts columns from 1, headings that are numbers would be mistaken for them."""
    chosen = {name for name in (file.source, file.target, file.weight) if name and name.isdigit()}
    counts_columns = not chosen <= set(header)
    return {
        str(place): heading
        for place, heading in enumerate(header, start=1)
        if not (counts_columns and heading.isdigit())
    }
