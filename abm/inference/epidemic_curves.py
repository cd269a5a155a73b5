"""Telling cases by day from offspring counts and chain sizes, which have no order."""

import numpy as np

FEWEST_ROWS = 8
LOWEST_PEAK = 10
LEAST_CORRELATION = 0.6
ADVICE = "rise and fall like an epidemic curve, which says nothing of who infected whom"


def is_like_a_curve(counts: np.ndarray) -> bool:
    """Whether each count is like the one before, with a slope on both sides of the peak.

    Sorted counts are alike too, but have their peak at an end or, if sorted in groups, at a cliff.
    """
    if len(counts) < FEWEST_ROWS or counts.max() < LOWEST_PEAK:
        return False
    peak = counts.max()
    if peak in (counts[0], counts[-1]):
        return False
    at_peak = np.flatnonzero(counts == peak)
    lowest_neighbour = min(counts[at_peak - 1].min(), counts[at_peak + 1].min())
    deviations = counts - counts.mean()
    correlation = deviations[1:] @ deviations[:-1] / (deviations @ deviations)
    return bool(lowest_neighbour >= peak / 4 and correlation > LEAST_CORRELATION)
