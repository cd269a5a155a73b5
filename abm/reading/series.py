"""A series: a column of counts, beside one of dates or day numbers."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some
from abm.core.frames import fully_matches
from abm.reading import usual_names
from abm.reading.cells import present, read_numbers
from abm.reading.date_columns import likely_dates
from abm.reading.dates import read_times
from abm.reading.headers import bare
from abm.reading.tables import Table, as_table, read_table

MAX_ROWS = 20_000
TIMES = ["t", "days", "day_number", "dia", "week_ending", "week_end", "week_start"]
TIMES += ["week_starting", "week_beginning", "week_commencing", "week", "weeks", "semana"]
TIMES += ["epi_week", "iso_week", "week_number", "semana_epidemiologica"]
COUNTS = ["cases", "new_cases", "count", "incidence", "prevalence", "casos"]
MONTHS = ["month", "year_month", "mes"]
YEARS = ["year", "epi_year", "iso_year", "ano"]
LAST_OF_THE_YEAR = {"months": range(12, 13), "weeks": range(50, 54), "days": range(359, 367)}
"""The numbers that may be the last before New Year, if a row or two are missing."""
YEAR_AND_WEEK = (190001, 209953)
LIKE_A_NUMBER = "[+−-]?[0-9.,][0-9.,'’ \u00a0\u202f]*([eE][+-]?[0-9]+)?"
LIKE_A_DATE = r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}([ T].*)?"


class Layout(NamedTuple):
    """What the user said about their file. Whatever is None is worked out."""

    column: str | None = None
    date: str | None = None
    day_first: bool | None = None
    sheet: str | None = None


class Counts(NamedTuple):
    """`times` and `values` are in order of time, and indexed by the file's row numbers."""

    table: Table
    column: str
    time_column: str
    """It is "" if the rows were numbered from 1."""
    times: pd.Series
    values: pd.Series
    """NaN is missing."""

    @property
    def is_dated(self) -> bool:
        return isinstance(self.times.iloc[0], pd.Timestamp)


def read_series(data: Path | pd.DataFrame | pd.Series, layout: Layout, observed: str) -> Counts:
    """Of several columns of numbers, one that is called as what is `observed` is taken."""
    table = _with_months_as_dates(_open(data, layout, observed))
    if len(table.cells) > MAX_ROWS:
        raise table.error(f"is over the limit of {MAX_ROWS:,} rows for a series")
    time_column = _time_column(table, layout)
    column = _count_column(table, layout.column, time_column, observed)
    values = read_numbers(table, column)
    if values.isna().all():
        raise table.error(f"there are no numbers under {column}")
    if (values < 0).any():
        raise table.error(
            f"the count under {column} is negative. Correct it, or leave the cell empty",
            (values < 0).idxmax(),
        )
    if time_column:
        times = _times(table, time_column, layout.day_first, values)
    else:
        times = pd.Series(range(1, len(values) + 1), values.index, dtype=float)
    return Counts(table, column, time_column, times, values[times.index])


def names_a_time(column: str) -> bool:
    return bare(column) in map(bare, usual_names.DATES + TIMES + MONTHS + YEARS)


def _open(data: Path | pd.DataFrame | pd.Series, layout: Layout, observed: str) -> Table:
    if isinstance(data, Path):
        chosen = [name for name in (layout.column, layout.date) if name and not name.isdigit()]
        known = [*usual_names.DATES, *TIMES, *COUNTS, observed, *chosen]
        return read_table(data, known, layout.sheet)
    if isinstance(data, pd.Series):
        data = data.to_frame(data.name or "count")
    if not isinstance(data, pd.DataFrame):
        raise InputError("expected a file's path or a DataFrame")
    is_indexed_by_time = data.index.name or isinstance(data.index, pd.DatetimeIndex)
    if is_indexed_by_time and (name := data.index.name or "date") not in data:
        data = data.rename_axis(name).reset_index()
    table = as_table(Path("the DataFrame"), data)
    if data.empty:
        raise table.error("is empty")
    if data.columns.has_duplicates:
        raise table.error("several columns have one name: rename all but one")
    return table


def _with_months_as_dates(table: Table) -> Table:
    """Under any other heading, 2021-03 could be a year and a week."""
    column = table.find(None, MONTHS)
    if not column or not table.cells[column].is_unique or _columns_like(table, LIKE_A_DATE):
        return table
    dates = table.cells[column].str.replace(r"^(\d{4}-\d\d)$", r"\1-01", regex=True)
    return replace(table, cells=table.cells.assign(**{column: dates}))


def _time_column(table: Table, layout: Layout) -> str:
    if layout.date is not None:
        return "" if layout.date.lower() == "none" else table.find(layout.date, [])
    counts = table.find(layout.column, [])
    dated = _columns_like(table, LIKE_A_DATE)
    named = [*likely_dates(table), table.find(None, TIMES)]
    named = [column for column in dict.fromkeys(named) if column and column != counts]
    if len(dated) == 1:
        return dated[0]
    if named and not dated:
        return named[0]
    raise table.error(
        f"cannot tell which of the columns {table.listed} has the dates or day numbers. Name it "
        f"with --date, or give --date none if the rows are days 1, 2, 3...{table.first_rows}"
    )


def _count_column(table: Table, chosen: str | None, time_column: str, observed: str) -> str:
    if chosen is not None:
        column = table.find(chosen, [])
        if column == time_column:
            raise table.error(f"the column {column} cannot be both the times and the counts")
        return column
    others = [each for each in table.cells if each != time_column and not names_a_time(each)]
    numeric = [each for each in _columns_like(table, LIKE_A_NUMBER) if each in others]
    namesakes = [each for each in numeric if bare(each) == bare(observed)]
    for candidates in (others, numeric, namesakes):
        if len(candidates) == 1:
            return candidates[0]
    raise table.error(
        f"cannot tell which of the columns {table.listed} has the counts. "
        f"Name it with --column.{table.first_rows}"
    )


def _columns_like(table: Table, pattern: str) -> list[str]:
    """Most cells will do, so that a slip in one is reported and does not hide its column."""
    filled = {column: present(table.cells[column]).dropna() for column in table.cells}
    return [
        column
        for column, cells in filled.items()
        if fully_matches(cells, pattern).sum() > len(cells) / 2
    ]


def _times(table: Table, column: str, day_first: bool | None, values: pd.Series) -> pd.Series:
    times = read_times(table, column, day_first)
    undated = times.isna() & values.notna()
    if undated.any():
        raise table.error(f"has a count but nothing under {column}", undated.idxmax())
    if pd.api.types.is_numeric_dtype(times):
        _check_for_new_year(table, column, times.dropna())
    times = times.dropna().sort_values(kind="stable")
    repeated = times[times.duplicated()]
    if len(repeated):
        rows = times.index[times == repeated.iloc[0]]
        raise table.error(
            f"rows {some(rows)} have the same {column}. A series has one row for each time: "
            "add them up, or keep those of one place or group"
        )
    return times


def _check_for_new_year(table: Table, column: str, times: pd.Series) -> None:
    """Put in order, January's weeks would come before December's."""
    are_years_and_weeks = times.between(*YEAR_AND_WEEK).all() and (times % 100 <= 53).all()
    if are_years_and_weeks and (times // 100).nunique() > 1:
        raise table.error(
            f"numbers such as {times.iloc[0]:g} under {column} seem to be a year and a week or "
            "month, and jump at New Year. Give dates, or number the rows on from the first"
        )
    steps = np.diff(times)
    is_newest_first = (steps < 0).sum() > (steps > 0).sum()
    in_turn = times.iloc[::-1] if is_newest_first else times
    falls = np.flatnonzero(np.diff(in_turn) < 0)
    before = in_turn.iloc[falls]
    after = in_turn.iloc[falls + 1]
    for unit, last in LAST_OF_THE_YEAR.items():
        if len(falls) and before.isin(last).all() and (after <= len(last)).all():
            raise table.error(
                f"{column} goes from {before.iloc[0]:g} back to {after.iloc[0]:g}, as {unit} do "
                f"at New Year. Give dates, or count on past {before.iloc[0]:g}. If the rows are "
                "of several places or groups, keep those of one",
                after.index[0],
            )
