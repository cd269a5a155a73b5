"""Roughly how large an error a check could have seen, as the share of transmission that is lost.

It is infinite where the check might miss even the loss of all transmission.
"""

import bisect
import math
from collections.abc import Callable

import numpy as np

from abm.outbreak.parameters import Outbreak

SURE = 7.0
"""Standard errors at which a gap nearly always fails, even where many checks share the risk."""
ERRORS = np.geomspace(0.001, 1, 31)


def sure_gap(variance: np.ndarray | float, runs: int) -> np.ndarray:
    """In the mean of so many runs. Even with no variance, a few events must go missing."""
    return SURE * np.sqrt(variance / runs) + 3 / runs


def of_count(
    gap: np.ndarray | float, mean: np.ndarray | float, steps: np.ndarray | int = 1
) -> np.ndarray:
    """For a mean that is in proportion to transmission, once for each of so many `steps`."""
    with np.errstate(all="ignore"):
        left = 1 - np.divide(gap, mean)
        return np.where(left > 0, 1 - np.abs(left) ** (1 / steps), math.inf)


def tells_apart(chance: np.ndarray | float, other: np.ndarray | float, runs: int) -> np.ndarray:
    """Whether so many runs would. On the arcsine scale each has the same variance."""
    gap = 2 * np.abs(np.arcsin(np.sqrt(chance)) - np.arcsin(np.sqrt(other)))
    return gap * math.sqrt(runs) >= SURE


def least_error(outbreak: Outbreak, is_seen: Callable[[Outbreak], bool]) -> float:
    """Given whether a check would tell this outbreak from another that transmits less."""

    def seen_at(error: float) -> bool:
        weaker: dict[str, object] = {"p": outbreak.p * (1 - error)}
        if outbreak.households:
            weaker["households"] = outbreak.households.replace(p=outbreak.p_at_home * (1 - error))
        return is_seen(outbreak.model_copy(update=weaker))

    first = bisect.bisect_left(ERRORS, True, key=seen_at)
    return float(ERRORS[first]) if first < len(ERRORS) else math.inf
