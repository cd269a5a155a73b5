"""Counts' exact distributions, cut into cells, beside how often the runs fell in each."""

import math
from collections.abc import Sequence
from functools import cached_property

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


def _with_far_tails(pmfs: Sequence[np.ndarray]) -> np.ndarray:
    """A row for each: a 0 to start its running total, the pmf, and then all that the pmf lacks."""
    whole = np.zeros((len(pmfs), max(map(len, pmfs)) + 2))
    for row, pmf in zip(whole, pmfs, strict=True):
        row[1 : len(pmf) + 1] = pmf
    ends = [len(pmf) + 1 for pmf in pmfs]
    whole[np.arange(len(pmfs)), ends] = np.maximum(1 - whole.sum(axis=1), 0)
    return whole


def _cuts(running: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Where each row's cells start, and where its last ends."""
    of_none = running[:, 1:2]
    levels = of_none + LEVELS * (running[:, -1:] - of_none)
    inner = [row.searchsorted(each) for row, each in zip(running, levels, strict=True)]
    first = np.zeros_like(terms)
    return np.hstack([first, first + 1, np.clip(inner, 1, terms), terms, terms + 1])


class Cells:
    """A row of cells for each count, and a p-value for each row.

    The cuts depend on theory alone, never on the runs. The first cell is 0 and the last is the far
    tail. Where a count has few values, some cells between them are unused.
    """

    def __init__(self, pmfs: Sequence[np.ndarray], kept: Sequence[float], seed: int) -> None:
        """Each pmf is of its count once that is thinned to the share `kept`."""
        self.kept = kept
        self._seed = seed
        rows = np.arange(len(pmfs))[:, None]
        terms = np.array([[len(pmf)] for pmf in pmfs])
        whole = _with_far_tails(pmfs)
        running = whole.cumsum(axis=1)
        weighted = (whole * np.arange(-1, whole.shape[1] - 1)).cumsum(axis=1)
        self.cuts = _cuts(running, terms)
        self.used = np.diff(self.cuts) > 0
        self.chances = np.diff(running[rows, self.cuts])
        centres = np.diff(weighted[rows, self.cuts]) / np.maximum(self.chances, 1e-300)
        self.centres = np.clip(centres, self.cuts[:, :-1], self.cuts[:, 1:])
        self.hits = np.zeros(self.chances.shape, np.int64)

    def add(self, counts: Sequence[np.ndarray]) -> None:
        """For each count, its value in each run."""
        below = np.full(self.cuts.shape, len(counts[0]))
        for row, (values, kept) in enumerate(zip(counts, self.kept, strict=True)):
            ordered = np.sort(self._thinned(values, kept))
            below[row, :-1] = ordered.searchsorted(self.cuts[row, :-1])
        self.hits += np.diff(below)

    def _thinned(self, counts: np.ndarray, kept: float) -> np.ndarray:
        if kept == 1:
            return counts
        return self._rng.binomial(counts, kept) if kept > 1e-9 else self._rng.poisson(counts * kept)

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self._seed, 1, 1])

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
