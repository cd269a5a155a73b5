"""Who is in which group, and whom they meet. Both engines call these very functions.

In a finite population the groups take up the people's numbers in order, from their `starts`. In an
unlimited one, a stranger of group 0, 1, 2, ... has the number -1, -2, -3, ...
"""

import numpy as np

from abm.core.draws import branch, subkey, uniform
from abm.core.kernels import inner, kernel
from abm.outbreak import rules
from abm.outbreak.rules import STRANGER


@inner
def group_of(starts: np.ndarray, number: int) -> int:
    if number < 0:
        return STRANGER - number
    group = 0
    for later in range(1, len(starts) - 1):
        group += number >= starts[later]
    return group


@inner
def someone_by_group(contact: int, me: int, starts: np.ndarray, running_shares: np.ndarray) -> int:
    """The number of the person met. `running_shares` add up my contacts with each group."""
    group = _pick(uniform(contact, rules.WHICH_GROUP), running_shares)
    if me < 0:
        return STRANGER - group
    first = starts[group]
    people = starts[group + 1] - first
    if not first <= me < first + people:
        return first + int(uniform(contact, rules.WHOM) * people)
    if people == 1:  # There is nobody else, so the contact comes to nothing.
        return me
    return first + rules.someone_else(contact, me - first, people)


@inner
def _pick(u: float, running_shares: np.ndarray) -> int:
    group = 0
    for earlier in range(len(running_shares) - 1):
        group += u >= running_shares[earlier]
    return group


@kernel
def first_cases(
    run: int, count: int, given: np.ndarray, sizes: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The numbers of the index cases: so many of each group if that is `given`, or else anybody.

    A group's people are all alike, so its first will do. `starts` is empty if they have no limit.
    """
    numbers = np.empty(count, np.int64)
    taken = np.zeros(len(sizes), np.int64)
    group = 0
    for i in range(count):
        if len(given):
            while taken[group] == given[group]:
                group += 1
        else:
            left = np.cumsum(sizes - taken if len(starts) else sizes)
            u = uniform(branch(subkey(run, rules.INDEX_CASES), i), rules.WHICH_GROUP)
            group = _pick(u, left / left[-1])
        numbers[i] = starts[group] + taken[group] if len(starts) else STRANGER - group
        taken[group] += 1
    return numbers
