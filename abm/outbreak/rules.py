"""What all the rules of an outbreak share: the addresses of draws, and how a contact can end.

A *key* here is the address of a stream of random numbers. A person's is `branch(run, number)`, or
for a stranger the key of the contact at which they were met. A first infection has its person's,
and a contact has `branch(infection, i)`. Each decision is named, and its name gives the purpose of
its draw. Results folders replay their trees, so no name may ever change.
"""

import zlib
from collections.abc import Callable
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from abm.core.draws import branch, chance
from abm.core.kernels import compiled_as, shared

STRANGER = -1
"""The number of everybody in an unlimited population. With groups, see `features.groups`."""
NOBODY = -1
"""The infector of an index case, and of an imported one."""
PURPOSES: dict[int, str] = {}
"""The name of each of the model's own decisions, by its purpose."""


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


@cache
def of_person(decision: str) -> int:
    return 2 * zlib.crc32(decision.encode())


@cache
def of_contact(decision: str) -> int:
    return of_person(decision) + 1


def declare(decision: str, purpose_of: Callable[[str], int]) -> int:
    """Gives its purpose. A new name starts with "model: ", since users' agents have plain ones."""
    PURPOSES[purpose_of(decision)] = decision
    return purpose_of(decision)


INDEX_CASES = declare("index cases", of_person)
CONTACTS = declare("contacts", of_person)
WHOM = declare("whom", of_contact)
WHEN = declare("when", of_contact)


class Somebody(NamedTuple):
    """A person of whom compiled code needs only the luck."""

    key: int


def _decides_by_key(who: Any, purpose: int, probability: float) -> bool:
    return chance(who.key, purpose, probability)


@compiled_as(_decides_by_key)
def decides(who: Any, purpose: int, probability: float) -> bool:
    """A draw of a person or an infection. An agent is asked, as it may override `chance`."""
    if isinstance(who, tuple):
        return _decides_by_key(who, purpose, probability)
    return who.chance(PURPOSES[purpose], probability)


@shared
def key_of_person(run: int, number: int, met_at: int) -> int:
    """`met_at` is the key of a contact with them."""
    return met_at if number <= STRANGER else branch(run, number)


@shared
def key_of(run: int, case: np.record) -> int:
    """The key of the infection in a row of cases."""
    return key_of_person(run, case.person, case.key)
