"""A population in groups, with a limit or without."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from abm.core.counting import ContactDistribution, Lookup, NegativeBinomial
from abm.groups.balance import largest_eigenvalue
from abm.groups.parameters import Groups
from abm.outbreak import grouping, rules
from abm.outbreak.population import Population

LONGEST_LOOKUP = 2**16
"""Shorter than for one distribution, since each group has its own."""


@dataclass(frozen=True, eq=False)
class InGroups(Population):
    """A case's group says how many people it meets, and which groups they are of."""

    groups: Groups
    people: int
    """0 if there is no limit."""
    coverages: np.ndarray
    efficacies: np.ndarray
    first_cases: np.ndarray
    """How many of each group are index cases. Empty if those may be anybody."""

    @property
    def size(self) -> int:
        return self.people

    def group_of(self, number: int) -> int:
        return grouping.group_of(self.starts, number)

    def group_name_of(self, number: int) -> str:
        return self._names[self.group_of(number)]

    def how_many_met(self, case: int, number: int) -> int:
        return rules.contact_count(case, *self.lookups[self.group_of(number)])

    def who_is_met(self, contact: int, number: int, i: int) -> int:
        running_shares = self.running_shares[self.group_of(number)]
        return grouping.someone_by_group(contact, number, self.starts, running_shares)

    def index_cases(self, run: int, count: int) -> Sequence[int]:
        return grouping.first_cases(run, count, self.first_cases, self.sizes, self.starts).tolist()

    def coverage_of(self, number: int) -> float:
        return self.coverages[self.group_of(number)]

    def susceptibility_of(self, number: int) -> float:
        return self.susceptibilities[self.group_of(number)]

    @property
    def mean_contacts(self) -> float:
        return float(self.shares @ self.matrix.sum(axis=1))

    @property
    def onward_contacts(self) -> float | None:
        return largest_eigenvalue(self.matrix * self.susceptibilities)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return self.groups.labels

    @cached_property
    def matrix(self) -> np.ndarray:
        return self.groups.contacts

    @cached_property
    def susceptibilities(self) -> np.ndarray:
        return self.groups.susceptibilities.astype(float)

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each group's people, or with no limit its share. They are equal if nothing says."""
        if self.people:
            return self.groups.people(self.people).astype(float)
        return self.groups.shares if self.groups.has_sizes else np.ones(len(self.matrix))

    @property
    def shares(self) -> np.ndarray:
        return self.sizes / self.sizes.sum()

    @cached_property
    def starts(self) -> np.ndarray:
        """The first number in each group, and then the population. Empty with no limit."""
        if not self.people:
            return np.empty(0, np.int64)
        return np.append(0, np.cumsum(self.sizes)).astype(np.int64)

    @cached_property
    def running_shares(self) -> np.ndarray:
        """For each group, the share of its contacts that are with group 0, with 0 or 1, ..."""
        running = np.cumsum(self.matrix, axis=1)
        return running / np.maximum(running[:, -1:], math.ulp(0))

    @cached_property
    def distributions(self) -> list[ContactDistribution]:
        """Of the contacts of a case of each group."""
        return [_contacts(mean, self.groups.k) for mean in self.matrix.sum(axis=1).tolist()]

    @cached_property
    def lookups(self) -> list[Lookup]:
        lookups = [each.lookup for each in self.distributions]
        return [each._replace(cumulative=each.cumulative[:LONGEST_LOOKUP]) for each in lookups]


@lru_cache(maxsize=256)
def _contacts(mean: float, k: float | None) -> ContactDistribution:
    return NegativeBinomial(mean, k or math.inf)
