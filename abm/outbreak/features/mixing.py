"""Who meets whom: with no limit, in a town, on a network, in groups and at home.

In a finite population each person has a `number` from 0.
"""

from typing import NamedTuple

import numpy as np

from abm.core.counting import Lookup, quantile
from abm.core.draws import branch, subkey, uniform
from abm.core.kernels import inner, shared
from abm.core.machine import unsigned
from abm.core.searching import count_up_to
from abm.outbreak.features import groups, households
from abm.outbreak.features.groups import Grouping
from abm.outbreak.rules import CONTACTS, INDEX_CASES, STRANGER, WHOM


class Adjacency(NamedTuple):
    """A network. Each person's `neighbours` are from their place in `starts` until the next."""

    starts: np.ndarray = np.empty(0, np.int64)
    neighbours: np.ndarray = np.empty(0, np.int32)
    running_weight: np.ndarray = np.empty(0)
    """Empty if the links are all alike."""
    drawn: bool = True
    """False if a case meets each neighbour once."""
    index_cases: np.ndarray = np.empty(0, np.int64)
    """Their numbers, if they were named."""


class Mixing(NamedTuple):
    """A `Population`, as the rules take it."""

    size: int
    finite: bool
    lookup: Lookup
    """Of the number of a case's contacts. With groups, it has each one's table in turn."""
    homes: np.ndarray
    on_network: bool = False
    links: Adjacency = Adjacency()
    in_groups: bool = False
    groups: Grouping = Grouping()


class CaseContacts(NamedTuple):
    """So many contacts of the case with this key, number and group."""

    key: int
    number: int
    group: int
    outside: int
    at_home: int
    slot: int
    first_slot: int
    """Of its household."""


@shared
def contacts_of(mixing: Mixing, run: int, case: int, number: int) -> CaseContacts:
    group = group_of(mixing, number)
    outside = how_many_met(mixing, case, number, group)
    if len(mixing.homes) == 0:
        return CaseContacts(case, number, group, outside, 0, 0, 0)
    slot = households.slot_of(mixing.homes, run, number)
    home = households.household_at(mixing.homes, slot)
    return CaseContacts(case, number, group, outside, home.size - 1, slot, home.first_slot)


@shared
def nth_at_home(homes: np.ndarray, run: int, contacts: CaseContacts, n: int) -> tuple[int, int]:
    """That contact's key, and the number of the person met."""
    slot = households.other_slot(contacts.first_slot + n, contacts.slot)
    housemate = households.person_in(homes, run, slot)
    return households.contact_at_home(contacts.key, housemate), housemate


@shared
def nth_outside(mixing: Mixing, contacts: CaseContacts, n: int) -> tuple[int, int]:
    key = branch(contacts.key, n)
    return key, who_is_met(mixing, key, contacts.number, contacts.group, n)


@shared
def group_of(mixing: Mixing, number: int) -> int:
    """With no groups, everybody is of group 0."""
    return groups.group_of(mixing.groups.borders, number) if mixing.in_groups else 0


@shared
def how_many_met(mixing: Mixing, case: int, number: int, group: int) -> int:
    """Outside the home."""
    if mixing.on_network:
        starts = mixing.links.starts
        degree = starts[unsigned(number + 1)] - starts[unsigned(number)]
        if degree == 0 or not mixing.links.drawn:
            return degree
    if mixing.in_groups:
        return groups.how_many_met(mixing.groups, mixing.lookup.cumulative, case, group)
    return contact_count(case, mixing.lookup)


@shared
def contact_count(case: int, lookup: Lookup) -> int:
    if len(lookup.cumulative) == 1:
        return lookup.least
    return quantile(uniform(case, CONTACTS), lookup)


@shared
def who_is_met(mixing: Mixing, contact: int, number: int, group: int, i: int) -> int:
    """Whom person `number` meets at their i-th contact outside the home, which has this key."""
    if mixing.in_groups:
        return groups.who_is_met(mixing.groups, contact, number, group)
    if not mixing.finite:
        return STRANGER
    if not mixing.on_network:
        return someone_else(contact, number, mixing.size)
    if mixing.links.drawn:
        return _some_neighbour(mixing.links, contact, number)
    return neighbour(mixing.links, number, i)


@shared
def someone_else(contact: int, me: int, people: int) -> int:
    other = int(uniform(contact, WHOM) * (people - 1))
    return other + int(other >= me)


@shared
def neighbour(links: Adjacency, number: int, i: int) -> int:
    return links.neighbours[unsigned(links.starts[unsigned(number)] + i)]


@shared
def _some_neighbour(links: Adjacency, contact: int, number: int) -> int:
    first = links.starts[number]
    end = links.starts[number + 1]
    u = uniform(contact, WHOM)
    running = links.running_weight
    if len(running) == 0:
        return neighbour(links, number, int(u * (end - first)))
    mark = running[first] + u * (running[end] - running[first])
    return neighbour(links, number, count_up_to(mark, running[first + 1 : end]))


def none_taken(mixing: Mixing) -> np.ndarray:
    """What `choose_index_cases` counts in, and leaves as it was."""
    return np.zeros(mixing.size if mixing.on_network else len(mixing.groups.sizes), np.int32)


@shared
def choose_index_cases(mixing: Mixing, run: int, numbers: np.ndarray, taken: np.ndarray) -> None:
    """Fills in their `numbers`. Where people are all alike, the first will do."""
    if len(mixing.links.index_cases):
        for i in range(len(numbers)):
            numbers[i] = mixing.links.index_cases[i]
    elif mixing.on_network:
        _choose_people(run, numbers, taken)
    elif mixing.in_groups:
        groups.choose_index_cases(mixing.groups, run, numbers, taken)
    else:
        for i in range(len(numbers)):
            numbers[i] = i if mixing.finite else STRANGER


@inner
def _choose_people(run: int, chosen: np.ndarray, taken: np.ndarray) -> None:
    """Different people, from a draw each (Floyd's sampling)."""
    for i in range(len(chosen)):
        last = len(taken) - len(chosen) + i
        pick = int(uniform(branch(subkey(run, INDEX_CASES), i), WHOM) * (last + 1))
        chosen[i] = last if taken[pick] else pick
        taken[chosen[i]] = 1
    for i in range(len(chosen)):
        taken[chosen[i]] = 0
