"""Whole people from shares."""

import numpy as np


def apportion(total: float, weights: np.ndarray) -> np.ndarray:
    """The `total` in proportion. The largest remainders get those left over by rounding down."""
    rounded, remainders = np.divmod(weights / weights.sum() * total, 1)
    left_over = int(total - rounded.sum())
    rounded[np.argsort(-remainders, kind="stable")[:left_over]] += 1
    return rounded
