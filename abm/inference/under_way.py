"""The likelihood of an outbreak still under way, whose cases have had only part of their offspring.

A case's age is the time since its infection. If it has had the share F of its offspring by then,
its count so far is negative binomial with mean R·F and the same k.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from abm.inference.likelihood import LEAST_CHANCE, Observations, log_pmf
from abm.inference.profiles import Parameter, optimise

LOG_VARIATION_RANGE = (-4.0, 2.0)
"""Of the generation time's sd divided by its mean."""
LOG_MEAN_WITHIN = 8.0
"""How far the mean generation time is looked for, on each side of the links' own mean."""


class GenerationTime(NamedTuple):
    """The time from a case's infection to each infection that it causes, as a gamma distribution.

    With `whole_days`, a case is taken to be equally likely at any hour of its day.
    """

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


@dataclass(frozen=True, eq=False)
class Cohorts:
    """`cases[i]` cases are of `ages[i]`. They have `offspring[i]`, `dated_offspring[i]` dated."""

    ages: np.ndarray
    cases: np.ndarray
    offspring: np.ndarray
    dated_offspring: np.ndarray

    def log_chance_of_no_more(self, r: float, k: float, shares: np.ndarray) -> float:
        if math.isinf(k):
            return float(-r * self.cases @ (1 - shares))
        # A case's offspring so far tell how infectious it is, and so how many are still to come.
        weights = k * self.cases + self.offspring
        return float(weights @ (np.log1p(r * shares / k) - np.log1p(r / k)))


@dataclass(frozen=True, eq=False)
class UnderWay(Observations):
    """`times[i]` cases have each infected `values[i]` people so far.

    Unless the generation time is `given`, it is fitted too: `links[i]` cases came `intervals[i]`
    after their infector.
    """

    cohorts: Cohorts
    intervals: np.ndarray
    links: np.ndarray
    whole_days: bool
    given: GenerationTime | None
    as_of: str | float

    @property
    def cases(self) -> int:
        return int(self.times.sum())

    @property
    def best_r(self) -> float | None:
        return None if self.values.any() else 0.0

    @property
    def rough_r(self) -> float:
        start = self._generation_time(*(other.start for other in self.others))
        exposure = self.cohorts.cases @ start.share_by(self.cohorts.ages)
        return float(self.values @ self.times / exposure)

    @property
    def others(self) -> list[Parameter]:
        if self.given:
            return []
        mean = max(np.average(self.intervals, weights=self.links), 0.1 * self.whole_days)
        log_range = (math.log(mean) - LOG_MEAN_WITHIN, math.log(mean) + LOG_MEAN_WITHIN)
        return [Parameter(mean, log_range), Parameter(0.6, LOG_VARIATION_RANGE)]

    def generation_time(self, r: float, k: float) -> GenerationTime:
        """The one given, or else the one that suits this R and k best."""
        others, _ = self._best_others(r, k)
        return self._generation_time(*others)

    def probability_over(self, r: float, k: float) -> float:
        """The chance that none of these cases infects anybody else."""
        shares = self.generation_time(r, k).share_by(self.cohorts.ages)
        return math.exp(self.cohorts.log_chance_of_no_more(r, k, shares))

    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        """For a case picked at random, whatever its age."""
        shares = self.generation_time(r, k).share_by(self.cohorts.ages)
        by_age = log_pmf(values[:, np.newaxis], r * shares, k)
        return special.logsumexp(by_age, axis=1, b=self.cohorts.cases / self.cases)

    def log_likelihood(self, r: float, k: float) -> float:
        _, log_likelihood = self._best_others(r, k)
        return log_likelihood

    def joint_log_likelihood(self, r: float, k: float, *others: float) -> float:
        generation_time = self._generation_time(*others)
        shares = generation_time.share_by(self.cohorts.ages)
        log_shares = np.log(shares)
        # Against an outbreak that had ended, each offspring had to come early, and none late.
        of_counts = (
            self.times @ log_pmf(self.values, r, k)
            + self.cohorts.offspring @ log_shares
            - self.cohorts.log_chance_of_no_more(r, k, shares)
        )
        if self.given:
            return float(of_counts)
        # A link is seen only if it is no longer than its infector's age.
        of_links = (
            self.links @ generation_time.log_chances(self.intervals)
            - self.cohorts.dated_offspring @ log_shares
        )
        return float(of_counts + of_links)

    def _best_others(self, r: float, k: float) -> tuple[list[float], float]:
        return optimise(lambda *others: self.joint_log_likelihood(r, k, *others), self.others)

    def _generation_time(self, *others: float) -> GenerationTime:
        if self.given:
            return self.given
        mean, variation = others
        return GenerationTime(mean, mean * variation, self.whole_days)
