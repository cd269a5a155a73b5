"""The decisions of an outbreak, shared by the Mesa agents and the compiled engine.

A person's key is `branch(run, number)`, or for a stranger the key of the contact at which they
were met. A contact's key is `branch(case, i)`. Each decision is named, and its name gives the
purpose of its draw.
"""

import zlib
from enum import IntEnum
from functools import cache

import numpy as np

from abm.core.distributions import quantile
from abm.core.draws import branch, subkey, uniform
from abm.core.kernels import inner, kernel


@cache
def of_person(decision: str) -> int:
    return 2 * zlib.crc32(decision.encode())


@cache
def of_contact(decision: str) -> int:
    return of_person(decision) + 1


CONTACTS, VACCINATED, PROTECTED = map(of_person, ["contacts", "vaccinated", "protected"])
FOUND, FOUND_AFTER = map(of_person, ["found", "found after"])
TRACED, TRACED_AFTER, RING = map(of_person, ["traced", "traced after", "ring"])
WHOM, WHEN, TRANSMITS, HOLDS = map(of_contact, ["whom", "when", "transmits", "vaccine holds"])
DISTANCED, PRIORITY = map(of_contact, ["distanced", "priority"])
INDEX_CASES = of_person("index cases")
STRANGER = NOBODY = -1


class Outcome(IntEnum):
    """How a contact ended. From BLOCKED on, something was done about it."""

    NO_TRANSMISSION = 0
    ALREADY_INFECTED = 1
    INFECTED = 2
    BLOCKED = 3
    DISTANCED = 4
    ISOLATED = 5


@inner
def contact_count(case: int, least: int, cumulative: np.ndarray, a: float, b: float) -> int:
    if len(cumulative) == 1:
        return least
    return quantile(uniform(case, CONTACTS), least, cumulative, a, b)


@inner
def someone_else(contact: int, me: int, people: int) -> int:
    other = int(uniform(contact, WHOM) * (people - 1))
    return other + (other >= me)


@inner
def some_link(contact: int, first: int, end: int, running_weight: np.ndarray) -> int:
    """One of the links `first` to `end - 1`: by weight if there are weights, or else evenly."""
    u = uniform(contact, WHOM)
    if len(running_weight) == 0:
        return first + int(u * (end - first))
    mark = running_weight[first] + u * (running_weight[end] - running_weight[first])
    return first + np.searchsorted(running_weight[first + 1 : end], mark, side="right")  # type: ignore[return-value]


@inner
def comes_first(contact: int, time: float, rival: int, rival_time: float) -> bool:
    """Of two exposures in one generation the earlier one infects, and a tie is drawn by lot."""
    if time != rival_time:
        return time < rival_time
    return uniform(contact, PRIORITY) < uniform(rival, PRIORITY)


@kernel
def index_cases(run: int, count: int, nodes: int, named: np.ndarray) -> np.ndarray:
    """The index cases' numbers. Off a network (0 nodes) people are alike, so the first will do."""
    if len(named):
        return named
    chosen = np.arange(count)
    if nodes:
        # Floyd's sampling: `count` distinct nodes from `count` draws.
        taken = {NOBODY}
        for i in range(count):
            last = nodes - count + i
            pick = int(uniform(branch(subkey(run, INDEX_CASES), i), WHOM) * (last + 1))
            chosen[i] = last if pick in taken else pick
            taken.add(chosen[i])
    return chosen
