"""The rows of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import IO, Protocol

from abm.core.errors import InputError, InputWarning, some, unknown, warn
from abm.reading.headers import HEADER_WITHIN, count_known

MAX_UNPACKED_BYTES = 500_000_000
BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


class SheetCell(Protocol):
    """What is used of openpyxl's cells."""

    value: object
    number_format: str | None


class Sheet(Protocol):
    """What is used of openpyxl's read-only sheets, whose own class is private."""

    title: str
    sheet_state: str

    def _get_source(self) -> IO[bytes]: ...

    def reset_dimensions(self) -> None: ...

    def iter_rows(self) -> Iterable[Iterable[SheetCell]]: ...


def sheet_rows(
    path: Path, workbook: bytes, title: str | None, names: set[str]
) -> Iterator[list[str]]:
    """Of the sheet with this `title`, or else of the one whose header has the most of `names`."""
    with sheets_of(path, workbook) as sheets:
        if title is None:
            sheet = _likeliest_sheet(path, _visible(sheets), names)
        else:
            sheet = _titled_sheet(path, sheets, title)
        yield from _filled_down(rows_as_stored(sheet), _merged_cells(sheet))


def sheets_with(path: Path, workbook: bytes, suits: Callable[[list[str]], bool]) -> list[str]:
    """The titles of the sheets that have, near their top, a row that `suits`."""
    with sheets_of(path, workbook) as sheets:
        return [
            sheet.title
            for sheet in _visible(sheets)
            if any(map(suits, islice(rows_as_stored(sheet), HEADER_WITHIN)))
        ]


@contextmanager
def sheets_of(path: Path, workbook: bytes) -> Iterator[list[Sheet]]:
    import openpyxl  # It is slow to import, and most files are not workbooks.

    content = io.BytesIO(workbook)
    try:
        archive = zipfile.ZipFile(content)
        _check_unpacked_size(path, archive)
        _warn_of_bare_formulas(path, archive)
        with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
            sheets = openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets
        yield sheets
    except (InputError, InputWarning):
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise nearly anything.
        raise InputError(f"{path}: is not a readable xlsx workbook ({error})") from None


def _check_unpacked_size(path: Path, archive: zipfile.ZipFile) -> None:
    unpacked_bytes = sum(part.file_size for part in archive.infolist())
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB, the limit")


def _warn_of_bare_formulas(path: Path, archive: zipfile.ZipFile) -> None:
    """A program that writes a formula may leave it to a spreadsheet to work out."""
    for part in archive.namelist():
        if not part.startswith("xl/worksheets/"):
            continue
        if formula := BARE_FORMULA.search(archive.read(part)):
            cell = formula[1].decode()
            warn(f"{path}: the formula in {cell} has no value. Open and save the file")


def _visible(sheets: list[Sheet]) -> list[Sheet]:
    """A hidden sheet is read only when it is asked for by name."""
    return [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets


def _merged_cells(sheet: Sheet) -> dict[int, dict[int, int]]:
    """By their first row, and then by their first column from 0, their last row."""
    from openpyxl.utils import column_index_from_string

    # openpyxl tells of them only if it loads every cell into memory.
    with sheet._get_source() as source:  # noqa: SLF001
        ranges = MERGED_RANGE.findall(source.read())
    merged: dict[int, dict[int, int]] = {}
    for letters, first, last in ranges:
        column = column_index_from_string(letters.decode()) - 1
        merged.setdefault(int(first), {})[column] = int(last)
    return merged


def _filled_down(
    rows: Iterator[list[str]], merged: dict[int, dict[int, int]]
) -> Iterator[list[str]]:
    """A merged cell holds for each of its rows. It is not spread sideways, as titles are merged."""
    reaching: dict[int, tuple[int, str]] = {}
    for row, cells in enumerate(rows, start=1):
        reaching = {column: reach for column, reach in reaching.items() if reach[0] >= row}
        if any(cells):  # Otherwise the row only makes the one above it taller.
            for column, (_, text) in reaching.items():
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = text
        for column, last_row in merged.get(row, {}).items():
            if column < len(cells):
                reaching[column] = (last_row, cells[column])
        yield cells


def _titled_sheet(path: Path, sheets: list[Sheet], title: str) -> Sheet:
    by_title = {sheet.title.casefold(): sheet for sheet in sheets}
    if title.casefold() not in by_title:
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"{path}: {unknown('sheet', title, titles)}")
    return by_title[title.casefold()]


def _likeliest_sheet(path: Path, sheets: list[Sheet], names: set[str]) -> Sheet:
    merits = [_merit(sheet, names) for sheet in sheets]
    best = sheets[merits.index(max(merits))]
    plausible = [merit for merit in merits if merit > 0]
    if len(plausible) > 1:
        titles = [sheet.title for sheet in sheets]
        warn(f"{path}: read the sheet {best.title!r}, of {some(titles)}")
    return best


def _merit(sheet: Sheet, names: set[str]) -> int:
    """The most of `names` in any one of its top rows, or -1 if the sheet is empty."""
    top = islice(rows_as_stored(sheet), HEADER_WITHIN)
    return max((count_known(cells, names) for cells in top), default=-1)


def rows_as_stored(sheet: Sheet) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _text(cell: SheetCell) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime) and value.time() == time.min:
        return value.date().isoformat()
    if isinstance(value, int):
        number_format = cell.number_format or ""
        if re.fullmatch("00+", number_format):  # An id shown as 007.
            return f"{value:0{len(number_format)}d}"
    return str(value)
