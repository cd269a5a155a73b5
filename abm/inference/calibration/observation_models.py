"""Observation models: how counts are distributed about the model's curve, as `errors` chooses.

Each kind has residuals whose sum of squares falls as the likelihood rises, so one search fits all.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
import scipy
from scipy import special

from abm.inference.likelihood import log_pmf

LEVEL = 0.95
TAILS = np.array([[(1 - LEVEL) / 2], [(1 + LEVEL) / 2]])
LEAST_MEAN = 1e-12
"""So that a case where the model has none is very unlikely, and not impossible."""
LOG_K_RANGE = (math.log(1e-3), math.log(1e7))


class ObservationModel(ABC):
    name: str
    k: float | None = None

    def __init__(self, counts: np.ndarray) -> None:
        self.counts = counts

    @abstractmethod
    def residuals(self, means: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def log_likelihood(self, means: np.ndarray) -> float: ...

    @abstractmethod
    def band(self, fitted: np.ndarray, means: np.ndarray) -> np.ndarray:
        """The range that holds 95% of counts with these `means`, given the `fitted` ones."""

    def suited_to(self, means: np.ndarray) -> "ObservationModel":
        """With the dispersion that is likeliest, if it has one to estimate."""
        return self

    def allowed_drop(self, unknowns: int) -> float:
        """How far the log-likelihood is below its peak at the end of an interval."""
        return float(scipy.stats.chi2.ppf(LEVEL, 1)) / 2


class PoissonModel(ObservationModel):
    name = "poisson"

    def residuals(self, means: np.ndarray) -> np.ndarray:
        means = means + LEAST_MEAN
        excess = self.counts - means
        half_deviance = special.xlog1py(self.counts, excess / means) - self._offset(excess, means)
        return np.sign(excess) * np.sqrt(2 * np.maximum(half_deviance, 0))

    def _offset(self, excess: np.ndarray, means: np.ndarray) -> np.ndarray:
        return excess

    def log_likelihood(self, means: np.ndarray) -> float:
        return float(log_pmf(self.counts, means + LEAST_MEAN, math.inf).sum())

    def band(self, fitted: np.ndarray, means: np.ndarray) -> np.ndarray:
        return scipy.stats.poisson.ppf(TAILS, means + LEAST_MEAN)


class NegativeBinomialModel(PoissonModel):
    """The variance is mean + mean² / k."""

    name = "negative-binomial"
    k: float

    def __init__(self, counts: np.ndarray, k: float = 10.0, is_fixed: bool = False) -> None:
        super().__init__(counts)
        self.k = k
        self._is_fixed = is_fixed

    def _offset(self, excess: np.ndarray, means: np.ndarray) -> np.ndarray:
        if math.isinf(self.k):
            return excess
        return (self.counts + self.k) * np.log1p(excess / (means + self.k))

    def log_likelihood(self, means: np.ndarray) -> float:
        return float(log_pmf(self.counts, means + LEAST_MEAN, self.k).sum())

    def band(self, fitted: np.ndarray, means: np.ndarray) -> np.ndarray:
        if math.isinf(self.k):
            return super().band(fitted, means)
        return scipy.stats.nbinom.ppf(TAILS, self.k, self.k / (self.k + means + LEAST_MEAN))

    def suited_to(self, means: np.ndarray) -> ObservationModel:
        if self._is_fixed:
            return self

        def at(log_k: float) -> ObservationModel:
            return NegativeBinomialModel(self.counts, math.exp(log_k))

        best = scipy.optimize.minimize_scalar(
            lambda log_k: -at(log_k).log_likelihood(means), bounds=LOG_K_RANGE, method="bounded"
        )
        return max(at(math.inf), at(best.x), key=lambda each: each.log_likelihood(means))


class NormalModel(ObservationModel):
    """Of one size throughout, which is estimated."""

    name = "least-squares"
    FINEST = 1e-7
    """A smaller scatter than this share of the peak would be the solver's own."""

    def residuals(self, means: np.ndarray) -> np.ndarray:
        return (self.counts - means) / (0.01 * self.counts.max())

    def _variance(self, means: np.ndarray) -> float:
        return max(np.mean((self.counts - means) ** 2), (self.FINEST * self.counts.max()) ** 2)

    def log_likelihood(self, means: np.ndarray) -> float:
        return -len(self.counts) / 2 * (math.log(2 * math.pi * self._variance(means)) + 1)

    def band(self, fitted: np.ndarray, means: np.ndarray) -> np.ndarray:
        return np.maximum(scipy.stats.norm.ppf(TAILS, means, math.sqrt(self._variance(fitted))), 0)

    def allowed_drop(self, unknowns: int) -> float:
        """By the F distribution, which allows for the scatter's being estimated from few rows."""
        spare = len(self.counts) - unknowns
        return len(self.counts) / 2 * math.log1p(scipy.stats.f.ppf(LEVEL, 1, spare) / spare)


OBSERVATION_MODELS: dict[str, type[ObservationModel]] = {
    each.name: each for each in (PoissonModel, NegativeBinomialModel, NormalModel)
}
