"""The likelihood of R and k, when each case infects a negative binomial number of others."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special


def log_pmf(count: Any, mean: Any, k: Any) -> np.ndarray:
    if np.isinf(k).all():
        return special.xlogy(count, mean) - mean - special.gammaln(count + 1)
    ways = -np.log(count + k) - special.betaln(k, count + 1)
    return ways + special.xlogy(count, mean / (mean + k)) - k * np.log1p(mean / k)


@dataclass(frozen=True, eq=False)
class Offspring:
    """`times[i]` cases each infected `values[i]` people."""

    values: np.ndarray
    times: np.ndarray

    @property
    def cases(self) -> int:
        return int(self.times.sum())

    @property
    def best_r(self) -> float | None:
        """The best R, where it is the same for every k."""
        return float(self.values @ self.times / self.cases)

    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        return log_pmf(values, r, k)

    def log_likelihood(self, r: float, k: float) -> float:
        return float(self.times @ self.log_chances(self.values, r, k))


@dataclass(frozen=True, eq=False)
class Chains(Offspring):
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
        return None if self.censored.any() else 1 - float(self.times.sum()) / self.cases

    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        # A chain has n cases when n cases have n - 1 children, in one of n orders (Dwass 1969).
        return log_pmf(values - 1, values * r, values * k) - np.log(values)

    def log_likelihood(self, r: float, k: float) -> float:
        chances = self.log_chances(self.values, r, k)
        if self.censor_above and self.censored.any():
            smaller = np.exp(self.log_chances(np.arange(1, self.censor_above + 1), r, k)).sum()
            chances[self.censored] = math.log(max(1 - smaller, 1e-300))
        return float(self.times @ chances)
