"""A dated tree as it stood at one time: each case's age, and its offspring so far.

The lengths of its links also show up mistyped dates, and a generation time that does not suit them.
"""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.parameters import checked, positive
from abm.core.wording import counted, format_number
from abm.inference.decline import Infectors
from abm.inference.under_way import Cohorts, GenerationTime, UnderWay
from abm.reading.cells import named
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

MOST_BACKWARD = 0.02
"""The share of links that may run backwards, if the generation time is to be estimated."""
FEWEST_TO_JUDGE = 5
FALSE_ALARMS = 0.01
MOST_STRAGGLERS = 3
WIDER_THAN_OTHER_GAPS = 6
MISFIT_RATIO = 1.5
MISFIT_STANDARD_ERRORS = 4


class CutOff(NamedTuple):
    time: float
    """On the scale of the tree's `time`."""
    label: str | float


class DatedLinks(NamedTuple):
    cases: np.ndarray
    infectors: np.ndarray
    intervals: np.ndarray
    infector_ages: np.ndarray
    """A link that is longer than its infector's age cannot have been seen yet."""
    whole_days: bool

    @property
    def is_possible(self) -> np.ndarray:
        """For a generation time."""
        return self.intervals >= 0 if self.whole_days else self.intervals > 0


def seen_as_of(
    tree: Tree, as_of: AsOf, generation_time: MeanAndSd | None
) -> tuple[UnderWay, Infectors, list[str]]:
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
    ids = tree.cases["id"].to_numpy()
    infectors = tree.parents[is_link]
    intervals = times[is_link] - times[infectors]
    links = DatedLinks(ids[is_link], ids[infectors], intervals, ages[infectors], whole_days)

    data = UnderWay(
        *np.unique(offspring, return_counts=True),
        _cohorts(ages[is_infector], offspring, dated_offspring),
        *np.unique(_rounded_if_many(intervals[links.is_possible]), return_counts=True),
        whole_days=whole_days,
        given=None if generation_time is None else _given(generation_time, whole_days),
        as_of=cut_off.label,
    )
    longest = _longest_credible(links, data.given)
    _warn_of_long_links(links, longest)
    if _is_last(as_of):
        _warn_of_stragglers(ids[is_dated], times[is_dated], longest)
    if data.given:
        _warn_of_misfit(links, data.given, longest)
    else:
        _refuse_many_backward(links)
    _check_links(data)
    _warn_of_impossible_links(links)
    _warn_of_undated(tree, is_real & ~is_dated, is_offspring, is_later)
    generations = tree.cases["generation"].to_numpy()[is_infector]
    fitted = Infectors(generations, offspring, ages[is_infector])
    return data, fitted, _notes(tree, data, later=int(is_later.sum()))


def _is_last(as_of: AsOf) -> bool:
    return str(as_of).strip().lower() == LAST


def _cut_off(tree: Tree, times: np.ndarray, as_of: AsOf, whole_days: bool) -> CutOff:
    text = str(as_of).strip()
    last = int(np.nanargmax(times))
    last_time = float(times[last])
    if "date" not in tree.cases or tree.cases["date"].dtype.kind != "M":
        time = last_time if _is_last(as_of) else _day_number(text, whole_days)
        return CutOff(time, int(time) if whole_days else time)

    last_date = tree.cases["date"].iloc[last]
    moment = last_date if _is_last(as_of) else _moment(text)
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


def _warn_of_undated(
    tree: Tree, is_undated: np.ndarray, is_offspring: np.ndarray, is_later: np.ndarray
) -> None:
    if not is_undated.any():
        return
    undated = tree.cases["id"][is_undated]
    message = (
        f"{counted(len(undated), 'case')} with no date ({some(undated, 4)}): not counted as "
        "infectors, nor in the probability that the outbreak is over"
    )
    has_infector = (tree.parents != ROOT) & ~tree.flag("averted") & ~is_later
    if lost := int((has_infector & is_undated[tree.parents]).sum()):
        message += f". That leaves out {lost:,} of {counted(int(has_infector.sum()), 'link')}"
    if as_offspring := int((is_undated & is_offspring).sum()):
        message += f". Counted {as_offspring:,} of the undated as offspring"
        if is_later.any():
            message += ": if any came after the --as-of date, R is too high"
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


# Diagnostics of the links' lengths


def _longest_credible(links: DatedLinks, given: GenerationTime | None) -> float:
    """A length that hardly any list would exceed, even if its links had an exponential tail."""
    intervals = links.intervals[links.is_possible]
    if len(intervals) < (1 if given else FEWEST_TO_JUDGE):
        return math.inf
    lower, typical = np.quantile(intervals, [0.25, 0.75], method="lower")
    # A few links may be alike by chance, or by rounding to days.
    spread = max(typical - lower, typical / 2, links.whole_days) * (1 + 10 / len(intervals))
    if given:
        typical = max(typical, given.mean)
        spread = max(spread, given.sd)
    # Of an exponential, a quarter is beyond the upper quartile, and a third of that a spread later.
    return float(typical + spread * math.log(len(intervals) / 4 / FALSE_ALARMS, 3))


def _warn_of_long_links(links: DatedLinks, longest: float) -> None:
    too_long = np.flatnonzero(links.intervals > longest)
    unit = " days" if links.whole_days else ""
    long_links = [
        f"{links.cases[i]} ({format_number(links.intervals[i], 3)}{unit} after "
        f"{links.infectors[i]})"
        for i in too_long
    ]
    if long_links:
        warn(
            f"{named(long_links)}: far longer after the infector than the generation time allows. "
            "Check the dates, as one that is mistyped can change R a lot"
        )


def _warn_of_stragglers(cases: np.ndarray, times: np.ndarray, longest: float) -> None:
    """Of dated `cases` whose last sets the as-of date."""
    different = np.unique(times)
    gaps = np.diff(different)
    if len(gaps) < 2:
        return
    widest = int(gaps.argmax())
    is_beyond = times > different[widest]
    usual = max(longest, WIDER_THAN_OTHER_GAPS * np.delete(gaps, widest).max())
    if gaps[widest] > usual and is_beyond.sum() <= min(MOST_STRAGGLERS, len(times) / 4):
        warn(
            f"{named(cases[is_beyond])}: dated far later than every other case, so --as-of last "
            "takes the others to have finished transmitting. If that is a typo, R is too low"
        )


def _warn_of_misfit(links: DatedLinks, given: GenerationTime, longest: float) -> None:
    """If the links are both surely and much longer or shorter than they should be by now."""
    is_compared = links.is_possible & (links.intervals <= longest)
    intervals = links.intervals[is_compared]
    if not len(intervals):
        return
    means, variances = given.moments_by(links.infector_ages[is_compared])
    seen = intervals.mean()
    expected = means.mean()
    standard_error = math.sqrt(max(variances.mean(), intervals.var()) / len(intervals))
    is_sure = abs(seen - expected) > MISFIT_STANDARD_ERRORS * standard_error
    if is_sure and max(seen, expected) > MISFIT_RATIO * min(seen, expected):
        consequence = "short, R is too low" if seen > expected else "long, R is too high"
        warn(
            f"the links average {format_number(seen, 3)}, but with that generation time those seen "
            f"so far would average {format_number(expected, 3)}. If it is too {consequence}. Is it "
            "in the same unit as the cases' times, which for dates is days?"
        )


def _refuse_many_backward(links: DatedLinks) -> None:
    """A gamma cannot describe them, and leaving them out makes it too long, and R too high."""
    backward = links.cases[links.intervals < 0]
    if len(backward) > max(MOST_BACKWARD * len(links.cases), 1):
        raise InputError(
            f"in {len(backward):,} of {counted(len(links.cases), 'link')} the case is dated before "
            f"its infector ({named(backward)}), as onsets can be. A generation time estimated from "
            "such dates would make R too high: give --generation-time MEAN,SD"
        )


def _warn_of_impossible_links(links: DatedLinks) -> None:
    if impossible := int((~links.is_possible).sum()):
        warn(
            f"{counted(impossible, 'case')} dated no later than the infector: counted as "
            "offspring, but left out of any estimate of the generation time. The fit takes dates "
            "to follow the order of infection, so it is only rough if many do not"
        )
