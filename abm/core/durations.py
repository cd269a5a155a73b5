"""How long something takes: a fixed time, or a draw."""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self

import numpy as np
import scipy
from pydantic import BeforeValidator, model_validator
from scipy import special

from abm.core import draws
from abm.core.errors import InputError
from abm.core.kernels import formula
from abm.core.parameters import Parameters, Positive, choice, non_negative, require

FIXED, GAMMA, LOGNORMAL, WEIBULL = range(4)


class Timing(NamedTuple):
    """A duration as compiled code takes it."""

    kind: int
    scale: float
    shape: float = 1.0

    def chances_below(self, limits: np.ndarray) -> np.ndarray:
        """The chance that it is below each of these."""
        if self.kind == FIXED:
            return np.where(self.scale < limits, 1.0, 0.0)
        with np.errstate(divide="ignore", over="ignore"):
            scaled = limits / self.scale
            if self.kind == GAMMA:
                return special.gammainc(self.shape, scaled)
            if self.kind == LOGNORMAL:
                return special.ndtr(np.log(scaled) / self.shape)
            return -np.expm1(-(scaled**self.shape))

    def chance_below(self, limit: float) -> float:
        return float(self.chances_below(np.array(limit)))


@formula
def draw_time(key: int, purpose: int, kind: int, scale: float, shape: float) -> float:
    if kind == FIXED:
        return scale
    if kind == GAMMA:
        return scale * draws.gamma(key, purpose, shape)
    if kind == LOGNORMAL:
        return scale * math.exp(shape * draws.normal(key, purpose))
    exponential = draws.exponential(key, purpose)
    return scale * (exponential if shape == 1 else exponential ** (1 / shape))


class TimeDistribution(Parameters):
    distribution: Annotated[
        str,
        BeforeValidator(choice("distribution", ["exponential", "gamma", "lognormal", "weibull"])),
    ]
    mean: Positive
    sd: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed = ["mean"] if self.distribution == "exponential" else ["mean", "sd"]
        require(self, self.distribution, needed, ["sd"])
        if self.sd and not 0.001 <= self.sd / self.mean <= 5:
            raise InputError("sd must be between 0.001 and 5 times the mean")
        return self


def timing(time: float | TimeDistribution) -> Timing:
    if not isinstance(time, TimeDistribution):
        return Timing(FIXED, float(time))
    if time.sd is None:
        return Timing(WEIBULL, time.mean)  # With shape 1 it is exponential.
    spread = (time.sd / time.mean) ** 2
    if time.distribution == "gamma":
        return Timing(GAMMA, time.mean * spread, 1 / spread)
    if time.distribution == "lognormal":
        return Timing(LOGNORMAL, time.mean / math.sqrt(1 + spread), math.sqrt(math.log1p(spread)))

    def misfit(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(spread)

    shape = scipy.optimize.brentq(misfit, 0.1, 1e4)
    return Timing(WEIBULL, time.mean / math.gamma(1 + 1 / shape), shape)


def _time(value: object) -> float | TimeDistribution:
    if isinstance(value, TimeDistribution):
        return value
    if isinstance(value, Mapping):
        return TimeDistribution(**value)
    return non_negative(value)


Time = Annotated[float | TimeDistribution, BeforeValidator(_time)]
