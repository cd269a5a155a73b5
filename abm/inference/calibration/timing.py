"""Where the rows of a series lie in the model's time."""

import datetime
import re
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, warn
from abm.core.numbers import number
from abm.core.parameters import checked
from abm.core.wording import counted, format_number
from abm.reading.series import Counts

DAY = pd.Timedelta(days=1)
NAMES_A_BEGINNING = re.compile("start|begin|commenc|week.?of", re.IGNORECASE)
UNITS = ("day", "week", "month", "year", "row")
DECIMALS = 9
SAME_GAP = 0.01
"""Times that were rounded, such as thirds, are still evenly spaced."""
LONGEST_RUN_OF_GAPS = 3

Start = str | float | datetime.date | None


class Observed(NamedTuple):
    """The counts that are fitted, at the model's times."""

    column: str
    times: np.ndarray
    counts: np.ndarray
    interval: float | None
    """For incidence, how long a row covers, up to its time. For prevalence it is None."""
    start: pd.Timestamp | float
    """The date or day number that is time 0."""
    notes: list[str]

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.times)))


def in_model_time(
    series: Counts, is_incidence: bool, start: Start, interval: float | str | None
) -> Observed:
    if len(series.times) < 2:
        raise series.table.error("has only one row, and a series needs several")
    if interval is not None and not is_incidence:
        raise InputError("interval is for incidence: a compartment is counted at one moment")
    first = series.times.iloc[0]
    is_dated = isinstance(first, pd.Timestamp)
    elapsed = _since(first, series.times)
    width = _interval(series, np.diff(elapsed), interval) if is_incidence else None
    notes = [_what_was_read(series, elapsed, width)]

    ends = series.times
    if width:
        begins = is_dated and width > 1 and NAMES_A_BEGINNING.search(series.time_column)
        if begins:
            ends = ends + (width - 1) * DAY
        notes.append(_what_a_row_covers(width, is_dated, bool(begins)))
    zero: pd.Timestamp | float
    if is_dated:
        zero = ends.iloc[0] - (width or 1) * DAY if start is None else _as_date(start)
        notes.append(f"Time 0 is {in_words(zero)} (--start sets it), and rates are per day.")
    else:
        zero = 0.0 if start is None else checked("start", start, number)
        notes.append(_what_the_numbers_mean(series.time_column or "row", zero))

    times = _since(zero, ends)
    counts = series.values.to_numpy(float)
    is_known = ~np.isnan(counts)
    is_early = is_known & (times < (width or 0) * (1 - SAME_GAP))
    if is_early.any():
        warn(
            f"{series.table.path}: left out {counted(int(is_early.sum()), 'row')} from before "
            "time 0. To fit every row, give an earlier --start"
        )
    if start is None and times[0] > 2 * elapsed[-1]:
        warn(f"{series.table.path}: begins {times[0]:g} after time 0. If not, give --start")
    kept = is_known & ~is_early
    return Observed(series.column, times[kept], counts[kept], width, zero, notes)


def in_words(time: pd.Timestamp | float) -> str:
    if isinstance(time, pd.Timestamp):
        return str(time).removesuffix(" 00:00:00")
    return f"{time:.10g}"


def _since(zero: pd.Timestamp | float, times: pd.Series) -> np.ndarray:
    elapsed = (times - zero) / DAY if isinstance(zero, pd.Timestamp) else times - zero
    return elapsed.to_numpy(float).round(DECIMALS)


def _as_date(start: Start) -> pd.Timestamp:
    try:
        return pd.Timestamp(datetime.datetime.fromisoformat(str(start)).replace(tzinfo=None))
    except ValueError:
        raise InputError(
            f"start = {start}: the series has dates, so give one, written as 2020-03-31"
        ) from None


def _interval(series: Counts, gaps: np.ndarray, given: float | str | None) -> float:
    """A longer gap between rows is rows that are missing, and not a longer interval."""
    shortest = round(float(gaps.min()), DECIMALS)
    if given is not None:
        interval = checked("interval", given, number)
        if not 0 < interval <= shortest * (1 + SAME_GAP):
            raise InputError(
                f"interval = {given}: must be above 0, and at most the {shortest:g} between the "
                "closest rows"
            )
        return interval
    steps = gaps / shortest
    is_whole = np.allclose(steps, steps.round(), rtol=SAME_GAP)
    is_long = steps.round() > 1
    changes_pace = any(
        step > 1 and len(list(run)) > LONGEST_RUN_OF_GAPS for step, run in groupby(steps.round())
    )
    if not is_whole or changes_pace or is_long.mean() > 2 / 3:
        raise series.table.error(
            f"its rows are from {shortest:g} to {gaps.max():g} apart, so it is unclear how long "
            "each covers. If all cover the same time, give it, as --interval 1. If not, add them "
            "up to equal intervals"
        )
    return shortest


def _what_was_read(series: Counts, elapsed: np.ndarray, width: float | None) -> str:
    known = int(series.values.count())
    rows = round(elapsed[-1] / width) + 1 if width else len(elapsed)
    missing = f" Missing, and not taken for 0: {rows - known:,}." if rows > known else ""
    return (
        f"Read {counted(known, 'count')} under {series.column}, by {series.time_column or 'row'} "
        f"from {in_words(series.times.iloc[0])} to {in_words(series.times.iloc[-1])}. "
        f"The largest is {format_number(series.values.max())}.{missing}"
    )


def _what_the_numbers_mean(column: str, zero: float) -> str:
    name = column.lower().removesuffix("s")
    unit = name if name in UNITS else f"unit of {column}"
    return (
        f"Time 0 is {column} {in_words(zero)} (--start sets it). All rates, the scenario's own "
        f"too, are per {unit}."
    )


def _what_a_row_covers(width: float, is_dated: bool, begins: bool) -> str:
    if not is_dated:
        return f"A row at time t has the new infections from t − {width:g} to t."
    if width == 1:
        return "A row has the new infections of its day."
    edge = "begin" if begins else "end"
    return f"A row has the new infections of the {width:g} days that {edge} on its date."
