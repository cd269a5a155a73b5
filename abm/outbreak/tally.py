"""What many runs of an outbreak add up to, and which of it survives capping."""

import numpy as np

from abm.core.moments import Moments
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.offspring import dependence

OUTCOMES = ["extinct", "ongoing", "capped"]
EXTINCT, ONGOING, CAPPED = range(3)
NEGLIGIBLE = 1e-6


def outcomes_of(counts: np.ndarray, max_cases: int) -> np.ndarray:
    return np.where(counts.sum(axis=1) >= max_cases, CAPPED, counts[:, -1] > 0).astype(np.int8)


def contained(outbreak: Outbreak, outcomes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Died out, and not just by burning through the people: a tenth at most were infected."""
    most = outbreak.seeds + outbreak.people / 10 if outbreak.people else np.inf
    return (outcomes == EXTINCT) & (sizes <= most)


class Tally:
    """Add arrays of cases per generation, a row for each run. A biased statistic is NaN."""

    def __init__(self, outbreak: Outbreak, engine: str) -> None:
        self.outbreak = outbreak
        self.max_cases, self.ceiling = outbreak.limits(engine)
        self.cases = Moments()
        self.sizes = Moments()
        self.outcomes = np.zeros(len(OUTCOMES), np.int64)
        self.contained = 0
        self.empty = np.zeros(outbreak.generations + 1, np.int64)
        self.complete = self.followed = outbreak.generations + 1
        """How many generations were counted in full in every run, and how many were reached."""
        self._capped_yet_doomed = 0.0

    def add(self, counts: np.ndarray) -> None:
        sizes = counts.sum(axis=1)
        outcomes = outcomes_of(counts, self.max_cases)
        self.cases.add(counts)
        self.sizes.add(sizes)
        self.outcomes += np.bincount(outcomes, minlength=len(OUTCOMES))
        self.contained += contained(self.outbreak, outcomes, sizes).sum()
        capped = outcomes == CAPPED
        self.empty += (counts[~capped] == 0).sum(axis=0)
        if capped.any():
            reached = np.count_nonzero(counts[capped], axis=1)
            self.followed = min(self.followed, reached.min())
            self.complete = min(self.complete, (reached - (sizes[capped] >= self.ceiling)).min())
            unknown = self.outbreak.people or dependence(self.outbreak)
            dies = 1.0 if unknown else Branching(self.outbreak).line_dies
            self._capped_yet_doomed += (dies ** counts[capped, reached - 1]).sum()

    @property
    def runs(self) -> int:
        return self.cases.count

    @property
    def mean(self) -> np.ndarray:
        return self._first(self.complete, self.cases.mean)

    @property
    def variance(self) -> np.ndarray:
        return self._first(self.complete, self.cases.variance)

    @property
    def extinct(self) -> np.ndarray:
        """Capping leaves this unbiased if no capped run had a real chance of dying out."""
        sure = self._capped_yet_doomed < NEGLIGIBLE
        return self._first(len(self.empty) if sure else self.followed, self.empty / self.runs)

    @property
    def mean_size(self) -> float:
        return float(self.sizes.mean) if self.complete == len(self.empty) else np.nan

    @staticmethod
    def _first(generations: int, values: np.ndarray) -> np.ndarray:
        return np.where(np.arange(len(values)) < generations, values, np.nan)
