"""A round of a run by the calendar. The next appointments are kept, and then the contacts of all
the new cases are arranged at once, which is far quicker than arranging each one's in its turn.

One of those may fall before some of the appointments just kept. These are then undone, so that the
run is exactly what it would have been with one appointment at a time.
"""

from typing import NamedTuple

import numpy as np

from abm.core.draws import branch
from abm.core.kernels import record_type, shared
from abm.core.machine import prefetch, unsigned
from abm.outbreak.engines import diary
from abm.outbreak.engines.breaking_down import Tallies
from abm.outbreak.engines.diary import Diary
from abm.outbreak.engines.epidemiology import (
    ALREADY_INFECTED,
    INFECTED,
    UNTOUCHED,
    Generation,
    Run,
    add_case,
    encounter,
    exposure,
    has_ring,
    in_force,
    keep_contact,
    receive,
)
from abm.outbreak.engines.listing import (
    CASES,
    CONTACTS,
    Block,
    Sieve,
    block_in,
    fill_block,
    list_contacts,
    sieve_in,
)
from abm.outbreak.engines.mixing import (
    Mixing,
    group_number,
    has_homes,
    is_at_home,
    is_vaccinated,
    key_of,
)
from abm.outbreak.engines.passes import Needs, row_of, sift
from abm.outbreak.engines.setting import DISTANCING, RING, TRACING, Setting
from abm.outbreak.natural_history import is_isolated_by

ROUND = record_type(length="f8", taken="i8", kept="i8", undone="i8")
"""How many appointments to take, and how many were taken, remain kept and were undone."""
LONGER = 1.05
SHORTER = 0.75
"""What becomes of the length after a round that stood, and after one that was partly undone."""
BEFORE = record_type(cases="i8", contacts="i8", status="i8")
"""The totals before an appointment, and the status of the person met."""


class Books(NamedTuple):
    """What a run needs besides its `Run`."""

    diary: Diary
    round: np.ndarray
    before: np.ndarray
    """A row for each appointment of the agenda that has been kept, and one for after the last."""
    generations: np.ndarray
    """Of each case, if distancing depends on them."""
    earliest: np.ndarray
    """Each person's earliest appointment so far. Empty if a control could still prevent it,
    or if other contacts are kept."""
    ends: np.ndarray
    """Of the reporting intervals."""
    tallies: Tallies
    needs: Needs
    scratch: np.ndarray


@shared
def settled(books: Books) -> int:
    """How many cases there were before this round, which nothing can undo."""
    return books.before[0].cases


@shared
def cases_so_far(books: Books) -> int:
    return books.before[unsigned(books.round[0].kept)].cases


@shared
def begin_first(books: Books, index_cases: int) -> None:
    """As if one appointment, which cannot be undone, had infected all the index cases."""
    this = books.round[0]
    this.length = 1.0
    this.taken = 0
    this.undone = 0
    this.kept = 1
    books.before[0].cases = 0
    books.before[1].cases = index_cases
    books.before[1].contacts = 0
    for row in range(index_cases):
        books.generations[row] = 0


@shared
def begin(setting: Setting, mixing: Mixing, run: Run, books: Books, most_cases: int) -> None:
    """Keeps the next appointments, until there are `most_cases` or one infects after the end."""
    this = books.round[0]
    cases_to_skip = run.status[: 0 if books.needs.all_contacts else mixing.size]
    this.taken = diary.take(books.diary, int(this.length), cases_to_skip)
    this.kept = this.taken
    this.undone = 0
    total = settled(books)
    contacts = books.before[0].contacts
    end = books.ends[-1]
    if setting.found > 0:
        for j in range(this.taken):
            prefetch(run.cases, books.diary.agenda[j].case)
    for j in range(this.taken):
        due = books.diary.agenda[j]
        status = run.status[unsigned(due.person)] if mixing.finite else UNTOUCHED
        outcome, vaccinated = _meet(setting, mixing, run, books, due, status)
        if outcome >= run.keep and due.time <= end:
            keep_contact(
                run, contacts, due.key, due.time, due.case, due.person, vaccinated, outcome
            )
            contacts += 1
        if outcome == INFECTED:
            case = add_case(mixing, run, total, due.person, vaccinated)
            case.key = due.key
            case.time = due.time
            case.infector = due.case
            if setting.from_generation > 0:
                books.generations[total] = books.generations[due.case] + 1
            total += 1
        books.before[j].status = status
        books.before[j + 1].cases = total
        books.before[j + 1].contacts = contacts
        if total == most_cases or (due.time > end and outcome == INFECTED):
            this.kept = j + 1
            return


@shared
def _meet(
    setting: Setting, mixing: Mixing, run: Run, books: Books, due: np.record, status: int
) -> tuple[int, bool]:
    """How the contact ends, and whether the person met is vaccinated."""
    now = due.time
    contact = due.key
    number = int(due.person)
    if len(books.earliest):  # Only contacts that would infect were arranged.
        if status > UNTOUCHED:
            return ALREADY_INFECTED, False
        if not books.needs.defences:
            return INFECTED, False
        group = group_number(mixing, number)
        return INFECTED, is_vaccinated(mixing, branch(run.key, number), number, group)
    case = run.cases[unsigned(due.case)]
    distancing = in_force(run, DISTANCING, now) and (
        setting.from_generation == 0 or books.generations[due.case] >= setting.from_generation
    )
    reduction = setting.reduction if distancing else 0.0
    isolated = setting.found > 0 and is_isolated_by(setting.disease, now, case.isolated_at)
    at_home = has_homes(mixing) and is_at_home(mixing, key_of(run.key, case), contact, number)
    met = encounter(mixing, contact, number, at_home)
    outcome = exposure(setting, mixing, run, met, reduction, isolated)
    if outcome == INFECTED and status > UNTOUCHED:
        outcome = ALREADY_INFECTED
    in_ring = has_ring(setting, case) and in_force(run, TRACING, now) and in_force(run, RING, now)
    return receive(setting, mixing, run, met, status, outcome, in_ring)


@shared
def undo_last(mixing: Mixing, run: Run, books: Books) -> None:
    this = books.round[0]
    this.kept -= 1
    this.undone += 1
    if mixing.finite:
        run.status[books.diary.agenda[this.kept].person] = books.before[this.kept].status


@shared
def close(books: Books) -> None:
    """The appointments that do not remain kept go back in the diary."""
    this = books.round[0]
    for j in range(this.kept, this.taken):
        due = books.diary.agenda[j]
        diary.add(books.diary, due.time, due.key, due.case, due.person)
    books.before[0] = books.before[this.kept]
    length = this.length * (SHORTER if this.undone else LONGER)
    this.length = max(min(length, len(books.diary.agenda) / 2), 1.0)


@shared
def arrange_contacts(setting: Setting, mixing: Mixing, run: Run, books: Books) -> None:
    """Of the round's new cases."""
    if len(run.first_cases) >= len(run.cases):  # They alone reach the cap.
        return
    block = block_in(books.scratch)
    sieve = sieve_in(books.scratch)
    start = settled(books)
    earlier = Generation(0, start, 0.0)
    while start < cases_so_far(books):
        contacts = fill_block(mixing, run, start, min(start + CASES, cases_so_far(books)), block)
        case = -1
        for first in range(0, contacts, CONTACTS):
            left = min(CONTACTS, contacts - first)
            case = list_contacts(mixing, run, block, case, first, left, sieve)
            left = sift(setting, mixing, run, earlier, books.needs, block, sieve, left)
            left = _undo_the_overtaken(mixing, run, books, block, sieve, left)
            _book(books, block, sieve, left)
            if diary.is_full(books.diary):
                return
        start += CASES


@shared
def _undo_the_overtaken(
    mixing: Mixing, run: Run, books: Books, block: Block, sieve: Sieve, count: int
) -> int:
    """Gives how many of the contacts are of cases that remain."""
    for j in range(count):
        row = row_of(block, sieve, j)
        if row >= cases_so_far(books):
            return j
        while _overtakes_last(books, sieve.times[j], row):
            undo_last(mixing, run, books)
    return count


@shared
def _overtakes_last(books: Books, time: float, row: int) -> bool:
    """Whether a contact of the case in this row may come before the last appointment kept."""
    last = unsigned(books.round[0].kept - 1)
    return time <= books.diary.agenda[last].time and row < books.before[last].cases


@shared
def _book(books: Books, block: Block, sieve: Sieve, count: int) -> None:
    for j in range(count):
        sieve.wanted[j] = len(books.earliest) == 0 or _is_earliest(books, sieve, j)
    wanted = 0
    for j in range(count):
        sieve.which[unsigned(wanted)] = j
        wanted += sieve.wanted[j]
    for i in range(wanted):
        j = unsigned(sieve.which[i])
        row = row_of(block, sieve, j)
        diary.add(books.diary, sieve.times[j], sieve.keys[j], row, sieve.numbers[j])


@shared
def _is_earliest(books: Books, sieve: Sieve, j: int) -> bool:
    """Or too close to tell."""
    number = unsigned(sieve.numbers[j])
    time = np.float32(sieve.times[j])
    so_far = books.earliest[number]
    books.earliest[number] = min(so_far, time)
    return time <= so_far
