"""What the text in a table's column means: ids, numbers, yes or no, dates."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd
from dateutil import parser

from abm.core.errors import warn
from abm.reading.tables import Table

MISSING = ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "unknown"]
MISSING += ["missing", "-", "--", "–", "—", "?", "."]
ANSWERS = dict.fromkeys(["true", "yes", "y", "t", "1", "1.0"], True)
ANSWERS |= dict.fromkeys(["false", "no", "n", "f", "0", "0.0"], False)
PLAIN = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/. ])\s?(\d{1,2})\2\s?(\d{4}|\d{2})(?:[ T,]+(\d.*))?")
EXCEL_DAY_ZERO = pd.Timestamp("1899-12-30")


def present(cells: pd.Series) -> pd.Series:
    if cells.str.contains("[！-～]").any():  # Full-width letters and digits.
        cells = cells.str.normalize("NFKC")
    return cells.mask(cells.str.lower().isin(MISSING))


def tidy_ids(cells: pd.Series) -> pd.Series:
    """45.0 is the id 45, as a spreadsheet meant it; 007 stays 007."""
    return present(cells.str.strip()).str.replace(r"^(-?\d+)[.,]0{1,2}$", r"\1", regex=True)


def natural_ids(ids: pd.Index) -> pd.Index:
    """Whole numbers if every id is written as one, and otherwise text."""
    text = ids.astype("str")
    return text.astype("int64") if text.str.fullmatch(r"0|-?[1-9][0-9]{0,14}").all() else text


def read_ids(table: Table, column: str) -> pd.Series:
    cells = table.cells[column]
    return cells.mask(cells == "") if table.verbatim else tidy_ids(cells)


def read_numbers(table: Table, column: str) -> pd.Series:
    written = present(table.cells[column]).dropna()
    cells = written.str.replace("−", "-").str.replace(
        "(\\d)[ \u00a0\u202f'’](\\d{3})", r"\1\2", regex=True
    )
    decimal = _decimal_mark(table, column, cells)
    grouping = "," if decimal == "." else "."
    grouped = cells.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{decimal}\d*)?")
    cells = cells.mask(grouped, cells.str.replace(grouping, "")).str.replace(",", ".")
    if (bad := ~cells.str.fullmatch(PLAIN)).any():
        raise table.error(
            f"{written[bad].iloc[0]!r:.60} under {column} is not a number", bad.idxmax()
        )
    numbers = cells.astype("float64[pyarrow]").astype(float)
    if (huge := np.isinf(numbers)).any():
        raise table.error(f"the number under {column} is too large", huge.idxmax())
    return numbers.reindex(table.cells.index)


def _decimal_mark(table: Table, column: str, cells: pd.Series) -> str:
    """Whether a point or a comma, going by the cells that can be read only one way."""
    unclear = cells.str.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
    clear = cells[~unclear]
    for decimal, grouping in [(".", ","), (",", ".")]:
        ends_in_decimals = rf"[^{decimal}]*\{decimal}\d*([eE].*)?"
        if (clear.str.fullmatch(ends_in_decimals) | (clear.str.count(rf"\{grouping}") > 1)).any():
            return decimal
    # A point is a decimal point, except in the countries that separate with semicolons.
    doubtful = unclear & (cells.str.contains(",") | (table.separator == ";"))
    if doubtful.any():
        value = cells[doubtful].iloc[0]
        raise table.error(
            f"{value} under {column} could mean {re.sub('[.,]', '', value)} or a little over "
            f"{value[:-4]}. Save the column without thousands separators, or with another decimal",
            doubtful.idxmax(),
        )
    return "."


def read_answers(table: Table, column: str) -> pd.Series | None:
    """True, False or missing, or None if the column holds anything else."""
    cells = present(table.cells[column]).str.lower()
    return cells.map(ANSWERS).astype("boolean") if cells.dropna().isin(ANSWERS).all() else None


def read_times(table: Table, column: str, day_first: bool | None = None) -> pd.Series:
    """Dates, or numbers if the column counts days."""
    cells = present(table.cells[column]).dropna()
    compact = cells.str.fullmatch(r"(1[5-9]|20)\d\d[01]\d[0-3]\d")
    numeric = cells.str.fullmatch(PLAIN.replace(r"\.", "[.,]"))
    if numeric.all() and not (len(cells) and compact.all()):
        numbers = read_numbers(table, column)
        serial = numbers.dropna().between(10_000, 80_000).all() and "time" not in column.lower()
        if not (serial and len(cells)):
            return numbers
        warn(f"{table.path}: read the numbers under {column} as a spreadsheet's dates")
        return EXCEL_DAY_ZERO + pd.to_timedelta(numbers, unit="D")
    spellings = cells.drop_duplicates()
    if day_first is None:
        day_first = _day_comes_first(table, column, spellings)
    iso = spellings.str.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?")
    quick = pd.to_datetime(spellings[iso], format="ISO8601", errors="coerce").dropna()
    dates = dict(zip(spellings[quick.index], quick, strict=True))
    for row, text in spellings.drop(quick.index).items():
        try:
            dates[text] = _date(text, day_first)
        except (ValueError, OverflowError):
            problem = (
                f"{text!r:.60} under {column} is not a whole date. Write it as 2020-03-31, or "
                "give --date none"
            )
            raise table.error(problem, row) from None
    if not spellings.str.contains(r"\d{4}").all():
        years = sorted({each.year for each in dates.values()})
        warn(f"{table.path}: took the two-digit years under {column} as {years[0]} to {years[-1]}")
    return cells.map(dates).astype("datetime64[us]").reindex(table.cells.index)


def _day_comes_first(table: Table, column: str, spellings: pd.Series) -> bool:
    parts = {
        row: found for row, text in spellings.items() if (found := DAY_AND_MONTH.fullmatch(text))
    }
    days = [row for row, found in parts.items() if int(found[1]) > 12]
    months = [row for row, found in parts.items() if int(found[3]) > 12]
    if days and months and days[0] != months[0]:
        raise table.error(
            f"{parts[months[0]][0]} under {column} has the month first, but {parts[days[0]][0]} in "
            f"row {days[0]} has the day first. Write them all as 2020-03-31",
            months[0],
        )
    unclear = [row for row, found in parts.items() if int(found[1]) != int(found[3])]
    if unclear and not days and not months:
        raise table.error(
            f"{parts[unclear[0]][0]} under {column} could have the day or the month first. "
            "Say which with --day-first or --month-first (in Python, day_first=True or False)",
            unclear[0],
        )
    return bool(days)


def _date(text: str, day_first: bool) -> datetime:
    if found := DAY_AND_MONTH.fullmatch(text):
        day, month = (found[1], found[3]) if day_first else (found[3], found[1])
        year = int(found[4])
        if len(found[4]) == 2:
            year += 2000 if 2000 + year <= date.today().year else 1900
        text = f"{year:04}-{int(month):02}-{int(day):02} {found[5] or ''}"
    if (start := re.match(r"\d{4}\D(\d\d?)\D", text)) and int(start[1]) > 12:
        raise ValueError(text)
    # A date that lacks its year, month or day takes it from the default, and so gives itself away.
    one, other = (
        parser.parse(text, default=default, ignoretz=True)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
    )
    if one != other:
        raise ValueError(text)
    return one
