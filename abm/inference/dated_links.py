"""The links that are dated at both ends, and diagnostics of their lengths."""

import math
from typing import NamedTuple

import numpy as np

from abm.core.errors import InputError, some, warn
from abm.core.wording import counted, format_number
from abm.inference.generation_times import GenerationTime

MOST_BACKWARD = 0.02
"""The share of links that may run backwards, if the generation time is to be estimated."""
FEWEST_LINKS = 5
FALSE_ALARMS = 0.01
MOST_STRAGGLERS = 3
WIDER_THAN_OTHER_GAPS = 6
MISFIT_RATIO = 1.5
MISFIT_STANDARD_ERRORS = 4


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


def longest_credible(links: DatedLinks, given: GenerationTime | None) -> float:
    """A length that hardly any list would exceed, even if its links had an exponential tail."""
    intervals = links.intervals[links.is_possible]
    if len(intervals) < (1 if given else FEWEST_LINKS):
        return math.inf
    lower, typical = np.quantile(intervals, [0.25, 0.75], method="lower")
    # A few links may be alike by chance, or by rounding to days.
    spread = max(typical - lower, typical / 2, links.whole_days) * (1 + 10 / len(intervals))
    if given:
        typical = max(typical, given.mean)
        spread = max(spread, given.sd)
    # Of an exponential, a quarter is beyond the upper quartile, and a third of that a spread later.
    return float(typical + spread * math.log(len(intervals) / 4 / FALSE_ALARMS, 3))


def warn_of_long_links(links: DatedLinks, longest: float) -> None:
    too_long = np.flatnonzero(links.intervals > longest)
    unit = " days" if links.whole_days else ""
    named = [
        f"{links.cases[i]} ({format_number(links.intervals[i], 3)}{unit} after "
        f"{links.infectors[i]})"
        for i in too_long
    ]
    if named:
        warn(
            f"{some(named)}: far longer after the infector than the generation time allows. Check "
            "the dates, as one that is mistyped can change R a lot"
        )


def warn_of_stragglers(cases: np.ndarray, times: np.ndarray, longest: float) -> None:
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
            f"{some(cases[is_beyond])}: dated far later than every other case, so --as-of last "
            "takes the others to have finished transmitting. If that is a typo, R is too low"
        )


def warn_of_misfit(links: DatedLinks, given: GenerationTime, longest: float) -> None:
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


def refuse_many_backward(links: DatedLinks) -> None:
    """A gamma cannot describe them, and leaving them out makes it too long, and R too high."""
    backward = links.cases[links.intervals < 0]
    if len(backward) > max(MOST_BACKWARD * len(links.cases), 1):
        raise InputError(
            f"in {len(backward):,} of {counted(len(links.cases), 'link')} the case is dated before "
            f"its infector ({some(backward)}), as onsets can be. A generation time estimated from "
            "such dates would make R too high: give --generation-time MEAN,SD"
        )


def warn_of_impossible_links(links: DatedLinks) -> None:
    if impossible := int((~links.is_possible).sum()):
        warn(
            f"{counted(impossible, 'case')} dated no later than the infector: counted as "
            "offspring, but left out of any estimate of the generation time. The fit takes dates "
            "to follow the order of infection, so it is only rough if many do not"
        )
