"""Remarks on a model, where the points of a sweep may each have their own."""

from collections.abc import Callable

from abm.core.wording import format_values
from abm.studies.kinds.kind import Model
from abm.studies.results import Results
from abm.views.spacing import evenly

MOST_POINTS_REMARKED_ON = 4


def remarks_of_points(
    results: Results[Model], remarks_on: Callable[[Model], list[str]]
) -> list[str]:
    """What is true of every point, and then what is true of only some, for a few of them."""
    points = results.points
    remarks = [remarks_on(point.model) for point in points]
    common = set.intersection(*map(set, remarks))
    first_with: dict[str, Results[Model]] = {}
    for point, own in zip(points, remarks, strict=True):
        if rest := " ".join(remark for remark in own if remark not in common):
            first_with.setdefault(rest, point)
    return [remark for remark in remarks[0] if remark in common] + [
        f"At {', '.join(format_values(point.pinned))}: {rest}"
        for rest, point in evenly(list(first_with.items()), MOST_POINTS_REMARKED_ON)
    ]
