"""Who there is to infect, and who meets whom. `in_groups.py` has one more kind of population."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.core.counting import ContactDistribution
from abm.outbreak import rules

if TYPE_CHECKING:
    from abm.outbreak.networks.graph import Graph


@dataclass(frozen=True, eq=False)
class Population(ABC):
    """In a finite one, each person has a `number` from 0."""

    contacts: ContactDistribution
    coverage: float

    @cached_property
    def finite(self) -> bool:
        return self.size > 0

    @property
    @abstractmethod
    def size(self) -> int:
        """How many people exist before the outbreak starts."""

    @abstractmethod
    def who_is_met(self, contact: int, number: int, i: int) -> int:
        """Whom person `number` meets at their i-th contact, which has this key: their number."""

    def how_many_met(self, case: int, number: int) -> int:
        """The contacts of the case with this key and number."""
        return rules.contact_count(case, self.contacts.lookup)

    @property
    def mean_contacts(self) -> float:
        return self.contacts.mean

    @property
    def onward_contacts(self) -> float | None:
        """How many people an early case could infect, on average: R0 if p were 1."""
        return self.contacts.mean

    def index_cases(self, run: int, count: int) -> Sequence[int]:
        """Their numbers. People are all alike, so the first will do."""
        return range(count)

    def within_reach(self, index_cases: int) -> int:
        """The most people whom an outbreak could reach, with its index cases."""
        return self.size

    def coverage_of(self, number: int) -> float:
        """This person's chance of being vaccinated."""
        return self.coverage

    def susceptibility_of(self, number: int) -> float:
        """How many times the usual chance of transmission this person has."""
        return 1.0

    def ids(self, numbers: np.ndarray) -> pd.Index:
        """What these people are called in a tree."""
        return pd.Index(numbers, dtype="int64")


class Unlimited(Population):
    """Every contact is with a stranger, whom nobody will meet again."""

    @property
    def size(self) -> int:
        return 0

    def who_is_met(self, contact: int, number: int, i: int) -> int:
        return rules.STRANGER

    def index_cases(self, run: int, count: int) -> Sequence[int]:
        return [rules.STRANGER] * count


@dataclass(frozen=True, eq=False)
class WellMixed(Population):
    """Every contact is with any of the other people, equally likely."""

    people: int

    @property
    def size(self) -> int:
        return self.people

    def who_is_met(self, contact: int, number: int, i: int) -> int:
        return rules.someone_else(contact, number, self.people)


@dataclass(frozen=True, eq=False)
class OnNetwork(Population):
    """A case meets each neighbour once or, if contacts are `drawn`, so many of them at random."""

    graph: "Graph"
    drawn: bool
    weighted: bool
    targeted: bool
    """Whether the best connected are vaccinated first."""
    named: tuple[str, ...]
    """The ids of the index cases, unless they are chosen by chance."""

    @property
    def size(self) -> int:
        return len(self.graph.ids)

    def who_is_met(self, contact: int, number: int, i: int) -> int:
        first = self.graph.starts[number]
        end = self.graph.starts[number + 1]
        if self.drawn:
            return self.graph.neighbours[rules.some_link(contact, first, end, self.running_weight)]
        return self.graph.neighbours[first + i]

    def how_many_met(self, case: int, number: int) -> int:
        neighbours = self.graph.degrees[number]
        if self.drawn and neighbours > 0:
            return super().how_many_met(case, number)
        return neighbours

    @property
    def mean_contacts(self) -> float:
        return self.contacts.mean if self.drawn else float(self.graph.degrees.mean())

    @property
    def onward_contacts(self) -> float | None:
        """A case was reached along a link, so it is well connected, and one link leads back."""
        if self.drawn or self.graph.directed:
            return None
        degrees = self.graph.degrees.astype(float)
        return float(degrees @ (degrees - 1) / max(degrees.sum(), 1))

    def index_cases(self, run: int, count: int) -> Sequence[int]:
        if self.named:
            return self.graph.numbers(self.named).tolist()
        chosen = np.empty(count, np.int64)
        rules.choose_people(run, chosen, np.zeros(self.size, np.int8))
        return chosen.tolist()

    def within_reach(self, index_cases: int) -> int:
        if self.named:
            return self.graph.reached_from(self.graph.numbers(self.named))
        return min(self.size, index_cases * self.graph.largest_component)

    def coverage_of(self, number: int) -> float:
        return float(self.targeted_coverage[number]) if self.targeted else self.coverage

    def ids(self, numbers: np.ndarray) -> pd.Index:
        return self.graph.ids[numbers]

    @cached_property
    def targeted_coverage(self) -> np.ndarray:
        """Each person's chance of a vaccine when the best connected come first and ties draw."""
        with_degree = np.bincount(self.graph.degrees)
        better_connected = self.size - np.cumsum(with_degree)
        doses_left = self.coverage * self.size - better_connected
        by_degree = np.clip(doses_left / np.maximum(with_degree, 1), 0, 1)
        return by_degree[self.graph.degrees]

    @cached_property
    def running_weight(self) -> np.ndarray:
        """What `rules.some_link` takes: empty if the links are all alike."""
        return self.graph.running_weight if self.weighted else np.empty(0)
