"""What each run's cases come to, by group and by household, whichever engine made them."""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import inner, kernel, shared
from abm.core.machine import unsigned
from abm.core.parameters import kept_for_the_last
from abm.outbreak.features.groups import Grouping, dies, group_of
from abm.outbreak.features.households import (
    FIRST_HOUSEHOLD,
    MAX_HOUSEHOLD,
    SIZE,
    find_slots,
    household_at,
    is_at_home,
)
from abm.outbreak.features.mixing import Mixing
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, key_of

AT_ONCE = 256
STAMP = MAX_HOUSEHOLD + 1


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


class Tallies(NamedTuple):
    """What `break_down` counts in."""

    cases: np.ndarray
    """Of each household, plus STAMP times the run's row, so that no run need clear them."""
    slots: np.ndarray


def household_tallies(mixing: Mixing) -> Tallies:
    households = mixing.homes[-1, FIRST_HOUSEHOLD] if len(mixing.homes) else 0
    return Tallies(np.zeros(households, np.int32), np.empty(AT_ONCE, np.int64))


@inner
def break_down(
    mixing: Mixing,
    run: int,
    cases: np.ndarray,
    finished: int,
    tallies: Tallies,
    breakdown: Breakdown,
    row: int,
) -> None:
    """Fills a `row`. The first so many of the cases are `finished` with their contacts."""
    if mixing.in_groups:
        _by_group(mixing.groups, run, cases, finished, breakdown, row)
    if len(mixing.homes):
        _by_household(mixing.homes, run, cases, tallies, breakdown, row)


break_down_alone = kernel(break_down)


@shared
def _by_group(
    grouping: Grouping, run: int, cases: np.ndarray, finished: int, breakdown: Breakdown, row: int
) -> None:
    sizes = breakdown.sizes[row]
    infected_by = breakdown.infected_by[row]
    for place in range(len(cases)):
        case = cases[place]
        group = group_of(grouping.borders, case.person)
        sizes[unsigned(group)] += 1
        if case.infector != NOBODY:
            source = group_of(grouping.borders, cases[unsigned(case.infector)].person)
            infected_by[unsigned(source * len(sizes) + group)] += 1
    for place in range(finished, len(cases)):
        breakdown.unfinished[row, group_of(grouping.borders, cases[place].person)] += 1
    if len(grouping.fatality):
        for place in range(len(cases)):
            breakdown.deaths[row, 0] += dies(grouping, run, cases[place])


@shared
def _by_household(
    homes: np.ndarray, run: int, cases: np.ndarray, tallies: Tallies, breakdown: Breakdown, row: int
) -> None:
    for start in range(0, len(cases), AT_ONCE):
        slots = tallies.slots[: min(AT_ONCE, len(cases) - start)]
        for j in range(len(slots)):
            slots[j] = cases[start + j].person
        find_slots(homes, run, slots)
        for j in range(len(slots)):
            _count_in_household(homes, slots[j], tallies, breakdown.households[row], row)
    for place in range(len(cases)):
        case = cases[place]
        if case.infector != NOBODY:
            infector = key_of(run, cases[case.infector])
            breakdown.at_home[row, 0] += is_at_home(homes, infector, case.key, case.person)


@shared
def _count_in_household(
    homes: np.ndarray, slot: int, tallies: Tallies, households: np.ndarray, row: int
) -> None:
    """Its household moves on from the column for so many cases to the next."""
    household = household_at(homes, slot)
    before = max(int(tallies.cases[unsigned(household.number)]) - STAMP * row, 0)
    tallies.cases[unsigned(household.number)] = STAMP * row + before + 1
    column = before
    for smaller in range(len(homes) - 1):
        column += homes[smaller, SIZE] * (homes[smaller, SIZE] < household.size)
    households[column - 1] -= before > 0
    households[column] += 1
