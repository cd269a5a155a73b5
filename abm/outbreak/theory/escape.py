"""The chance that somebody is never infected, which every theory of a finite population needs."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from abm.outbreak.parameters import Outbreak


def escapes(outbreak: Outbreak, exposures: np.ndarray | float) -> np.ndarray:
    """The chance of still being uninfected after a Poisson number of exposures with this mean."""
    return over_vaccination(outbreak, outbreak.coverage, lambda share: np.exp(-exposures * share))


def over_vaccination(
    outbreak: Outbreak,
    coverage: np.ndarray | float,
    escape: Callable[[Any], np.ndarray],
    efficacy: np.ndarray | None = None,
) -> np.ndarray:
    """Average over vaccination an `escape`, given the share of exposures that get through."""
    efficacy = outbreak.efficacy if efficacy is None else efficacy
    if outbreak.leaky:
        return (1 - coverage) * escape(1) + coverage * escape(1 - efficacy)
    protected = coverage * efficacy
    return (1 - protected) * escape(1) + protected


def largest_fixed_point(step: Callable[[float], float]) -> float:
    """Of a rising, concave function, between 0 and 1."""
    if step(1.0) >= 1:
        return 1.0
    if step(1e-9) <= 1e-9:
        return 0.0
    return float(scipy.optimize.brentq(lambda x: step(x) - x, 1e-9, 1, xtol=1e-14))
