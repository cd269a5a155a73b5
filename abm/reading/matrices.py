"""A contact matrix as people have it: with or without labels, and a column of population.

Labels may be numbers, so a row or column of numbers is taken for labels only if something else
shows that it is. Otherwise the matrix is not square, and is refused.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.spreadsheet import unguarded
from abm.core.wording import counted
from abm.reading.cells import MISSING, read_numbers
from abm.reading.headers import bare, count_filled
from abm.reading.labels import check_distinct, lacking, only_count, places_of, without_dates
from abm.reading.tables import (
    CELL_TYPE,
    MAX_BYTES,
    TOTAL,
    WORKBOOKS,
    NumberedRow,
    Table,
    open_rows,
    trimmed,
)
from abm.reading.text import ending_of, read_unpacked
from abm.reading.workbooks import sheets_with

MAX_LINES = 500
NUMBER = re.compile(r"[+−-]?[.,]?\d[\d.,'’ ]*([eE][+-]?\d+)?")
POPULATION = re.compile(
    r"(total|group)?(pop|population|people|persons|size|sizes)(size|share)?\d*|n|shares?|proportion"
)
"""Like `CORNER`, for a heading without its spaces and punctuation."""
EVERYBODY = re.compile(r"(all|overall|any|every)(ages?|groups?|body|one)?|tod[oa]s|geral")
CORNER = re.compile(r"|x|1|id|index|unnamed0|(age|group|name|label|from|participant).*")
"""What stands above the labels of the rows."""


class Matrix(NamedTuple):
    """Square, with its columns in the order of its rows."""

    cells: tuple[tuple[float, ...], ...]
    labels: tuple[str, ...] | None = None
    sizes: tuple[float, ...] | None = None


def read_matrix(path: Path, sheet: str | None = None) -> Matrix:
    if ending_of(path, MAX_BYTES) in WORKBOOKS:
        sheet = sheet or _sheet_with_numbers(path)
    elif sheet:
        raise InputError(f"{path}: is not a workbook, so it has no sheet {sheet!r}")
    rows, separator = open_rows(path, set(), sheet)
    return _Grid(path, rows, separator).matrix()


def matrix_of(frame: pd.DataFrame) -> Matrix:
    """A DataFrame, as if it had been saved and read again."""
    lines = [["", *frame.columns], *frame.itertuples(name=None)]
    rows = enumerate([str(cell) for cell in line] for line in lines)
    return _Grid(Path("the DataFrame"), rows, ",").matrix()


def _sheet_with_numbers(path: Path) -> str | None:
    workbook = read_unpacked(path, MAX_BYTES).content
    titles = sheets_with(path, workbook, lambda cells: sum(map(_is_number, cells)) > 1)
    if len(titles) > 1:
        raise InputError(
            f"{path}: several sheets have numbers: {some(titles)}. Choose one, as "
            f'sheet = "{titles[0]}"'
        )
    return titles[0] if titles else None


class _Grid:
    """A file's cells, from which all that is not the matrix is taken away, piece by piece."""

    def __init__(self, path: Path, rows: Iterable[NumberedRow], separator: str) -> None:
        self.path = path
        self.separator = separator
        tidied = ((row, _tidied(cells)) for row, cells in rows)
        self.rows = dict(islice(((row, cells) for row, cells in tidied if cells), MAX_LINES + 1))
        if not self.rows:
            raise self._error("is empty")
        if max(len(self.rows), *map(len, self.rows.values())) > MAX_LINES:
            raise self._error(f"has over {MAX_LINES} rows or columns, too many for a matrix")
        self.headings: list[str] = []

    def matrix(self) -> Matrix:
        self._drop_titles_and_notes()
        self._drop_margin()
        self._take_headings()
        self._drop_totals()
        sizes = self._take_sizes()
        row_labels = self._take_row_labels()
        self._check_square(row_labels)
        labels, order = self._matched(row_labels, self.headings)
        columns = [self._column(place) for place in order]
        numbers = self._numbers("contacts", columns)
        return self._without_margin(Matrix(tuple(zip(*numbers, strict=True)), labels, sizes))

    def _without_margin(self, matrix: Matrix) -> Matrix:
        """A total may be called anything, but it adds up."""
        *rows, _ = cells = matrix.cells
        adds_up = all(math.isclose(sum(row[:-1]), row[-1], rel_tol=0.01) for row in cells)
        if len(cells) < 3 or not adds_up or not matrix.labels:
            return matrix
        *labels, last = matrix.labels
        if last[0].isdecimal():  # An age, whose numbers add up by chance.
            return matrix
        if not EVERYBODY.fullmatch(bare(last)):
            warn(f"{self.path}: took {last!r} for a group, though its column adds up the others")
            return matrix
        warn(f"{self.path}: left out the row and column {last!r}: a total")
        sizes = matrix.sizes[:-1] if matrix.sizes else None
        return Matrix(tuple(row[:-1] for row in rows), tuple(labels), sizes)

    # Around the table

    def _drop_titles_and_notes(self) -> None:
        """The table runs from its first row of numbers to its last, with any headings above."""
        rows = {row: cells for row, cells in self.rows.items() if not _is_comment(cells)}
        most = max((_count_numbers(cells) for cells in rows.values()), default=0)
        if not most:
            raise self._error("has no numbers")
        numeric = [row for row, cells in rows.items() if _is_data(cells, most)]
        above = [row for row in rows if row < numeric[0]]
        kept = [row for row in rows if numeric[0] <= row <= numeric[-1]]
        # Headings with one missing are still headings, and must not pass for a title.
        if above and count_filled(rows[above[-1]]) >= max(min(most, len(kept)) - 1, 2):
            kept.insert(0, above[-1])
        self._keep(kept, "a title or a note", quietly=True)

    def _drop_margin(self) -> None:
        """Columns with nothing in them, not even a heading."""
        used = [i for i in range(self._width) if any(self._column(i))]
        self.rows = {
            row: [cells[i] for i in used if i < len(cells)] for row, cells in self.rows.items()
        }

    def _drop_totals(self) -> None:
        self._keep(
            [row for row, cells in self.rows.items() if not any(map(TOTAL.fullmatch, cells[:2]))],
            "a total",
        )
        for heading in filter(TOTAL.fullmatch, list(self.headings)):
            self._take_column(self.headings.index(heading))
            warn(f"{self.path}: left out the column {heading!r}: a total")

    def _keep(self, kept: list[int], what: str, quietly: bool = False) -> None:
        """`quietly` leaves out rows with no word of it, unless they have a number."""
        left_out = [row for row in self.rows if row not in kept]
        if quietly:
            left_out = [row for row in left_out if _count_numbers(self.rows[row])]
        if left_out:
            warn(f"{self.path}: left out row {some(left_out)}: {what}")
        self.rows = {row: self.rows[row] for row in kept}
        if not self.rows:
            raise self._error("has no rows of contacts")

    # Labels

    def _take_headings(self) -> None:
        first, *others = self.rows
        top = self.rows[first]
        if not others or not self._are_headings(top, self._column(0)[1:]):
            return
        del self.rows[first]
        if not all(map(_is_number, top)):
            self._keep([row for row in others if self.rows[row] != top], "the headings again")
        # R leaves out the heading of the rows' labels.
        lacks_corner = top[0] and all(len(cells) == len(top) + 1 for cells in self.rows.values())
        self.headings = ["", *top] if lacks_corner else top
        self.headings += [""] * (self._width - len(self.headings))

    def _are_headings(self, top: list[str], side: list[str]) -> bool:
        corner, *rest = top
        if _is_number(corner) and len(self.rows) == self._width == len(top):
            return False
        if not _count_numbers(top) or any(map(_is_text, rest)):
            return True
        if _is_number(corner):
            return places_of(top, side) is not None or (len(top) == len(side) and _are_ages(top))
        has_corner = CORNER.fullmatch(bare(corner)) is not None
        return places_of(rest, side) is not None or (
            has_corner and len(rest) == len(side) > 1 and (only_count(rest) or _are_ages(rest))
        )

    def _take_sizes(self) -> tuple[float, ...] | None:
        groups = set(map(bare, self._column(0)))
        found = [
            place
            for place, heading in enumerate(self.headings)
            if POPULATION.fullmatch(bare(heading)) and bare(heading) not in groups
        ]
        if len(found) > 1:
            columns = some(repr(self.headings[place]) for place in found)
            raise self._error(f"the columns {columns} could each be the population: keep one")
        if not found or self._width == len(self.rows):
            return None
        heading = self.headings[found[0]]
        column = self._take_column(found[0])
        if all(cell.endswith("%") for cell in column):
            (percentages,) = self._numbers(heading, [[cell[:-1].strip() for cell in column]])
            return tuple(each / 100 for each in percentages)
        (sizes,) = self._numbers(heading, [column])
        return sizes

    def _take_row_labels(self) -> list[str]:
        for place in range(1, len(self.headings)):
            others = self.headings[:place] + self.headings[place + 1 :]
            if places_of(self._column(place), others):
                return self._take_column(place)
        labels: list[str] = []
        # R and pandas number the rows, even if the next column names them.
        while self._starts_with_labels() and (not labels or only_count(labels)):
            labels = self._take_column(0)
        return labels

    def _starts_with_labels(self) -> bool:
        side = self._column(0)
        if self._width < 2 or not any(side):
            return False
        if not _count_numbers(side):
            return any(map(_is_text, side))
        if self._width <= len(side):
            return False
        if any(map(_is_text, side)):
            return True
        if not self.headings:
            return False
        corner, *others = self.headings
        return bool(CORNER.fullmatch(bare(corner)) or places_of(side, others))

    def _check_square(self, row_labels: list[str]) -> None:
        if len(self.rows) == self._width:
            return
        shape = f"{counted(len(self.rows), 'row')} and {counted(self._width, 'column')}"
        hint = "If some hold labels or the population, give every column a heading"
        if row_labels and self.headings:
            hint = _difference(row_labels, self.headings)
        if self.headings and self._width == len(self.rows) + 1:
            hint += '. A column of the groups\' sizes must be headed "population"'
        raise self._error(f"the matrix is not square: it has {shape} of contacts. {hint}")

    def _matched(
        self, rows: list[str], columns: list[str]
    ) -> tuple[tuple[str, ...] | None, list[int]]:
        """The groups' labels, if they have any, and the column of each."""
        given = [each for each in (rows, columns) if each]
        named = [each for each in given if not only_count(each)]
        if named and places_of(rows, columns):
            named = given
        try:
            named = [self._names(each) for each in named]
        except InputError as error:
            raise self._error(str(error)) from None
        if len(named) < 2:
            return (tuple(named[0]) if named else None), list(range(len(self.rows)))
        order = places_of(*named)
        if order is None:
            raise self._error(f"the labels of rows and columns differ. {_difference(*named)}")
        return tuple(named[0]), order

    def _names(self, labels: list[str]) -> list[str]:
        names = without_dates(labels)
        for label, name in zip(labels, names, strict=True):
            if label != name:
                warn(f"{self.path}: read the label {label} as {name}, which became a date")
        check_distinct(names)
        return names

    # Cells

    @property
    def _width(self) -> int:
        return max(len(self.headings), *map(len, self.rows.values()))

    def _column(self, place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for cells in self.rows.values()]

    def _take_column(self, place: int) -> list[str]:
        column = self._column(place)
        for cells in [self.headings, *self.rows.values()]:
            del cells[place : place + 1]
        return column

    def _numbers(self, what: str, columns: list[list[str]]) -> list[tuple[float, ...]]:
        """Read together, so that any one cell can show which mark is the decimal one."""
        rows = list(self.rows) * len(columns)
        texts = [text for column in columns for text in column]
        for row, text in zip(rows, texts, strict=True):
            if text.lower() in MISSING:
                raise self._error(f"a cell of {what} is missing. Write 0 if there are none", row)
        cells = pd.DataFrame({what: texts}, index=rows, dtype=CELL_TYPE)
        numbers = read_numbers(Table(self.path, cells, separator=self.separator), what)
        if (numbers < 0).any():
            raise self._error(f"{numbers.min():g} under {what} is negative", numbers.idxmin())
        return list(map(tuple, numbers.to_numpy().reshape(len(columns), -1).tolist()))

    def _error(self, problem: str, row: object = None) -> InputError:
        return Table(self.path, pd.DataFrame()).error(problem, row)


def _difference(rows: list[str], columns: list[str]) -> str:
    only = {"rows": lacking(rows, columns), "columns": lacking(columns, rows)}
    said = [f"Only the {side} have {labels}" for side, labels in only.items() if labels]
    return ". ".join(said) or "A label is there twice"


def _tidied(cells: list[str]) -> list[str]:
    normalised = trimmed(unicodedata.normalize("NFKC", cell) for cell in cells)
    return [str(unguarded(cell)) for cell in normalised]


def _is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _is_text(cell: str) -> bool:
    return not _is_number(cell) and cell.lower() not in MISSING


def _count_numbers(cells: list[str]) -> int:
    return sum(map(_is_number, cells))


def _is_comment(cells: list[str]) -> bool:
    return re.match(r"#(\s|$)|```|sep=", cells[0]) is not None


def _is_data(cells: list[str], most_numbers: int) -> bool:
    """A title may have a number in it, such as a year, but it is shorter than a row of them."""
    values = [cell for cell in cells if cell and not _is_text(cell)]
    return bool(values) and (len(cells) >= most_numbers or len(values) == count_filled(cells))


def _are_ages(cells: list[str]) -> bool:
    """Whether they are whole numbers that rise from 0, as no row of contacts is likely to."""
    if not all(map(str.isdecimal, cells)):
        return False
    ages = list(map(int, cells))
    return ages[0] == 0 and ages == sorted(set(ages))
