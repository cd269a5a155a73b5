"""Where the rows of a series lie in the model's time."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, warn
from abm.core.numbers import number
from abm.core.parameters import checked
from abm.core.wording import counted, format_number
from abm.inference.calibration.spans import (
    DAY,
    SAME_GAP,
    WEEK,
    Spans,
    marks_beginnings,
    since,
    spans_of,
)
from abm.reading.series import Counts

UNITS = ("day", "week", "month", "year", "row")

Start = str | float | datetime.date | None


class Observed(NamedTuple):
    """The counts that are fitted, at the model's times."""

    column: str
    times: np.ndarray
    counts: np.ndarray
    interval: float | str | None
    """For incidence, how long a row covers, or the rule for that. For prevalence it is None."""
    widths: np.ndarray
    """How long each row covers, up to its time."""
    unit: str
    """Of time, such as "day"."""
    start: pd.Timestamp | float
    """The date or day number that is time 0."""
    notes: list[str]

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.times)))

    def widths_at(self, times: np.ndarray) -> np.ndarray | None:
        """Between rows of unequal widths they change gradually, so that the curve has no jumps."""
        return None if self.interval is None else np.interp(times, self.times, self.widths)


def in_model_time(
    series: Counts, is_incidence: bool, start: Start, interval: float | str | None
) -> Observed:
    if len(series.times) < 2:
        raise series.table.error("has only one row, and a series needs several")
    if interval is not None and not is_incidence:
        raise InputError("interval is for incidence: a compartment is counted at one moment")
    spans = spans_of(series, interval) if is_incidence else None
    ends = spans.ends if spans else series.times
    widths = spans.widths if spans else np.zeros(len(ends))
    zero = _time_0(series, spans, start)
    unit = _unit(series)
    notes = [_what_was_read(series, spans)]
    if spans:
        notes.append(spans.note)
    notes.append(_what_time_means(series, zero, unit))

    times = since(zero, ends)
    counts = series.values.to_numpy(float)
    is_known = ~np.isnan(counts)
    is_early = is_known & (times < widths * (1 - SAME_GAP))
    if is_early.any():
        earliest = float((times - widths)[is_early].min())
        enough = zero + earliest * DAY if series.is_dated else zero + earliest
        warn(
            f"{series.table.path}: left out {counted(int(is_early.sum()), 'row')} from before "
            f"time 0. To fit every row, give --start={_as_option(enough)}"
        )
    if start is None and times[0] > 2 * (times[-1] - times[0]):
        warn(
            f"{series.table.path}: the model starts at {in_words(zero)}, long before the first "
            f"row, at {in_words(series.times.iloc[0])}. If the outbreak began later, give --start"
        )
    kept = is_known & ~is_early
    rule = spans.interval if spans else None
    return Observed(series.column, times[kept], counts[kept], rule, widths[kept], unit, zero, notes)


def in_words(time: pd.Timestamp | float) -> str:
    if isinstance(time, pd.Timestamp):
        return str(time).removesuffix(" 00:00:00")
    return f"{time:.10g}"


def _as_option(time: pd.Timestamp | float) -> str:
    return in_words(time).replace(" ", "T")


def _time_0(series: Counts, spans: Spans | None, start: Start) -> pd.Timestamp | float:
    first = series.times.iloc[0]
    if start is not None:
        return _as_date(start) if series.is_dated else checked("start", start, number)
    if series.is_dated:
        return spans.ends.iloc[0] - spans.widths[0] * DAY if spans else first - DAY
    counts_from_1 = spans and marks_beginnings(series) and first == 1
    return 1.0 if counts_from_1 else 0.0


def _as_date(start: Start) -> pd.Timestamp:
    try:
        return pd.Timestamp(datetime.datetime.fromisoformat(str(start)).replace(tzinfo=None))
    except ValueError:
        raise InputError(
            f"start = {start}: the series has dates, so give one, written as 2020-03-31"
        ) from None


def _unit(series: Counts) -> str:
    if series.is_dated:
        return "day"
    column = series.time_column or "row"
    named = [unit for unit in UNITS if re.search(f"(?<![a-z]){unit}", column.lower())]
    if len(named) != 1:
        return f"unit of {column}"
    if column.lower().removesuffix("s") in UNITS or named == ["day"]:
        return named[0]
    # Under a name such as week_start, the numbers may be of weeks or of days.
    gap = np.diff(series.times).min()
    if named == ["week"] and gap == WEEK:
        return "day"
    return named[0] if gap == 1 else f"unit of {column}"


def _what_was_read(series: Counts, spans: Spans | None) -> str:
    known = int(series.values.count())
    absent = spans.missing if spans else len(series.values) - known
    missing = f" Missing, and not taken for 0: {absent:,}." if absent > 0 else ""
    return (
        f"Read {counted(known, 'count')} under {series.column}, by {series.time_column or 'row'} "
        f"from {in_words(series.times.iloc[0])} to {in_words(series.times.iloc[-1])}. "
        f"The largest is {format_number(series.values.max())}.{missing}"
    )


def _what_time_means(series: Counts, zero: pd.Timestamp | float, unit: str) -> str:
    if series.is_dated:
        return f"Time 0 is {in_words(zero)} (--start sets it), and rates are per day."
    return (
        f"Time 0 is {series.time_column or 'row'} {in_words(zero)} (--start sets it). All rates, "
        f"the scenario's own too, are per {unit}."
    )
