"""How an outbreak among groups or households starts and ends, in a large population.

Households follow Ball, Mollison and Scalia-Tomba (1997). With them, R is the growth from one
generation to the next (Pellis, Ball and Trapman 2012).
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from abm.groups.balance import largest_eigenvalue
from abm.outbreak import scopes
from abm.outbreak.home_chains import between_households, generations, living_in, mean_cases
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import over_vaccination
from abm.outbreak.theory.offspring import dependence, group_offspring, index_cases_of

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.GROUPS | scopes.CONTROLS | scopes.SYMPTOMS
SCOPE_WITH_HOUSEHOLDS = scopes.PLAIN | scopes.WELL_MIXED | scopes.GROUPS | scopes.HOUSEHOLDS
SCOPE_WITH_HOUSEHOLDS |= scopes.DISTANCING | scopes.SYMPTOMS
SURE_TO_SPREAD = 50
"""So many infections from one group to another are all but sure to start it off."""


def obstacle(outbreak: Outbreak) -> str | None:
    """Why this theory does not apply, if it does not."""
    if outbreak.households and (keys := SCOPE_WITH_HOUSEHOLDS.beyond(effective(outbreak))):
        return f"the theory of households leaves out {keys}"
    if not outbreak.households and (keys := SCOPE.beyond(outbreak)):
        return f"the theory of groups leaves out {keys}"
    return dependence(outbreak)


class Structured:
    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.shares = outbreak.host_population.shares
        self.offspring = group_offspring(outbreak, MAX_GENERATIONS)
        self.home = HomeSpread(outbreak)
        self._counts, self._kinds = index_cases_of(outbreak)
        self._at_home = self.home.mean_cases()
        self.spreads_at_home = bool(self._at_home.any())

    # The start

    def between_households(self, growth: float = 1.0) -> np.ndarray:
        return between_households(self._at_home, self.offspring.mean, growth)

    @cached_property
    def r_household(self) -> float:
        """R*: the households that one household infects."""
        return largest_eigenvalue(self.between_households())

    @cached_property
    def r(self) -> float:
        outside = largest_eigenvalue(self.offspring.mean)
        least = max(outside, 1e-5)

        def surplus(growth: float) -> float:
            return largest_eigenvalue(self.between_households(growth)) - 1

        if not self.spreads_at_home or surplus(least) <= 0:
            return outside
        return scipy.optimize.brentq(surplus, least, self.r_household + 2, xtol=1e-14)

    @cached_property
    def late_survival(self) -> np.ndarray:
        """From a case of each group, once any distancing has started."""

        def step(survival: np.ndarray) -> np.ndarray:
            dies = 1 - self.offspring.survival(survival)
            return 1 - dies * self.home.chance_of_all(dies)

        return self._largest_fixed_point(step, from_nothing=True)

    @cached_property
    def extinction_by_group(self) -> np.ndarray:
        """From one case of each. With households, any distancing must be there from the start."""
        survival = self.late_survival
        distancing = effective(self.outbreak).distancing
        early = group_offspring(self.outbreak, 0)
        for _ in range(distancing.from_generation if distancing else 0):
            survival = early.survival(survival)
        return 1 - survival

    @property
    def extinction_probability(self) -> float:
        return float(np.prod(np.minimum(self._kinds @ self.extinction_by_group, 1) ** self._counts))

    def reached_from(self, groups: np.ndarray) -> np.ndarray:
        """Which groups can ever have a case, if these have some."""
        links = (self.offspring.mean > 0) | self._at_home.any(axis=0)
        for _ in groups:
            groups = groups | links[groups].any(axis=0)
        return groups

    # The end

    def final_shares(self, index_cases: int) -> np.ndarray:
        """Of each group, in a major outbreak, with so many index cases: all of them, or none."""
        reached = self.reached_from(self._counts @ self._kinds > 0)

        def step(infected: np.ndarray) -> np.ndarray:
            return reached * self.home.infected_in_an_epidemic(self.escapes(infected, index_cases))

        return self._largest_fixed_point(step, from_nothing=not index_cases)

    def escapes(self, infected: np.ndarray, index_cases: int) -> np.ndarray:
        """`HomeSpread.escapes`, where these shares of the groups are infected in the end."""
        exposures = (infected * self.shares) @ self._exposures / self.shares
        return (1 - index_cases * self._each_index_case)[:, None] * self.home.escapes(exposures)

    def separation(self) -> float:
        """A minor outbreak gets to half the size of a major one with a chance of about
        exp(-separation). Only the cases that could have started one count towards that."""
        added = self.final_shares(self.outbreak.seeds) - self.outbreak.seeds * self._each_index_case
        cases = np.minimum(added, self.final_shares(0)) * self.shares * self.outbreak.people
        households = cases / (1 + self._at_home.sum())
        return float(households @ self.late_survival) * min(self.r_household - 1, 1) / 8

    @cached_property
    def _each_index_case(self) -> np.ndarray:
        """The share of each group that it is, on average."""
        people = self.shares * self.outbreak.people
        return self._counts @ self._kinds / self.outbreak.seeds / people

    @cached_property
    def _exposures(self) -> np.ndarray:
        return group_offspring(self.outbreak.without("coverage"), MAX_GENERATIONS).mean

    @cached_property
    def ends_in_one_way(self) -> bool:
        """False if an epidemic could take off in one part of the groups, and miss another."""
        cases = self.final_shares(0) * self.shares * self.outbreak.people
        matrix = self.between_households()
        _, parts = scipy.sparse.csgraph.connected_components(
            cases[:, None] * matrix >= SURE_TO_SPREAD, connection="strong"
        )
        members = [(parts == part) & (cases > 0) for part in np.unique(parts[cases > 0])]
        return sum(largest_eigenvalue(matrix[np.ix_(each, each)]) > 1 for each in members) <= 1

    def _largest_fixed_point(
        self, step: Callable[[np.ndarray], np.ndarray], from_nothing: bool
    ) -> np.ndarray:
        """Of a rising, concave function. Newton's method comes down to it from above."""
        unit = np.eye(len(self.shares))
        point = np.ones(len(unit))
        for _ in range(100):
            value = step(point)
            slopes = np.column_stack([(step(point + 1e-7 * each) - value) / 1e-7 for each in unit])
            move = np.linalg.lstsq(unit - slopes, point - value)[0]
            before = point
            point = np.clip(point - move, 0, np.clip(value, 0, 1))
            if np.abs(point - before).max() < 1e-13:
                break
        is_rounding = 1e-4 if from_nothing and self.r_household <= 1 else 1e-12
        return np.where(point < is_rounding, 0.0, point)


def critical_coverage(outbreak: Outbreak) -> float:
    """The same share of every group. It is infinite if vaccinating everybody is not enough."""

    def surplus(coverage: float) -> float:
        return Structured(outbreak.model_copy(update={"coverage": coverage})).r_household - 1

    if surplus(0.0) <= 0:
        return 0.0
    return scipy.optimize.brentq(surplus, 0, 1, xtol=1e-13) if surplus(1.0) <= 0 else math.inf


# Spread within a household


class HomeSpread:
    """With no households, everybody lives alone."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.shares = outbreak.host_population.shares
        self.living_in = living_in(outbreak.household_counts)
        self._p = outbreak.p_at_home * outbreak.host_population.susceptibilities[:, None]
        self._cases = np.arange(max(self.living_in) + 1)
        self._coverages = outbreak.coverages[:, None]
        self._efficacies = outbreak.efficacies[:, None]
        self._at_first = self.escapes(np.zeros(len(self.shares)))

    def escapes(self, exposures: np.ndarray) -> np.ndarray:
        """For each group (a row), the chance of escaping 0, 1, 2, ... cases at home, and a Poisson
        number of exposures outside it."""

        def escape(share: float | np.ndarray) -> np.ndarray:
            return np.exp(-exposures[:, None] * share) * (1 - self._p * share) ** self._cases

        return over_vaccination(self.outbreak, self._coverages, escape, self._efficacies)

    def from_one_case(self, size: int) -> np.ndarray:
        """The chance of 0, 1, 2, ... more cases, when one is brought into a household."""
        return self._ends(size - 1, self._at_first[:, 1:], self.shares)

    def in_an_epidemic(self, size: int, escapes: np.ndarray) -> np.ndarray:
        """The chance of 0, 1, 2, ... cases in a household whose people have these `escapes`."""
        return self._ends(size, escapes, self.shares)

    def infected_in_an_epidemic(self, escapes: np.ndarray) -> np.ndarray:
        """Each group's share. Whoever escapes has no bearing on the rest of the household."""
        escaped = sum(
            share * escapes[:, :size] @ self.in_an_epidemic(size - 1, escapes)
            for size, share in self.living_in.items()
        )
        return 1 - np.asarray(escaped)

    def chance_of_all(self, chances: np.ndarray) -> float:
        """That every housemate whom a case leads to has some luck, of which each group has these
        `chances`."""
        return sum(
            share * self._ends(size - 1, self._at_first[:, 1:], self.shares * chances).sum()
            for size, share in self.living_in.items()
        )

    def mean_cases(self) -> np.ndarray:
        return mean_cases(self.living_in, self.shares, self._at_first)

    def _ends(self, people: int, escapes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The chance of each number of cases among so many people, times the weight that each
        case's group has, over its share."""
        escapes = escapes[:, : people + 1]
        ways = sum(generations(people, np.append(weights.sum(), weights @ escapes)))
        return np.sum(ways, axis=0) * (self.shares @ escapes) ** (people - np.arange(people + 1))
