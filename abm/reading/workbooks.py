"""The rows of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from abm.core.errors import InputError, InputWarning, some, unknown, warn
from abm.reading.headers import HEADER_WITHIN, known_in

MAX_UNPACKED_BYTES = 500_000_000
BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def sheet_rows(
    path: Path, workbook: bytes, name: str | None, names: set[str]
) -> Iterator[list[str]]:
    """Of the named sheet, or else of the one whose header has the most known names."""
    import openpyxl

    content = io.BytesIO(workbook)
    try:
        if sum(part.file_size for part in zipfile.ZipFile(content).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB, the limit")
        _warn_of_bare_formulas(path, zipfile.ZipFile(content))
        with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        sheet = _sheet(path, book.worksheets, name, names)
        yield from _values(sheet)
    except (InputError, InputWarning):
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise nearly anything.
        raise InputError(f"{path}: is not a readable xlsx workbook ({error})") from None


def _warn_of_bare_formulas(path: Path, book: zipfile.ZipFile) -> None:
    """A program that writes a formula may leave it to a spreadsheet to work out."""
    for part in book.namelist():
        if part.startswith("xl/worksheets/") and (cell := BARE_FORMULA.search(book.read(part))):
            warn(f"{path}: the formula in {cell[1].decode()} has no value. Open and save the file")


def _sheet(path: Path, sheets: list[Any], name: str | None, names: set[str]) -> Any:
    titled = {sheet.title.casefold(): sheet for sheet in sheets}
    if name is not None:
        if name.casefold() not in titled:
            raise InputError(f"{path}: {unknown('sheet', name, [each.title for each in sheets])}")
        return titled[name.casefold()]
    merits = [
        max((known_in(row, names) for row in islice(_values(sheet), HEADER_WITHIN)), default=-1)
        for sheet in sheets
    ]
    best = sheets[merits.index(max(merits))]
    if sum(merit > 0 for merit in merits) > 1:
        warn(f"{path}: read the sheet {best.title!r}, of {some(each.title for each in sheets)}")
    return best


def _values(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}d}"  # An id shown as 007.
    return "" if value is None else str(value)
