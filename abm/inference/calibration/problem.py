"""A model, its unknowns and the data. A point is the logarithm of each unknown."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from abm.compartments.parameters import Compartments
from abm.compartments.theory import CompartmentTheory
from abm.core.errors import InputError
from abm.inference.calibration.curves import Observable, expected_counts
from abm.inference.calibration.timing import Observed
from abm.inference.calibration.unknowns import REPORTING, Unknown, with_values


@dataclass
class Problem:
    model: Compartments
    unknowns: list[Unknown]
    observable: Observable
    observed: Observed
    reporting: float
    report: Callable[[str], None]
    """It is told the `task` at every solution, so as to show progress."""
    task: str = "searching for the best fit"

    def __post_init__(self) -> None:
        self.usual = np.log([each.ranges.usual for each in self.unknowns]).T
        self.allowed = np.log([each.ranges.allowed for each in self.unknowns]).T
        guesses = [each.guess or each.ranges.usual[0] for each in self.unknowns]
        self.guess = np.clip(np.log(guesses), *self.allowed)

    def model_at(self, point: np.ndarray) -> Compartments:
        return with_values(self.model, self.unknowns, np.exp(point))

    def reporting_at(self, point: np.ndarray) -> float:
        for each, value in zip(self.unknowns, point, strict=True):
            if each.table == REPORTING:
                return math.exp(value)
        return self.reporting

    def r0_at(self, point: np.ndarray) -> float | None:
        return CompartmentTheory(self.model_at(point)).R0

    def curves(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The counts to expect at these `times`, with a row for each point."""
        # With so long a step, the solver stops only where there is reason to.
        one_step = {"step": self.model.duration}
        models = [self.model_at(point).model_copy(update=one_step) for point in points]
        counts = expected_counts(models, self.observable, times, self.observed.widths_at(times))
        return counts * np.array([[self.reporting_at(point)] for point in points])

    def means(self, points: np.ndarray) -> np.ndarray:
        """The same for the data's rows. Values that cannot be solved for fit very badly."""
        self.report(self.task)
        try:
            return self.curves(points, self.observed.times)
        except InputError:
            if len(points) > 1:
                return np.vstack([self.means(point[None]) for point in points])
            return np.full((1, len(self.observed.times)), 1e6 * self.observed.counts.max())
