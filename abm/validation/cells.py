"""One count's exact distribution, cut into cells, beside how often the runs fell in each."""

import math

import numpy as np

from abm.validation import p_values

LEVELS = np.array([0.001, 0.01, 0.03, *np.arange(1, 16) / 16, 0.97, 0.99, 0.997])
MOST_TERMS = 2**16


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
    return kept, int(8 + kept * reach + (kept < 1) * 4 * math.sqrt(kept * mean))


def thinned(counts: np.ndarray, kept: float, rng: np.random.Generator) -> np.ndarray:
    if kept == 1:
        return counts
    return rng.binomial(counts, kept) if kept > 1e-9 else rng.poisson(counts * kept)


class Cells:
    """The cuts depend on theory alone, never on the runs. The last cell holds the far tail."""

    def __init__(self, pmf: np.ndarray, kept: float = 1.0) -> None:
        self.kept = kept
        whole = np.append(pmf, max(1 - pmf.sum(), 0))
        positive = np.cumsum(whole[1:])
        cuts = np.searchsorted(positive, LEVELS * positive[-1]) + 2
        self.starts = np.unique(np.minimum([0, 1, *cuts, len(pmf)], len(pmf)))
        self.chances = np.add.reduceat(whole, self.starts)
        weighted = np.add.reduceat(whole * np.arange(len(whole)), self.starts)
        self.centres = np.maximum(weighted / np.maximum(self.chances, 1e-300), self.starts)
        self.hits = np.zeros(len(self.starts), np.int64)

    def add(self, counts: np.ndarray, rng: np.random.Generator) -> None:
        last = self.starts[-1]
        values = np.minimum(thinned(counts, self.kept, rng), last)
        self.hits += np.add.reduceat(np.bincount(values, minlength=last + 1), self.starts)

    def test_distribution(self) -> float:
        return p_values.all_cells(self.chances, self.hits)

    def test_mean(self) -> float:
        return p_values.mean_of_cells(self.centres, self.chances, self.hits)

    def test_variance(self) -> float:
        squares = (self.centres - self.chances @ self.centres) ** 2
        # Cells too rare to be hit would only blunt the bound, so they count as the last likely one.
        likely = squares[self.chances * self.hits.sum() >= 1]
        limit = max(likely.max(initial=0), np.sort(squares)[1])
        return p_values.mean_of_cells(np.minimum(squares, limit), self.chances, self.hits)
