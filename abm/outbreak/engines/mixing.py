"""A `Population` as the numbers and arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np

from abm.core.counting import Lookup
from abm.core.draws import branch, chance
from abm.core.kernels import formula, inlined, kernel
from abm.outbreak import rules
from abm.outbreak.natural_history import NaturalHistory, onset_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.rules import STRANGER


class Mixing(NamedTuple):
    finite: bool
    size: int
    lookup: Lookup
    coverage: np.ndarray
    """Each person's chance of being vaccinated, or just one chance if it is the same for all."""
    on_network: bool = False
    drawn: bool = True
    """False if a case meets each neighbour once."""
    starts: np.ndarray = np.empty(0, np.int64)
    neighbours: np.ndarray = np.empty(0, np.int32)
    running_weight: np.ndarray = np.empty(0)
    named: np.ndarray = np.empty(0, np.int64)
    """The numbers of the index cases, if they were named."""


def mixing_of(outbreak: Outbreak) -> Mixing:
    population = outbreak.host_population
    coverage = np.array([population.coverage])
    mixing = Mixing(population.finite, population.size, population.contacts.lookup, coverage)
    if not isinstance(population, OnNetwork):
        return mixing
    return mixing._replace(
        coverage=population.targeted_coverage if population.targeted else coverage,
        on_network=True,
        drawn=population.drawn,
        starts=population.graph.starts,
        neighbours=population.graph.neighbours,
        running_weight=population.running_weight,
        named=outbreak.named_index_cases(),
    )


@kernel
def index_cases(mixing: Mixing, run: int, count: int) -> np.ndarray:
    if len(mixing.named):
        return mixing.named
    if mixing.on_network:
        return rules.some_people(run, count, mixing.size)
    return np.arange(count)


@inlined
def how_many_met(mixing: Mixing, case: int, number: int) -> int:
    if mixing.on_network:
        degree = mixing.starts[number + 1] - mixing.starts[number]
        if degree == 0 or not mixing.drawn:
            return degree
    least, cumulative, a, b = mixing.lookup
    return rules.contact_count(case, least, cumulative, a, b)


@inlined
def who_is_met(mixing: Mixing, contact: int, number: int, i: int) -> int:
    if not mixing.finite:
        return STRANGER
    if not mixing.on_network:
        return rules.someone_else(contact, number, mixing.size)
    first = mixing.starts[number]
    if not mixing.drawn:
        return mixing.neighbours[first + i]
    end = mixing.starts[number + 1]
    return mixing.neighbours[rules.some_link(contact, first, end, mixing.running_weight)]


@formula
def key_of(run: int, case: np.record) -> int:
    """The key of the person in a row of cases."""
    return case.key if case.person == STRANGER else branch(run, case.person)


@inlined
def is_vaccinated(mixing: Mixing, person: int, number: int) -> bool:
    """Before the outbreak, the person with this key and number."""
    coverage = mixing.coverage[number if len(mixing.coverage) > 1 else 0]
    return chance(person, rules.VACCINATED, coverage)


@kernel
def were_vaccinated(mixing: Mixing, run: int, cases: np.ndarray) -> np.ndarray:
    vaccinated = np.empty(len(cases), np.bool_)
    for row, case in enumerate(cases):
        vaccinated[row] = is_vaccinated(mixing, key_of(run, case), case.person)
    return vaccinated


@kernel
def onsets_of(disease: NaturalHistory, run: int, cases: np.ndarray) -> np.ndarray:
    onsets = np.empty(len(cases))
    for row, case in enumerate(cases):
        onsets[row] = onset_of(disease, key_of(run, case), case.time)
    return onsets
