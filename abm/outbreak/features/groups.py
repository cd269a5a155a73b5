"""Groups, such as ages: who is in which, whom they meet, and who dies.

In a finite population the groups take up the people's numbers in order. In an unlimited one, a
stranger of group 0, 1, 2, ... has the number -1, -2, -3, ...
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from abm.core.counting import Lookup, quantile
from abm.core.draws import branch, chance, subkey, uniform
from abm.core.errors import InputError
from abm.core.kernels import allocating_kernel, inner, shared
from abm.core.machine import unsigned
from abm.core.parameters import BadValueError
from abm.core.searching import (
    UNSURE,
    answers_to,
    bounds_of_count,
    count_up_to,
    guided_count,
    place_of_answer,
)
from abm.groups.by_group import by_group, goes_by_group, refuse_without_groups
from abm.outbreak.rules import (
    CONTACTS,
    INDEX_CASES,
    STRANGER,
    WHOM,
    declare,
    key_of,
    of_contact,
    of_person,
)
from abm.trees.tree import in_group

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

MAX_CONTACTS_IN_GROUPS = 10_000
LEAST_K_IN_GROUPS = 0.001
WHICH_GROUP = declare("model: which group", of_contact)
DIES = declare("model: dies", of_person)


def check(outbreak: "Outbreak") -> None:
    if not outbreak.groups:
        for key in ("coverage", "efficacy"):
            refuse_without_groups(key, getattr(outbreak, key))
        if isinstance(outbreak.index_cases, Mapping):
            refuse_without_groups("index_cases", outbreak.index_cases)
        return
    for key in ("disease", "contacts", "network"):
        if getattr(outbreak, key) is not None:
            raise InputError(f"give groups or {key}, not both: the matrix says who meets whom")
    contacts = outbreak.groups.contacts.sum(axis=1)
    if contacts.max() > MAX_CONTACTS_IN_GROUPS:
        raise InputError(
            f"a person in {outbreak.groups.labels[contacts.argmax()]!r} would have "
            f"{contacts.max():,.0f} contacts, over the limit of {MAX_CONTACTS_IN_GROUPS:,}. "
            "Check the matrix, and the sizes by which it is balanced"
        )
    if (outbreak.groups.k or 1) < LEAST_K_IN_GROUPS:
        raise BadValueError("groups.k", f" is under the limit of {LEAST_K_IN_GROUPS}")
    if outbreak.seeds and not (outbreak.groups.has_sizes or goes_by_group(outbreak.index_cases)):
        raise InputError("give groups.sizes, or say which groups the index_cases are of")
    by_group("coverage", outbreak.coverage, outbreak.group_names, default=0.0)
    by_group("efficacy", outbreak.efficacy, outbreak.group_names)


class Borders(NamedTuple):
    """The `starts` but the first, as shares of everybody, to find a person's group quickly."""

    per_person: float
    shares: np.ndarray
    answers: np.ndarray


def borders_of(starts: np.ndarray) -> Borders:
    per_person = 1 / float(starts[-1]) if len(starts) else 0.0
    shares = starts[1:-1] * per_person
    return Borders(per_person, shares, answers_to(shares))


class Grouping(NamedTuple):
    """`InGroups`, with an entry or a row for each group."""

    starts: np.ndarray = np.empty(0, np.int64)
    """The first number in each, and then the population. Empty with no limit."""
    borders: Borders = borders_of(np.empty(0, np.int64))
    sizes: np.ndarray = np.empty(0)
    fatality: np.ndarray = np.empty(0)
    index_cases: np.ndarray = np.empty(0, np.int64)
    """How many are of each. Empty if they may be anybody."""
    running_shares: np.ndarray = np.empty((0, 0))
    """The share of its contacts that are with group 0, with 0 or 1, ... but for the last, 1."""
    guides: np.ndarray = np.empty((0, 0), np.int32)
    table_starts: np.ndarray = np.empty(0, np.int64)
    """Where its table of the number of contacts starts, among those of all the groups."""
    table_guides: np.ndarray = np.empty((0, 0), np.int32)
    table_tails: np.ndarray = np.empty((0, 2))
    """The `a` and `b` of its `Lookup`."""


@shared
def group_of(borders: Borders, number: int) -> int:
    if number < 0:
        return STRANGER - number
    share = number * borders.per_person
    group = int(borders.answers[unsigned(place_of_answer(share, 0))])
    return count_up_to(share, borders.shares) if group == UNSURE else group


@shared
def how_many_met(groups: Grouping, tables: np.ndarray, case: int, group: int) -> int:
    u = uniform(case, CONTACTS)
    guide = groups.table_guides[unsigned(group)]
    first = groups.table_starts[unsigned(group)]
    end = groups.table_starts[unsigned(group + 1)]
    fewest, most = bounds_of_count(u, guide)
    if fewest == most < end - first:  # As it usually is, which spares making the group's lookup.
        return fewest
    tail = groups.table_tails[group]
    return quantile(u, Lookup(0, tables[first:end], guide, tail[0], tail[1]))


@shared
def who_is_met(groups: Grouping, contact: int, me: int, my_group: int) -> int:
    group = group_met(groups, contact, my_group)
    if me < 0:
        return STRANGER - group
    first = groups.starts[unsigned(group)]
    return someone_among(contact, me, first, groups.starts[unsigned(group + 1)])


@shared
def group_met(groups: Grouping, contact: int, my_group: int) -> int:
    row = unsigned(my_group)
    u = uniform(contact, WHICH_GROUP)
    return guided_count(u, groups.running_shares[row], groups.guides[row])


@shared
def someone_among(contact: int, me: int, first: int, end: int) -> int:
    """Of those numbered `first` to `end - 1`. If there is nobody else, it comes to nothing: me."""
    is_my_group = int((first <= me) & (me < end))
    others = end - first - is_my_group
    other = first + int(uniform(contact, WHOM) * others)
    return other + (is_my_group & int(other >= me)) if others else me


@inner
def choose_index_cases(groups: Grouping, run: int, numbers: np.ndarray, taken: np.ndarray) -> None:
    """A group's people are all alike, so its first will do."""
    is_finite = len(groups.starts) > 0
    group = 0
    for i in range(len(numbers)):
        if len(groups.index_cases):
            while taken[group] == groups.index_cases[group]:
                group += 1
        else:
            u = uniform(branch(subkey(run, INDEX_CASES), i), WHICH_GROUP)
            group = group_by_size(u, groups.sizes, taken[: len(taken) if is_finite else 0])
        numbers[i] = groups.starts[group] + taken[group] if is_finite else STRANGER - group
        taken[group] += 1
    for group in range(len(taken)):
        taken[group] = 0


@shared
def group_by_size(u: float, sizes: np.ndarray, taken: np.ndarray) -> int:
    """The group at `u`, by how many of each are left. With no limit, `taken` is empty."""
    left = 0.0
    for group in range(len(sizes)):
        left += sizes[group] - (taken[group] if len(taken) else 0)
    running = 0.0
    for group in range(len(sizes) - 1):
        running += sizes[group] - (taken[group] if len(taken) else 0)
        if u < running / left:
            return group
    return len(sizes) - 1


@shared
def dies(groups: Grouping, run: int, case: np.record) -> bool:
    return chance(key_of(run, case), DIES, groups.fatality[group_of(groups.borders, case.person)])


def columns(outbreak: "Outbreak", run: int, cases: np.ndarray) -> dict[str, Any]:
    if not outbreak.groups:
        return {}
    found = {"in_group": names_of(outbreak, cases["person"])}
    groups = outbreak.host_population.mixing.groups
    if len(groups.fatality):
        found["dies"] = _deaths_among.suited_to(len(cases))(groups, run, cases)
    return found


def names_of(outbreak: "Outbreak", numbers: np.ndarray) -> pd.Categorical:
    """Of the groups of these people."""
    return in_group(groups_of(outbreak, numbers), outbreak.group_names)


def groups_of(outbreak: "Outbreak", numbers: np.ndarray) -> np.ndarray:
    if not outbreak.groups:
        return np.zeros(len(numbers), np.int64)
    borders = outbreak.host_population.mixing.groups.borders
    return _groups_of.suited_to(len(numbers))(borders, numbers.astype(np.int64))


@allocating_kernel
def _groups_of(borders: Borders, numbers: np.ndarray) -> np.ndarray:
    return np.array([group_of(borders, number) for number in numbers], np.int64)


@allocating_kernel
def _deaths_among(groups: Grouping, run: int, cases: np.ndarray) -> np.ndarray:
    return np.array([dies(groups, run, case) for case in cases], np.bool_)
