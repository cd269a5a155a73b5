"""How many people one case infects, while everybody they meet is new."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.core.counting import ContactDistribution, Numbers
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import InGroups
from abm.outbreak.theory.at_large import before_isolation, share_found
from abm.outbreak.theory.effective import effective


class KindOfCase(NamedTuple):
    """This `share` of the cases infect each of their contacts with probability `t`."""

    share: float
    t: float


@dataclass(frozen=True)
class Offspring:
    """A mixture, with the generating function E[G(1 - t + ts)]."""

    contacts: ContactDistribution
    kinds: tuple[KindOfCase, ...]
    """Those who are never found, and then any who are, by how soon they are isolated."""

    @cached_property
    def mean(self) -> float:
        return self._factorial_moment(1)

    @cached_property
    def variance(self) -> float:
        def around_the_mean(t: float) -> float:
            mean = self.contacts.mean * t
            variance = self.contacts.variance * t**2 + mean * (1 - t)
            return variance + (mean - self.mean) ** 2

        return sum(share * around_the_mean(t) for share, t in self.kinds)

    @cached_property
    def factorial_moments(self) -> list[float]:
        """The first four."""
        return [self._factorial_moment(order) for order in range(1, 5)]

    @cached_property
    def cumulants(self) -> tuple[float, float, float, float]:
        _, _, third, fourth = cumulants_from(*self.factorial_moments)
        return self.mean, self.variance, third, fourth

    def _factorial_moment(self, order: int) -> float:
        all_infected = sum(share * t**order for share, t in self.kinds)
        of_contacts = self.contacts.mean if order == 1 else self.contacts.factorial_moment(order)
        return of_contacts * all_infected

    def survival(self, u: Numbers) -> Numbers:
        """1 - G(1 - u), where G is the generating function."""
        if len(self.kinds) == 1:
            return self.contacts.survival(self.kinds[0].t * u)
        parts = (share * self.contacts.survival(t * u) for share, t in self.kinds if share and t)
        return sum(parts, 0.0 * u)


def cumulants_from(
    f1: Numbers, f2: Numbers, f3: Numbers, f4: Numbers
) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """The first four, from as many factorial moments."""
    m2 = f2 + f1
    m3 = f3 + 3 * f2 + f1
    m4 = f4 + 6 * f3 + 7 * f2 + f1
    third = m3 - 3 * m2 * f1 + 2 * f1**3
    fourth = m4 - 4 * m3 * f1 - 3 * m2**2 + 12 * m2 * f1**2 - 6 * f1**4
    return f1, m2 - f1**2, third, fourth


def offspring_of(outbreak: Outbreak, generation: int) -> Offspring:
    t = outbreak.p * (1 - outbreak.coverage * outbreak.efficacy)
    return thinned_by_controls(outbreak, generation, outbreak.contact_distribution, t)


def thinned_by_controls(
    outbreak: Outbreak, generation: int, contacts: ContactDistribution, t: float
) -> Offspring:
    """With no control, each of the `contacts` would be infected with probability `t`."""
    if outbreak.distancing and generation >= outbreak.distancing.from_generation:
        t *= 1 - outbreak.distancing.reduction
    found = share_found(outbreak)
    kinds = [KindOfCase(1 - found, t)]
    if found:
        chances, weights = before_isolation(outbreak, contacts.mean * outbreak.p)
        kinds += map(KindOfCase, (found * weights).tolist(), (t * chances).tolist())
    return Offspring(contacts, tuple(kinds))


def exposures_per_case(outbreak: Outbreak, generation: int) -> float:
    """R, were nobody vaccinated."""
    unvaccinated = outbreak.model_copy(update={"coverage": 0.0})
    return offspring_of(unvaccinated, generation).mean


def dependence(outbreak: Outbreak) -> str | None:
    """Why the controls put this outbreak beyond `Offspring`, if they do."""
    return "tracing ties each case to its infector" if effective(outbreak).tracing else None


def is_steady(outbreak: Outbreak) -> bool:
    """True if every generation's cases are alike and independent."""
    distancing = effective(outbreak).distancing
    return not (distancing and distancing.from_generation > 0) and not dependence(outbreak)


# How many of each group one case infects outside the home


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


def index_cases_of(outbreak: Outbreak) -> tuple[np.ndarray, np.ndarray]:
    """So many index cases of each kind, and for each kind the chance of being of each group."""
    population = outbreak.host_population
    if isinstance(population, InGroups) and len(population.index_cases):
        given = population.index_cases
        return given[given > 0], np.eye(len(given))[given > 0]
    return np.array([outbreak.seeds]), outbreak.host_population.shares[None]
