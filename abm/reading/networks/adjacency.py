"""Adjacency matrices and lists of neighbours, and how to tell them from a list of links.

Either has a row for each person: a number for everybody, or the names of those whom they know.
"""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.spreadsheet import unguarded
from abm.reading.cells import MISSING, natural_ids, tidy_ids
from abm.reading.headers import HEADER_WITHIN, NUMBER, bare
from abm.reading.networks.edge_list import (
    EdgeList,
    NetworkFile,
    as_ids,
    from_cells,
    numbered,
    option,
    with_values,
)
from abm.reading.networks.ends import SOURCES, TARGETS
from abm.reading.networks.rows import MADE_UP_HEADING, OpenRows, filled_rows, first_rows
from abm.reading.tables import CELL_TYPE, COMMENT, NumberedRow

MAX_SIDE = 5000
WIDEST_LIST = 5
"""A square table with more columns than this is unlikely to be a list."""
WORDS = {"": 0.0, "true": 1.0, "false": 0.0} | dict.fromkeys(set(MISSING) - {""}, np.nan)

NEIGHBOURS = "a list of each person's neighbours"


class Outline(NamedTuple):
    """The edges of a table that is about as wide as it is high."""

    top: list[str]
    side: list[str]
    width: int


class Square(NamedTuple):
    """Where in a table the numbers would be, if it is a matrix."""

    people: int
    headings: list[str]
    labels: list[str]
    """Those of the rows. Either list may be empty."""

    @property
    def is_labelled_alike(self) -> bool:
        return bool(self.labels) and set(self.labels) == set(self.headings)


def read_adjacency(file: NetworkFile, rows: OpenRows) -> EdgeList:
    square = _square(file, rows)
    if not square:
        raise file.error(
            "is no adjacency matrix, which has a row and a column for each person, and no two "
            f"with one label.{first_rows(rows)}"
        )
    return _edges(file, square, _numbers(file, rows, square))


def read_if_adjacency(file: NetworkFile, rows: OpenRows) -> EdgeList | None:
    square = _square(file, rows)
    if not square or _has_headings_of_a_list(square):
        return None
    if square.is_labelled_alike and square.people > 2:
        return _edges(file, square, _numbers(file, rows, square))
    if square.people < (2 if square.is_labelled_alike else 3):
        return None
    try:
        numbers = _numbers(file, rows, square)
    except InputError:
        if square.people > 2 * WIDEST_LIST:
            raise
        return None
    is_matrix = _is_matrix(numbers, square, rows)
    if is_matrix is None:
        raise file.error(
            "could be an adjacency matrix or a list of links. Say which: "
            f'{option(format="matrix")}, or format = "list".{first_rows(rows)}'
        )
    return _edges(file, square, numbers) if is_matrix else None


def _has_headings_of_a_list(square: Square) -> bool:
    # One-letter names are as likely to be people as to be headings.
    names = {bare(heading) for heading in square.headings if len(heading) > 1}
    is_log = square.headings == ["t", "i", "j"]
    return not square.is_labelled_alike and (is_log or bool(names & {*SOURCES, *TARGETS}))


def _is_matrix(numbers: np.ndarray, square: Square, rows: OpenRows) -> bool | None:
    """None if the content does not settle it."""
    missing = np.isnan(numbers)
    hollow = ((numbers.diagonal() == 0) | missing.diagonal()).all()
    symmetric = ((numbers == numbers.T) | missing).all()
    binary = ((numbers == 0) | (numbers == 1) | missing).all()
    small = square.people + bool(square.labels) <= WIDEST_LIST
    if not (hollow or symmetric or binary):
        return False if small else None
    if not small or (hollow and symmetric and square.people > 3):
        return True
    if square.labels and not all(map(NUMBER.fullmatch, square.labels)):
        return True
    pairs = [tuple(cells[:2]) for _, cells in _table_rows(rows)]
    could_be_list = len(set(pairs)) == len(pairs) and all(len(set(pair)) == 2 for pair in pairs)
    return None if could_be_list else True


def _table_rows(rows: OpenRows) -> Iterator[NumberedRow]:
    """Without the titles above the table and the notes below it."""
    below_titles = dropwhile(lambda row: len(row[1]) == 1, filled_rows(rows))
    return (row for row in below_titles if not _is_note(row[1]))


def _is_note(cells: list[str]) -> bool:
    return len(cells) == 1 and (len(cells[0].split()) > 3 or bool(re.match(COMMENT, cells[0])))


def _outline(file: NetworkFile, rows: OpenRows) -> Outline | None:
    top: list[str] = []
    side: list[str] = []
    width = 0
    for _, cells in _table_rows(rows):
        top = top or cells
        side.append(cells[0])
        width = max(width, len(cells))
        if width > MAX_SIDE + 1:
            raise file.error(f"has over {MAX_SIDE:,} columns. Save it as a list of links")
        if len(side) > max(width + 1, HEADER_WITHIN):
            return None
    return Outline(_tidied(top), _tidied(side), width)


def _tidied(cells: list[str]) -> list[str]:
    """As ids, except that NA and the like stay as they are: somebody may be called so."""
    written = pd.Series([unguarded(cell) for cell in cells], dtype=CELL_TYPE)
    return tidy_ids(written).fillna(written).tolist()


def _square(file: NetworkFile, rows: OpenRows) -> Square | None:
    outline = _outline(file, rows)
    if not outline or not outline.top:
        return None
    top, side, width = outline
    if len(side) == width + 1:
        square = Square(width, top, [])
    elif len(side) == width - 1:
        square = Square(width - 1, [], side)
    elif len(side) != width:
        return None
    elif _has_both_labels(outline):
        square = Square(width - 1, top[1 - width :], side[1:])
    else:
        square = Square(width, [], [])
    given = [names for names in (square.headings, square.labels) if names]
    return square if all(len(set(names) - {""}) == square.people for names in given) else None


def _has_both_labels(outline: Outline) -> bool:
    top, side, width = outline
    if any(_value(cell) is None for cell in top):
        return True
    # R leaves out the corner, and others leave it empty, or put a 0 before 1, 2, 3, 4.
    counts_up = width > 4 and top == [str(place) for place in range(width)]
    has_corner = len(top) < width or top[0] == "" or counts_up
    headings = set(top[1 - width :])
    return has_corner and headings == set(side[1:]) and len(headings) == width - 1


def _value(cell: str) -> float | None:
    if cell.lower() in WORDS:
        return WORDS[cell.lower()]
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):  # The comma could mark thousands or decimals.
        return None
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _numbers(file: NetworkFile, rows: OpenRows, square: Square) -> np.ndarray:
    """NaN where a value is missing."""
    numbers = np.zeros((square.people, square.people))
    body = islice(_table_rows(rows), 1 if square.headings else 0, None)
    for place, (row, all_cells) in enumerate(body):
        cells = all_cells[1:] if square.labels else all_cells
        values = {cell: _value(cell) for cell in set(cells)}
        if unread := [cell for cell in cells if values[cell] is None]:
            raise InputError(
                f"{file.path}, row {row}: {unread[0]!r:.60} in the matrix is not a plain number"
            )
        numbers[place, : len(cells)] = [values[cell] for cell in cells]
    return numbers


def _edges(file: NetworkFile, square: Square, numbers: np.ndarray) -> EdgeList:
    names = square.labels or square.headings
    file.check_size(square.people, int(np.count_nonzero(numbers)))
    rows, places = numbers.nonzero()
    values = numbers[rows, places]
    ends = np.column_stack([rows, _rows_of_columns(file, square)[places]])
    missing = np.isnan(values)
    if unknown := int((missing & (ends[:, 0] != ends[:, 1])).sum()):
        warn(f"{file.path}: took missing values in the matrix for no link: {unknown:,}")
    ids = as_ids(names) if names else numbered(square.people)
    kind = "an adjacency matrix" if names else "an adjacency matrix of people numbered from 1"
    without_header = file._replace(header=None)
    return from_cells(
        file, with_values(without_header, ids, ends[~missing], values[~missing], kind)
    )


def _rows_of_columns(file: NetworkFile, square: Square) -> np.ndarray:
    """For each column, the row that stands for the same person."""
    if square.is_labelled_alike:
        return pd.Index(square.labels).get_indexer(pd.Index(square.headings))
    by_position = not square.labels or not square.headings or _has_made_up_headings(square)
    if not by_position:
        odd = sorted(set(square.labels) ^ set(square.headings))
        raise file.error(
            "the rows and columns of an adjacency matrix are the same people, but these label "
            f"only one or the other: {some(odd)}"
        )
    return np.arange(square.people)


def _has_made_up_headings(square: Square) -> bool:
    if not all(map(MADE_UP_HEADING.fullmatch, square.headings)):
        return False
    numbers = [heading.lstrip("XV") for heading in square.headings]
    counting = [str(place) for place in range(square.people + 1)]
    return numbers in (square.labels, counting[1:], counting[:-1])


# Lists of neighbours


def ask_if_neighbours(file: NetworkFile, rows: OpenRows) -> None:
    """Taking the first two columns of one would leave out most links."""
    top = [cells for _, cells in islice(filled_rows(rows), HEADER_WITHIN)]
    heads = [cells[0] for cells in top]
    later = {cell for cells in top for cell in cells[2:]}
    widths = {len(cells) for cells in top}
    has_repeats = any(len(set(cells)) < len(cells) for cells in [heads, *top])
    has_gaps = any("" in cells for cells in top)
    if has_repeats or has_gaps or len(widths) < 2 or not later:
        return
    all_numbers = all(cell.isdecimal() for cells in top for cell in cells)
    known = later & {cell for cells in top for cell in cells[:2]}
    is_ragged = len(widths - {1}) > 1 or (all_numbers and max(widths) > 4)
    if is_ragged and ((all_numbers and len(widths) > 2) or len(known) > len(later) / 2):
        raise file.error(
            f"its rows differ in length, so it may be {NEIGHBOURS}. If so, give "
            f'{option(format="neighbours")}, and if each row is one link, format = "list".'
            + first_rows(rows)
        )


def read_neighbours(file: NetworkFile, rows: OpenRows) -> EdgeList:
    file.refuse_columns(NEIGHBOURS)
    if file.weight:
        raise file.error(f"is {NEIGHBOURS}, which has no weights")
    names: list[str] = []
    lengths = []
    for _, cells in filled_rows(rows):
        names += [cells[0].removesuffix(":"), *cells[1:]]
        lengths.append(len(cells))
        file.check_size(len(lengths), len(names) - len(lengths))
    places, ids = pd.factorize(tidy_ids(pd.Series(names, dtype=CELL_TYPE)))
    starts = np.cumsum([0, *lengths])[:-1]
    ends = np.column_stack([np.repeat(places[starts], lengths), places])
    ends = np.delete(ends, starts, axis=0)
    ends = ends[(ends >= 0).all(axis=1)]
    weights = np.ones(len(ends))
    return EdgeList(natural_ids(ids), ends, weights, bool(file.directed), taken=f"as {NEIGHBOURS}")
