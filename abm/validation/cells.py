"""Counts' exact distributions, cut into cells, beside how often the runs fell in each."""

import math
from collections.abc import Sequence

import numpy as np

from abm.validation import p_values

LEVELS = np.array([0.001, 0.01, 0.03, *np.arange(1, 16) / 16, 0.97, 0.99, 0.997])
MOST_TERMS = 2**14


def thinning(mean: float, variance: float) -> tuple[float, int]:
    """The share of cases to keep, and the terms that then cover the count's distribution.

    Counts in the billions have too many probabilities to list. But if each case is kept with
    some small probability, the number kept has a short distribution that is still known exactly.
    The share is chosen so that thinning adds about 2% to the variance.
    """
    if not 0 < mean < 1e100 or not variance < 1e200:
        return 1.0, 8
    kept = min(1.0, 50 * mean / variance) if variance else 1.0
    reach = mean + 3 * math.sqrt(variance) + 2 * variance / mean
    kept = min(kept, MOST_TERMS / reach)
    added_spread = 4 * math.sqrt(kept * mean) if kept < 1 else 0
    return kept, int(8 + kept * reach + added_spread)


def _thinned(counts: np.ndarray, kept: float, rng: np.random.Generator) -> np.ndarray:
    if kept == 1:
        return counts
    return rng.binomial(counts, kept) if kept > 1e-9 else rng.poisson(counts * kept)


class Cells:
    """A row of cells for each count, and a p-value for each row.

    The cuts depend on theory alone, never on the runs. The first cell is 0 and the last is the far
    tail. Where a count has few values, some cells between them are unused.
    """

    def __init__(self, pmfs: Sequence[np.ndarray], kept: Sequence[float] | None = None) -> None:
        self.kept = kept or [1.0] * len(pmfs)
        self.cuts = np.zeros((len(pmfs), len(LEVELS) + 4), np.int64)
        below = np.zeros(self.cuts.shape)
        weighted = np.zeros(self.cuts.shape)
        for row, pmf in enumerate(pmfs):
            # After a 0 to start the running total, the pmf and then all of its far tail.
            whole = np.concatenate([[0], pmf, [max(1 - pmf.sum(), 0)]])
            running = whole.cumsum()
            levels = running[1] + LEVELS * (running[-1] - running[1])
            inner = np.minimum(np.maximum(running.searchsorted(levels), 1), len(pmf))
            cuts = np.concatenate([[0, 1], inner, [len(pmf), len(pmf) + 1]])
            self.cuts[row] = cuts
            below[row] = running[cuts]
            weighted[row] = (whole * np.arange(-1, len(pmf) + 1)).cumsum()[cuts]
        self.used = np.diff(self.cuts) > 0
        self.chances = np.diff(below)
        centres = np.diff(weighted) / np.maximum(self.chances, 1e-300)
        self.centres = np.clip(centres, self.cuts[:, :-1], self.cuts[:, 1:])
        self.hits = np.zeros(self.chances.shape, np.int64)

    def add(self, counts: np.ndarray, rng: np.random.Generator) -> None:
        """`counts` has a row for each count, and a column for each run."""
        for hits, cuts, kept, row in zip(self.hits, self.cuts, self.kept, counts, strict=True):
            values = np.minimum(_thinned(row, kept, rng), cuts[-2])
            below = np.bincount(values + 1, minlength=cuts[-1] + 1).cumsum()[cuts]
            hits += below[1:] - below[:-1]

    def test_distributions(self) -> np.ndarray:
        return p_values.all_cells(self.chances, self.hits, self.used)

    def test_means(self) -> np.ndarray:
        return p_values.mean_of_cells(self.centres, self.chances, self.hits)

    def test_variances(self) -> np.ndarray:
        squares = (self.centres - np.vecdot(self.chances, self.centres)[:, None]) ** 2
        # Cells too rare to be hit would only blunt the bound, so they count as the last likely one.
        likely = self.chances * self.hits[0].sum() >= 1
        second_least = np.sort(np.where(self.used, squares, np.inf))[:, 1]
        limit = np.maximum(np.where(likely, squares, 0).max(axis=1), second_least)
        return p_values.mean_of_cells(np.minimum(squares, limit[:, None]), self.chances, self.hits)
