"""Which few points of a sweep to show side by side, and what to call them."""

import numpy as np
import pandas as pd

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.sweeps import comparable_points, main_key, title_of, wrapped
from abm.views.spacing import evenly

MOST_SIDE_BY_SIDE = 4
MOST_STRATEGIES = 6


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


def title(results: Results[Outbreak], point: Results[Outbreak], width: int) -> str:
    name = title_of(results, point)
    r = r_as_shown(point)
    if not np.isnan(r):
        name += f" (R\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{r:g})"
    return wrapped(name, width)
