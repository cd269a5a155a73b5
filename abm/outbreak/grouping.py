"""Who is in which group, and whom they meet. Both engines call these very functions.

In a finite population the groups take up the people's numbers in order, from their `starts`. In an
unlimited one, a stranger of group 0, 1, 2, ... has the number -1, -2, -3, ...
"""

from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, subkey, uniform
from abm.core.kernels import inner, shared
from abm.core.machine import unsigned
from abm.core.searching import UNSURE, answers_to, count_up_to, guided_count, place_of_answer
from abm.outbreak import rules
from abm.outbreak.rules import STRANGER


class Borders(NamedTuple):
    """The `starts` but the first, as shares of everybody, to find a person's group quickly."""

    per_person: float
    shares: np.ndarray
    answers: np.ndarray


def borders_of(starts: np.ndarray) -> Borders:
    per_person = 1 / float(starts[-1]) if len(starts) else 0.0
    shares = starts[1:-1] * per_person
    return Borders(per_person, shares, answers_to(shares))


@shared
def group_of(borders: Borders, number: int) -> int:
    if number < 0:
        return STRANGER - number
    share = number * borders.per_person
    group = int(borders.answers[unsigned(place_of_answer(share, 0))])
    return count_up_to(share, borders.shares) if group == UNSURE else group


@shared
def someone_by_group(
    contact: int, me: int, starts: np.ndarray, running_shares: np.ndarray, guide: np.ndarray
) -> int:
    """The number of the person met. `running_shares` add up my contacts with each group but the
    last."""
    group = group_met(contact, running_shares, guide)
    if me < 0:
        return STRANGER - group
    return someone_among(contact, me, starts[unsigned(group)], starts[unsigned(group + 1)])


@shared
def group_met(contact: int, running_shares: np.ndarray, guide: np.ndarray) -> int:
    return guided_count(uniform(contact, rules.WHICH_GROUP), running_shares, guide)


@shared
def someone_among(contact: int, me: int, first: int, end: int) -> int:
    """Of those numbered `first` to `end - 1`. If there is nobody else, it comes to nothing: me."""
    is_my_group = int((first <= me) & (me < end))
    others = end - first - is_my_group
    other = first + int(uniform(contact, rules.WHOM) * others)
    return other + (is_my_group & int(other >= me)) if others else me


@inner
def choose_first_cases(
    run: int,
    numbers: np.ndarray,
    given: np.ndarray,
    sizes: np.ndarray,
    starts: np.ndarray,
    taken: np.ndarray,
) -> None:
    """Fills in the index cases' `numbers`: so many of each group if that is `given`, or anybody.

    A group's people are all alike, so its first will do. `starts` is empty if they have no limit.
    `taken` is room to count them in, by group. It is left at 0.
    """
    for group in range(len(sizes)):
        taken[group] = 0
    group = 0
    for i in range(len(numbers)):
        if len(given):
            while taken[group] == given[group]:
                group += 1
        else:
            u = uniform(branch(subkey(run, rules.INDEX_CASES), i), rules.WHICH_GROUP)
            group = _among_the_rest(u, sizes, taken, int(len(starts) > 0))
        numbers[i] = starts[group] + taken[group] if len(starts) else STRANGER - group
        taken[group] += 1
    for group in range(len(sizes)):
        taken[group] = 0


@shared
def _among_the_rest(u: float, sizes: np.ndarray, taken: np.ndarray, is_finite: int) -> int:
    """The group at `u`, by how many of each are left."""
    left = 0.0
    for group in range(len(sizes)):
        left += sizes[group] - is_finite * taken[group]
    running = 0.0
    for group in range(len(sizes) - 1):
        running += sizes[group] - is_finite * taken[group]
        if u < running / left:
            return group
    return len(sizes) - 1
