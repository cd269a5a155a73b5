"""Capacity for a run's cases, reserved as they need it, since most runs stay far below the cap."""

from collections.abc import Callable

import numpy as np

from abm.core.kernels import Kernel
from abm.outbreak.features import imports
from abm.outbreak.parameters import Outbreak

TRIAL_CASES = 1000
"""For a run in plain Python, which should give up soon."""
USUAL_CASES = 2**15
GROWTH = 16
MOST_GENERATIONS_BY_DATE = 100


class Capacity:
    """For so many `cases`. A run that fills it is made again, after it has grown."""

    def __init__(
        self, outbreak: Outbreak, most: int, kernel: Kernel, runs: int, likely_size: int = 0
    ) -> None:
        self._outbreak = outbreak
        self._most = most
        self._compiled = kernel
        self.kernel: Callable = kernel
        """As plain Python, for as long as the runs are few and small."""
        if not kernel.is_compiled:
            cases = self._at_least(max(TRIAL_CASES, likely_size))
            if runs > 1:
                cases = min(cases, _rough_size(outbreak))
            self.kernel = kernel.suited_to(runs * cases * max(outbreak.mean_contacts, 1))
        usual = USUAL_CASES if self.kernel is kernel and not likely_size else TRIAL_CASES
        self.cases = self._at_least(max(usual, likely_size + 1))

    def grow(self) -> None:
        # An outbreak that has come so far usually reaches much of a finite population.
        is_major = self.cases >= USUAL_CASES and self._outbreak.people
        self.cases = self._most if is_major else self._at_least(GROWTH * self.cases)
        self.stop_waiting()

    def stop_waiting(self) -> None:
        self.kernel = self._compiled

    def _at_least(self, cases: int) -> int:
        seeds = self._outbreak.seeds
        return min(max(cases, 2 * seeds), max(self._most, seeds))


def _rough_size(outbreak: Outbreak) -> int:
    """The mean, were there no control and no limit to the people."""
    unprotected = 1 - (outbreak.coverages * outbreak.efficacies).min()
    r = outbreak.mean_contacts * max(outbreak.p, outbreak.p_at_home) * unprotected
    generations = MOST_GENERATIONS_BY_DATE if outbreak.duration else outbreak.generations
    chains = max(outbreak.seeds + imports.expected(outbreak), 1)
    with np.errstate(over="ignore"):
        return int(min(chains * (r ** np.arange(generations + 1)).sum(), 1e18))
