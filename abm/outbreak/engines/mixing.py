"""A `Population` as the numbers and arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np

from abm.core.counting import Lookup
from abm.core.draws import branch, chance, uniform
from abm.core.kernels import allocating_kernel, shared
from abm.core.machine import unsigned
from abm.core.parameters import kept_for_the_last
from abm.core.searching import answers_to, bounds_of_count
from abm.outbreak import rules
from abm.outbreak.grouping import (
    Borders,
    borders_of,
    choose_first_cases,
    group_of,
    someone_by_group,
)
from abm.outbreak.homes import NO_HOMES, contact_at_home, homes_of
from abm.outbreak.in_groups import InGroups
from abm.outbreak.natural_history import NaturalHistory, onset_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.rules import STRANGER

NO_NUMBERS = np.empty(0)
NO_WHOLE_NUMBERS = np.empty(0, np.int64)
NO_ANSWERS = np.empty(0, np.int8)
NO_GUIDES = np.empty((0, 0), np.int32)


class Grouping(NamedTuple):
    """`InGroups`, with an entry or a row for each group."""

    starts: np.ndarray = NO_WHOLE_NUMBERS
    borders: Borders = borders_of(NO_WHOLE_NUMBERS)
    sizes: np.ndarray = NO_NUMBERS
    running_shares: np.ndarray = np.empty((0, 0))
    guides: np.ndarray = NO_GUIDES
    susceptibility: np.ndarray = NO_NUMBERS
    efficacy: np.ndarray = NO_NUMBERS
    fatality: np.ndarray = NO_NUMBERS
    first_cases: np.ndarray = NO_WHOLE_NUMBERS
    lookup_starts: np.ndarray = NO_WHOLE_NUMBERS
    """Where each group's part of the one `lookup` starts."""
    lookup_guides: np.ndarray = NO_GUIDES
    lookup_tails: np.ndarray = np.empty((0, 2))
    """The `a` and `b` of that part."""
    usual_counts: np.ndarray = NO_ANSWERS
    """Each group's `answers_to` how many a case meets, which spare most searches."""
    usual_groups_met: np.ndarray = NO_ANSWERS


class Mixing(NamedTuple):
    finite: bool
    size: int
    lookup: Lookup
    coverage: np.ndarray
    """The chance of being vaccinated: each group's, each person's, or one that is for all."""
    homes: np.ndarray
    on_network: bool = False
    drawn: bool = True
    """False if a case meets each neighbour once."""
    starts: np.ndarray = NO_WHOLE_NUMBERS
    neighbours: np.ndarray = np.empty(0, np.int32)
    running_weight: np.ndarray = NO_NUMBERS
    named: np.ndarray = NO_WHOLE_NUMBERS
    """The numbers of the index cases, if they were named."""
    in_groups: bool = False
    groups: Grouping = Grouping()


@kept_for_the_last
def mixing_of(outbreak: Outbreak) -> Mixing:
    population = outbreak.host_population
    homes = homes_of(outbreak.household_counts) if outbreak.households else NO_HOMES
    lookup = population.contacts.lookup
    mixing = Mixing(population.finite, population.size, lookup, outbreak.coverages, homes)
    if isinstance(population, InGroups):
        return _with_groups(mixing, population)
    if not isinstance(population, OnNetwork):
        return mixing
    return mixing._replace(
        coverage=population.targeted_coverage if population.targeted else mixing.coverage,
        on_network=True,
        drawn=population.drawn,
        starts=population.graph.starts,
        neighbours=population.graph.neighbours,
        running_weight=population.running_weight,
        named=outbreak.named_index_cases(),
    )


def _with_groups(mixing: Mixing, population: InGroups) -> Mixing:
    tables = [each.cumulative for each in population.lookups]
    fatalities = population.groups.fatalities
    groups = Grouping(
        starts=population.starts,
        borders=population.borders,
        sizes=population.sizes,
        running_shares=np.ascontiguousarray(population.running_shares),
        guides=population.guides,
        susceptibility=population.susceptibilities,
        efficacy=population.efficacies,
        fatality=NO_NUMBERS if fatalities is None else fatalities.astype(float),
        first_cases=population.first_cases,
        lookup_guides=np.array([each.guide for each in population.lookups]),
        lookup_starts=np.cumsum([0, *map(len, tables)], dtype=np.int64),
        lookup_tails=np.array([[each.a, each.b] for each in population.lookups], float),
        usual_counts=np.concatenate([answers_to(table, len(table) - 1) for table in tables]),
        usual_groups_met=np.concatenate([answers_to(row) for row in population.running_shares]),
    )
    lookup = mixing.lookup._replace(cumulative=np.concatenate(tables))
    return mixing._replace(lookup=lookup, in_groups=True, groups=groups)


def has_defences(mixing: Mixing) -> bool:
    """Whether some people are vaccinated, or less susceptible than others."""
    return bool(mixing.coverage.any() or len(set(mixing.groups.susceptibility)) > 1)


@shared
def choose_index_cases(mixing: Mixing, run: int, numbers: np.ndarray, taken: np.ndarray) -> None:
    """Fills in their `numbers`. `taken` is the run's status, lent before anybody is a case."""
    if len(mixing.named):
        for i in range(len(numbers)):
            numbers[i] = mixing.named[i]
    elif mixing.on_network:
        rules.choose_people(run, numbers, taken)
    elif mixing.in_groups:
        groups = mixing.groups
        choose_first_cases(run, numbers, groups.first_cases, groups.sizes, groups.starts, taken)
    else:
        for i in range(len(numbers)):
            numbers[i] = i if mixing.finite else STRANGER


@shared
def group_number(mixing: Mixing, number: int) -> int:
    """The group of the person with this number. With no groups it is 0."""
    return group_of(mixing.groups.borders, number) if mixing.in_groups else 0


@shared
def how_many_met(mixing: Mixing, case: int, number: int, group: int) -> int:
    """Outside the home."""
    if mixing.on_network:
        degree = degree_of(mixing, number)
        if degree == 0 or not mixing.drawn:
            return degree
    if mixing.in_groups:
        return how_many_in_group(mixing, case, group)
    return rules.contact_count(case, mixing.lookup)


@shared
def degree_of(mixing: Mixing, number: int) -> int:
    return mixing.starts[unsigned(number + 1)] - mixing.starts[unsigned(number)]


@shared
def neighbour(mixing: Mixing, number: int, i: int) -> int:
    return mixing.neighbours[unsigned(mixing.starts[unsigned(number)] + i)]


@shared
def how_many_in_group(mixing: Mixing, case: int, group: int) -> int:
    groups = mixing.groups
    guide = groups.lookup_guides[unsigned(group)]
    first = groups.lookup_starts[unsigned(group)]
    end = groups.lookup_starts[unsigned(group + 1)]
    fewest, most = bounds_of_count(uniform(case, rules.CONTACTS), guide)
    if fewest == most < end - first:  # As it usually is, which spares making the group's lookup.
        return fewest
    tail = groups.lookup_tails[group]
    lookup = Lookup(0, mixing.lookup.cumulative[first:end], guide, tail[0], tail[1])
    return rules.contact_count(case, lookup)


@shared
def who_is_met(mixing: Mixing, contact: int, number: int, group: int, i: int) -> int:
    if mixing.in_groups:
        groups = mixing.groups
        shares = groups.running_shares[unsigned(group)]
        guide = groups.guides[unsigned(group)]
        return someone_by_group(contact, number, groups.starts, shares, guide)
    if not mixing.finite:
        return STRANGER
    if not mixing.on_network:
        return rules.someone_else(contact, number, mixing.size)
    if not mixing.drawn:
        return neighbour(mixing, number, i)
    first = mixing.starts[number]
    end = mixing.starts[number + 1]
    return mixing.neighbours[rules.some_link(contact, first, end, mixing.running_weight)]


@shared
def has_homes(mixing: Mixing) -> bool:
    return len(mixing.homes) > 0


@shared
def is_structured(mixing: Mixing) -> bool:
    return mixing.in_groups or has_homes(mixing)


@shared
def is_at_home(mixing: Mixing, case: int, contact: int, number: int) -> bool:
    """Whether this contact, of the case with that key and the person with that number, is."""
    return has_homes(mixing) and contact == contact_at_home(case, number)


@shared
def key_of(run: int, case: np.record) -> int:
    """The key of the person in a row of cases."""
    return case.key if case.person <= STRANGER else branch(run, case.person)


@shared
def is_vaccinated(mixing: Mixing, person: int, number: int, group: int) -> bool:
    """Before the outbreak, the person with this key, number and group."""
    by_person = mixing.on_network and len(mixing.coverage) > 1
    return chance(person, rules.VACCINATED, mixing.coverage[number if by_person else group])


@allocating_kernel
def were_vaccinated(mixing: Mixing, run: int, cases: np.ndarray) -> np.ndarray:
    vaccinated = np.empty(len(cases), np.bool_)
    for row, case in enumerate(cases):
        group = group_number(mixing, case.person)
        vaccinated[row] = is_vaccinated(mixing, key_of(run, case), case.person, group)
    return vaccinated


@allocating_kernel
def onsets_of(disease: NaturalHistory, run: int, cases: np.ndarray) -> np.ndarray:
    onsets = np.empty(len(cases))
    for row, case in enumerate(cases):
        onsets[row] = onset_of(disease, key_of(run, case), case.time)
    return onsets
