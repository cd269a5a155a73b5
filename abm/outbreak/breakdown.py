"""What each run's cases come to, by group and by household."""

from typing import NamedTuple

import numpy as np

from abm.core.parameters import kept_for_the_last
from abm.outbreak.parameters import Outbreak


class Breakdown(NamedTuple):
    """Each array has a row for each run. One that does not apply has no columns."""

    sizes: np.ndarray
    """The cases in each group."""
    unfinished: np.ndarray
    """Those of them in the last generation, who have made no contacts yet."""
    infected_by: np.ndarray
    """The infections from each group to each, one infecting group after another."""
    deaths: np.ndarray
    at_home: np.ndarray
    """The infections by a housemate at home."""
    households: np.ndarray
    """For each size of household in turn, how many had 1, 2, ... cases."""

    @classmethod
    def blank(cls, outbreak: Outbreak, runs: int) -> "Breakdown":
        nothing = np.empty((runs, 0), np.int64)
        widths = widths_of(outbreak)
        return cls(*[np.zeros((runs, width), np.int64) if width else nothing for width in widths])

    def rows(self, chosen: np.ndarray) -> "Breakdown":
        return Breakdown(*(each[chosen] for each in self))


@kept_for_the_last
def widths_of(outbreak: Outbreak) -> list[int]:
    groups = len(outbreak.group_names)
    deaths = 1 if outbreak.groups and outbreak.groups.fatality is not None else 0
    at_home = 1 if outbreak.households else 0
    return [groups, groups, groups**2, deaths, at_home, sum(outbreak.household_counts)]


def by_size(outbreak: Outbreak, households: np.ndarray) -> dict[int, np.ndarray]:
    """`Breakdown.households`, cut into the columns of each size."""
    sizes = list(outbreak.household_counts)
    return dict(zip(sizes, np.split(households, np.cumsum(sizes)[:-1], axis=-1), strict=True))
