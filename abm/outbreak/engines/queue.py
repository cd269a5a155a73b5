"""The event queue: the contacts still to come, in the order of their times.

Keeping them all in order would take most of a run's time. So each short stretch of time has a
bucket, which stays unsorted until its turn comes (Brown 1988). An event that is added after its
bucket was sorted goes into a binary heap, as does a whole bucket that would be slow to sort.
"""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import inner, record_type, shared
from abm.core.machine import prefetch, unsigned
from abm.outbreak.features.transmission import comes_first, tie_break

EVENT = record_type(time="f8", key="i8", case="i4", person="i4")
BUCKET = record_type(last_chunk="i4", events="i4")
"""Its events are in a list of chunks, all of which are full but the last."""
CURSOR = record_type(
    waiting="i8",
    bucket="i8",
    taken="i8",
    sorted="i8",
    in_heap="i8",
    chunks_used="i8",
    free_chunk="i8",
    overflowed="i8",
)
"""Of the `sorted` events of the open `bucket`, so many have been `taken`."""
CHUNK = 32
EVENTS_A_LINE = 3
"""Of the processor's cache."""
NO_CHUNK = 0
"""Chunks are numbered from 1."""
MOST_BUCKETS = 2**16
FEWEST_IN_AN_INTERVAL = 32
CAPACITY_A_BUCKET = 4096
"""For those in one interval, so that a bucket fits in the processor's cache."""
MOST_SORTED = 2**18
BINS_AN_EVENT = 2
FULLEST_BIN = 32


class EventQueue(NamedTuple):
    buckets: np.ndarray
    """The last has all that is later."""
    chunks: np.ndarray
    earlier_chunks: np.ndarray
    """For each chunk, the one before it in its bucket, or among those that are free."""
    sorted: np.ndarray
    heap: np.ndarray
    bins: np.ndarray
    bin_starts: np.ndarray
    buckets_a_day: float
    spread: float
    """If all times are multiples of one, those that tie are spread out until the next."""
    cursor: np.ndarray


def new_queue(capacity: int, duration: float, interval: float, in_lockstep: bool) -> EventQueue:
    """`interval` is the usual time from a case to the next. `in_lockstep`, it never varies."""
    wanted = duration / interval * max(capacity / CAPACITY_A_BUCKET, FEWEST_IN_AN_INTERVAL)
    buckets = int(min(wanted, MOST_BUCKETS - 1, capacity)) + 1
    most_sorted = min(capacity, MOST_SORTED)
    chunks = 1 + capacity // CHUNK + buckets
    return EventQueue(
        buckets=np.zeros(buckets, BUCKET),
        chunks=np.empty(chunks * CHUNK, EVENT),
        earlier_chunks=np.empty(chunks, np.int32),
        sorted=np.zeros(most_sorted, EVENT),
        heap=np.empty(capacity, EVENT),
        bins=np.empty(most_sorted, np.int32),
        bin_starts=np.empty(BINS_AN_EVENT * most_sorted + 1, np.int32),
        buckets_a_day=float((buckets - 1) / duration) if duration else 0.0,
        spread=0.99 * interval if in_lockstep else 0.0,
        cursor=np.zeros(1, CURSOR),
    )


@shared
def is_empty(queue: EventQueue) -> bool:
    return queue.cursor[0].waiting == 0


@shared
def has_overflowed(queue: EventQueue) -> bool:
    """If so, an event has been lost."""
    return queue.cursor[0].overflowed > 0


@shared
def rewind(queue: EventQueue) -> None:
    """An empty queue goes back to time 0."""
    queue.cursor[0].bucket = 0


@shared
def rank_of(queue: EventQueue, time: float, key: int) -> float:
    """An event with a lower rank comes first."""
    return time + queue.spread * tie_break(key)


@shared
def push(queue: EventQueue, time: float, key: int, case: int, person: int) -> None:
    cursor = queue.cursor[0]
    if cursor.waiting == len(queue.heap):
        cursor.overflowed = 1
        return
    cursor.waiting += 1
    number = int(min(_position(queue, time, key), len(queue.buckets) - 1))
    if number <= cursor.bucket:
        _write(queue.heap[unsigned(cursor.in_heap)], time, key, case, person)
        _rise(queue.heap, cursor.in_heap)
        cursor.in_heap += 1
        return
    bucket = queue.buckets[unsigned(number)]
    place = unsigned(bucket.events) % unsigned(CHUNK)
    if place == 0:
        _add_chunk(queue, bucket)
    place += unsigned(bucket.last_chunk * CHUNK)
    _write(queue.chunks[place], time, key, case, person)
    prefetch(queue.chunks, place + unsigned(EVENTS_A_LINE))
    bucket.events += 1


@shared
def has_next(queue: EventQueue, immune: np.ndarray) -> bool:
    """Ask before each `pop`. It may drop the events of those who are marked in `immune`."""
    cursor = queue.cursor[0]
    while cursor.waiting and cursor.in_heap == 0 and cursor.taken == cursor.sorted:
        _open_next_bucket(queue, immune)
    return cursor.waiting > 0


@shared
def pop(queue: EventQueue) -> tuple[float, int, int, int]:
    """Takes out the first event, and gives its time, key, case and person."""
    cursor = queue.cursor[0]
    cursor.waiting -= 1
    if cursor.in_heap and (
        cursor.taken == cursor.sorted or _precedes(queue.heap[0], queue.sorted[cursor.taken])
    ):
        first = _read(queue.heap[0])
        cursor.in_heap -= 1
        _remove_first(queue.heap, cursor.in_heap)
        return first
    cursor.taken += 1
    return _read(queue.sorted[unsigned(cursor.taken - 1)])


@inner
def take_some(queue: EventQueue) -> int:
    """Takes out any of the events, and gives how many. They are at the start of the `heap`."""
    cursor = queue.cursor[0]
    count = cursor.in_heap
    for place in range(cursor.taken, cursor.sorted):
        queue.heap[count] = queue.sorted[place]
        count += 1
    count = count or _empty_next_bucket(queue)
    cursor.in_heap = 0
    cursor.taken = cursor.sorted
    cursor.waiting -= count
    return count


@shared
def upcoming(queue: EventQueue, ahead: int) -> np.record:
    """Usually the event so far ahead, so that what it will need can be fetched from memory."""
    return queue.sorted[unsigned(min(queue.cursor[0].taken + ahead, len(queue.sorted) - 1))]


@shared
def _position(queue: EventQueue, time: float, key: int) -> float:
    """In buckets."""
    return rank_of(queue, time, key) * queue.buckets_a_day


@shared
def _write(event: np.record, time: float, key: int, case: int, person: int) -> None:
    event.time = time
    event.key = key
    event.case = case
    event.person = person


@shared
def _read(event: np.record) -> tuple[float, int, int, int]:
    return event.time, event.key, int(event.case), int(event.person)


@shared
def _precedes(event: np.record, other: np.record) -> bool:
    return comes_first(event.key, event.time, other.key, other.time)


# Buckets


@shared
def _add_chunk(queue: EventQueue, bucket: np.record) -> None:
    cursor = queue.cursor[0]
    chunk = cursor.free_chunk
    if chunk == NO_CHUNK:
        cursor.chunks_used += 1
        chunk = cursor.chunks_used
    else:
        cursor.free_chunk = queue.earlier_chunks[chunk]
    queue.earlier_chunks[chunk] = bucket.last_chunk
    bucket.last_chunk = chunk


@inner
def _open_next_bucket(queue: EventQueue, immune: np.ndarray) -> None:
    cursor = queue.cursor[0]
    events = queue.heap[: _empty_next_bucket(queue)]
    if len(immune):
        left = _drop(events, immune)
        cursor.waiting -= len(events) - left
        events = events[:left]
    cursor.taken = 0
    if len(events) <= len(queue.sorted) and _sort_into(queue.sorted, events, queue):
        cursor.sorted = len(events)
    else:
        cursor.sorted = 0
        cursor.in_heap = len(events)
        for place in range(len(events)):
            _rise(queue.heap, place)


@shared
def _empty_next_bucket(queue: EventQueue) -> int:
    """Into the array of the heap, which is empty. Gives the number of its events."""
    cursor = queue.cursor[0]
    while queue.buckets[cursor.bucket].events == 0:
        cursor.bucket += 1
    bucket = queue.buckets[cursor.bucket]
    count = bucket.events
    while bucket.events:
        chunk = bucket.last_chunk
        bucket.last_chunk = queue.earlier_chunks[chunk]
        prefetch(queue.chunks, bucket.last_chunk * CHUNK)
        earlier = (bucket.events - 1) // CHUNK * CHUNK
        for place in range(bucket.events - earlier):
            queue.heap[unsigned(earlier + place)] = queue.chunks[unsigned(chunk * CHUNK + place)]
        bucket.events = earlier
        queue.earlier_chunks[chunk] = cursor.free_chunk
        cursor.free_chunk = chunk
    return count


@shared
def _drop(events: np.ndarray, immune: np.ndarray) -> int:
    left = 0
    for j in range(len(events)):
        is_wanted = not immune[unsigned(events[j].person)]
        events[unsigned(left)] = events[j]
        left += is_wanted
    return left


@shared
def _sort_into(ordered: np.ndarray, events: np.ndarray, queue: EventQueue) -> bool:
    """A counting sort by narrow bins leaves an insertion sort next to nothing to do.

    It gives up if many events are in one bin.
    """
    starts = queue.bin_starts[: BINS_AN_EVENT * len(events) + 1]
    _count_in_bins(events, queue, starts)
    running = 0
    for place in range(len(starts)):
        if starts[place] > FULLEST_BIN:
            return False
        running += starts[place]
        starts[place] = running
    for j in range(len(events)):
        own = unsigned(queue.bins[j])
        starts[own] -= 1
        ordered[unsigned(starts[own])] = events[j]
    for j in range(1, len(events)):
        if ordered[j].time <= ordered[unsigned(j - 1)].time:
            _move_up(ordered, j, 1)
    return True


@shared
def _count_in_bins(events: np.ndarray, queue: EventQueue, counts: np.ndarray) -> None:
    bucket = queue.cursor[0].bucket
    last = len(counts) - 1
    for place in range(len(counts)):
        counts[place] = 0
    for j in range(len(events)):
        position = _position(queue, events[j].time, events[j].key) - bucket
        queue.bins[j] = int(min(position * last, last))
        counts[unsigned(queue.bins[j])] += 1


# The heap


@inner
def _rise(heap: np.ndarray, place: int) -> None:
    """The event in this place joins the heap of those before it."""
    _move_up(heap, place, 2)


@shared
def _move_up(events: np.ndarray, place: int, followers: int) -> None:
    """Past those that it comes before. Each has one follower in a list, and two in a heap."""
    time, key, case, person = _read(events[unsigned(place)])
    while place > 0:
        above = (place - 1) // followers
        rival = events[unsigned(above)]
        if not comes_first(key, time, rival.key, rival.time):
            break
        events[unsigned(place)] = rival
        place = above
    _write(events[unsigned(place)], time, key, case, person)


@inner
def _remove_first(heap: np.ndarray, last: int) -> None:
    """The gap sinks to the bottom of the heap, and the `last` event rises from there."""
    gap = 0
    while 2 * gap + 1 < last:
        left = 2 * gap + 1
        earlier = left + int(_precedes(heap[unsigned(left + 1)], heap[unsigned(left)]))
        if earlier == last:
            break
        heap[unsigned(gap)] = heap[unsigned(earlier)]
        gap = earlier
    heap[unsigned(gap)] = heap[unsigned(last)]
    _rise(heap, gap)
