"""The likelihood of R and k, when each case infects a negative binomial number of others."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from abm.inference.profiles import Parameter

LEAST_CHANCE = 1e-300
"""Stands in for a chance that rounds to zero or less, and so has no logarithm."""


def log_pmf(count: np.ndarray, mean: float | np.ndarray, k: float | np.ndarray) -> np.ndarray:
    """The log of the negative binomial's chance of each count. An infinite k is the Poisson."""
    if np.isinf(k).all():
        return special.xlogy(count, mean) - mean - special.gammaln(count + 1)
    log_ways = -np.log(count + k) - special.betaln(k, count + 1)
    return log_ways + special.xlogy(count, mean / (mean + k)) - k * np.log1p(mean / k)


@dataclass(frozen=True, eq=False)
class Observations(ABC):
    """Counts to which R and k can be fitted: `values[i]` was seen `times[i]` times."""

    values: np.ndarray
    times: np.ndarray

    @property
    @abstractmethod
    def cases(self) -> int:
        """How many cases the counts describe."""

    @property
    @abstractmethod
    def best_r(self) -> float | None:
        """The likeliest R if it is the same for every k, and otherwise None."""

    @property
    def rough_r(self) -> float | None:
        """A first guess at R, if the likelihood is too costly to search without one."""
        return None

    @property
    def others(self) -> list[Parameter]:
        """What is fitted besides R and k."""
        return []

    @abstractmethod
    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        """The log of the chance of seeing each of these values."""

    def log_likelihood(self, r: float, k: float) -> float:
        return float(self.times @ self.log_chances(self.values, r, k))

    def joint_log_likelihood(self, r: float, k: float, *others: float) -> float:
        """At these values of the `others`, where `log_likelihood` takes the best."""
        return self.log_likelihood(r, k)


@dataclass(frozen=True, eq=False)
class OffspringCounts(Observations):
    """`times[i]` cases each infected `values[i]` people."""

    @property
    def cases(self) -> int:
        return int(self.times.sum())

    @property
    def best_r(self) -> float:
        return float(self.values @ self.times / self.cases)

    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        return log_pmf(values, r, k)


@dataclass(frozen=True, eq=False)
class Chains(Observations):
    """`times[i]` chains, each from one index case, ended with `values[i]` cases in all.

    Of a chain above `censor_above`, only that is known.
    """

    censor_above: int | None = None

    @property
    def censored(self) -> np.ndarray:
        return self.values > (self.censor_above or math.inf)

    @property
    def cases(self) -> int:
        return int(self.values @ self.times)

    @property
    def best_r(self) -> float | None:
        if self.censored.any():
            return None
        index_cases = float(self.times.sum())
        return 1 - index_cases / self.cases

    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        # A chain has n cases when n cases have n - 1 children, in one of n orders (Dwass 1969).
        return log_pmf(values - 1, values * r, values * k) - np.log(values)

    def log_likelihood(self, r: float, k: float) -> float:
        log_chances = self.log_chances(self.values, r, k)
        if self.censor_above and self.censored.any():
            uncensored_sizes = np.arange(1, self.censor_above + 1)
            chance_uncensored = np.exp(self.log_chances(uncensored_sizes, r, k)).sum()
            log_chances[self.censored] = math.log(max(1 - chance_uncensored, LEAST_CHANCE))
        return float(self.times @ log_chances)
