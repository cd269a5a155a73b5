"""Who can meet whom, as the numbers and arrays that both engines draw from."""

from typing import Any, NamedTuple

import numpy as np

from abm.core.draws import branch, chance
from abm.core.kernels import formula, inlined
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import STRANGER, VACCINATED, contact_count, some_link, someone_else


class Mixing(NamedTuple):
    people: int
    """0 in an unlimited population."""
    nodes: int
    """0 off a network."""
    drawn: bool
    """False if a case meets each neighbour once."""
    lookup: tuple[int, np.ndarray, float, float]
    starts: np.ndarray
    neighbours: np.ndarray
    running_weight: np.ndarray
    coverage: np.ndarray
    """Each person's chance of being vaccinated, or just one chance if it is the same for all."""
    named: np.ndarray


def mixing_of(outbreak: Outbreak) -> Mixing:
    graph = outbreak.graph
    network = outbreak.network
    targeted = outbreak.vaccination == "targeted"
    starts, neighbours = graph.arrays if graph else (np.empty(0, np.int64), np.empty(0, np.int32))
    return Mixing(
        outbreak.people,
        outbreak.people if graph else 0,
        outbreak.contacts is not None,
        outbreak.law.lookup,
        starts,
        neighbours,
        graph.running_weight if graph and network and network.weight else np.empty(0),
        graph.targeted(outbreak.coverage) if graph and targeted else np.array([outbreak.coverage]),
        outbreak.named_index_cases(),
    )


@inlined
def how_many(mixing: Mixing, case: int, number: int) -> int:
    if mixing.nodes:
        degree = mixing.starts[number + 1] - mixing.starts[number]
        if degree == 0 or not mixing.drawn:
            return degree
    least, cumulative, a, b = mixing.lookup
    return contact_count(case, least, cumulative, a, b)


@inlined
def whom(mixing: Mixing, contact: int, number: int, i: int) -> int:
    """The number of the person met at the i-th contact of person `number`."""
    if not mixing.nodes:
        return someone_else(contact, number, mixing.people) if mixing.people else STRANGER
    first = mixing.starts[number]
    end = mixing.starts[number + 1]
    link = some_link(contact, first, end, mixing.running_weight) if mixing.drawn else first + i
    return mixing.neighbours[link]


@formula
def key_of(run: int, case: Any) -> int:
    """The key of the person in a row of cases."""
    return case.key if case.person == STRANGER else branch(run, case.person)


@inlined
def is_vaccinated(mixing: Mixing, person: int, number: int) -> bool:
    return chance(person, VACCINATED, mixing.coverage[number if len(mixing.coverage) > 1 else 0])
