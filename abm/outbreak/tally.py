"""What many runs of an outbreak add up to, and which of it survives capping."""

import numpy as np

from abm.core.moments import Moments
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, OUTCOMES
from abm.outbreak.parameters import Outbreak
from abm.outbreak.sizes import Sizes
from abm.outbreak.theory.choice import branching_process
from abm.outbreak.theory.group_offspring import shares_of

NEGLIGIBLE = 1e-6


def sizes_of(counts: np.ndarray) -> np.ndarray:
    """Each run's total. For short rows this is thrice as quick as `sum`."""
    return np.einsum("ij->i", counts)


def outcomes_of(counts: np.ndarray, sizes: np.ndarray, max_cases: int) -> np.ndarray:
    outcomes = np.full(len(counts), EXTINCT, np.int8)
    outcomes[counts[:, -1] > 0] = ONGOING
    outcomes[sizes >= max_cases] = CAPPED
    return outcomes


def most_if_contained(outbreak: Outbreak) -> float:
    """The index cases, and a tenth of the others who could be infected.

    Every outbreak in a finite population ends, but a larger one did so by burning through them.
    """
    population = outbreak.host_population
    if not population.finite:
        return np.inf
    others = population.within_reach(outbreak.seeds) - outbreak.seeds
    unprotected = float(shares_of(outbreak) @ (1 - outbreak.coverages * outbreak.efficacies))
    return outbreak.seeds + others * unprotected / 10


def contained(outcomes: np.ndarray, sizes: np.ndarray, most: float) -> np.ndarray:
    return (outcomes == EXTINCT) & (sizes <= most)


class Tally:
    """Add arrays of cases per generation, a row for each run. A biased statistic is NaN."""

    def __init__(self, outbreak: Outbreak, engine: str, changed: bool = False) -> None:
        """If a user's code has `changed` the model, theory cannot say what capping hides."""
        self.outbreak = outbreak
        self.changed = changed
        self.max_cases, self.ceiling = outbreak.limits(engine)
        self.generations = outbreak.generations + 1
        self.cases = Moments()
        self.sizes = Moments()
        self.size_range = Sizes()
        self.outcomes = np.zeros(len(OUTCOMES), np.int64)
        self.contained = 0
        self.empty = np.zeros(self.generations, np.int64)
        """For each generation, the runs that had no case in it."""
        self._most_if_contained = most_if_contained(outbreak)
        self._reached = self.generations
        """How many generations every run got to, or died out before."""
        self._complete = self.generations
        """How many of those were counted in full."""
        self._capped_yet_doomed = 0.0
        """How many of the capped runs are expected to have died out later."""

    def add(self, counts: np.ndarray) -> None:
        sizes = sizes_of(counts)
        outcomes = outcomes_of(counts, sizes, self.max_cases)
        self.cases.add(counts)
        self.sizes.add(sizes)
        self.outcomes += np.bincount(outcomes, minlength=len(OUTCOMES))
        self.contained += contained(outcomes, sizes, self._most_if_contained).sum()
        capped = outcomes == CAPPED
        self.size_range.add(sizes, capped)
        if capped.any():
            self._add_capped(counts[capped])
            counts = counts[~capped]
        self.empty += np.count_nonzero(counts == 0, axis=0)

    def _add_capped(self, counts: np.ndarray) -> None:
        reached = np.count_nonzero(counts, axis=1)
        cut_short = counts.sum(axis=1) >= self.ceiling
        self._reached = min(self._reached, reached.min())
        self._complete = min(self._complete, np.where(cut_short, reached - 1, reached).min())
        infectious = counts[np.arange(len(counts)), reached - 1]
        self._capped_yet_doomed += (self._line_dies() ** infectious).sum()

    def _line_dies(self) -> float:
        """The most that the chance can be that one case's descendants die out."""
        finite = self.outbreak.host_population.finite
        process = None if finite or self.changed else branching_process(self.outbreak)
        return process.line_dies if process else 1.0

    @property
    def runs(self) -> int:
        return self.cases.count

    @property
    def mean(self) -> np.ndarray:
        return _first(self._complete, self.cases.mean)

    @property
    def variance(self) -> np.ndarray:
        return _first(self._complete, self.cases.variance)

    @property
    def extinct(self) -> np.ndarray:
        """Capping leaves this unbiased if no capped run had a real chance of dying out."""
        known = self.generations if self._capped_yet_doomed < NEGLIGIBLE else self._reached
        return _first(known, self.empty / self.runs)

    @property
    def mean_size(self) -> float:
        return float(self.sizes.mean) if self._complete == self.generations else np.nan


def _first(generations: int, values: np.ndarray) -> np.ndarray:
    return np.where(np.arange(len(values)) < generations, values, np.nan)
