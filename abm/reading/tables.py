"""The one reader of tables: CSV, TSV and xlsx, as people really save them.

It returns every cell as text. The modules `cells` and `dates` give them meaning.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from abm.core.errors import InputError, some, unknown, warn
from abm.core.frames import starts_like
from abm.core.spreadsheet import unguarded
from abm.reading.headers import (
    HEADER_WITHIN,
    MAX_COLUMNS,
    bare,
    count_known,
    find_header,
    usual_width,
)
from abm.reading.text import WORKBOOKS, ending_of, read_text, read_unpacked
from abm.reading.workbooks import sheet_rows

NumberedRow = tuple[int, list[str]]
"""A row's number in its file, and its cells."""

MAX_BYTES = 150_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 30_000_000
LONGEST_ROW = 1_000_000
"""In characters. Split into cells, a row takes thirty times its size."""
CELLS_PER_BATCH = 200_000
"""Python's own strings take much more memory than a column does, so few are held at a time."""
CELL_TYPE = "string[pyarrow]"
OTHER_SPREADSHEETS = (".xls", ".ods", ".numbers")
ERROR_VALUES = ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
ERROR_VALUES += ["#¡REF!", "#¡VALOR!", "#VALOR!", "#¿NOMBRE?", "#NOME?", "#N/A", "#N/D"]
"""What a spreadsheet shows for a formula that failed."""
OPENING_COMMENTS = re.compile(r"(?:[ \t]*(?:#.*)?\n)*")

SEPARATORS = "\t;,| "
"""Of two that suit a file equally well, the earlier is taken."""
DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;,|])"?\s', re.IGNORECASE)
END_OF_FILE_MARK = b"\x1a"

COMMENT = r"#(\s|$)|```"
WORDY_COMMENT = r"# +[A-Za-z]"
"""A separator among its words may have split it into cells."""
TOTAL = re.compile(r"(grand )?(totals?|sum)\W*", re.IGNORECASE)
LABELLED_NOTE = re.compile(r"\D+: ")
MAX_FOOT_ROWS = 10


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
        """The columns' names, for a message."""
        return some(self.cells.columns, 12)

    @property
    def first_rows(self) -> str:
        """How the table starts, to end a message."""
        return how_it_starts([self.cells.columns, *self.cells.head(3).to_numpy()])

    def has(self, name: str) -> bool:
        """Whether a column is called so."""
        return bare(name) in map(bare, self.cells.columns)

    def find(self, chosen: str | None, usual: Iterable[str]) -> str:
        """The column that the user chose or else the first with a usual name; "" if none."""
        if chosen is not None:
            return self._chosen_column(chosen)
        for name in usual:
            if column := self._column_like(name):
                return column
        return ""

    def only(self, rows: pd.Series) -> "Table":
        """The table with just the rows that are True in `rows`."""
        return replace(self, cells=self.cells[rows])

    def error(self, problem: str, row: object = None) -> InputError:
        """An error that names the file and, if it is given, the row."""
        if row is None:
            return InputError(f"{self.path}: {problem}")
        return InputError(f"{self.path}, row {row}: {problem}")

    def _chosen_column(self, name: str) -> str:
        columns = list(self.cells.columns)
        if name in columns:
            return name
        if column := self._column_like(name):
            return column
        raise self.error(str(unknown("column", name, columns)))

    def _column_like(self, name: str) -> str:
        matches = [column for column in self.cells.columns if bare(column) == bare(name)]
        if len(matches) > 1:
            raise self.error(f"several columns are called {matches[0]!r}: rename all but one")
        return matches[0] if matches else ""


def how_it_starts(rows: Iterable[Sequence[str]]) -> str:
    lines = ["  " + " | ".join(f"{cell:.30}" for cell in cells[:8]) for cells in islice(rows, 4)]
    return " It starts:\n" + "\n".join(lines)


def trimmed(cells: Iterable[str]) -> list[str]:
    """Without the spaces around each cell, and the empty cells at the end."""
    tidy = [cell.strip() for cell in cells]
    while tidy and not tidy[-1]:
        tidy.pop()
    return tidy


def as_table(path: Path, frame: pd.DataFrame, verbatim: bool = False) -> Table:
    """A DataFrame as if it had been read from `path`, with its rows numbered from 1."""
    values = frame.astype(object).where(frame.notna(), "")
    cells = values.map(str).astype(CELL_TYPE)
    cells = cells.set_axis(_with_repeats_numbered(list(map(str, frame.columns))), axis=1)
    return Table(path, cells.set_axis(range(1, len(frame) + 1)), verbatim=verbatim)


def read_table(path: Path, known: Iterable[str], sheet: str | None = None) -> Table:
    """Read a table whose header probably has some of the `known` names."""
    names = {bare(name) for name in known}
    return table_of(path, *open_rows(path, names, sheet), names)


def table_of(
    path: Path,
    all_rows: Iterator[NumberedRow],
    separator: str,
    names: set[str],
    headed: bool | None = None,
) -> Table:
    """`headed` says whether it starts with a header, if that is known."""
    rows = rows_with_text(all_rows)
    top = list(islice(rows, HEADER_WITHIN))
    if not top:
        raise InputError(f"{path}: is empty")
    start, has_header = find_header([cells for _, cells in top], names)
    has_header = has_header if headed is None else headed
    return table_from_top(path, top, rows, separator, start, has_header)


def rows_with_text(rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    return ((row, cells) for row, cells in rows if _has_text(cells))


def table_from_top(
    path: Path,
    top: list[NumberedRow],
    rest: Iterator[NumberedRow],
    separator: str,
    start: int,
    has_header: bool,
) -> Table:
    """The table that begins at the place `start` among the `top` rows."""
    if has_header:
        _, header = top[start]
        first_data = top[start + 1 :]
    else:
        _warn_of_titles(path, top[:start])
        widest = max(len(cells) for _, cells in top)
        header = [""] * widest
        first_data = top[start:]
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{path}: is over the limit of {MAX_COLUMNS} columns")

    cells = _read_cells(path, header, chain(first_data, rest))
    if cells.empty:
        raise InputError(f"{path}: has a header but no rows below it")
    _warn_of_error_values(path, cells)
    return Table(path, cells, has_header, separator)


def open_rows(path: Path, names: set[str], sheet: str | None) -> tuple[Iterator[NumberedRow], str]:
    """The file's rows, and its separator."""
    ending = ending_of(path, MAX_BYTES)
    if ending in OTHER_SPREADSHEETS:
        raise InputError(f"{path}: this kind of spreadsheet is not read. Save it as .xlsx or .csv")
    if ending in WORKBOOKS:
        rows = sheet_rows(path, read_unpacked(path, MAX_BYTES).content, sheet, names)
        return enumerate(rows, start=1), ","
    return text_rows(path, _without_opening_comments(read_text(path, MAX_BYTES), names), names)


def text_rows(path: Path, text: str, names: set[str]) -> tuple[Iterator[NumberedRow], str]:
    if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
        raise InputError(f"{path}: is over the limit of {MAX_ROWS:,} rows")
    stretches = range(0, len(text) - LONGEST_ROW, LONGEST_ROW)
    if any(text.find("\n", start, start + LONGEST_ROW + 1) < 0 for start in stretches):
        raise InputError(f"{path}: has a row of over {LONGEST_ROW:,} characters")
    separator = _find_separator(text[:100_000], names)
    return _delimited_rows(path, text.encode(), separator), separator


def _without_opening_comments(text: str, names: set[str]) -> str:
    """They are blanked if the header is below them, lest a word of theirs pass for a heading."""
    comments = OPENING_COMMENTS.match(text[:100_000])
    if not comments or "#" not in comments[0]:
        return text
    below = text[comments.end() :]
    start = below[:100_000]
    line = start.partition("\n")[0]
    header = next(csv.reader([line], delimiter=_find_separator(start, names)), [])
    # One-letter names are as likely to be people as to be headings.
    if not count_known([cell for cell in header if len(cell) > 1], names):
        return text
    return "\n" * comments[0].count("\n") + below


def _warn_of_error_values(path: Path, cells: pd.DataFrame) -> None:
    for name, column in cells.items():
        errors = column[column.isin(ERROR_VALUES)]
        if len(errors):
            warn(
                f"{path}: row {some(errors.index)}: took the spreadsheet's error "
                f"{some(errors.unique())} under {name} as a missing value"
            )


def _has_text(cells: list[str]) -> bool:
    return "".join(cells).strip() != ""


def _warn_of_titles(path: Path, above: list[NumberedRow]) -> None:
    """With no header below it, what looks like a title may be a short row of data."""
    titles = [row for row, cells in above if not cells[0].startswith("#")]
    if titles:
        warn(f"{path}: left out row {some(titles)}, taken for a title")


def _read_cells(path: Path, header: list[str], rows: Iterator[NumberedRow]) -> pd.DataFrame:
    batches = [_as_frame(header, batch) for batch in _batches(path, rows, len(header))]
    if not batches:
        return pd.DataFrame()
    cells = pd.concat(batches).apply(lambda column: column.str.strip())
    headings = [str(unguarded(heading.strip())) for heading in header]
    used = [i for i, heading in enumerate(headings) if heading or (cells[i] != "").any()]
    cells = _without_remarks(path, cells[used], [headings[i] for i in used])
    cells = cells.apply(_unguarded_column)
    column_names = [headings[i] or str(i + 1) for i in used]
    return cells.set_axis(_with_repeats_numbered(column_names), axis=1)


def _batches(path: Path, rows: Iterator[NumberedRow], width: int) -> Iterator[list[NumberedRow]]:
    batch_size = max(CELLS_PER_BATCH // width, 1)
    rows_read = 0
    while batch := list(islice(rows, batch_size)):
        rows_read += len(batch)
        if rows_read > MAX_ROWS or rows_read * width > MAX_CELLS:
            raise InputError(
                f"{path}: is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            )
        for row, cells in batch:
            if len(cells) > width and _has_text(cells[width:]):
                raise InputError(
                    f"{path}, row {row}: has {len(cells)} cells where the table has {width}. "
                    "Put a cell that holds the separator in quotation marks"
                )
        yield batch


def _as_frame(header: list[str], batch: list[NumberedRow]) -> pd.DataFrame:
    """The rows, cut or padded to the width of the header, in columns numbered from 0."""
    rows = [cells for _, cells in batch]
    # With the header on top there are enough columns, even if every row is short.
    headed_columns = islice(zip_longest(header, *rows, fillvalue=""), len(header))
    columns = [pd.array(column[1:], dtype=CELL_TYPE) for column in headed_columns]
    return pd.DataFrame(dict(enumerate(columns)), index=[row for row, _ in batch])


def _unguarded_column(column: pd.Series) -> pd.Series:
    """Without the apostrophes that keep a spreadsheet from taking text for a formula."""
    has_apostrophe = column.str.startswith("'")
    if has_apostrophe.any():
        column = column.copy()
        column.loc[has_apostrophe] = column.loc[has_apostrophe].map(unguarded)
    return column


def _with_repeats_numbered(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered


# Text whose cells are separated by commas, tabs or the like


class SeparatorMerit(NamedTuple):
    """How well a separator suits a file, with what matters most first."""

    is_credible: bool
    known_names: int
    gives_columns: bool


def _find_separator(start: str, names: set[str]) -> str:
    """The separator of a file that begins with `start`, and whose header may have these `names`."""
    if declared := DECLARED_SEPARATOR.match(start):
        return declared[1]
    lines = [line.rstrip(" ") for line in start.split("\n") if line.strip()]
    return max(SEPARATORS, key=lambda separator: _merit(separator, lines[:HEADER_WITHIN], names))


def _merit(separator: str, lines: list[str], names: set[str]) -> SeparatorMerit:
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    width = usual_width(rows)
    header = max(rows, key=lambda cells: count_known(cells, names), default=[])
    known_names = count_known(header, names)
    header_width = len(header) if known_names else width
    is_regular = width > 1 and width == header_width
    # Spaces split titles and names too, so they count only if they give a regular table.
    is_credible = separator != " " or is_regular
    return SeparatorMerit(is_credible, known_names, gives_columns=header_width > 1)


def _delimited_rows(path: Path, content: bytes, separator: str) -> Iterator[NumberedRow]:
    """The rows of UTF-8 `content`, each numbered by the line on which it starts."""
    stream = io.BytesIO(content.rstrip(END_OF_FILE_MARK + b"\n"))
    lines = _without_padding(io.TextIOWrapper(stream, "utf-8", newline=""), separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {row}: a quotation mark is out of place ({error})") from None


def _without_padding(lines: Iterable[str], separator: str) -> Iterator[str]:
    """The csv module is strict about spaces after a closing quote, and people are not."""
    if separator == " ":
        padding = re.compile(" +$")
    else:
        padding = re.compile(f'" +(?=[{re.escape(separator)}]|$)')
    for line in lines:
        if '"' in line:
            yield padding.sub(lambda padded: padded[0].rstrip(), line)
        else:
            yield line


# Rows that are not data: repeated headers, comments, totals and footnotes


def _without_remarks(path: Path, cells: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    """The rows of data. Leaving out any other gives a warning."""
    first_cells = cells.iloc[:, 0]
    has_one_cell = (cells.iloc[:, 1:] == "").all(axis=1)
    is_header = (cells == headings).all(axis=1)
    is_comment = has_one_cell & starts_like(first_cells, COMMENT)
    is_remark = is_header | is_comment | starts_like(first_cells, WORDY_COMMENT)

    # Totals and notes are looked for only below the last row of data.
    for row in reversed(cells.index[-MAX_FOOT_ROWS:]):
        is_total = TOTAL.fullmatch(first_cells[row])
        is_note = has_one_cell[row] and _reads_like_a_note(first_cells[row])
        if not (is_total or is_note or is_remark[row]):
            break
        is_remark[row] = True

    if is_remark.any():
        warn(f"{path}: left out row {some(cells.index[is_remark])}: a header, comment or total")
    return cells[~is_remark]


def _reads_like_a_note(text: str) -> bool:
    return len(text.split()) > 3 or LABELLED_NOTE.match(text) is not None
