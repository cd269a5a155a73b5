"""Two ways to find the likeliest R and k, or the likeliest of one given the other."""

import math

from abm.inference.likelihood import Observations
from abm.inference.profiles import Maximum, Parameter, maximise, optimise

LOG_K_RANGE = (-20.0, 14.0)
LOG_R_RANGE = (-20.0, 25.0)
LARGEST_FIRST_K = 5.0
"""At a much larger k the likelihood is too flat to show which way is up."""


class NestedSearch:
    """One parameter at a time, each over its whole range. It needs no first guess."""

    def __init__(self, data: Observations) -> None:
        self.data = data

    def best_r(self, k: float) -> Maximum:
        r = self.data.best_r
        if r is None:
            return maximise(lambda r: self.data.log_likelihood(r, k), LOG_R_RANGE)
        return Maximum(r, self.data.log_likelihood(r, k))

    def best_k(self) -> Maximum:
        finite = maximise(lambda k: self.best_r(k).log_likelihood, LOG_K_RANGE)
        return _unless_poisson(finite, self.best_r(math.inf).log_likelihood)

    def profile_of_r(self, r: float) -> float:
        """The log-likelihood of this R, with the k that suits it best."""
        finite = maximise(lambda k: self.data.log_likelihood(r, k), LOG_K_RANGE)
        return _unless_poisson(finite, self.data.log_likelihood(r, math.inf)).log_likelihood


class JointSearch:
    """All parameters at once, uphill from a first guess. It suits a costly likelihood."""

    def __init__(self, data: Observations, rough_r: float) -> None:
        self._log_likelihood = data.joint_log_likelihood
        first = [Parameter(rough_r, LOG_R_RANGE), Parameter(0.5, LOG_K_RANGE), *data.others]
        best, height = optimise(self._log_likelihood, first)
        r, k, *others = (each._replace(start=at) for each, at in zip(first, best, strict=True))
        self._finite = Maximum(k.start, height)
        self._r = r
        self._k = k._replace(start=min(k.start, LARGEST_FIRST_K))
        self._others = others

    def best_r(self, k: float) -> Maximum:
        best, height = optimise(
            lambda r, *others: self._log_likelihood(r, k, *others), [self._r, *self._others]
        )
        return Maximum(best[0], height)

    def best_k(self) -> Maximum:
        return _unless_poisson(self._finite, self.best_r(math.inf).log_likelihood)

    def profile_of_r(self, r: float) -> float:
        """The log-likelihood of this R, with the other parameters that suit it best."""
        _, height = optimise(lambda *rest: self._log_likelihood(r, *rest), [self._k, *self._others])
        return height


def search_for(data: Observations) -> NestedSearch | JointSearch:
    rough_r = data.rough_r
    if rough_r is None:
        return NestedSearch(data)
    return JointSearch(data, rough_r)


def _unless_poisson(finite: Maximum, poisson: float) -> Maximum:
    """A finite k only if it does better than the Poisson by more than rounding error."""
    rounding_error = 1e-8 * abs(poisson)
    if finite.log_likelihood > poisson + rounding_error:
        return finite
    return Maximum(math.inf, poisson)
