"""Spread within a household: Reed and Frost's chain, among people of any group or vaccination.

Housemates are a sample of everybody, so all that matters of one is the chance of escaping 0, 1, 2,
... cases at home (Lefèvre and Picard 1990).
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.escape import over_vaccination
from abm.outbreak.theory.group_offspring import shares_of


class HomeSpread:
    """With no households, everybody lives alone."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.shares = shares_of(outbreak)
        counts = outbreak.household_counts or {1: 1}
        people = sum(size * count for size, count in counts.items())
        self.living_in = {size: size * count / people for size, count in counts.items()}
        """The share of the people who live in a household of each size."""
        susceptibility = outbreak.groups.susceptibilities if outbreak.groups else np.ones(1)
        self._p = outbreak.p_at_home * susceptibility[:, None]
        self._cases = np.arange(max(counts) + 1)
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
        """That one case leads to at home: a row for 1, 2, ... generations later, by group."""
        means = np.zeros((max(self.living_in) - 1, len(self.shares)))
        for size, share in self.living_in.items():
            if size == 1:
                continue
            # Follow one housemate, while the chain runs among the others.
            others = size - 2
            levels = np.column_stack([np.ones(len(self.shares)), self._at_first[:, 1:size]])
            usual = self.shares @ levels
            still_well = usual[:, None] ** (others - np.arange(others + 1))
            risk = levels[:, :, None] - levels[:, None, 1:]
            for generation, ways in enumerate(_generations(others, usual)):
                infected = (ways * still_well * risk).sum(axis=(1, 2))
                means[generation] += share * (size - 1) * self.shares * infected
        return means

    def _ends(self, people: int, escapes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The chance of each number of cases among so many people, times the weight that each
        case's group has, over its share."""
        escapes = escapes[:, : people + 1]
        ways = sum(_generations(people, np.append(weights.sum(), weights @ escapes)))
        return np.sum(ways, axis=0) * (self.shares @ escapes) ** (people - np.arange(people + 1))


def _generations(people: int, levels: np.ndarray) -> Iterator[np.ndarray]:
    """For each generation, the ways in which the chain may have got that far.

    `levels` has the chance of being well at first, and then after 0, 1, 2, ... of the `people` have
    been cases. A row is the level that has been passed, and a column the cases so far. The chance
    that the rest are still well is left out.
    """
    cases = np.arange(people + 1)
    more = cases - cases[:, None]
    choices = np.where(more > 0, special.comb(people - cases[:, None], more), 0)
    risks = np.maximum(levels[:, None] - levels[1:], 0)
    steps = choices * risks[:, :, None] ** np.maximum(more, 0)
    ways = np.zeros((people + 2, people + 1))
    ways[0, 0] = 1
    for _ in cases:
        yield ways
        ways = np.vstack([np.zeros(people + 1), np.einsum("ab,abc->bc", ways, steps)])
