"""P-values that do not lean on the normal approximation, and so hold for rare, heavy-tailed counts.

All but `with_allowance` are exact or upper bounds, at any number of runs.
"""

import numpy as np
from scipy import special

ROUNDING = 1e-9
"""How far a probability from theory may be off."""
TILTS = 2.0 ** np.array([-12, -10, -8, -6, -5, -4, *np.arange(-3, 2.1, 0.5), 3, 4, 6])


def binomial(
    hits: np.ndarray | int, trials: int, chance: np.ndarray | float, slack: float = ROUNDING
) -> np.ndarray:
    """Twice the smaller exact tail, for the kindest probability within `slack` of `chance`."""
    # The tail that holds the mean also holds the median, so it is never the one that counts.
    are_few = hits <= trials * chance
    count = np.where(are_few, hits, trials - hits)
    of_each = np.where(are_few, chance, 1 - chance) - slack
    return np.minimum(2 * special.bdtr(count, trials, np.clip(of_each, 0, 1)), 1)


def tilts(gap: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Values of θ to try in a Chernoff bound, around the best one for a normal variable."""
    sd = np.sqrt(np.maximum(variance, 1e-300))
    z = gap / sd
    best = np.clip(z, -64, 64) / np.maximum(sd, abs(z) / 30)
    return np.multiply.outer(best, TILTS)


def chernoff(mean: np.ndarray, runs: int, theta: np.ndarray, log_mgf: np.ndarray) -> np.ndarray:
    """Bound the chance of a sample mean this far out, from log E[exp(θX)] at several θ."""
    exponent = runs * (log_mgf - theta * mean[..., None])
    best = np.where(np.isfinite(exponent), exponent, 0).min(axis=-1)
    return np.minimum(2 * np.exp(np.minimum(best, 0)), 1)


def mean_of_cells(values: np.ndarray, chances: np.ndarray, hits: np.ndarray) -> np.ndarray:
    """For each row, test the mean of a variable against how often it took each of its values."""
    runs = hits[0].sum()
    chances = (chances + ROUNDING) / (chances + ROUNDING).sum(axis=1, keepdims=True)
    values = values - np.vecdot(chances, values)[:, None]
    values = values / np.maximum(np.ptp(values, axis=1, keepdims=True), 1e-9)
    gap = np.vecdot(hits, values) / runs
    theta = tilts(gap, np.vecdot(chances, values**2))
    # With values within 1 of 0 and θ within 700, nothing overflows.
    theta = np.clip(theta, -700, 700)
    mgf = np.vecdot(np.exp(theta[:, :, None] * values[:, None, :]), chances[:, None, :])
    return chernoff(gap, runs, theta, np.log(mgf))


def all_cells(chances: np.ndarray, hits: np.ndarray, used: np.ndarray) -> np.ndarray:
    """For each row, test every used cell and its running total, sharing the risk among them."""
    seen = np.array([hits[used], hits.cumsum(1)[used]])
    due = np.array([chances[used], chances.cumsum(1)[used]])
    tests = np.ones(hits.shape)
    tests[used] = binomial(seen, hits[0].sum(), due).min(axis=0)
    return np.minimum(tests.min(axis=1) * 2 * used.sum(axis=1), 1)


def bennett(gap: float, variance: float) -> float:
    """Bound the chance that a sum of independent yes-or-no events is this far from its mean."""
    variance += ROUNDING
    gap = abs(gap)
    exponent = gap - (variance + gap) * np.log1p(gap / variance)
    return min(2 * np.exp(exponent), 1)


def bernstein(gap: float, variance: float, clump: float) -> float:
    """The same for events that come in clumps of up to this size, or with a tail of that scale."""
    return min(2 * np.exp(-(gap**2) / (2 * (variance + ROUNDING + clump * abs(gap) / 3))), 1)


def with_allowance(gap: float, allowance: float, variance: float, runs: int) -> float:
    """Student's test of what is left of a gap after an allowance for an approximate theory."""
    excess = max(abs(gap) - allowance, 0)
    if variance == 0:
        return 1.0 if excess == 0 else 0.0
    return float(2 * special.stdtr(runs - 1, -excess / np.sqrt(variance / runs)))
