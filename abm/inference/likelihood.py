"""The likelihood of R and k, when each case infects a negative binomial number of others."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import special

from abm.core.errors import InputError
from abm.inference.profiles import Parameter

LEAST_CHANCE = 1e-300
"""Stands in for a chance that rounds to zero or less, and so has no logarithm."""

NEGLIGIBLE = 1e-16
MAX_TRUE_SIZE = 50_000
MAX_TERMS = 5_000_000
"""The different sizes seen, times the true sizes that each may have had."""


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


@dataclass(frozen=True, eq=False)
class PartlySeenChains(Chains):
    """Chains with `values[i]` cases found, each case with the probability `reporting`.

    The sums over true sizes are short even where R is 1 or more and chains can be of any size,
    since a very large chain is never seen as a small one.
    """

    reporting: float = 1.0

    def __post_init__(self) -> None:
        largest = self._largest_true_size(self._largest_seen)
        if not largest <= min(MAX_TRUE_SIZE, MAX_TERMS / max((~self.censored).sum(), 1)):
            raise InputError(
                f"with --reporting {self.reporting:g}, a chain seen at size "
                f"{self._largest_seen:,} may have had too many cases to sum over. Give a lower "
                "--censor-above, or a higher --reporting"
            )

    @property
    def best_r(self) -> float | None:
        return None if self.values.max() > 1 else 0.0

    @property
    def rough_r(self) -> float:
        chains = self.times.sum()
        return float(1 - chains / (chains + (self.cases - chains) / self.reporting))

    def log_chances(self, values: np.ndarray, r: float, k: float) -> np.ndarray:
        sizes = self._true_sizes(values.max())
        log_true = super().log_chances(sizes, r, k)
        log_found = scipy.stats.binom.logpmf(values[:, np.newaxis], sizes, self.reporting)
        chance_unseen = np.exp(log_true) @ (1 - self.reporting) ** sizes
        return special.logsumexp(log_found + log_true, axis=1) - math.log1p(-chance_unseen)

    def log_likelihood(self, r: float, k: float) -> float:
        true_chances = np.exp(super().log_chances(self._sizes, r, k))
        chance_seen = 1 - true_chances @ self._none_found
        chances = self._found @ true_chances / chance_seen
        log_chances = np.log(np.maximum(chances, LEAST_CHANCE))
        uncensored = ~self.censored
        if (too_small := chances < LEAST_CHANCE).any():
            log_chances[too_small] = self.log_chances(self.values[uncensored][too_small], r, k)
        chance_censored = 1 - true_chances @ self._few_found / chance_seen
        of_censored = self.times[self.censored].sum() * math.log(max(chance_censored, LEAST_CHANCE))
        return float(self.times[uncensored] @ log_chances + of_censored)

    @property
    def _largest_seen(self) -> int:
        return int(min(self.values.max(), self.censor_above or math.inf))

    def _largest_true_size(self, seen: int) -> float:
        """A larger chain is all but sure to have more than `seen` cases found."""
        if seen / self.reporting > MAX_TRUE_SIZE:
            return math.inf
        return seen + 1 + scipy.stats.nbinom.isf(NEGLIGIBLE, seen + 1, self.reporting)

    def _true_sizes(self, seen: int) -> np.ndarray:
        return np.arange(1, int(self._largest_true_size(seen)) + 1)

    @cached_property
    def _sizes(self) -> np.ndarray:
        return self._true_sizes(self._largest_seen)

    @cached_property
    def _found(self) -> np.ndarray:
        """The chance of each uncensored size seen, in rows, given each true size, in columns."""
        seen = self.values[~self.censored, np.newaxis]
        return scipy.stats.binom.pmf(seen, self._sizes, self.reporting)

    @cached_property
    def _none_found(self) -> np.ndarray:
        return (1 - self.reporting) ** self._sizes

    @cached_property
    def _few_found(self) -> np.ndarray:
        """The chance that a chain of each true size is seen, and is not censored."""
        return (
            scipy.stats.binom.cdf(self._largest_seen, self._sizes, self.reporting)
            - self._none_found
        )
