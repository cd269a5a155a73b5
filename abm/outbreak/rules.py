"""The decisions of an outbreak, shared by the Mesa agents and the compiled engine.

A person's key is `branch(run, number)`, or for a stranger the key of the contact at which they
were met. A contact's key is `branch(case, i)`. Each decision is named, and its name gives the
purpose of its draw. Results folders replay their trees, so no name may ever change.
"""

import zlib
from enum import IntEnum
from functools import cache

import numpy as np

from abm.core.counting import Lookup, quantile
from abm.core.draws import branch, subkey, uniform
from abm.core.kernels import inner, shared
from abm.core.searching import count_up_to


@cache
def of_person(decision: str) -> int:
    return 2 * zlib.crc32(decision.encode())


@cache
def of_contact(decision: str) -> int:
    return of_person(decision) + 1


INDEX_CASES = of_person("index cases")
CONTACTS = of_person("contacts")
VACCINATED = of_person("vaccinated")
PROTECTED = of_person("protected")
FOUND = of_person("found")
FOUND_AFTER = of_person("found after")
TRACED = of_person("traced")
TRACED_AFTER = of_person("traced after")
RING = of_person("ring")
# Users' agents may already have decisions with the plain names.
INCUBATION = of_person("model: incubation")
ASYMPTOMATIC = of_person("model: asymptomatic")
AT_HOME = of_person("model: at home")
BEDS = of_person("model: beds")
DIES = of_person("model: dies")

WHOM = of_contact("whom")
WHEN = of_contact("when")
TRANSMITS = of_contact("transmits")
HOLDS = of_contact("vaccine holds")
DISTANCED = of_contact("distanced")
PRIORITY = of_contact("priority")
AROUND_ONSET = of_contact("model: around onset")
WHICH_GROUP = of_contact("model: which group")

PURPOSES = {INDEX_CASES, CONTACTS, VACCINATED, PROTECTED, FOUND, FOUND_AFTER, TRACED, TRACED_AFTER}
PURPOSES |= {RING, INCUBATION, ASYMPTOMATIC, AT_HOME, BEDS, DIES}
PURPOSES |= {WHOM, WHEN, TRANSMITS, HOLDS, DISTANCED, PRIORITY, AROUND_ONSET, WHICH_GROUP}

STRANGER = -1
"""The number of everybody in an unlimited population. With groups, see `grouping`."""
NOBODY = -1
"""The infector of an index case."""


class Outcome(IntEnum):
    """How a contact ended. From BLOCKED on, something was done about it."""

    NO_TRANSMISSION = 0
    ALREADY_INFECTED = 1
    INFECTED = 2
    BLOCKED = 3
    DISTANCED = 4
    ISOLATED = 5
    PREVENTED = 6
    """By a user's own control."""


@shared
def contact_count(case: int, lookup: Lookup) -> int:
    """How many people the case with this key meets."""
    if len(lookup.cumulative) == 1:
        return lookup.least
    return quantile(uniform(case, CONTACTS), lookup)


@shared
def someone_else(contact: int, me: int, people: int) -> int:
    other = int(uniform(contact, WHOM) * (people - 1))
    return other + int(other >= me)


@shared
def some_link(contact: int, first: int, end: int, running_weight: np.ndarray) -> int:
    """One of the links `first` to `end - 1`: by weight if there are weights, or else evenly."""
    u = uniform(contact, WHOM)
    if len(running_weight) == 0:
        return first + int(u * (end - first))
    mark = running_weight[first] + u * (running_weight[end] - running_weight[first])
    return first + count_up_to(mark, running_weight[first + 1 : end])


@shared
def comes_first(contact: int, time: float, rival: int, rival_time: float) -> bool:
    """Of two exposures the earlier one infects, and a tie is drawn by lot."""
    if time != rival_time:
        return time < rival_time
    return lot(contact) < lot(rival)


@shared
def lot(contact: int) -> float:
    return uniform(contact, PRIORITY)


@inner
def choose_people(run: int, chosen: np.ndarray, taken: np.ndarray) -> None:
    """Fills `chosen` with different people's numbers, from a draw each (Floyd's sampling).

    `taken` has an entry for everybody. None is above 0, before or after.
    """
    for i in range(len(chosen)):
        last = len(taken) - len(chosen) + i
        pick = int(uniform(branch(subkey(run, INDEX_CASES), i), WHOM) * (last + 1))
        chosen[i] = last if taken[pick] > 0 else pick
        taken[chosen[i]] = 1
    for i in range(len(chosen)):
        taken[chosen[i]] = 0
