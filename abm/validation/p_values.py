"""P-values that do not lean on the normal approximation, and so hold for rare, heavy-tailed counts.

All but `with_allowance` are exact or upper bounds, at any number of runs.
"""

from typing import Any

import numpy as np
from scipy import special

ROUNDING = 1e-9
"""How far a probability from theory may be off."""
TILTS = 2.0 ** np.arange(-12, 6.1, 0.5)


def binomial(hits: Any, trials: int, chance: Any, slack: float = ROUNDING) -> Any:
    """Twice the smaller exact tail, for the kindest probability within `slack` of `chance`."""
    few = special.bdtr(hits, trials, np.clip(chance - slack, 0, 1))
    many = special.bdtr(trials - hits, trials, np.clip(1 - chance - slack, 0, 1))
    return np.minimum(2 * np.minimum(few, many), 1)


def tilts(gap: Any, variance: Any) -> np.ndarray:
    """Values of θ to try in a Chernoff bound, around the best one for a normal variable."""
    sd = np.sqrt(np.maximum(variance, 1e-300))
    return np.multiply.outer(np.clip(gap / sd, -64, 64) / np.maximum(sd, abs(gap) / sd / 30), TILTS)


def chernoff(mean: Any, runs: int, theta: np.ndarray, log_mgf: np.ndarray) -> Any:
    """Bound the chance of a sample mean this far out, from log E[exp(θX)] at several θ."""
    exponent = runs * (log_mgf - theta * np.asarray(mean)[..., None])
    best = np.where(np.isfinite(exponent), exponent, 0).min(axis=-1)
    return np.minimum(2 * np.exp(np.minimum(best, 0)), 1)


def mean_of_cells(values: np.ndarray, chances: np.ndarray, hits: np.ndarray) -> float:
    """Test the mean of a variable that takes these values, against how often it took them."""
    chances = (chances + ROUNDING) / (chances + ROUNDING).sum()
    values = values - chances @ values
    if not np.ptp(values):
        return 1.0
    values = values / np.ptp(values)
    gap = hits @ values / hits.sum()
    theta = tilts(gap, chances @ values**2)
    tilted = np.multiply.outer(theta, values)
    top = tilted.max(axis=1)
    return float(
        chernoff(gap, hits.sum(), theta, top + np.log(np.exp(tilted - top[:, None]) @ chances))
    )


def all_cells(chances: np.ndarray, hits: np.ndarray) -> float:
    """Test every cell, and every run of cells from the first, sharing the risk among them."""
    observed = np.concatenate([hits, np.cumsum(hits)[1:-2]])
    expected = np.concatenate([chances, np.cumsum(chances)[1:-2]])
    return min(float(binomial(observed, hits.sum(), expected).min()) * len(observed), 1)


def bennett(gap: float, variance: float) -> float:
    """Bound the chance that a sum of independent yes-or-no events is this far from its mean."""
    variance += ROUNDING
    return min(2 * np.exp(abs(gap) - (variance + abs(gap)) * np.log1p(abs(gap) / variance)), 1)


def with_allowance(gap: float, allowance: float, variance: float, runs: int) -> float:
    """Student's test of what is left of a gap after an allowance for an approximate theory."""
    excess = max(abs(gap) - allowance, 0)
    if variance == 0:
        return float(excess == 0)
    return float(2 * special.stdtr(runs - 1, -excess / np.sqrt(variance / runs)))
