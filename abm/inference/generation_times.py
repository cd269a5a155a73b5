"""The time from a case's infection to each infection that it causes, as a gamma distribution."""

from typing import NamedTuple

import numpy as np
from scipy import special

from abm.inference.likelihood import LEAST_CHANCE


class GenerationTime(NamedTuple):
    """With `whole_days`, a case is taken to be equally likely at any hour of its day."""

    mean: float
    sd: float
    whole_days: bool

    def share_by(self, ages: np.ndarray) -> np.ndarray:
        """The share of its offspring that a case has had at each age. A last day counts in full."""
        if self.whole_days:
            shares = self._area_below(ages + 1) - self._area_below(ages)
        else:
            shares = special.gammainc(self._shape, ages / self._scale)
        return np.clip(shares, LEAST_CHANCE, 1)

    def log_chances(self, intervals: np.ndarray) -> np.ndarray:
        """The log of the chance of each number of days, or of the density of each exact time."""
        if not self.whole_days:
            scaled = intervals / self._scale
            log_density = special.xlogy(self._shape - 1, scaled) - scaled
            return log_density - special.gammaln(self._shape) - np.log(self._scale)
        # Either area gives the chance, but each loses it to rounding in the other's tail.
        days = np.array([intervals - 1, intervals, intervals + 1])
        areas = np.where(
            intervals < max(self.mean, 1), self._area_below(days), self._area_above(days)
        )
        return np.log(np.maximum(np.diff(areas, 2, axis=0)[0], LEAST_CHANCE))

    def moments_by(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the links that a case has had at each age, roughly for days."""
        limits = ages + 0.5 if self.whole_days else ages
        shares, first, second = (
            special.gammainc(self._shape + power, limits / self._scale) for power in range(3)
        )
        # So early that none is to be expected, any link is as long as it can be.
        is_early = second < LEAST_CHANCE
        shares = np.where(is_early, 1, shares)
        means = np.where(is_early, limits, self.mean * first / shares)
        squares = np.where(is_early, limits**2, (self.mean**2 + self.sd**2) * second / shares)
        rounding = 1 / 6 if self.whole_days else 0
        return means, squares - means**2 + rounding

    @property
    def _shape(self) -> float:
        return (self.mean / self.sd) ** 2

    @property
    def _scale(self) -> float:
        return self.sd**2 / self.mean

    def _area_below(self, times: np.ndarray) -> np.ndarray:
        """The integral of the distribution function up to each time."""
        scaled = np.maximum(times, 0) / self._scale
        mean_below = self.mean * special.gammainc(self._shape + 1, scaled)
        return times * special.gammainc(self._shape, scaled) - mean_below

    def _area_above(self, times: np.ndarray) -> np.ndarray:
        """The integral of the survival function from each time on."""
        scaled = np.maximum(times, 0) / self._scale
        mean_above = self.mean * special.gammaincc(self._shape + 1, scaled)
        return mean_above - times * special.gammaincc(self._shape, scaled)
