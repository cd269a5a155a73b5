"""The contacts still to come, in the order of their times.

Keeping them all in order would take most of a run's time. So the diary has a page for each short
stretch of time, which is an unsorted list, and the next few pages are sorted when their turn comes.
If those hold too many for that, they go into a heap.
"""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import inner, record_type, shared
from abm.core.machine import lowest_bit, unsigned
from abm.outbreak.engines import ordering
from abm.outbreak.engines.epidemiology import UNTOUCHED
from abm.outbreak.engines.ordering import APPOINTMENT

BOOKMARK = record_type(
    word="i8", last_in_heap="i8", in_heap="i8", on_pages="i8", used="i8", free="i8", full="i8"
)
"""No page before this `word` of `filled` has a line. Pages up to `last_in_heap` are in the heap."""
NO_LINE = 0
"""Lines are numbered from 1."""
MOST_PAGES = 2**20
PAGES_A_WORD = 32
LONGEST_AGENDA = 384
FEW = 32


class Diary(NamedTuple):
    agenda: np.ndarray
    """Those that were last taken out, in order."""
    bins: np.ndarray
    heap: np.ndarray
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
        agenda=np.empty(LONGEST_AGENDA, APPOINTMENT),
        bins=np.empty(ordering.BINS_EACH * LONGEST_AGENDA + 1, np.int32),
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
def is_full(diary: Diary) -> bool:
    """If so, an appointment has been lost."""
    return diary.bookmark[0].full > 0


@shared
def add(diary: Diary, time: float, key: int, case: int, person: int) -> None:
    mark = diary.bookmark[0]
    page = unsigned(int(min(time * diary.pages_a_day, len(diary.first_lines) - 1)))
    if waiting(diary) == len(diary.heap):
        mark.full = 1
    elif page <= unsigned(mark.last_in_heap):
        ordering.write(diary.heap[mark.in_heap], time, key, case, person)
        ordering.rise(diary.heap, mark.in_heap)
        mark.in_heap += 1
    else:
        line = _free_line(diary)
        ordering.write(diary.lines[line], time, key, case, person)
        diary.next_lines[line] = diary.first_lines[page]
        diary.first_lines[page] = line
        diary.filled[page // unsigned(PAGES_A_WORD)] |= 1 << int(page % unsigned(PAGES_A_WORD))
        mark.on_pages += 1


@shared
def _free_line(diary: Diary) -> int:
    mark = diary.bookmark[0]
    line = unsigned(mark.free)
    if line == NO_LINE:
        mark.used += 1
        return unsigned(mark.used)
    mark.free = diary.next_lines[line]
    return line


@shared
def take(diary: Diary, wanted: int, status: np.ndarray) -> int:
    """Moves about so many to the agenda, and gives their number.

    Those with somebody who is a case may be dropped, unless `status` is empty.
    """
    mark = diary.bookmark[0]
    if mark.in_heap == 0:
        count, last_page = _tear_out(diary, wanted, status)
        if 0 < count <= min(2 * wanted + FEW, len(diary.agenda)):
            ordering.sort_into(diary.agenda, diary.heap[:count], diary.bins)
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
def _tear_out(diary: Diary, wanted: int, status: np.ndarray) -> tuple[int, int]:
    """Copies whole pages to the empty heap's place. Gives how many lines, and the last page."""
    mark = diary.bookmark[0]
    while diary.filled[unsigned(mark.word)] == 0:
        mark.word += 1
    word = mark.word
    page = count = 0
    while count < wanted and mark.on_pages:
        while diary.filled[unsigned(word)] == 0:
            word += 1
        page = word * PAGES_A_WORD + lowest_bit(diary.filled[unsigned(word)])
        diary.filled[unsigned(word)] &= diary.filled[unsigned(word)] - 1
        count = _copy_page(diary, unsigned(page), count, status)
    return count, page


@shared
def _copy_page(diary: Diary, page: int, count: int, status: np.ndarray) -> int:
    mark = diary.bookmark[0]
    line = last = diary.first_lines[page]
    lines = 0
    while line != NO_LINE:
        due = diary.lines[unsigned(line)]
        diary.heap[unsigned(count)] = due
        count += len(status) == 0 or status[unsigned(due.person)] <= UNTOUCHED
        lines += 1
        last = line
        line = diary.next_lines[unsigned(line)]
    diary.next_lines[unsigned(last)] = mark.free
    mark.free = diary.first_lines[page]
    diary.first_lines[page] = NO_LINE
    mark.on_pages -= lines
    return count


@inner
def clear(diary: Diary, earliest: np.ndarray) -> None:
    """With it, the `earliest` time of each person who is still in it, unless that is empty."""
    mark = diary.bookmark[0]
    count = mark.in_heap
    while count or mark.on_pages:
        for place in range(count if len(earliest) else 0):
            earliest[diary.heap[place].person] = np.inf
        count = _tear_out(diary, len(diary.heap), diary.bins[:0])[0] if mark.on_pages else 0
    mark.word = 0
    mark.last_in_heap = 0
    mark.in_heap = 0
    mark.used = 0
    mark.free = NO_LINE
