"""Two ways to put appointments in order: a sort for a few at once, and a heap for any number."""

import math

import numpy as np

from abm.core.kernels import record_type, shared
from abm.core.machine import unsigned
from abm.outbreak.rules import comes_first, lot

APPOINTMENT = record_type(time="f8", key="i8", case="i4", person="i4")
BINS_EACH = 2
"""For each appointment that is sorted."""
MOST_SORTED = 384
SCRATCH = record_type(
    moments=f"({MOST_SORTED},)f8",
    bins=f"({MOST_SORTED},)i4",
    starts=f"({BINS_EACH * MOST_SORTED + 1},)i4",
)


@shared
def write(appointment: np.record, time: float, key: int, case: int, person: int) -> None:
    appointment.time = time
    appointment.key = key
    appointment.case = case
    appointment.person = person


@shared
def moment_of(time: float, key: int, spread: float) -> float:
    """Moments are in the appointments' order, if any two times are equal or over `spread` apart."""
    return time + spread * lot(key)


@shared
def sort_into(ordered: np.ndarray, unsorted: np.ndarray, spread: float, scratch: np.record) -> None:
    """A counting sort by short bins of time leaves an insertion sort next to nothing to do."""
    moments = scratch.moments
    own_bins = scratch.bins
    starts = scratch.starts
    first = math.inf
    last = 0.0
    for j in range(len(unsorted)):
        moments[j] = moment_of(unsorted[j].time, unsorted[j].key, spread)
        first = min(first, moments[j])
        last = max(last, moments[j])
    bins = BINS_EACH * len(unsorted)
    bins_a_day = bins / (last - first) if last > first else 0.0
    for j in range(len(unsorted)):
        position = (moments[j] - first) * bins_a_day
        own_bins[j] = int(position if position < bins else bins)
    for place in range(bins + 1):
        starts[place] = 0
    for j in range(len(unsorted)):
        starts[unsigned(own_bins[j])] += 1
    running = 0
    for place in range(bins + 1):
        running += starts[place]
        starts[place] = running
    for j in range(len(unsorted)):
        own = unsigned(own_bins[j])
        starts[own] -= 1
        ordered[unsigned(starts[own])] = unsorted[j]
    for j in range(1, len(unsorted)):
        if ordered[j].time <= ordered[unsigned(j - 1)].time:
            _move_up(ordered, j, 1)


@shared
def rise(heap: np.ndarray, place: int) -> None:
    """The appointment in this place joins the binary heap of those before it."""
    _move_up(heap, place, 2)


@shared
def _move_up(appointments: np.ndarray, place: int, followers: int) -> None:
    """Past those that it comes before. Each has one follower in a list, and two in a heap."""
    moved = appointments[unsigned(place)]
    time = moved.time
    key = moved.key
    case = moved.case
    person = moved.person
    while place > 0:
        above = (place - 1) // followers
        rival = appointments[unsigned(above)]
        if not comes_first(key, time, rival.key, rival.time):
            break
        appointments[unsigned(place)] = rival
        place = above
    write(appointments[unsigned(place)], time, key, case, person)


@shared
def remove_first(heap: np.ndarray, last: int) -> None:
    """The gap sinks to the bottom of the heap, and the `last` appointment rises from there."""
    gap = 0
    while 2 * gap + 1 < last:
        earlier = _earlier(heap, 2 * gap + 1, 2 * gap + 2)
        if earlier == last:
            break
        heap[unsigned(gap)] = heap[unsigned(earlier)]
        gap = earlier
    heap[unsigned(gap)] = heap[unsigned(last)]
    rise(heap, gap)


@shared
def _earlier(heap: np.ndarray, left: int, right: int) -> int:
    one = heap[unsigned(left)]
    other = heap[unsigned(right)]
    if one.time == other.time:
        return left + int(not comes_first(one.key, one.time, other.key, other.time))
    # Apart from ties, so that it needs no branch, which the processor would mispredict.
    return left + int(other.time < one.time)
