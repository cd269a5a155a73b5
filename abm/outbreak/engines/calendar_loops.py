"""The compiled engine's loops when contacts happen in the order of time.

They decide nothing: they only skip the contacts at which `epidemiology` would do nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, run_key
from abm.core.kernels import inner, kernel, record_type, shared
from abm.core.machine import lowest_bit, prefetch, unsigned
from abm.core.periods import first_period, period_after_case
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import diary
from abm.outbreak.engines.breaking_down import Tallies, break_down
from abm.outbreak.engines.diary import Diary
from abm.outbreak.engines.epidemiology import (
    ALREADY_INFECTED,
    INFECTED,
    UNTOUCHED,
    Encounter,
    Run,
    add_case,
    add_index_cases,
    beds_at_home,
    clear_status,
    encounter,
    encounter_at_home,
    exposure,
    for_run,
    has_ring,
    in_force,
    keep_contact,
    plan_isolation,
    receive,
    time_of,
    transmits,
)
from abm.outbreak.engines.mixing import (
    Mixing,
    group_number,
    has_homes,
    how_many_met,
    is_at_home,
    is_structured,
    is_vaccinated,
    key_of,
    who_is_met,
)
from abm.outbreak.engines.setting import DISTANCING, RING, TRACING, Setting
from abm.outbreak.engines.sifting import BATCH, may_infect
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, Keep
from abm.outbreak.natural_history import is_isolated_by

KEEP_NONE = int(Keep.NONE)
DIARY_FULL = -1
CASES_FULL = -2

ENDING = record_type(outcome="i8", total="i8", reported="i8", contacts="i8", time="f8")
"""How a run ended: with how many cases, complete reports and kept contacts, and when."""


class Books(NamedTuple):
    """What a run needs besides its `Run`."""

    diary: Diary
    generations: np.ndarray
    """Of each case, if distancing depends on them."""
    earliest: np.ndarray
    """Each person's earliest appointment so far. Empty if a control could still prevent it,
    or if other contacts are kept."""
    ends: np.ndarray
    """Of the reporting intervals."""
    tallies: Tallies
    last_trigger: int
    """The number of the last case that starts or stops a control."""


class Outputs(NamedTuple):
    """A row for each run."""

    incidence: np.ndarray
    endings: np.ndarray
    periods: np.ndarray
    breakdown: Breakdown


@kernel
def run_all(
    setting: Setting,
    mixing: Mixing,
    seed: int,
    runs: tuple[int, int],
    blank: Run,
    books: Books,
    outputs: Outputs,
) -> int:
    """Fills rows of the outputs, and gives the row of a run that lacked room.

    `runs` has the number of row 0's run, and the row to start at.
    """
    first_run, first_row = runs
    for i in range(first_row, len(outputs.endings)):
        run = for_run(blank, run_key(seed, first_run + i), i, outputs.periods[i])
        ending = outputs.endings[i]
        _run(setting, mixing, run, books, outputs.incidence[i], ending)
        if ending.outcome in (DIARY_FULL, CASES_FULL):
            return i
        _clear(mixing, run, books, ending.total)
        if is_structured(mixing):
            ended = run.cases[: ending.total]
            break_down(mixing, run.key, ended, len(ended), books.tallies, outputs.breakdown, i)
    return len(outputs.endings)


@shared
def _run(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    books: Books,
    incidence: np.ndarray,
    ending: np.record,
) -> None:
    total = _begin(setting, mixing, run, books)
    noted = 0
    arranged = 0  # The cases whose contacts are in the diary.
    kept = 0
    reported = 0
    now = 0.0
    outcome = EXTINCT
    while True:
        while noted < total:
            noted += 1
            _note_case(setting, run, books, noted)
        if total >= len(run.cases):
            outcome = CAPPED if total >= setting.max_cases else CASES_FULL
            break
        while arranged < total and _arrange_contacts(setting, mixing, run, books, arranged):
            arranged += 1
        if arranged < total:
            outcome = DIARY_FULL
            break
        if not _has_next(setting, mixing, run, books):
            break
        now, contact, row, number = _take_next(books)
        while reported < len(books.ends) and now > books.ends[reported]:
            reported += 1

        result, vaccinated = _meet(setting, mixing, run, books, now, contact, row, number)
        if reported == len(books.ends):
            if result == INFECTED:
                outcome = ONGOING
                break
            continue
        if result >= run.keep:
            keep_contact(run, kept, contact, now, row, number, vaccinated, result)
            kept += 1
        if result == INFECTED:
            case = add_case(mixing, run, total, number, vaccinated)
            case.key = contact
            case.time = now
            case.infector = row
            if setting.from_generation > 0:
                books.generations[total] = books.generations[row] + 1
            incidence[reported] += 1
            total += 1

    ending.outcome = outcome
    ending.total = total
    ending.reported = reported if outcome == CAPPED else len(books.ends)
    ending.contacts = kept
    ending.time = now


@shared
def _begin(setting: Setting, mixing: Mixing, run: Run, books: Books) -> int:
    for control in range(len(run.periods)):
        start, stop = first_period(setting.dates[control])
        run.periods[control, 0] = start
        run.periods[control, 1] = stop
    total = add_index_cases(mixing, run)
    for row in range(total):
        books.generations[row] = 0
    return total


@shared
def _note_case(setting: Setting, run: Run, books: Books, total: int) -> None:
    """The newest case may start or stop a control, and then every plan is made anew."""
    first_to_plan = total - 1
    for control in range(len(run.periods) if total <= books.last_trigger else 0):
        dates = setting.dates[control]
        if total in (dates.start_case, dates.stop_case):
            period = run.periods[control]
            time = run.cases[total - 1].time
            start, stop = period_after_case(dates, period[0], period[1], total, time)
            period[0] = start
            period[1] = stop
            first_to_plan = 0
    for row in range(first_to_plan, total):
        plan_isolation(setting, run, row)


@shared
def _arrange_contacts(setting: Setting, mixing: Mixing, run: Run, books: Books, row: int) -> bool:
    """Puts this case's contacts in the diary. False if it is full."""
    if has_homes(mixing) and not _arrange_at_home(setting, mixing, run, books, row):
        return False
    case = run.cases[row]
    key = key_of(run.key, case)
    group = group_number(mixing, case.person)
    count = how_many_met(mixing, key, case.person, group)
    for first in range(0, count, BATCH):
        batch = min(BATCH, count - first)
        pending = (1 << batch) - 1
        if _is_sifted(setting, run):
            pending = may_infect(setting, mixing, run, case, group, first, batch, len(run.cases))
        while pending:
            i = first + lowest_bit(pending)
            pending &= pending - 1
            contact = branch(key, i)
            number = who_is_met(mixing, contact, case.person, group, i)
            met = encounter(mixing, contact, number, False)
            if not _arrange(setting, mixing, run, books, row, met):
                return False
    return True


@inner
def _arrange_at_home(setting: Setting, mixing: Mixing, run: Run, books: Books, row: int) -> bool:
    case = run.cases[row]
    for bed in beds_at_home(mixing, run, case):
        met = encounter_at_home(mixing, run, case, bed)
        if met.number != case.person and not _arrange(setting, mixing, run, books, row, met):
            return False
    return True


@shared
def _is_sifted(setting: Setting, run: Run) -> bool:
    return run.keep == KEEP_NONE and setting.ring_coverage == 0


@shared
def _arrange(
    setting: Setting, mixing: Mixing, run: Run, books: Books, row: int, met: Encounter
) -> bool:
    sifted = _is_sifted(setting, run)
    if sifted and not _could_infect(setting, mixing, run, met):
        return True
    time = time_of(setting, run, run.cases[row], met.key)
    if len(books.earliest):
        if time > books.earliest[met.number]:
            return True
        books.earliest[met.number] = time
    return diary.add(books.diary, time, met.key, row, met.number)


@shared
def _could_infect(setting: Setting, mixing: Mixing, run: Run, met: Encounter) -> bool:
    if not transmits(setting, mixing, met):
        return False
    if mixing.finite and run.status[met.number] > UNTOUCHED:
        return False
    outcome, _ = receive(setting, mixing, run, met, UNTOUCHED, INFECTED, False)
    return outcome == INFECTED


@shared
def _has_next(setting: Setting, mixing: Mixing, run: Run, books: Books) -> bool:
    """Turns the diary's pages until an appointment is in its heap."""
    mark = books.diary.bookmark[0]
    skips_cases = mixing.finite and _is_sifted(setting, run)
    while mark.in_heap == 0 and mark.on_pages > 0:
        line = diary.turn_page(books.diary)
        while line != diary.NO_LINE:
            due = books.diary.lines[unsigned(line)]
            if not (skips_cases and run.status[unsigned(due.person)] > UNTOUCHED):
                if mixing.on_network:
                    prefetch(mixing.neighbours, mixing.starts[unsigned(due.person)])
                diary.add_to_heap(books.diary, due.time, due.key, due.case, due.person)
            line = diary.cross_out(books.diary, line)
    return mark.in_heap > 0


@shared
def _take_next(books: Books) -> tuple[float, int, int, int]:
    first = books.diary.heap[0]
    appointment = (first.time, first.key, first.case, first.person)
    diary.remove_first(books.diary)
    if len(books.earliest):
        books.earliest[unsigned(appointment[3])] = math.inf
    return appointment


@shared
def _meet(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    books: Books,
    now: float,
    contact: int,
    row: int,
    number: int,
) -> tuple[int, bool]:
    """How the contact ends, and whether the person met is vaccinated."""
    if len(books.earliest):  # Only contacts that would infect were arranged.
        if run.status[unsigned(number)] > UNTOUCHED:
            return ALREADY_INFECTED, False
        group = group_number(mixing, number)
        return INFECTED, is_vaccinated(mixing, branch(run.key, number), number, group)
    case = run.cases[row]
    distancing = in_force(run, DISTANCING, now) and (
        setting.from_generation == 0 or books.generations[row] >= setting.from_generation
    )
    reduction = setting.reduction if distancing else 0.0
    isolated = is_isolated_by(setting.disease, now, case.isolated_at)
    at_home = is_at_home(mixing, key_of(run.key, case), contact, number)
    met = encounter(mixing, contact, number, at_home)
    outcome = exposure(setting, mixing, run, met, reduction, isolated)
    status = run.status[number] if mixing.finite else UNTOUCHED
    if outcome == INFECTED and status > UNTOUCHED:
        outcome = ALREADY_INFECTED
    in_ring = has_ring(setting, case) and in_force(run, TRACING, now) and in_force(run, RING, now)
    return receive(setting, mixing, run, met, status, outcome, in_ring)


@inner
def _clear(mixing: Mixing, run: Run, books: Books, total: int) -> None:
    clear_status(mixing, run, total)
    if len(books.earliest):
        mark = books.diary.bookmark[0]
        for place in range(mark.in_heap):
            books.earliest[books.diary.heap[place].person] = math.inf
        for line in range(1, mark.used + 1):
            books.earliest[books.diary.lines[line].person] = math.inf
    diary.clear(books.diary)
