"""The contacts still to come, in the order of their times.

Keeping them all in order would take most of a run's time. So the diary has a page for each short
stretch of time, which is an unsorted list, and only the pages that have been opened are in a heap.
"""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import inner, record_type, shared
from abm.core.machine import lowest_bit, unsigned
from abm.outbreak.rules import comes_first

APPOINTMENT = record_type(time="f8", key="i8", case="i4", person="i4")
BOOKMARK = record_type(open_page="i8", in_heap="i8", on_pages="i8", used="i8", free="i8")
NO_LINE = 0
"""Lines are numbered from 1."""
MOST_PAGES = 2**20
PAGES_A_WORD = 32


class Diary(NamedTuple):
    heap: np.ndarray
    """A binary heap: the first is the next."""
    lines: np.ndarray
    next_lines: np.ndarray
    """For each line, the next of its page, or the next that is free."""
    first_lines: np.ndarray
    """Of each page. The last page has all that is later."""
    filled: np.ndarray
    """A bit for each page that has a line."""
    pages_a_day: float
    bookmark: np.ndarray


def new_diary(room: int, pages: int, duration: float) -> Diary:
    pages = min(pages, MOST_PAGES)
    lines = 1 + (room if pages > 1 else 0)
    return Diary(
        heap=np.empty(room, APPOINTMENT),
        lines=np.empty(lines, APPOINTMENT),
        next_lines=np.empty(lines, np.int32),
        first_lines=np.zeros(pages, np.int32),
        filled=np.zeros(pages // PAGES_A_WORD + 1, np.int64),
        pages_a_day=(pages - 1) / duration if duration else 0.0,
        bookmark=np.zeros(1, BOOKMARK),
    )


@shared
def waiting(diary: Diary) -> int:
    return diary.bookmark[0].in_heap + diary.bookmark[0].on_pages


@shared
def add(diary: Diary, time: float, key: int, case: int, person: int) -> bool:
    """False if there is no room."""
    if waiting(diary) == len(diary.heap):
        return False
    mark = diary.bookmark[0]
    page = int(min(time * diary.pages_a_day, len(diary.first_lines) - 1))
    if page <= mark.open_page:
        add_to_heap(diary, time, key, case, person)
        return True
    line = mark.free
    if line == NO_LINE:
        mark.used += 1
        line = mark.used
    else:
        mark.free = diary.next_lines[unsigned(line)]
    _write(diary.lines[unsigned(line)], time, key, case, person)
    diary.next_lines[unsigned(line)] = diary.first_lines[unsigned(page)]
    diary.first_lines[unsigned(page)] = line
    diary.filled[unsigned(page // PAGES_A_WORD)] |= 1 << page % PAGES_A_WORD
    mark.on_pages += 1
    return True


@shared
def turn_page(diary: Diary) -> int:
    """Opens the next page that has any lines, and gives its first. Each must be crossed out."""
    mark = diary.bookmark[0]
    word = mark.open_page // PAGES_A_WORD
    while diary.filled[word] == 0:
        word += 1
    mark.open_page = word * PAGES_A_WORD + lowest_bit(diary.filled[word])
    diary.filled[word] &= diary.filled[word] - 1
    line = diary.first_lines[mark.open_page]
    diary.first_lines[mark.open_page] = NO_LINE
    return int(line)


@shared
def cross_out(diary: Diary, line: int) -> int:
    """Frees a line of the open page, and gives the next."""
    mark = diary.bookmark[0]
    following = diary.next_lines[unsigned(line)]
    diary.next_lines[unsigned(line)] = mark.free
    mark.free = line
    mark.on_pages -= 1
    return int(following)


@shared
def add_to_heap(diary: Diary, time: float, key: int, case: int, person: int) -> None:
    mark = diary.bookmark[0]
    _rise(diary.heap, mark.in_heap, time, key, case, person)
    mark.in_heap += 1


@shared
def remove_first(diary: Diary) -> None:
    """The gap sinks to the bottom of the heap, and the last appointment then rises from there."""
    heap = diary.heap
    diary.bookmark[0].in_heap -= 1
    last = diary.bookmark[0].in_heap
    gap = 0
    while 2 * gap + 1 < last:
        earlier = _earlier(heap, 2 * gap + 1, 2 * gap + 2)
        if earlier == last:
            break
        heap[unsigned(gap)] = heap[unsigned(earlier)]
        gap = earlier
    moved = heap[unsigned(last)]
    _rise(heap, gap, moved.time, moved.key, moved.case, moved.person)


@inner
def clear(diary: Diary) -> None:
    mark = diary.bookmark[0]
    while mark.on_pages:
        line = turn_page(diary)
        while line != NO_LINE:
            line = cross_out(diary, line)
    mark.open_page = 0
    mark.in_heap = 0
    mark.used = 0
    mark.free = NO_LINE


@shared
def _rise(heap: np.ndarray, place: int, time: float, key: int, case: int, person: int) -> None:
    while place > 0:
        above = unsigned((place - 1) >> 1)
        if not comes_first(key, time, heap[above].key, heap[above].time):
            break
        heap[unsigned(place)] = heap[above]
        place = (place - 1) >> 1
    _write(heap[unsigned(place)], time, key, case, person)


@shared
def _write(appointment: np.record, time: float, key: int, case: int, person: int) -> None:
    appointment.time = time
    appointment.key = key
    appointment.case = case
    appointment.person = person


@shared
def _earlier(heap: np.ndarray, left: int, right: int) -> int:
    one = heap[unsigned(left)]
    other = heap[unsigned(right)]
    if one.time == other.time:
        return left if comes_first(one.key, one.time, other.key, other.time) else right
    # Apart from ties, so that it needs no branch, which the processor would mispredict.
    return left + int(other.time < one.time)
