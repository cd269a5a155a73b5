"""What a compartment model measures over time.

`paths` holds, for each time, the whole compartments and then the infections so far. It may have a
first axis for the runs. `by_group` is the same with a last axis for the groups.
"""

import numpy as np

from abm.compartments.declaration import Declaration
from abm.core.series import INCIDENCE, Series


def incidence(paths: np.ndarray) -> np.ndarray:
    """The new infections since the reported time before. At time 0 there are none."""
    # Once an epidemic is over, the solver's rounding could make them negative.
    return np.maximum(np.diff(paths[..., -1], prepend=0), 0)


FROM_PATHS = {INCIDENCE: incidence}
"""The series besides the compartments, and how each is worked out."""


def series_of(model: Declaration) -> list[Series]:
    """Those of them whose names are free, since a custom model's compartments come first."""
    taken = set(model.compartments)
    return [each for each in FROM_PATHS if taken.isdisjoint([each.column, f"{each.column}_exact"])]


def of_compartments(model: Declaration, paths: np.ndarray) -> dict[Series, np.ndarray]:
    return {series: paths[..., place] for place, series in enumerate(_levels(model))}


def of_groups(model: Declaration, by_group: np.ndarray) -> dict[Series, np.ndarray]:
    labels = model.groups.labels if model.groups else ()
    return {
        series: by_group[..., place, group]
        for place, compartment in enumerate(_levels(model))
        for group, series in enumerate(compartment.by("group", labels))
    }


def _levels(model: Declaration) -> list[Series]:
    return [Series(name, name, is_level=True) for name in model.compartments]
