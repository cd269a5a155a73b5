"""The likelihood of chains in which each case was found only with some probability."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special, stats

from abm.core.errors import InputError
from abm.inference.likelihood import LEAST_CHANCE, Chains

NEGLIGIBLE = 1e-16
MAX_TRUE_SIZE = 50_000
MAX_TERMS = 5_000_000
"""The different sizes seen, times the true sizes that each may have had."""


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
        log_found = stats.binom.logpmf(values[:, np.newaxis], sizes, self.reporting)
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
        return seen + 1 + stats.nbinom.isf(NEGLIGIBLE, seen + 1, self.reporting)

    def _true_sizes(self, seen: int) -> np.ndarray:
        return np.arange(1, int(self._largest_true_size(seen)) + 1)

    @cached_property
    def _sizes(self) -> np.ndarray:
        return self._true_sizes(self._largest_seen)

    @cached_property
    def _found(self) -> np.ndarray:
        """The chance of each uncensored size seen, in rows, given each true size, in columns."""
        seen = self.values[~self.censored, np.newaxis]
        return stats.binom.pmf(seen, self._sizes, self.reporting)

    @cached_property
    def _none_found(self) -> np.ndarray:
        return (1 - self.reporting) ** self._sizes

    @cached_property
    def _few_found(self) -> np.ndarray:
        """The chance that a chain of each true size is seen, and is not censored."""
        return stats.binom.cdf(self._largest_seen, self._sizes, self.reporting) - self._none_found
