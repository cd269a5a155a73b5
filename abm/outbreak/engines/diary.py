"""The contacts still to come, as a binary heap: the first in its array is the next."""

import numpy as np

from abm.core.kernels import record_type, shared
from abm.outbreak.rules import comes_first

APPOINTMENT = record_type(time="f8", key="i8", case="i4", person="i4")


@shared
def add(diary: np.ndarray, waiting: int, time: float, key: int, case: int, person: int) -> None:
    """To a diary that has so many `waiting`."""
    place = waiting
    while place > 0:
        above = (place - 1) // 2
        if not comes_first(key, time, diary[above].key, diary[above].time):
            break
        diary[place] = diary[above]
        place = above
    appointment = diary[place]
    appointment.time = time
    appointment.key = key
    appointment.case = case
    appointment.person = person


@shared
def remove_first(diary: np.ndarray, waiting: int) -> None:
    """The gap sinks to the bottom, and the last appointment then rises from there."""
    last = waiting - 1
    gap = 0
    while 2 * gap + 2 < last:
        left = 2 * gap + 1
        earlier = _earlier(diary, left, left + 1)
        diary[gap] = diary[earlier]
        gap = earlier
    if 2 * gap + 1 < last:
        diary[gap] = diary[2 * gap + 1]
        gap = 2 * gap + 1
    moved = diary[last]
    add(diary, gap, moved.time, moved.key, moved.case, moved.person)


@shared
def _earlier(diary: np.ndarray, one: int, other: int) -> int:
    first = diary[one]
    second = diary[other]
    if first.time == second.time:
        return one if comes_first(first.key, first.time, second.key, second.time) else other
    # Apart from ties, so that it needs no branch, which the processor would mispredict.
    return one if first.time < second.time else other
