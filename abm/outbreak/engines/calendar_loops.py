"""The compiled engine's loops when contacts happen in the order of time.

They decide nothing: they only skip the contacts at which `epidemiology` would do nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, run_key
from abm.core.kernels import inner, kernel, record_type, shared
from abm.core.periods import first_period, period_after_case
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import diary
from abm.outbreak.engines.breaking_down import break_down
from abm.outbreak.engines.epidemiology import (
    ALREADY_INFECTED,
    INFECTED,
    UNTOUCHED,
    Encounter,
    Run,
    add_case,
    add_index_case,
    encounter,
    exposure,
    has_ring,
    in_force,
    keep_contact,
    may_transmit,
    plan_isolation,
    receive,
    transmits,
)
from abm.outbreak.engines.mixing import (
    Mixing,
    group_number,
    has_homes,
    how_many_met,
    index_cases,
    is_at_home,
    is_structured,
    key_of,
    who_is_met,
)
from abm.outbreak.engines.setting import DISTANCING, RING, TRACING, Setting
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, Keep
from abm.outbreak.homes import contact_at_home, household_of, sleeper_in
from abm.outbreak.natural_history import is_isolated_by, time_of_contact

KEEP_NONE = int(Keep.NONE)
DIARY_FULL = -1

ENDING = record_type(outcome="i8", total="i8", reported="i8", contacts="i8", time="f8")
"""How a run ended: with how many cases, complete reports and kept contacts, and when."""


class Books(NamedTuple):
    """What a run needs besides its `Run`."""

    diary: np.ndarray
    generations: np.ndarray
    """Of each case."""
    earliest: np.ndarray
    """Each person's earliest appointment so far. Empty if a control could still prevent it."""
    ends: np.ndarray
    """Of the reporting intervals."""
    tallies: np.ndarray
    """For `break_down`."""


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
    first_run: int,
    blank: Run,
    books: Books,
    outputs: Outputs,
) -> bool:
    """Fills the outputs. False if the diary proved too small."""
    for i in range(len(outputs.endings)):
        key = run_key(seed, first_run + i)
        _, cases, status, _, contacts, keep, let_through, _ = blank
        run = Run(key, cases, status, -1 - i, contacts, keep, let_through, outputs.periods[i])
        first_cases = index_cases(mixing, key, setting.index_cases)
        _run(setting, mixing, run, books, first_cases, outputs.incidence[i], outputs.endings[i])
        if outputs.endings[i].outcome == DIARY_FULL:
            return False
        if is_structured(mixing):
            ended = cases[: outputs.endings[i].total]
            break_down(mixing, key, ended, len(ended), books.tallies, outputs.breakdown, i)
    return True


@inner
def _run(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    books: Books,
    first_cases: np.ndarray,
    incidence: np.ndarray,
    ending: np.record,
) -> None:
    total = _begin(setting, mixing, run, books, first_cases)
    arranged = 0  # The cases whose contacts are in the diary.
    waiting = 0
    kept = 0
    reported = 0
    now = 0.0
    outcome = EXTINCT
    while total < setting.max_cases:
        while arranged < total and waiting != DIARY_FULL:
            waiting = _arrange_contacts(setting, mixing, run, books, arranged, waiting)
            arranged += 1
        if waiting <= 0:
            break
        now, contact, row, number = _take_next(books, waiting)
        waiting -= 1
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
            books.generations[total] = books.generations[row] + 1
            incidence[reported] += 1
            total += 1
            _note_case(setting, run, total)

    capped = total >= setting.max_cases
    ending.outcome = CAPPED if capped else outcome
    if waiting == DIARY_FULL:
        ending.outcome = DIARY_FULL
    ending.total = total
    ending.reported = reported if capped else len(books.ends)
    ending.contacts = kept
    ending.time = now
    _clear(mixing, run, books, total, waiting)


@shared
def _begin(setting: Setting, mixing: Mixing, run: Run, books: Books, first: np.ndarray) -> int:
    for control in range(len(run.periods)):
        start, stop = first_period(setting.dates[control])
        run.periods[control, 0] = start
        run.periods[control, 1] = stop
    for row in range(len(first)):
        add_index_case(mixing, run, row, first[row])
        books.generations[row] = 0
        _note_case(setting, run, row + 1)
    return len(first)


@shared
def _note_case(setting: Setting, run: Run, total: int) -> None:
    """The newest case may start or stop a control, and then every plan is made anew."""
    time = run.cases[total - 1].time
    first_to_plan = total - 1
    for control in range(len(run.periods)):
        dates = setting.dates[control]
        if total in (dates.start_case, dates.stop_case):
            period = run.periods[control]
            start, stop = period_after_case(dates, period[0], period[1], total, time)
            period[0] = start
            period[1] = stop
            first_to_plan = 0
    for row in range(first_to_plan, total):
        plan_isolation(setting, run, row)


@shared
def _arrange_contacts(
    setting: Setting, mixing: Mixing, run: Run, books: Books, row: int, waiting: int
) -> int:
    """Put this case's contacts in the diary, and return how many are then waiting."""
    case = run.cases[row]
    key = key_of(run.key, case)
    if has_homes(mixing):
        waiting = _arrange_at_home(setting, mixing, run, books, row, waiting)
    group = group_number(mixing, case.person)
    for i in range(how_many_met(mixing, key, case.person, group)):
        contact = branch(key, i)
        if _is_sifted(setting, run) and not may_transmit(setting, contact):
            continue
        number = who_is_met(mixing, contact, case.person, group, i)
        met = encounter(mixing, contact, number, False)
        waiting = _arrange(setting, mixing, run, books, row, met, waiting)
    return waiting


@inner
def _arrange_at_home(
    setting: Setting, mixing: Mixing, run: Run, books: Books, row: int, waiting: int
) -> int:
    case = run.cases[row]
    household = household_of(mixing.homes, run.key, case.person)
    for bed in range(household.first_bed, household.first_bed + household.size):
        number = sleeper_in(mixing.homes, run.key, bed)
        if number != case.person:
            met = encounter(mixing, contact_at_home(key_of(run.key, case), number), number, True)
            waiting = _arrange(setting, mixing, run, books, row, met, waiting)
    return waiting


@shared
def _is_sifted(setting: Setting, run: Run) -> bool:
    return run.keep == KEEP_NONE and setting.ring_coverage == 0


@shared
def _arrange(
    setting: Setting, mixing: Mixing, run: Run, books: Books, row: int, met: Encounter, waiting: int
) -> int:
    sifted = _is_sifted(setting, run)
    if sifted and not _could_infect(setting, mixing, run, met):
        return waiting
    case = run.cases[row]
    time = time_of_contact(setting.disease, key_of(run.key, case), case.time, met.key)
    if sifted and len(books.earliest):
        if time > books.earliest[met.number]:
            return waiting
        books.earliest[met.number] = time
    if waiting == DIARY_FULL or waiting == len(books.diary):
        return DIARY_FULL
    diary.add(books.diary, waiting, time, met.key, row, met.number)
    return waiting + 1


@shared
def _could_infect(setting: Setting, mixing: Mixing, run: Run, met: Encounter) -> bool:
    if not transmits(setting, mixing, met):
        return False
    if mixing.finite and run.status[met.number] > UNTOUCHED:
        return False
    outcome, _ = receive(setting, mixing, run, met, UNTOUCHED, INFECTED, False)
    return outcome == INFECTED


@shared
def _take_next(books: Books, waiting: int) -> tuple[float, int, int, int]:
    first = books.diary[0]
    appointment = (first.time, first.key, first.case, first.person)
    diary.remove_first(books.diary, waiting)
    if len(books.earliest):
        books.earliest[appointment[3]] = math.inf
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
    case = run.cases[row]
    distancing = (
        in_force(run, DISTANCING, now) and books.generations[row] >= setting.from_generation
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


@shared
def _clear(mixing: Mixing, run: Run, books: Books, total: int, waiting: int) -> None:
    """Clearing only what was touched keeps a small run quick in any population."""
    if mixing.finite:
        for row in range(total):
            run.status[run.cases[row].person] = UNTOUCHED
    if len(books.earliest):
        for place in range(waiting):
            books.earliest[books.diary[place].person] = math.inf
