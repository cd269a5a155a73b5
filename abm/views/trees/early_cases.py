"""How an outbreak began matters however large it grew, so its first cases stay easy to see."""

import numpy as np
import pandas as pd

FIRST_CASE = 14.0
"""Its diameter, in points."""
CASES_KEPT_CLEAR = 60
MOST_GENERATIONS = 300
"""With more, large marks would lie so close that each one's outline hid the one before."""
USUAL_HEIGHT = 420
"""Of a drawing's tree, in points."""


def least_for_early_cases(nodes: pd.DataFrame) -> np.ndarray:
    """Each node's least diameter, which falls slowly as cases mount up."""
    if nodes["generation"].max() > MOST_GENERATIONS:
        return np.zeros(len(nodes))
    return (FIRST_CASE / nodes["cases_so_far"] ** 0.2).fillna(0).to_numpy()


def kept_clear(nodes: pd.DataFrame) -> np.ndarray:
    """The share of the tree's height that each node needs, so that early cases do not overlap."""
    early = nodes["cases_so_far"] <= CASES_KEPT_CLEAR
    return np.where(early, least_for_early_cases(nodes) / USUAL_HEIGHT, 0)


def spread_out(nodes: pd.DataFrame, rows: np.ndarray) -> np.ndarray:
    """The rows of a tree by generation, with its early cases moved apart but in the same order."""
    heights = np.maximum(kept_clear(nodes) * np.ptp(rows), 1)
    generations = nodes["generation"].to_numpy()
    rows = rows.copy()
    for generation in np.unique(generations[heights > 1]):
        peers = np.flatnonzero(generations == generation)
        peers = peers[np.argsort(rows[peers])]
        stacked = np.cumsum(heights[peers]) - heights[peers] / 2
        slack = rows[peers] - stacked
        pushed_down = np.maximum.accumulate(slack)
        pushed_up = np.minimum.accumulate(slack[::-1])[::-1]
        rows[peers] = stacked + (pushed_down + pushed_up) / 2
    return rows
