"""The branching process of an unlimited population in groups (Harris 1963, chapter II).

It gives the distribution of each generation's total, over all groups.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from abm.core.counting import Binomial
from abm.groups.balance import largest_eigenvalue
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.branching import Branching, each_generation
from abm.outbreak.theory.circle import Circle
from abm.outbreak.theory.offspring import (
    GroupOffspring,
    cumulants_from,
    group_offspring,
    index_cases_of,
)
from abm.outbreak.theory.structured import Structured

POINTS_AT_ONCE = 2**14


class MultitypeBranching(Branching):
    """The index cases differ, so to `Branching` they are one case together."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.last = outbreak.generations
        self.index_cases = Binomial(1, 1.0)
        self.switch = outbreak.distancing.from_generation if outbreak.distancing else 0
        self._early = group_offspring(outbreak, 0)
        self._late = group_offspring(outbreak, MAX_GENERATIONS)
        self._counts, self._kinds = index_cases_of(outbreak)
        self._ones = np.ones(len(self._late.each))

    def _offspring(self, generation: int) -> GroupOffspring:
        return self._early if generation < self.switch else self._late

    def _from_index_cases(self, survival: np.ndarray) -> np.ndarray:
        """From that of one case of each group, along the last axis."""
        together = np.zeros_like(survival[..., 0])
        for count, kind in zip(self._counts.tolist(), self._kinds, strict=True):
            together = together + (1 - together) * Binomial(count, 1.0).survival(survival @ kind)
        return together

    def _each_generation(
        self, first: np.ndarray, step: Callable[[GroupOffspring, np.ndarray], np.ndarray], last: int
    ) -> np.ndarray:
        early = partial(step, self._early)
        late = partial(step, self._late)
        return each_generation(first, early, late, self.switch, last)

    def _cumulants(self, last: int) -> np.ndarray:
        """The first four, a row each, of every generation."""
        itself = np.outer([1, 0, 0, 0], self._ones)
        moments = self._each_generation(itself, GroupOffspring.factorial_moments, last)
        with np.errstate(all="ignore"):
            of_each_kind = cumulants_from(*np.moveaxis(moments @ self._kinds.T, 1, 0))
            cumulants = np.array(of_each_kind) @ self._counts
        return np.where(np.isnan(cumulants), np.inf, cumulants)  # They have overflowed.

    def moments(self, last: int) -> tuple[np.ndarray, np.ndarray]:
        means, variances, *_ = self._cumulants(last)
        variances[0] = 0
        return means, np.maximum(variances, 0)

    def fourth_cumulants(self) -> np.ndarray:
        return self._cumulants(self.last)[3]

    def compose(self, u: np.ndarray, generations: np.ndarray, total: bool = False) -> np.ndarray:
        blocks = [slice(i, i + POINTS_AT_ONCE) for i in range(0, len(u), POINTS_AT_ONCE)]
        return np.concatenate([self._compose(u[each], generations[each], total) for each in blocks])

    def _compose(self, u: np.ndarray, generations: np.ndarray, total: bool) -> np.ndarray:
        own = u[:, None]
        result = own * self._ones
        starts = np.searchsorted(generations, np.arange(generations[-1]), side="right")
        with np.errstate(all="ignore"):
            for generation in reversed(range(generations[-1])):
                later = slice(starts[generation], None)
                result[later] = self._offspring(generation).survival(result[later])
                if total:
                    result[later] = own[later] + (1 - own[later]) * result[later]
            return self._from_index_cases(result)

    @cached_property
    def extinct(self) -> np.ndarray:
        alive = self._each_generation(self._ones, GroupOffspring.survival, self.last)
        return np.clip(1 - self._from_index_cases(alive), 0, 1)

    def extinct_if_thinned(self, shares: np.ndarray, generation: int) -> np.ndarray:
        alive = np.ones((len(shares), len(self._ones)))
        for earlier in reversed(range(generation)):
            alive = self._offspring(earlier).survival(shares[:, None] * alive)
        return np.clip(1 - self._from_index_cases(alive), 0, 1)

    @cached_property
    def extinction_probability(self) -> float:
        return Structured(self.outbreak).extinction_probability

    @cached_property
    def line_dies(self) -> float:
        return 1 - float(Structured(self.outbreak).late_survival.min())

    @property
    def mean_size(self) -> float:
        cases = self._counts @ self._kinds
        total = 0.0
        for _ in range(self.switch):
            total += cases.sum()
            cases = cases @ self._early.mean
        reached = Structured(self.outbreak).reached_from(cases > 0)
        late = self._late.mean[np.ix_(reached, reached)]
        if reached.any() and largest_eigenvalue(late) >= 1:
            return math.inf
        return float(total + np.linalg.solve(np.eye(len(late)) - late.T, cases[reached]).sum())

    def size_pmf(self, terms: int) -> np.ndarray:
        circle = Circle(terms)
        u = circle.u[:, None]
        size = np.ones_like(u) * self._ones
        for _ in range(terms):
            before = size
            size = u + (1 - u) * self._late.survival(size)
            if np.abs(size - before).max() < 1e-15:
                break
        for _ in range(self.switch):
            size = u + (1 - u) * self._early.survival(size)
        return circle.coefficients(self._from_index_cases(size))
