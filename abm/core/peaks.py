"""Which runs took off, and their peak: one definition for every kind of model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

SMALL_SHARE = 0.1
"""A run *took off* once it had infected more than this share of those whom it could have."""


class Peak(NamedTuple):
    """The highest value of each of some runs, and its time, averaged over them."""

    height: float
    time: float
    settled: bool
    """Whether it would stay so, however long the runs went on."""

    @classmethod
    def of(
        cls,
        curves: np.ndarray,
        times: np.ndarray,
        later: np.ndarray | float,
        usual: Callable[[np.ndarray], float] = np.mean,
    ) -> "Peak":
        """`curves` has a row for each run, and `later` is the most that each could yet reach."""
        heights = curves.max(axis=1)
        settled = np.all((later < heights) | (later == 0))
        return cls(float(heights.mean()), float(usual(times[curves.argmax(axis=1)])), bool(settled))

    def columns(self, height: str, time: str) -> dict[str, float]:
        return {height: self.height, time: self.time, f"{height}_settled": self.settled}


def runs_in_peak(took_off: np.ndarray, going: np.ndarray, had_cases: np.ndarray) -> np.ndarray:
    """The first of these kinds that there is any of. The rest would drag the peak down."""
    return next((runs for runs in (took_off, going, had_cases) if runs.any()), ~had_cases)


def by_chance(expected: np.ndarray) -> np.ndarray:
    """A count that individuals will hardly reach, if no more than this is expected of them."""
    return 2 * expected + 4 * np.sqrt(expected) + (expected > 0)
