"""Where theory expects an estimate from so many runs to fall."""

import numpy as np
from scipy import special

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.choice import exact_theory
from abm.studies.results import Results
from abm.views.style import LARGEST_DRAWN

TAILS = np.array([[0.025], [0.975]])


def sampling_band(point: Results[Outbreak], statistic: str) -> np.ndarray:
    """Two rows with a value for each generation, between which 95% of such estimates fall."""
    table = point.generations
    runs = int(point.summary["runs"].iloc[0])
    exact = table[f"{statistic}_exact"].to_numpy()
    if statistic == "extinct":
        return _beta_band(exact, runs)

    variance = table["variance_exact"].to_numpy()
    with np.errstate(all="ignore"):
        if statistic == "mean":
            sampling_variance = variance / runs
        else:
            if_normal = 2 * variance**2 / max(runs - 1, 1)
            sampling_variance = _fourth_cumulants(point) / runs + if_normal
        return _gamma_band(exact, sampling_variance)


def _beta_band(share: np.ndarray, runs: int) -> np.ndarray:
    tiny = 1e-9  # A beta distribution's parameters must be above 0.
    return special.betaincinv(runs * share + tiny, runs * (1 - share) + tiny, TAILS)


def _gamma_band(mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """A gamma shape keeps the skew of a rare count's estimate."""
    shape = mean**2 / variance
    band = special.gammaincinv(shape, TAILS) * variance / mean
    band = np.where(band < LARGEST_DRAWN, band, np.nan)
    return np.where(variance > 0, band, mean)


def _fourth_cumulants(point: Results[Outbreak]) -> np.ndarray:
    theory = exact_theory(point.model)
    if theory is None:
        return np.full(len(point.generations), np.nan)
    return theory.fourth_cumulants()
