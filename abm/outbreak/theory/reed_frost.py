"""Reed and Frost's chain binomial, which is exact for Poisson contacts in a well-mixed population.

People are then infected independently, so each generation is binomial given the past.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from abm.outbreak import scopes
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.exact import Course, ExactTheory
from abm.outbreak.theory.large_population import escapes
from abm.outbreak.theory.offspring import exposures_per_case, is_steady

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CONTROLS | scopes.SYMPTOMS
MAX_PEOPLE = 200
"""For whole distributions, whose cost grows with the cube of the population."""


def applies(outbreak: Outbreak) -> bool:
    return (
        outbreak.host_population.finite
        and SCOPE.covers(outbreak)
        and infects_independently(outbreak)
        and is_steady(outbreak)
    )


def infects_independently(outbreak: Outbreak) -> bool:
    """Whether one person's escape from a case says nothing of another's."""
    return outbreak.contact_distribution.is_poisson and not effective(outbreak).isolation


def risk(outbreak: Outbreak, past: np.ndarray, infectious: np.ndarray) -> np.ndarray:
    """The risk to somebody who escaped `past` cases, from `infectious` more."""
    from_each = exposures_per_case(outbreak, 0) / (outbreak.host_population.size - 1)
    before = np.maximum(escapes(outbreak, from_each * past), 1e-300)
    after = escapes(outbreak, from_each * (past + infectious))
    return np.clip(1 - after / before, 0, 1)


class Chain(NamedTuple):
    generations: np.ndarray
    """The distribution of each generation, a row each."""
    total: np.ndarray
    """The distribution of all the cases so far."""


class ReedFrost(ExactTheory):
    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.people = outbreak.host_population.size
        self.cases = np.arange(self.people + 1)

    @cached_property
    def chain(self) -> Chain:
        """Up to the outbreak's last generation."""
        return self._chain(self.outbreak.generations)

    def _chain(self, generations: int) -> Chain:
        index_cases = self.outbreak.seeds
        # The chance of so many cases in all (a row), and so many in this generation (a column).
        state = np.zeros((self.people + 1, self.people + 1))
        state[index_cases, index_cases] = 1
        pmfs = [state.sum(axis=0)]
        for _ in range(generations):
            if state[:, 1:].any():
                state = self._next(state)
            pmfs.append(state.sum(axis=0))
        return Chain(np.array(pmfs), state.sum(axis=1))

    def _next(self, state: np.ndarray) -> np.ndarray:
        following = np.zeros_like(state)
        for total, transitions in self._transitions.items():
            new = np.arange(self.people - total + 1)
            following[total + new, new] = state[total, : total + 1] @ transitions
        return following

    @cached_property
    def _transitions(self) -> dict[int, np.ndarray]:
        """For each total so far, the chance that so many infectious cases cause so many more."""
        transitions = {}
        for total in range(self.outbreak.seeds, self.people + 1):
            infectious = np.arange(total + 1)[:, None]
            chance = risk(self.outbreak, total - infectious, infectious)
            left = self.people - total
            new = np.arange(left + 1)
            log_chance = special.xlogy(new, chance) + special.xlog1py(left - new, -chance)
            transitions[total] = special.binom(left, new) * np.exp(log_chance)
        return transitions

    @cached_property
    def course(self) -> Course:
        pmfs = self.chain.generations
        return Course(pmfs @ self.cases, (pmfs * self._squares()).sum(axis=1), pmfs[:, 0])

    def fourth_cumulants(self) -> np.ndarray:
        fourth_moments = (self.chain.generations * self._squares() ** 2).sum(axis=1)
        return fourth_moments - 3 * self.course.variance**2

    def _squares(self) -> np.ndarray:
        """How far each count is from each generation's mean, squared."""
        means = self.chain.generations @ self.cases
        return (self.cases - means[:, None]) ** 2

    @property
    def mean_size(self) -> float:
        return float(self.size_pmf(self.people + 1) @ self.cases)

    def pmf(self, generation: int, terms: int | None) -> np.ndarray:
        return self._chain(generation).generations[-1][:terms]

    def size_pmf(self, terms: int) -> np.ndarray:
        return self._chain(self.people).total[:terms]
