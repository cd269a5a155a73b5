"""Counting one run's cases by group and by household, whichever engine made them."""

from typing import NamedTuple

import numpy as np

from abm.core.draws import chance
from abm.core.kernels import allocating_kernel, inner, kernel, shared
from abm.core.machine import unsigned
from abm.outbreak import rules
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.mixing import Mixing, has_homes, is_at_home, key_of
from abm.outbreak.grouping import Borders, group_of
from abm.outbreak.homes import FIRST_HOUSEHOLD, SIZE, find_beds, household_at, household_of
from abm.outbreak.households import MAX_HOUSEHOLD
from abm.outbreak.rules import NOBODY

AT_ONCE = 256
STAMP = MAX_HOUSEHOLD + 1


class Tallies(NamedTuple):
    """Room for `break_down` to count in."""

    cases: np.ndarray
    """Of each household, plus STAMP times the run's row, so that no run need clear them."""
    beds: np.ndarray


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
        _by_group(mixing, run, cases, finished, breakdown, row)
    if has_homes(mixing):
        _by_household(mixing, run, cases, tallies, breakdown, row)


break_down_alone = kernel(break_down)


@inner
def _by_group(
    mixing: Mixing, run: int, cases: np.ndarray, finished: int, breakdown: Breakdown, row: int
) -> None:
    borders = mixing.groups.borders
    for place in range(len(cases)):
        case = cases[place]
        source = NOBODY
        if case.infector != NOBODY:
            source = group_of(borders, cases[unsigned(case.infector)].person)
        count_infections(breakdown, row, source, group_of(borders, case.person), 1)
    count_endings(mixing, run, cases, finished, breakdown, row)


@shared
def count_infections(breakdown: Breakdown, row: int, source: int, group: int, count: int) -> None:
    """So many in this group, by people of the `source` group or by NOBODY."""
    breakdown.sizes[unsigned(row), unsigned(group)] += count
    if source != NOBODY:
        pair = source * breakdown.sizes.shape[1] + group
        breakdown.infected_by[unsigned(row), unsigned(pair)] += count


@inner
def count_endings(
    mixing: Mixing, run: int, cases: np.ndarray, finished: int, breakdown: Breakdown, row: int
) -> None:
    """Each group's unfinished cases, and the deaths."""
    borders = mixing.groups.borders
    for place in range(finished, len(cases)):
        breakdown.unfinished[row, group_of(borders, cases[place].person)] += 1
    if breakdown.deaths.shape[1]:
        for place in range(len(cases)):
            case = cases[place]
            breakdown.deaths[row, 0] += _dies(mixing, run, case, group_of(borders, case.person))


@shared
def _dies(mixing: Mixing, run: int, case: np.record, group: int) -> bool:
    return chance(key_of(run, case), rules.DIES, mixing.groups.fatality[group])


@shared
def _by_household(
    mixing: Mixing, run: int, cases: np.ndarray, tallies: Tallies, breakdown: Breakdown, row: int
) -> None:
    for start in range(0, len(cases), AT_ONCE):
        beds = tallies.beds[: min(AT_ONCE, len(cases) - start)]
        for j in range(len(beds)):
            beds[j] = cases[start + j].person
        find_beds(mixing.homes, run, beds)
        for j in range(len(beds)):
            _count_in_household(mixing.homes, beds[j], tallies, breakdown.households[row], row)
    for place in range(len(cases)):
        case = cases[place]
        if case.infector != NOBODY:
            infector = key_of(run, cases[case.infector])
            breakdown.at_home[row, 0] += is_at_home(mixing, infector, case.key, case.person)


@shared
def _count_in_household(
    homes: np.ndarray, bed: int, tallies: Tallies, households: np.ndarray, row: int
) -> None:
    """Its household moves on from the column for so many cases to the next."""
    household = household_at(homes, bed)
    before = max(int(tallies.cases[unsigned(household.number)]) - STAMP * row, 0)
    tallies.cases[unsigned(household.number)] = STAMP * row + before + 1
    column = before
    for smaller in range(len(homes) - 1):
        column += homes[smaller, SIZE] * (homes[smaller, SIZE] < household.size)
    households[column - 1] -= before > 0
    households[column] += 1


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
