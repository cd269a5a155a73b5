"""Telling cases by day from offspring counts and chain sizes, which have no order."""

import numpy as np

FEWEST_ROWS = 8
LOWEST_PEAK = 10
LEAST_CORRELATION = 0.6
ADVICE = (
    "look like an epidemic curve, which says nothing of who infected whom: `abm calibrate` fits a "
    "model to one"
)


def is_like_a_curve(counts: np.ndarray) -> bool:
    """Whether each count is like the one before, with a slope on both sides of the peak.

    Sorted counts are alike too, but have their peak at an end or, if sorted in groups, at a cliff.
    So does a curve that is still rising, which is known by most of its counts being large.
    """
    if len(counts) < FEWEST_ROWS or counts.max() < LOWEST_PEAK or counts.min() < 0:
        return False
    if np.ptp(np.diff(counts)) == 0:  # They number the rows, or the days.
        return False
    peak = counts.max()
    if peak in (counts[0], counts[-1]):
        return np.median(counts) >= LOWEST_PEAK and _each_is_like_the_last(np.log1p(counts))
    at_peak = np.flatnonzero(counts == peak)
    lowest_neighbour = min(counts[at_peak - 1].min(), counts[at_peak + 1].min())
    return lowest_neighbour >= peak / 4 and _each_is_like_the_last(counts)


def _each_is_like_the_last(values: np.ndarray) -> bool:
    deviations = values - values.mean()
    return deviations[1:] @ deviations[:-1] > LEAST_CORRELATION * (deviations @ deviations)
