"""What an outbreak with a duration measures over time."""

from typing import NamedTuple

import numpy as np

from abm.core.series import INCIDENCE, Series
from abm.outbreak.features.imports import IMPORTED
from abm.outbreak.parameters import Outbreak


def series_of(outbreak: Outbreak) -> list[Series]:
    """Each engine gives these in its `Curves`, and theory may give them in its table."""
    return [INCIDENCE, IMPORTED] if outbreak.imports else [INCIDENCE]


class Curves(NamedTuple):
    """Runs by the calendar, in short. Each array has a row for each."""

    series: dict[str, np.ndarray]
    """The values of each series at the reported times, by its column's name."""
    reported: np.ndarray
    """How many of those times are complete: all, unless the run was capped."""
    outcomes: np.ndarray
    sizes: np.ndarray
    periods: dict[str, np.ndarray]
    """The start and stop of each control that has dates."""

    @property
    def incidence(self) -> np.ndarray:
        """The infections since the reported time before, at each one."""
        return self.series[INCIDENCE.column]
