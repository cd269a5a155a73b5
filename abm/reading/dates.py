"""A column of dates, however they are written, or of numbers of days."""

import re
from datetime import date, datetime

import pandas as pd
from dateutil import parser

from abm.core.errors import warn
from abm.core.frames import fully_matches
from abm.reading.cells import PLAIN_NUMBER, present, read_numbers
from abm.reading.tables import Table

NUMBER_WITH_POINT_OR_COMMA = PLAIN_NUMBER.replace(r"\.", "[.,]")
COMPACT_DATE = r"(1[5-9]|20)\d\d[01]\d[0-3]\d"
DAY = r"(0?[1-9]|[12]\d|3[01])"
MONTH = "(0[1-9]|1[0-2])"
ISO_DATE = r"\d{4}-\d\d-\d\d([ T][\d:.]+)?"
YEAR_FIRST = re.compile(r"\d{4}\D(?P<month>\d\d?)\D")
YEAR_LAST = re.compile(
    r"(?P<first>\d{1,2})(?P<mark>[-/. ])\s?(?P<second>\d{1,2})(?P=mark)\s?(?P<year>\d{4}|\d{2})"
    r"(?:[ T,]+(?P<time>\d.*))?"
)
DATE_TYPE = "datetime64[us]"
EXCEL_DAY_ZERO = pd.Timestamp("1899-12-30")
LIKELY_EXCEL_DAYS = (10_000, 80_000)
"""From 1927 to 2119."""


def read_times(
    table: Table, column: str, day_first: bool | None = None, alike: str = ""
) -> pd.Series:
    """Dates, or numbers of days. A column written `alike` helps to tell day from month."""
    cells = present(table.cells[column]).dropna()
    if not _are_numbers(cells):
        if day_first is None:
            evidence = pd.concat([cells, table.cells[alike]]) if alike else cells
            day_first = _day_comes_first(table, column, evidence.drop_duplicates())
        return _read_dates(table, column, cells, day_first)
    _check_for_dates_with_no_year(table, column, cells)
    numbers = read_numbers(table, column)
    if not _are_excel_dates(numbers.dropna(), column):
        return numbers
    warn(f"{table.path}: read the numbers under {column} as a spreadsheet's dates")
    return _from_excel_days(numbers)


def _are_numbers(cells: pd.Series) -> bool:
    if cells.empty:
        return True
    if fully_matches(cells, COMPACT_DATE).all():
        return False
    return bool(fully_matches(cells, NUMBER_WITH_POINT_OR_COMMA).all())


def _check_for_dates_with_no_year(table: Table, column: str, cells: pd.Series) -> None:
    """02.05 is no way to write a number, whereas 13.05 may be one."""
    day_first = fully_matches(cells, rf"{DAY}\.{MONTH}").all()
    month_first = fully_matches(cells, rf"{MONTH}\.{DAY}").all()
    padded = cells[cells.str.startswith("0")]
    if (day_first or month_first) and len(padded):
        raise table.error(
            f"{padded.iloc[0]} under {column} seems to be a date with no year. Write it as "
            "2020-03-31, or if it is a number, without the first 0",
            padded.index[0],
        )
    if day_first and cells.nunique() > 1:
        warn(
            f"{table.path}: read {cells.iloc[0]} and the rest under {column} as numbers. If they "
            "are days and months, write them as 2020-03-31"
        )


def _are_excel_dates(numbers: pd.Series, column: str) -> bool:
    if numbers.empty or "time" in column.lower():
        return False
    return bool(numbers.between(*LIKELY_EXCEL_DAYS).all())


def _from_excel_days(days: pd.Series) -> pd.Series:
    dates = EXCEL_DAY_ZERO + pd.to_timedelta(days, unit="D")
    if (days.dropna() % 1 == 0).all():
        return dates.astype(DATE_TYPE)  # pandas 2 would keep even whole days in nanoseconds.
    return dates


def _read_dates(table: Table, column: str, cells: pd.Series, day_first: bool) -> pd.Series:
    # Parsing is slow, and a long line list has few different dates.
    spellings = cells.drop_duplicates()
    iso_spellings = spellings[fully_matches(spellings, ISO_DATE)]
    iso_dates = pd.to_datetime(iso_spellings, format="ISO8601", errors="coerce").dropna()
    dates = dict(zip(spellings[iso_dates.index], iso_dates, strict=True))
    for row, text in spellings.drop(iso_dates.index).items():
        try:
            dates[text] = _parse_date(text, day_first)
        except (ValueError, OverflowError):
            raise table.error(
                f"{text!r:.60} under {column} is not a whole date. Write it as 2020-03-31, "
                "leave the cell empty, or give --date none",
                row,
            ) from None

    if not spellings.str.contains(r"\d{4}").all():
        years = sorted({each.year for each in dates.values()})
        warn(f"{table.path}: took the two-digit years under {column} as {years[0]} to {years[-1]}")
    return cells.map(dates).astype(DATE_TYPE).reindex(table.cells.index)


def _day_comes_first(table: Table, column: str, spellings: pd.Series) -> bool:
    """Whether 03/04/2020 is in April, going by the dates that can be read only one way."""
    day_first_rows = []
    month_first_rows = []
    order_matters_rows = []
    rows = spellings.index
    spellings = spellings.reset_index(drop=True)  # Two columns may have given the same row.
    for row, text in spellings.items():
        parts = YEAR_LAST.fullmatch(text)
        if not parts:
            continue
        first = int(parts["first"])
        second = int(parts["second"])
        if first > 12:
            day_first_rows.append(row)
        if second > 12:
            month_first_rows.append(row)
        if first != second:
            order_matters_rows.append(row)

    if day_first_rows and month_first_rows:
        day_row = day_first_rows[0]
        month_row = month_first_rows[0]
        if day_row != month_row:  # Otherwise it is no date at all, and is refused as such.
            raise table.error(
                f"{spellings[month_row]} under {column} has the month first, but "
                f"{spellings[day_row]} in row {rows[day_row]} has the day first. "
                "Write them all as 2020-03-31",
                rows[month_row],
            )
    if order_matters_rows and not day_first_rows and not month_first_rows:
        row = order_matters_rows[0]
        raise table.error(
            f"{spellings[row]} under {column} could have the day or the month first. "
            "Say which with --day-first or --month-first (in Python, day_first=True or False)",
            rows[row],
        )
    return bool(day_first_rows)


def _parse_date(text: str, day_first: bool) -> datetime:
    if parts := YEAR_LAST.fullmatch(text):
        text = _with_year_first(parts, day_first)
    # Given a month that is too large, dateutil would take it for the day.
    start = YEAR_FIRST.match(text)
    if start and int(start["month"]) > 12:
        raise ValueError(text)
    # A date that lacks its year, month or day takes it from the default, and so gives itself away.
    one = parser.parse(text, default=datetime(2000, 1, 1), ignoretz=True)
    other = parser.parse(text, default=datetime(2004, 3, 2), ignoretz=True)
    if one != other:
        raise ValueError(text)
    return one


def _with_year_first(parts: re.Match[str], day_first: bool) -> str:
    if day_first:
        day = int(parts["first"])
        month = int(parts["second"])
    else:
        month = int(parts["first"])
        day = int(parts["second"])
    time_of_day = parts["time"] or ""
    return f"{_full_year(parts['year']):04}-{month:02}-{day:02} {time_of_day}"


def _full_year(digits: str) -> int:
    """Two digits mean the latest such year that is not in the future."""
    year = int(digits)
    if len(digits) != 2:
        return year
    if 2000 + year <= date.today().year:
        return 2000 + year
    return 1900 + year
