"""Who there is to infect. The rules for who meets whom take it as a `Mixing`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.core.counting import ContactDistribution, NegativeBinomial, lookup_of
from abm.core.searching import guide_to
from abm.groups.balance import largest_eigenvalue
from abm.groups.parameters import Groups
from abm.outbreak.features.groups import Grouping, borders_of
from abm.outbreak.features.households import homes_of
from abm.outbreak.features.mixing import Adjacency, Mixing

if TYPE_CHECKING:
    from abm.outbreak.networks.graph import Graph

LONGEST_TABLE = 2**16
"""Shorter than for one distribution of contacts, since each group has its own."""


class Population(ABC):
    size: int
    """How many people exist before the outbreak starts: 0 if there is no limit."""

    @cached_property
    def finite(self) -> bool:
        return self.size > 0

    @property
    @abstractmethod
    def mixing(self) -> Mixing: ...

    @property
    @abstractmethod
    def mean_contacts(self) -> float:
        """Outside the home."""

    @property
    def onward_contacts(self) -> float | None:
        """How many people an early case could infect, on average: R0 if p were 1."""
        return self.mean_contacts

    # With no groups, everybody is of one.

    @cached_property
    def matrix(self) -> np.ndarray:
        """How many of each group (a column) a case of each meets."""
        return np.array([[self.mean_contacts]])

    @cached_property
    def susceptibilities(self) -> np.ndarray:
        return np.ones(1)

    @property
    def shares(self) -> np.ndarray:
        """Of the people, in each group."""
        return np.ones(1)

    @property
    @abstractmethod
    def distributions(self) -> list[ContactDistribution]:
        """Of the contacts of a case of each group, where their number is drawn."""

    def within_reach(self, index_cases: int) -> int:
        """The most people whom an outbreak could reach, with its index cases."""
        return self.size

    def ids(self, numbers: np.ndarray) -> pd.Index:
        """What these people are called in a tree."""
        return pd.Index(numbers, dtype="int64")


@dataclass(frozen=True, eq=False)
class WellMixed(Population):
    """Every contact is with any of the others or, with no limit, with somebody new."""

    contacts: ContactDistribution
    size: int
    households: dict[int, int]

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing(self.size, self.finite, self.contacts.lookup, homes_of(self.households))

    @property
    def mean_contacts(self) -> float:
        return self.contacts.mean

    @property
    def distributions(self) -> list[ContactDistribution]:
        return [self.contacts]


@dataclass(frozen=True, eq=False)
class OnNetwork(Population):
    """A case meets each neighbour once or, if contacts are `drawn`, so many of them at random."""

    contacts: ContactDistribution
    graph: "Graph"
    drawn: bool
    weighted: bool
    named: tuple[str, ...]
    """The ids of the index cases, unless they are chosen by chance."""

    @property
    def size(self) -> int:  # type: ignore[override]
        return len(self.graph.ids)

    @cached_property
    def mixing(self) -> Mixing:
        graph = self.graph
        links = Adjacency(graph.starts, graph.neighbours, drawn=self.drawn)
        if self.weighted:
            links = links._replace(running_weight=graph.running_weight)
        if self.named:
            links = links._replace(index_cases=graph.numbers(self.named))
        lookup = self.contacts.lookup
        return Mixing(self.size, True, lookup, homes_of({}), on_network=True, links=links)

    @property
    def mean_contacts(self) -> float:
        return self.contacts.mean if self.drawn else float(self.graph.degrees.mean())

    @property
    def distributions(self) -> list[ContactDistribution]:
        return [self.contacts]

    @property
    def onward_contacts(self) -> float | None:
        """A case was reached along a link, so it is well connected, and one link leads back."""
        if self.drawn or self.graph.directed:
            return None
        degrees = self.graph.degrees.astype(float)
        return float(degrees @ (degrees - 1) / max(degrees.sum(), 1))

    def within_reach(self, index_cases: int) -> int:
        if self.named:
            return self.graph.reached_from(self.graph.numbers(self.named))
        return min(self.size, index_cases * self.graph.largest_component)

    def ids(self, numbers: np.ndarray) -> pd.Index:
        return self.graph.ids[numbers]


@dataclass(frozen=True, eq=False)
class InGroups(Population):
    """A case's group says how many people it meets, and which groups they are of."""

    groups: Groups
    size: int
    households: dict[int, int]
    index_cases: np.ndarray
    """How many are of each group. Empty if they may be anybody."""

    @cached_property
    def mixing(self) -> Mixing:
        lookups = [each.lookup for each in self.distributions]
        tables = [each.cumulative[:LONGEST_TABLE] for each in lookups]
        starts = np.cumsum([0, *self.sizes] if self.finite else []).astype(np.int64)
        running = np.cumsum(self.matrix, axis=1)
        running_shares = running[:, :-1] / np.maximum(running[:, -1:], math.ulp(0))
        fatalities = self.groups.fatalities
        groups = Grouping(
            starts=starts,
            borders=borders_of(starts),
            sizes=self.sizes,
            fatality=np.empty(0) if fatalities is None else fatalities.astype(float),
            index_cases=self.index_cases,
            running_shares=np.ascontiguousarray(running_shares),
            guides=np.array([guide_to(shares) for shares in running_shares]),
            table_starts=np.cumsum([0, *map(len, tables)], dtype=np.int64),
            table_guides=np.array([guide_to(table) for table in tables]),
            table_tails=np.array([[each.a, each.b] for each in lookups], float),
        )
        lookup = lookup_of(0, np.ones(1))._replace(cumulative=np.concatenate(tables))
        homes = homes_of(self.households)
        return Mixing(self.size, self.finite, lookup, homes, in_groups=True, groups=groups)

    @property
    def mean_contacts(self) -> float:
        return float(self.shares @ self.matrix.sum(axis=1))

    @property
    def onward_contacts(self) -> float | None:
        return largest_eigenvalue(self.matrix * self.susceptibilities)

    @cached_property
    def matrix(self) -> np.ndarray:
        return self.groups.contacts

    @cached_property
    def susceptibilities(self) -> np.ndarray:
        return self.groups.susceptibilities.astype(float)

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each group's people, or with no limit its share. They are equal if nothing says."""
        if self.size:
            return self.groups.people(self.size).astype(float)
        return self.groups.shares if self.groups.has_sizes else np.ones(len(self.matrix))

    @property
    def shares(self) -> np.ndarray:
        return self.sizes / self.sizes.sum()

    @property
    def contact_shares(self) -> np.ndarray:
        """For each group, the share of its contacts that are with each."""
        return self.matrix / np.maximum(self.matrix.sum(axis=1, keepdims=True), math.ulp(0))

    @cached_property
    def distributions(self) -> list[ContactDistribution]:
        return [_contacts(mean, self.groups.k) for mean in self.matrix.sum(axis=1).tolist()]


@lru_cache(maxsize=256)
def _contacts(mean: float, k: float | None) -> ContactDistribution:
    return NegativeBinomial(mean, k or math.inf)
