"""Where the rows of a series lie in the model's time, and how much time each covers."""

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

UNITS = ("hour", "day", "week", "month", "year", "row")

Start = str | float | datetime.date | None

DAY = pd.Timedelta(days=1)
MONTH = "month"
SINCE_LAST = "since-last"
A_BEGINNING = "start|begin|commenc|week.?of|(in[ií]cio|comienzo).*semana|semana.*in[ií]cio"
NAMES_A_BEGINNING = re.compile(f"^(?!.*(since|from|after)).*({A_BEGINNING})", re.I)
NAMES_A_LONGER_UNIT = re.compile("week|semana|month|year", re.I)
DECIMALS = 9
SAME_GAP = 0.01
"""Times that were rounded, such as thirds, are still evenly spaced."""
LONGEST_RUN_OF_GAPS = 3
WEEK = 7
SELDOM_0 = 5
"""Counts of this size are seldom 0 by chance."""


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


class Spans(NamedTuple):
    """A row has the infections of its `widths` of time, up to its `ends`."""

    interval: float | str
    """The width of every row, or else MONTH or SINCE_LAST."""
    ends: pd.Series
    widths: np.ndarray
    missing: int
    """How many rows have no count, or are not there."""
    note: str


def in_model_time(
    series: Counts,
    is_incidence: bool,
    start: Start,
    interval: float | str | None,
    time_unit: str | None = None,
) -> Observed:
    """The model's `time_unit` stands in if the series names none."""
    if len(series.times) < 2:
        raise series.table.error("has only one row, and a series needs several")
    if interval is not None and not is_incidence:
        raise InputError("interval is for incidence: a compartment is counted at one moment")
    spans = spans_of(series, interval) if is_incidence else None
    ends = spans.ends if spans else series.times
    widths = spans.widths if spans else np.zeros(len(ends))
    zero = _time_0(series, spans, start)
    unit = _unit(series)
    if time_unit and (unit == "row" or unit not in UNITS):
        unit = time_unit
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


# How much time each row of incidence covers


def spans_of(series: Counts, given: float | str | None) -> Spans:
    rule = str(given).strip().lower()
    if rule == MONTH or (given is None and _is_monthly(series)):
        return _by_month(series)
    if rule == SINCE_LAST:
        return _since_last(series)
    elapsed = since(series.times.iloc[0], series.times)
    gaps = np.diff(elapsed).round(DECIMALS)
    if given is not None:
        return _evenly(series, elapsed, _given_width(series, gaps, given))
    width = _shortest_gap(series, gaps)
    if width == 1 and (series.is_dated or not NAMES_A_LONGER_UNIT.search(series.time_column)):
        _warn_of_days_off(series, elapsed)
    return _evenly(series, elapsed, width)


def since(zero: pd.Timestamp | float, times: pd.Series) -> np.ndarray:
    elapsed = (times - zero) / DAY if isinstance(zero, pd.Timestamp) else times - zero
    return elapsed.to_numpy(float).round(DECIMALS)


def marks_beginnings(series: Counts) -> bool:
    return bool(NAMES_A_BEGINNING.match(series.time_column))


def _evenly(series: Counts, elapsed: np.ndarray, width: float) -> Spans:
    ends = series.times
    begins = marks_beginnings(series)
    if not series.is_dated:
        ends = ends + width if begins else ends
        span = f"from t to t + {width:g}" if begins else f"from t − {width:g} to t"
        note = f"A row at time t has the new infections {span}."
    elif width == 1:
        note = "A row has the new infections of its day."
    elif begins and width > 1:
        ends = ends + (width - 1) * DAY
        note = f"A row has the new infections of the {width:g} days that begin on its date."
    else:
        note = f"A row has the new infections of the {width:g} days that end on its date."
    missing = round(elapsed[-1] / width) + 1 - int(series.values.count())
    return Spans(width, ends, np.full(len(ends), width), missing, note)


def _is_monthly(series: Counts) -> bool:
    if not series.is_dated:
        return False
    dates = series.times.dt
    is_at_an_edge = dates.is_month_start.all() or dates.is_month_end.all()
    return bool(is_at_an_edge and np.diff(_months(series)).min() == 1)


def _months(series: Counts) -> np.ndarray:
    return (12 * series.times.dt.year + series.times.dt.month).to_numpy()


def _by_month(series: Counts) -> Spans:
    if not series.is_dated or not np.diff(_months(series)).all():
        raise series.table.error(f"--interval {MONTH} needs dates, with no two in one month")
    months = _months(series)
    ends = series.times.dt.normalize() + pd.offsets.MonthEnd(0)
    missing = int(months[-1] - months[0] + 1 - series.values.count())
    note = "A row has the new infections of the calendar month that its date is in."
    return Spans(MONTH, ends, ends.dt.day.to_numpy(float), missing, note)


def _since_last(series: Counts) -> Spans:
    if marks_beginnings(series):
        raise series.table.error(
            f"--interval {SINCE_LAST} needs the time at which each row ends, and "
            f"{series.time_column} names its beginning"
        )
    is_known = series.values.notna().to_numpy()
    if is_known.sum() < 2:
        raise series.table.error("has only one count, and a series needs several")
    elapsed = since(series.times.iloc[0], series.times)
    gaps = np.diff(elapsed[is_known]).round(DECIMALS)
    usual = np.quantile(gaps, 0.5, method="lower")
    widths = np.full(len(elapsed), usual)
    widths[is_known] = [usual, *gaps]
    note = (
        "A row has the new infections since the count before it. The first is taken to cover "
        f"the usual gap, of {usual:g}."
    )
    return Spans(SINCE_LAST, series.times, widths, 0, note)


def _given_width(series: Counts, gaps: np.ndarray, given: float | str) -> float:
    try:
        width = number(given)
    except ValueError:
        raise InputError(f"interval = {given}: give a number, {MONTH} or {SINCE_LAST}") from None
    if not 0 < width <= gaps.min() * (1 + SAME_GAP):
        raise InputError(
            f"interval = {given}: must be above 0, and at most the {gaps.min():g} between the "
            f"closest rows. If rows cover unequal times, give {MONTH} or {SINCE_LAST}"
        )
    if width < gaps.min() * (1 - SAME_GAP):
        warn(
            f"{series.table.path}: its rows are at least {gaps.min():g} apart and cover only "
            f"{width:g}, so the cases between them are taken to be in no row. If each row has all "
            f"since the row before, give --interval {SINCE_LAST}"
        )
    return width


def _shortest_gap(series: Counts, gaps: np.ndarray) -> float:
    """A longer gap between rows is rows that are missing, and not a longer interval."""
    shortest = float(gaps.min())
    steps = gaps / shortest
    is_whole = np.allclose(steps, steps.round(), rtol=SAME_GAP)
    is_long = steps.round() > 1
    changes_pace = any(
        step > 1 and len(list(run)) > LONGEST_RUN_OF_GAPS for step, run in groupby(steps.round())
    )
    if not is_whole or changes_pace or is_long.mean() > 2 / 3:
        raise series.table.error(
            f"its rows are from {shortest:g} to {gaps.max():g} apart, so it is unclear how long "
            f"each covers. If each has the cases since the row before, give --interval "
            f"{SINCE_LAST}, and if those of a calendar month, --interval {MONTH}. Give a number "
            "only if each covers just that long, and the cases between are in no row"
        )
    return shortest


def _warn_of_days_off(series: Counts, elapsed: np.ndarray) -> None:
    """Where nobody reports at weekends, Monday's count has three days' cases."""
    counts = series.values[series.values > 0]
    least = 1 if len(counts) and counts.median() >= SELDOM_0 else 0
    days = elapsed[(series.values >= least).to_numpy()].round().astype(int)
    weekdays = len(np.unique(days % WEEK))
    if 0 < weekdays < WEEK and np.ptp(days) >= 2 * WEEK:
        warn(
            f"{series.table.path}: has no cases on {WEEK - weekdays} of the days of the week, and "
            "each row was taken to cover one day. If the next count holds the cases of the "
            f"days between, give --interval {SINCE_LAST}, with no row or an empty cell for them. "
            "If not, give --interval 1"
        )
