"""Which few points of a sweep to show side by side, and what to call them."""

import pandas as pd

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.point_names import title_of, wrapped
from abm.views.figures.sweep_axes import main_key
from abm.views.spacing import evenly

MOST_SIDE_BY_SIDE = 4


def telling_points(results: Results[Outbreak]) -> list[Results[Outbreak]]:
    """All of a few points. Of more, those with the least R, the nearest to 1 and the greatest."""
    points = results.points
    if len(points) <= MOST_SIDE_BY_SIDE:
        return points
    if results.summary["R"].isna().any():
        return evenly(points, 3)

    r = _along_main_key(results)["R"].sort_values()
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


def title(results: Results[Outbreak], point: Results[Outbreak]) -> str:
    name = wrapped(title_of(results, point), 30)
    r = point.summary["R"].iloc[0]
    if pd.isna(r):
        return name
    return f"R = {r:.3g}\n{name}"
