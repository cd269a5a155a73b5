"""The peak of a log-likelihood in one positive parameter, and the 95% interval around it.

Both are searched for on a logarithmic scale, within `log_range`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from abm.core.moments import Z_95

DROP = Z_95**2 / 2
"""How far the log-likelihood falls at the ends of a 95% interval."""
GRID_POINTS = 18
FIRST_STEP = 0.25

LogLikelihood = Callable[[float], float]


class Maximum(NamedTuple):
    estimate: float
    log_likelihood: float


class Parameter(NamedTuple):
    start: float
    log_range: tuple[float, float]


def optimise(
    log_likelihood: Callable[..., float], parameters: list[Parameter]
) -> tuple[list[float], float]:
    """The values at the peak that is uphill of the parameters' starts, and its height."""
    if not parameters:
        return [], log_likelihood()
    ranges = [parameter.log_range for parameter in parameters]
    start = np.clip(np.log([parameter.start for parameter in parameters]), *np.transpose(ranges))
    # The first step is as long as the slope is steep, and must not land on the flat far ends.
    scale = max(abs(log_likelihood(*np.exp(start))), 1)
    found = scipy.optimize.minimize(
        lambda log_values: -log_likelihood(*np.exp(log_values)) / scale,
        start,
        method="SLSQP",
        jac="3-point",
        bounds=ranges,
        options={"ftol": 1e-14, "maxiter": 200},
    )
    return np.exp(found.x).tolist(), -float(found.fun) * scale


def maximise(log_likelihood: LogLikelihood, log_range: tuple[float, float]) -> Maximum:
    """The highest point, found roughly on a grid first because the far ends are flat."""
    grid = np.linspace(*log_range, GRID_POINTS)
    heights = [log_likelihood(math.exp(log_value)) for log_value in grid]
    highest = int(np.argmax(heights))
    before = grid[max(highest - 1, 0)]
    after = grid[min(highest + 1, GRID_POINTS - 1)]
    found = scipy.optimize.minimize_scalar(
        lambda log_value: -log_likelihood(math.exp(log_value)),
        bounds=(before, after),
        options={"xatol": 1e-9},
    )
    return Maximum(math.exp(found.x), -float(found.fun))


def profile_interval(
    profile: LogLikelihood, best: Maximum, log_range: tuple[float, float]
) -> tuple[float, float]:
    """The values at which `profile` is within DROP of the best. An open end is 0 or infinite."""
    threshold = best.log_likelihood - DROP
    log_least, log_most = log_range
    log_best = min(math.log(best.estimate), log_most)

    def excess(log_value: float) -> float:
        return profile(math.exp(log_value)) - threshold

    def end_towards(log_limit: float, if_open: float) -> float:
        # Stepping outwards spares the profile the far ends, where it is hard to work out.
        inside = log_best
        step = math.copysign(FIRST_STEP, log_limit - log_best)
        while inside != log_limit:
            outside = min(max(inside + step, log_least), log_most)
            if excess(outside) < 0:
                return math.exp(scipy.optimize.brentq(excess, outside, inside, xtol=1e-8))
            inside = outside
            step *= 2
        return if_open

    low = end_towards(log_least, if_open=0.0)
    high = end_towards(log_most, if_open=math.inf)
    return low, high
