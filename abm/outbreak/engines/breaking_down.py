"""Counting one run's cases by group and by household, whichever engine made them."""

import numpy as np

from abm.core.draws import chance
from abm.core.kernels import allocating_kernel, inner, kernel, shared
from abm.core.machine import unsigned
from abm.outbreak import rules
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.mixing import Mixing, has_homes, is_at_home, key_of
from abm.outbreak.grouping import Borders, group_of
from abm.outbreak.homes import FIRST_HOUSEHOLD, SIZE, household_of
from abm.outbreak.rules import NOBODY


def household_tallies(mixing: Mixing) -> np.ndarray:
    """Room for `break_down` to count in, which it leaves empty again."""
    return np.zeros(mixing.homes[-1, FIRST_HOUSEHOLD] if len(mixing.homes) else 0, np.int8)


@inner
def break_down(
    mixing: Mixing,
    run: int,
    cases: np.ndarray,
    finished: int,
    tallies: np.ndarray,
    breakdown: Breakdown,
    row: int,
) -> None:
    """Fills a `row`. The first so many of the cases are `finished` with their contacts."""
    if mixing.in_groups:
        by_group(mixing, run, cases, finished, breakdown, row)
    if has_homes(mixing):
        _by_household(mixing, run, cases, tallies, breakdown, row)


break_down_alone = kernel(break_down)


@inner
def by_group(
    mixing: Mixing, run: int, cases: np.ndarray, finished: int, breakdown: Breakdown, row: int
) -> None:
    sizes = breakdown.sizes[row]
    infected_by = breakdown.infected_by[row]
    for place in range(len(cases)):
        case = cases[place]
        group = group_of(mixing.groups.borders, case.person)
        sizes[unsigned(group)] += 1
        if place >= finished:
            breakdown.unfinished[row, group] += 1
        if case.infector != NOBODY:
            source = group_of(mixing.groups.borders, cases[unsigned(case.infector)].person)
            infected_by[unsigned(source * len(sizes) + group)] += 1
        if breakdown.deaths.shape[1]:
            breakdown.deaths[row, 0] += _dies(mixing, run, case, group)


@shared
def _dies(mixing: Mixing, run: int, case: np.record, group: int) -> bool:
    return chance(key_of(run, case), rules.DIES, mixing.groups.fatality[group])


@shared
def _by_household(
    mixing: Mixing, run: int, cases: np.ndarray, tallies: np.ndarray, breakdown: Breakdown, row: int
) -> None:
    homes = mixing.homes
    for place in range(len(cases)):
        case = cases[place]
        household = household_of(homes, run, case.person)
        column = int(tallies[household.number])
        for smaller in range(len(homes) - 1):
            if homes[smaller, SIZE] < household.size:
                column += homes[smaller, SIZE]
        if tallies[household.number]:
            breakdown.households[row, column - 1] -= 1
        breakdown.households[row, column] += 1
        tallies[household.number] += 1
        if case.infector != NOBODY:
            infector = key_of(run, cases[case.infector])
            breakdown.at_home[row, 0] += is_at_home(mixing, infector, case.key, case.person)
    for place in range(len(cases)):
        tallies[household_of(homes, run, cases[place].person).number] = 0


@allocating_kernel
def groups_of(borders: Borders, numbers: np.ndarray) -> np.ndarray:
    return np.array([group_of(borders, number) for number in numbers], np.int64)


@allocating_kernel
def households_of(homes: np.ndarray, run: int, numbers: np.ndarray) -> np.ndarray:
    return np.array([household_of(homes, run, number).number for number in numbers], np.int64)


@allocating_kernel
def deaths_among(mixing: Mixing, run: int, cases: np.ndarray) -> np.ndarray:
    died = np.empty(len(cases), np.bool_)
    for row, case in enumerate(cases):
        died[row] = _dies(mixing, run, case, group_of(mixing.groups.borders, case.person))
    return died


@allocating_kernel
def were_at_home(mixing: Mixing, run: int, cases: np.ndarray, contacts: np.ndarray) -> np.ndarray:
    at_home = np.empty(len(contacts), np.bool_)
    for row, contact in enumerate(contacts):
        case = key_of(run, cases[contact.case])
        at_home[row] = is_at_home(mixing, case, contact.key, contact.person)
    return at_home
