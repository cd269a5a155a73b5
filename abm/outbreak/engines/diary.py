"""The contacts still to come, in the order of their times.

Keeping them all in order would take most of a run's time. So the diary has a page for each short
stretch of time, which is an unsorted list, and the next few pages are sorted when their turn comes.
If those hold too many for that, they go into a heap.
"""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import inner, record_type, shared
from abm.core.machine import lowest_bit, prefetch, unsigned
from abm.outbreak.engines import ordering
from abm.outbreak.engines.epidemiology import UNTOUCHED
from abm.outbreak.engines.ordering import APPOINTMENT

BOOKMARK = record_type(
    word="i8", last_in_heap="i8", in_heap="i8", on_pages="i8", used="i8", free="i8", full="i8"
)
"""No page before this `word` of `filled` has a line. Pages up to `last_in_heap` are in the heap."""
PAGE = record_type(first_line="i4", lines="i4")
NO_LINE = 0
"""Lines are numbered from 1."""
MOST_PAGES = 2**20
PAGES_A_WORD = 32
LONGEST_AGENDA = ordering.MOST_SORTED
FEW = 32
"""So many more than were wanted are always quicker to sort than to put in the heap."""


class Diary(NamedTuple):
    agenda: np.ndarray
    """Those that were last taken out, in order."""
    scratch: np.ndarray
    heap: np.ndarray
    lines: np.ndarray
    next_lines: np.ndarray
    """For each line, the next of its page."""
    free_lines: np.ndarray
    """A stack of those that have been used."""
    pages: np.ndarray
    """The last has all that is later."""
    filled: np.ndarray
    """A bit for each page that has a line."""
    pages_a_day: float
    spread: float
    """If all times are multiples of one, those that tie are spread over the pages till the next."""
    bookmark: np.ndarray


def new_diary(room: int, pages: int, duration: float, fixed_time: float) -> Diary:
    pages = min(pages, MOST_PAGES)
    lines = 1 + (room if pages > 1 else 0)
    return Diary(
        agenda=np.empty(LONGEST_AGENDA, APPOINTMENT),
        scratch=np.empty(1, ordering.SCRATCH),
        heap=np.empty(room, APPOINTMENT),
        lines=np.empty(lines, APPOINTMENT),
        next_lines=np.empty(lines, np.int32),
        free_lines=np.empty(lines, np.int32),
        pages=np.zeros(pages, PAGE),
        filled=np.zeros(pages // PAGES_A_WORD + 1, np.int64),
        pages_a_day=(pages - 1) / duration if duration else 0.0,
        spread=0.99 * fixed_time,
        bookmark=np.zeros(1, BOOKMARK),
    )


@shared
def waiting(diary: Diary) -> int:
    return diary.bookmark[0].in_heap + diary.bookmark[0].on_pages


@shared
def is_full(diary: Diary) -> bool:
    """If so, an appointment has been lost."""
    return diary.bookmark[0].full > 0


@shared
def add(diary: Diary, time: float, key: int, case: int, person: int) -> None:
    mark = diary.bookmark[0]
    moment = ordering.moment_of(time, key, diary.spread)
    page = unsigned(int(min(moment * diary.pages_a_day, len(diary.pages) - 1)))
    if waiting(diary) == len(diary.heap):
        mark.full = 1
    elif page <= unsigned(mark.last_in_heap):
        ordering.write(diary.heap[mark.in_heap], time, key, case, person)
        ordering.rise(diary.heap, mark.in_heap)
        mark.in_heap += 1
    else:
        line = _free_line(diary)
        ordering.write(diary.lines[line], time, key, case, person)
        diary.next_lines[line] = diary.pages[page].first_line
        diary.pages[page].first_line = line
        diary.pages[page].lines += 1
        diary.filled[page // unsigned(PAGES_A_WORD)] |= 1 << int(page % unsigned(PAGES_A_WORD))
        mark.on_pages += 1


@shared
def _free_line(diary: Diary) -> int:
    mark = diary.bookmark[0]
    if mark.free == 0:
        mark.used += 1
        return unsigned(mark.used)
    mark.free -= 1
    return unsigned(diary.free_lines[unsigned(mark.free)])


@shared
def take(diary: Diary, wanted: int, status: np.ndarray) -> int:
    """Moves about so many to the agenda, and gives their number.

    Those with somebody who is a case may be dropped, unless `status` is empty.
    """
    mark = diary.bookmark[0]
    if mark.in_heap == 0:
        count, last_page = _tear_out(diary, wanted)
        if len(status):
            count = _drop_cases(diary.heap[:count], status)
        if 0 < count <= min(2 * wanted + FEW, len(diary.agenda)):
            ordering.sort_into(diary.agenda, diary.heap[:count], diary.spread, diary.scratch[0])
            return count
        for place in range(count):
            ordering.rise(diary.heap, place)
        mark.in_heap = count
        mark.last_in_heap = last_page
    count = min(wanted, mark.in_heap)
    for j in range(count):
        diary.agenda[j] = diary.heap[0]
        mark.in_heap -= 1
        ordering.remove_first(diary.heap, mark.in_heap)
    return count


@shared
def _tear_out(diary: Diary, wanted: int) -> tuple[int, int]:
    """Copies whole pages to the empty heap's place. Gives how many lines, and the last page."""
    mark = diary.bookmark[0]
    while diary.filled[unsigned(mark.word)] == 0:
        mark.word += 1
    word = mark.word
    torn = diary.free_lines[mark.free :]
    page = pages = count = 0
    while count < min(wanted, mark.on_pages):
        while diary.filled[unsigned(word)] == 0:
            word += 1
        page = word * PAGES_A_WORD + lowest_bit(diary.filled[unsigned(word)])
        diary.filled[unsigned(word)] &= diary.filled[unsigned(word)] - 1
        opened = diary.pages[unsigned(page)]
        torn[unsigned(pages)] = opened.first_line
        pages += 1
        count += opened.lines
        opened.first_line = NO_LINE
        opened.lines = 0
    _copy_lines(diary, torn, pages, count)
    mark.free += count
    mark.on_pages -= count
    return count, page


@shared
def _copy_lines(diary: Diary, torn: np.ndarray, found: int, count: int) -> None:
    """`torn` has the pages' first lines, and gains the rest.

    The lists are followed side by side, so that the waits for memory overlap.
    """
    for j in range(count):
        line = unsigned(torn[j])
        prefetch(diary.lines, torn[j])
        following = diary.next_lines[line]
        prefetch(diary.next_lines, following)
        torn[unsigned(found)] = following
        found += following != NO_LINE
    for j in range(count):
        diary.heap[j] = diary.lines[unsigned(torn[j])]


@shared
def _drop_cases(appointments: np.ndarray, status: np.ndarray) -> int:
    for j in range(len(appointments)):
        prefetch(status, appointments[j].person)
    left = 0
    for j in range(len(appointments)):
        is_wanted = status[unsigned(appointments[j].person)] <= UNTOUCHED
        appointments[unsigned(left)] = appointments[j]
        left += is_wanted
    return left


@inner
def clear(diary: Diary, earliest: np.ndarray) -> None:
    """With it, the `earliest` time of each person who is still in it, unless that is empty."""
    mark = diary.bookmark[0]
    _forget(diary.heap[: mark.in_heap], earliest)
    if mark.on_pages:
        count, _ = _tear_out(diary, mark.on_pages)
        _forget(diary.heap[:count], earliest)
    mark.word = 0
    mark.last_in_heap = 0
    mark.in_heap = 0
    mark.used = 0
    mark.free = 0


@shared
def _forget(appointments: np.ndarray, earliest: np.ndarray) -> None:
    if len(earliest):
        for j in range(len(appointments)):
            earliest[appointments[j].person] = np.inf
