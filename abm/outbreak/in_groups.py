"""A population in groups, with a limit or without."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from abm.core.counting import ContactDistribution, Lookup, NegativeBinomial, lookup_of
from abm.core.searching import guide_to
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
        return grouping.group_of(self.borders, number)

    def group_name_of(self, number: int) -> str:
        return self._names[self.group_of(number)]

    def how_many_met(self, case: int, number: int) -> int:
        return rules.contact_count(case, self.lookups[self.group_of(number)])

    def who_is_met(self, contact: int, number: int, i: int) -> int:
        group = self.group_of(number)
        shares = self.running_shares[group]
        return grouping.someone_by_group(contact, number, self.starts, shares, self.guides[group])

    def index_cases(self, run: int, count: int) -> Sequence[int]:
        numbers = np.empty(count, np.int64)
        taken = np.zeros(len(self.sizes), np.int64)
        grouping.choose_first_cases(run, numbers, self.first_cases, self.sizes, self.starts, taken)
        return numbers.tolist()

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
    def borders(self) -> grouping.Borders:
        return grouping.borders_of(self.starts)

    @property
    def contact_shares(self) -> np.ndarray:
        """For each group, the share of its contacts that are with each."""
        return self.matrix / np.maximum(self.matrix.sum(axis=1, keepdims=True), math.ulp(0))

    @cached_property
    def running_shares(self) -> np.ndarray:
        """The same with group 0, with 0 or 1, ... The last would be 1, and is left out."""
        running = np.cumsum(self.matrix, axis=1)
        return running[:, :-1] / np.maximum(running[:, -1:], math.ulp(0))

    @cached_property
    def guides(self) -> np.ndarray:
        return np.array([guide_to(shares) for shares in self.running_shares])

    @cached_property
    def distributions(self) -> list[ContactDistribution]:
        """Of the contacts of a case of each group."""
        return [_contacts(mean, self.groups.k) for mean in self.matrix.sum(axis=1).tolist()]

    @cached_property
    def lookups(self) -> list[Lookup]:
        return [
            lookup_of(least, cumulative[:LONGEST_LOOKUP], a, b)
            for least, cumulative, _, a, b in (each.lookup for each in self.distributions)
        ]


@lru_cache(maxsize=256)
def _contacts(mean: float, k: float | None) -> ContactDistribution:
    return NegativeBinomial(mean, k or math.inf)
