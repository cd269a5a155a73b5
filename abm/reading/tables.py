"""The one reader of tables: CSV, TSV and xlsx, as people really save them.

It returns every cell as text. `cells` gives them meaning.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path

import pandas as pd

from abm.core.errors import InputError, some, unknown, warn
from abm.core.spreadsheet import unguarded
from abm.reading.headers import HEADER_WITHIN, MAX_COLUMNS, bare, find_header, find_separator
from abm.reading.text import read_bytes, read_text
from abm.reading.workbooks import sheet_rows

MAX_BYTES = 150_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 30_000_000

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


def read_table(path: Path, known: Iterable[str], sheet: str | None = None) -> Table:
    """Read a table whose header probably has some of the `known` names."""
    names = {bare(name) for name in known}
    separator = ","
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this kind of spreadsheet is not read. Save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows = _filled(enumerate(sheet_rows(path, read_bytes(path, MAX_BYTES), sheet, names), 1))
    else:
        text = read_text(path, MAX_BYTES)
        if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
            raise InputError(f"{path}: is over the limit of {MAX_ROWS:,} rows")
        separator = find_separator(text[:100_000], names)
        rows = _filled(_text_rows(path, text.encode(), separator))
        del text
    top = list(islice(rows, HEADER_WITHIN))
    if not top:
        raise InputError(f"{path}: is empty")
    start, has_header = find_header([cells for _, cells in top], names)
    if not has_header and (above := [row for row, cells in top[:start] if cells[0][:1] != "#"]):
        warn(f"{path}: left out row {some(above)}, taken for a title")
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


def _frame(path: Path, header: list[str], rows: Iterator[Row]) -> pd.DataFrame:
    width = len(header)
    parts = []
    count = 0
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
