"""The one reader of tables: CSV, TSV and xlsx, as people really save them.

It finds the separator and the header and returns every cell as text. `cells` gives them meaning.
"""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from abm.core.errors import InputError, InputWarning, some, unknown, warn
from abm.core.files import read_bytes, read_text
from abm.core.spreadsheet import unguarded

MAX_BYTES, MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 150_000_000, 5_000_000, 500, 30_000_000
MAX_UNPACKED_BYTES = 500_000_000
HEADER_WITHIN = 50
SEPARATORS = "\t;,| "
NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` is indexed by the file's own row numbers. Without a header, columns are 1, 2, ..."""

    path: Path
    cells: pd.DataFrame
    has_header: bool = True
    separator: str = ","
    verbatim: bool = False
    """True if the cells come from a typed format, and so need no tidying."""

    @property
    def listed(self) -> str:
        return some(self.cells.columns, 12)

    def find(self, chosen: str | None, usual: Iterable[str]) -> str:
        """The column that the user chose or else the first with a usual name; "" if none."""
        columns = list(self.cells.columns)
        if chosen in columns:
            return str(chosen)
        for name in usual if chosen is None else [chosen]:
            matches = [column for column in columns if bare(column) == bare(name)]
            if len(matches) > 1:
                raise self.error(f"several columns are called {matches[0]!r}: rename all but one")
            if matches:
                return matches[0]
        if chosen is not None:
            raise self.error(str(unknown("column", chosen, columns)))
        return ""

    def only(self, rows: pd.Series) -> "Table":
        return replace(self, cells=self.cells[rows])

    def error(self, problem: str, row: object = None) -> InputError:
        return InputError(f"{self.path}{'' if row is None else f', row {row}'}: {problem}")


def bare(name: str) -> str:
    """A column's name without its letter case, spaces, punctuation and bracketed remarks."""
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]$|[\W_]", "", name.strip().casefold())


def read_table(path: Path, known: Iterable[str], sheet: str | None = None) -> Table:
    """Read a table whose header probably has some of the `known` names."""
    names, separator = {bare(name) for name in known}, ","
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this kind of spreadsheet is not read. Save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows = _filled(_sheet_rows(path, sheet, names))
    else:
        text = read_text(path, MAX_BYTES)
        if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
            raise InputError(f"{path}: is over the limit of {MAX_ROWS:,} rows")
        separator = _separator(text[:100_000], names)
        rows = _filled(_text_rows(path, text.encode(), separator))
        del text
    top = list(islice(rows, HEADER_WITHIN))
    if not top:
        raise InputError(f"{path}: is empty")
    start, has_header = _header(top, names)
    header = top[start][1] if has_header else [""] * max(len(cells) for _, cells in top)
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{path}: is over the limit of {MAX_COLUMNS} columns")
    cells = _frame(path, header, chain(top[start + has_header :], rows))
    if cells.empty:
        raise InputError(f"{path}: has a header but no rows below it")
    return Table(path, cells, has_header, separator)


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def _text_rows(path: Path, content: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(content.rstrip(b"\x1a\n")), "utf-8", newline="")
    # The csv module is strict about spaces after a closing quote, and people are not.
    padding = re.compile(f'" +(?=[{re.escape(separator)}]|$)' if separator != " " else " +$")
    tidy = (
        padding.sub(lambda found: found[0].rstrip(), line) if '"' in line else line
        for line in lines
    )
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {row}: a quotation mark is out of place ({error})") from None


def _separator(start: str, names: set[str]) -> str:
    if declared := re.match(r'"?sep=([\t;,|])"?\s', start, re.IGNORECASE):
        return declared[1]
    lines = [line for line in start.split("\n") if line.strip()][:HEADER_WITHIN]

    def merit(separator: str) -> tuple[bool, int, bool]:
        rows = [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines
        ]
        header = max(rows, key=lambda cells: _hits(cells, names), default=[])
        usual, hits = _usual_width(rows), _hits(header, names)
        # Spaces split titles and names too, so they count only if they give a regular table.
        credible = separator != " " or (usual > 1 and (not hits or usual == len(header)))
        return credible, hits, len(header) > 1 if hits else usual > 1

    return max(SEPARATORS, key=merit)


def _hits(cells: Sequence[str], names: set[str]) -> int:
    # A whole line that was left unsplit must not pass for one name, as "case,id" would.
    whole = [cell for cell in cells[:MAX_COLUMNS] if not re.search("[\t;,|]", cell)]
    return len(names.intersection(map(bare, whole)))


def _usual_width(rows: Iterable[Sequence[str]]) -> int:
    widths = Counter(sum(bool(cell.strip()) for cell in cells) for cells in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _header(top: list[Row], names: set[str]) -> tuple[int, bool]:
    """Where the table starts, and whether it starts with a header."""
    rows = [[cell.strip() for cell in cells] for _, cells in top]
    width = _usual_width(rows)
    wide = [i for i, cells in enumerate(rows) if sum(map(bool, cells)) >= width]

    def recurs(i: int) -> bool:
        below = {cell for cells in rows[i + 1 :] if cells != rows[i] for cell in cells}
        return any(cell in below for cell in rows[i] if cell)

    def merit(i: int) -> tuple[bool, int]:
        # One-letter names such as a and b are as likely to be people as to be headings.
        hits = _hits(rows[i], names)
        lettered = all(len(cell) < 2 for cell in rows[i]) and (recurs(i) or i != wide[0])
        return (
            (hits > 0 and not lettered and not _has_number(rows[i])) or (hits > 1 and not lettered)
        ), hits

    best = max(wide, key=merit)
    if merit(best)[0]:
        return best, True
    first = next((i for i in wide if not rows[i][0].startswith("#")), wide[0])
    return first, not (_has_number(rows[first]) or recurs(first))


def _has_number(cells: Sequence[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in cells)


def _frame(path: Path, header: list[str], rows: Iterator[Row]) -> pd.DataFrame:
    width, parts, count = len(header), [], 0
    while batch := list(islice(rows, max(200_000 // width, 1))):
        count += len(batch)
        if count > MAX_ROWS or count * width > MAX_CELLS:
            raise InputError(
                f"{path}: is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            )
        for row, cells in batch:
            if len(cells) > width and "".join(cells[width:]).strip():
                raise InputError(
                    f"{path}, row {row}: has {len(cells)} cells where the table has {width}. "
                    "Put a cell that holds the separator in quotation marks"
                )
        columns = islice(zip_longest(header, *(cells for _, cells in batch), fillvalue=""), width)
        text = {
            i: pd.array(column[1:], dtype="string[pyarrow]") for i, column in enumerate(columns)
        }
        parts.append(pd.DataFrame(text, index=[row for row, _ in batch]))
    if not parts:
        return pd.DataFrame()
    cells = pd.concat(parts).apply(lambda column: column.str.strip())
    titles = [str(unguarded(title.strip())) for title in header]
    cells = cells[[i for i in cells if titles[i] or (cells[i] != "").any()]]
    cells = _without_remarks(path, cells, [titles[i] for i in cells])
    for i in cells:
        if (marked := cells[i].str.startswith("'")).any():
            cells.loc[marked, i] = cells.loc[marked, i].map(unguarded)
    seen: Counter[str] = Counter()
    for i in cells:
        titles[i] = titles[i] or str(i + 1)
        seen[titles[i]] += 1
        titles[i] += f" ({seen[titles[i]]})" if seen[titles[i]] > 1 else ""
    return cells.set_axis([titles[i] for i in cells], axis=1)


def _without_remarks(path: Path, cells: pd.DataFrame, titles: list[str]) -> pd.DataFrame:
    """Leave out, with a warning, repeated headers, comments, and totals or notes at the foot."""
    first = cells.iloc[:, 0]
    alone = (cells.iloc[:, 1:] == "").all(axis=1)
    remark = (cells == titles).all(axis=1) | (alone & first.str.match(r"#(\s|$)|```"))
    for row in reversed(cells.index[-10:]):
        total = re.fullmatch(r"(grand )?(totals?|sum)\W*", first[row], re.IGNORECASE)
        note = alone[row] and (len(first[row].split()) > 3 or re.match(r"\D+: ", first[row]))
        if not (total or note or remark[row]):
            break
        remark[row] = True
    if remark.any():
        warn(f"{path}: left out row {some(cells.index[remark])}: a header, comment or total")
    return cells[~remark]


def _sheet_rows(path: Path, name: str | None, names: set[str]) -> Iterator[Row]:
    import openpyxl

    content = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(content).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB, the limit")
        _warn_of_bare_formulas(path, zipfile.ZipFile(content))
        with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        sheet = _sheet(path, book.worksheets, name, names)
        yield from enumerate(_values(sheet), 1)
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
        max((_hits(row, names) for row in islice(_values(sheet), HEADER_WITHIN)), default=-1)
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
