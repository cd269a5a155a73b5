"""A dated tree as it stood at one time: each case's age, and its offspring so far."""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from abm.core.errors import InputError, warn
from abm.core.parameters import checked, positive
from abm.core.wording import counted, format_number
from abm.inference.generation_times import GenerationTime
from abm.inference.under_way import Cohorts, UnderWay
from abm.trees.forest import ROOT
from abm.trees.tree import Tree

AsOf: TypeAlias = str | float | date
MeanAndSd: TypeAlias = str | Iterable[float]

LAST = "last"
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?P<time>[ T]\d[\d:.]+)?")
ONE_DAY = np.timedelta64(1, "D")
FEWEST_LINKS = 3
MOST_EXACT_TIMES = 2000
LOG_ROUNDING = 0.005
"""More different times than MOST_EXACT_TIMES are rounded by this share, which bounds the work."""


class CutOff(NamedTuple):
    time: float
    """On the scale of the tree's `time`."""
    label: str | float


def seen_as_of(
    tree: Tree, as_of: AsOf, generation_time: MeanAndSd | None
) -> tuple[UnderWay, list[str]]:
    """What there is to fit, and notes on it."""
    is_real = ~tree.flag("averted")
    times = np.where(is_real, tree.cases["time"].to_numpy(float, na_value=np.nan), np.nan)
    is_dated = np.isfinite(times)
    if not (tree.timed and is_dated.any()):
        raise InputError("--as-of needs each case's date or day: name their column with --date")
    whole_days = bool((times[is_dated] % 1 == 0).all())
    cut_off = _cut_off(tree, times, as_of, whole_days)
    if tree.complete_until < cut_off.time:
        warn(
            f"this run was not followed in full after time {format_number(tree.complete_until)}, "
            "so R as of a later time is too low"
        )

    ages = cut_off.time - times
    is_infector = is_dated & (ages >= 0)
    if not is_infector.any():
        raise InputError(f"no case is dated {cut_off.label} or earlier")
    is_later = is_dated & ~is_infector
    is_offspring = is_real & ~is_later & (tree.parents != ROOT) & is_infector[tree.parents]
    is_link = is_offspring & is_dated
    offspring = np.bincount(tree.parents[is_offspring], minlength=len(times))[is_infector]
    dated_offspring = np.bincount(tree.parents[is_link], minlength=len(times))[is_infector]
    intervals = (times - times[tree.parents])[is_link]
    is_possible = intervals >= 0 if whole_days else intervals > 0

    data = UnderWay(
        *np.unique(offspring, return_counts=True),
        _cohorts(ages[is_infector], offspring, dated_offspring),
        *np.unique(_rounded_if_many(intervals[is_possible]), return_counts=True),
        whole_days=whole_days,
        given=None if generation_time is None else _given(generation_time, whole_days),
        as_of=cut_off.label,
    )
    _check_links(data)
    _warn_of_impossible_links(int((~is_possible).sum()))
    _warn_of_undated(int((is_real & ~is_dated).sum()), bool(is_later.any()))
    return data, _notes(tree, data, later=int(is_later.sum()))


def _cut_off(tree: Tree, times: np.ndarray, as_of: AsOf, whole_days: bool) -> CutOff:
    text = str(as_of).strip()
    last = int(np.nanargmax(times))
    last_time = float(times[last])
    if "date" not in tree.cases or tree.cases["date"].dtype.kind != "M":
        time = last_time if text.lower() == LAST else _day_number(text, whole_days)
        return CutOff(time, int(time) if whole_days else time)

    last_date = tree.cases["date"].iloc[last]
    moment = last_date if text.lower() == LAST else _moment(text)
    if whole_days:
        moment = moment.normalize() + (last_date - last_date.normalize())
    time = last_time + (moment - last_date) / ONE_DAY
    return CutOff(time, str(moment.date() if whole_days else moment.floor("s")))


def _day_number(text: str, whole_days: bool) -> float:
    try:
        day = float(text)
    except ValueError:
        day = math.nan
    if not abs(day) < 1e12:
        raise InputError(
            f"the cases have day numbers, so --as-of must be a number or last, not {text!r:.60}"
        )
    if whole_days and day % 1:
        raise InputError(f"the cases have whole days, so --as-of must be one too, not {text}")
    return day


def _moment(text: str) -> pd.Timestamp:
    """A date with no time of day means the end of that day."""
    parts = ISO_DATE.fullmatch(text)
    moment = pd.to_datetime(text, format="ISO8601", errors="coerce")
    if not parts or pd.isna(moment):
        raise InputError(
            "the cases have dates, so --as-of must be last or a date written as 2020-03-31, "
            f"not {text!r:.60}"
        )
    if parts["time"]:
        return moment
    return moment.replace(hour=23, minute=59, second=59)


def _given(generation_time: MeanAndSd, whole_days: bool) -> GenerationTime:
    parts = generation_time.split(",") if isinstance(generation_time, str) else generation_time
    try:
        mean, sd = map(float, parts)
    except (TypeError, ValueError):
        raise InputError(
            "--generation-time must be a mean and a standard deviation, such as 5,2.5 "
            f"(in Python, a pair), not {generation_time!r:.60}"
        ) from None
    checked("the generation time's mean", mean, positive)
    checked("the generation time's sd", sd, positive)
    if not (1e-6 <= mean <= 1e9 and 1e-4 <= sd / mean <= 100):
        raise InputError(
            "the generation time's mean must be from 1e-6 to 1e9, and its sd from 0.0001 to 100 "
            "times that"
        )
    return GenerationTime(mean, sd, whole_days)


def _cohorts(ages: np.ndarray, offspring: np.ndarray, dated_offspring: np.ndarray) -> Cohorts:
    different_ages, cohort = np.unique(_rounded_if_many(ages), return_inverse=True)
    return Cohorts(
        different_ages,
        cases=np.bincount(cohort),
        offspring=np.bincount(cohort, offspring),
        dated_offspring=np.bincount(cohort, dated_offspring),
    )


def _rounded_if_many(times: np.ndarray) -> np.ndarray:
    if len(pd.unique(times)) <= MOST_EXACT_TIMES:
        return times
    with np.errstate(divide="ignore"):  # A time of 0 stays 0.
        return np.exp(np.round(np.log(times) / LOG_ROUNDING) * LOG_ROUNDING)


def _check_links(data: UnderWay) -> None:
    if data.given or data.best_r == 0:
        return
    if data.links.sum() < FEWEST_LINKS or np.allclose(data.intervals, data.intervals[0]):
        raise InputError(
            f"estimating the generation time takes at least {FEWEST_LINKS} links with both ends "
            "dated, and not all of one length: give --generation-time MEAN,SD"
        )


def _warn_of_impossible_links(links: int) -> None:
    if links:
        warn(
            f"{counted(links, 'case')} dated no later than the infector: counted as offspring, "
            "but left out of any estimate of the generation time. The fit takes dates to follow "
            "the order of infection, so it is only rough if many do not"
        )


def _warn_of_undated(cases: int, some_are_later: bool) -> None:
    if not cases:
        return
    message = (
        f"{counted(cases, 'case')} with no date: counted as offspring but not as infectors, and "
        "taken to infect nobody else in the probability that the outbreak is over"
    )
    if some_are_later:
        message += ". If any came after the --as-of date, R is too high"
    warn(message)


def _notes(tree: Tree, data: UnderWay, later: int) -> list[str]:
    when = f"the end of day {data.as_of}" if data.whole_days else f"time {data.as_of}"
    notes = [
        f"Fitted as of {when}, allowing for the offspring that cases have yet to have. Every case "
        "up to then must be listed: if reports come late, give an earlier --as-of."
    ]
    if later:
        notes.append(f"Left out {counted(later, 'case')} dated later.")
    if (tree.parents == ROOT).sum() > 1:
        notes.append(
            "All the trees are taken to share one calendar, and to be followed until then."
        )
    if not data.given:
        notes.append(
            f"The generation time was estimated from {counted(int(data.links.sum()), 'link')}, "
            "allowing for long ones not yet seen. The intervals include its uncertainty."
        )
    notes.append(
        "The probability that it is over takes the fitted values as exact, with no case missed "
        "and none brought in from outside."
    )
    return notes
