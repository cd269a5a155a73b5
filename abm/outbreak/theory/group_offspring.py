"""How many people of each group one case infects outside the home, while all they meet are new."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import InGroups
from abm.outbreak.theory.offspring import Offspring, thinned_by_controls


@dataclass(frozen=True, eq=False)
class GroupOffspring:
    """With no groups, everybody is of one."""

    each: list[Offspring]
    """For a case of each group: whom it would infect, were all as susceptible as can be."""
    reach: np.ndarray
    """The chance that one of those is of each group (a column), and is really infected."""

    @cached_property
    def mean(self) -> np.ndarray:
        """The mean matrix: a row for the group of the case, and a column for those it infects."""
        return np.array([offspring.mean for offspring in self.each])[:, None] * self.reach

    def survival(self, u: np.ndarray) -> np.ndarray:
        """`Offspring.survival`, with the groups along the last axis."""
        hits = u @ self.reach.T
        return np.stack([each.survival(hits[..., i]) for i, each in enumerate(self.each)], axis=-1)

    def factorial_moments(self, of_each_child: np.ndarray) -> np.ndarray:
        """The first four of a sum over a case's children, along the last axis but one."""
        f1, f2, f3, f4 = np.transpose([each.factorial_moments for each in self.each])
        h1, h2, h3, h4 = np.moveaxis(of_each_child @ self.reach.T, -2, 0)
        moments = [
            f1 * h1,
            f1 * h2 + f2 * h1**2,
            f1 * h3 + 3 * f2 * h1 * h2 + f3 * h1**3,
            f1 * h4 + f2 * (4 * h1 * h3 + 3 * h2**2) + 6 * f3 * h1**2 * h2 + f4 * h1**4,
        ]
        return np.stack(moments, axis=-2)


def group_offspring(outbreak: Outbreak, generation: int) -> GroupOffspring:
    population = outbreak.host_population
    unprotected = 1 - outbreak.coverages * outbreak.efficacies
    if not isinstance(population, InGroups):
        contacts = outbreak.contact_distribution
        offspring = thinned_by_controls(outbreak, generation, contacts, outbreak.p)
        return GroupOffspring([offspring], unprotected[None])
    met = population.contact_shares
    each = [
        thinned_by_controls(outbreak, generation, contacts, outbreak.p)
        for contacts in population.distributions
    ]
    return GroupOffspring(each, met * population.susceptibilities * unprotected)


def shares_of(outbreak: Outbreak) -> np.ndarray:
    """Each group's share of the people."""
    population = outbreak.host_population
    return population.shares if isinstance(population, InGroups) else np.ones(1)


def index_cases_of(outbreak: Outbreak) -> tuple[np.ndarray, np.ndarray]:
    """So many index cases of each kind, and for each kind the chance of being of each group."""
    population = outbreak.host_population
    if isinstance(population, InGroups) and len(population.index_cases):
        given = population.index_cases
        return given[given > 0], np.eye(len(given))[given > 0]
    return np.array([outbreak.seeds]), shares_of(outbreak)[None]
