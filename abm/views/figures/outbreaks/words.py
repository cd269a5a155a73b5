"""What several of an outbreak's figures share: the terms of captions, and the points to show."""

import numpy as np
import pandas as pd

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.calendar import CalendarTheory
from abm.studies.results import Results
from abm.views.figures.sweeps import comparable_points, main_key, title_of, wrapped
from abm.views.findings.statistics import Extent
from abm.views.spacing import evenly

GENERATIONS = "The first cases are generation 0, those they infect are generation 1, and so on."
R = "R, the reproduction number, is the mean number of people whom one case infects."
MOST_SIDE_BY_SIDE = 4
MOST_STRATEGIES = 6


# Terms, in a first-year student's words


def by_the_end(results: Results[Outbreak]) -> str:
    """Such as "by generation 20"."""
    return f"by {Extent.of(results).end}"


def what_contained_means(results: Results[Outbreak]) -> str:
    text = f"A run counts as contained if it died out {by_the_end(results)}"
    if results.summary["capped"].any():
        text += f", without reaching {_cap(results)}"
    if any(point.model.host_population.finite for point in results.points):
        text += ", and infected at most a tenth of the people whom it could have"
    return f"{text}."


def runs_were_stopped(results: Results[Outbreak]) -> str:
    if not results.summary["capped"].any():
        return ""
    return f"Runs were stopped once they reached {_cap(results)}."


def _cap(results: Results[Outbreak]) -> str:
    caps = {point.model.limits(point.engine).max_cases for point in results.points}
    return f"{caps.pop():,} cases" if len(caps) == 1 else "their limit of cases (max_cases)"


def share_their_luck(results: Results[Outbreak]) -> bool:
    one_seed = len({point.seed for point in results.points}) == 1
    return one_seed and bool((results.summary["engine"] != "counts").all())


def theory_of(outbreak: Outbreak) -> OutbreakTheory:
    return OutbreakTheory(outbreak) if outbreak.duration is None else CalendarTheory(outbreak)


# A few points of a sweep, by their R


def telling_points(results: Results[Outbreak]) -> list[Results[Outbreak]]:
    """A few points, or the strategies. Of more: the least R, the nearest to 1 and the greatest."""
    points = results.points
    if len(points) <= MOST_SIDE_BY_SIDE or "strategy" in results.swept:
        return comparable_points(results, MOST_STRATEGIES)
    r = _along_main_key(results)["R"]
    if r.isna().any() or np.allclose(r, r.iloc[0]):
        return [points[row] for row in evenly(list(r.index), 3)]

    r = r.sort_values()
    between = r.iloc[1:-1]
    if r.iloc[0] < 1 < r.iloc[-1]:
        middle = (between - 1).abs().idxmin()
    else:
        middle = between.index[len(between) // 2]
    return [points[r.index[0]], points[middle], points[r.index[-1]]]


def _along_main_key(results: Results[Outbreak]) -> pd.DataFrame:
    """The summary's rows that differ from the first in the main key alone, or all if too few do."""
    summary = results.summary
    key = main_key(results)
    others = summary[[other for other in results.swept if other != key]]
    line = summary[(others == others.iloc[0]).all(axis=1)]
    return line if len(line) >= 3 else summary


def r_as_shown(point: Results[Outbreak]) -> float:
    """Rounded, so that a caption and a title agree on which side of 1 it is. NaN if unknown."""
    return float(f"{point.summary['R'].iloc[0]:.3g}")


def title_with_r(results: Results[Outbreak], point: Results[Outbreak], width: int) -> str:
    name = title_of(results, point)
    r = r_as_shown(point)
    if not np.isnan(r):
        name += f" (R\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{r:g})"
    return wrapped(name, width)
