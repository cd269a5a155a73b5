"""The compiled engine's loops when contacts happen in the order of time.

They decide nothing: they only skip the contacts at which `epidemiology` would do nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, run_key
from abm.core.kernels import inlined, inner, kernel, record_type
from abm.core.periods import first_period, period_after_case
from abm.outbreak.engines import diary
from abm.outbreak.engines.epidemiology import (
    ALREADY_INFECTED,
    INFECTED,
    UNTOUCHED,
    Run,
    add_case,
    add_index_case,
    exposure,
    has_ring,
    in_force,
    keep_contact,
    plan_isolation,
    receive,
    transmits,
)
from abm.outbreak.engines.mixing import Mixing, how_many_met, index_cases, key_of, who_is_met
from abm.outbreak.engines.setting import DISTANCING, RING, TRACING, Setting
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, Keep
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


class Outputs(NamedTuple):
    """A row for each run."""

    incidence: np.ndarray
    endings: np.ndarray
    periods: np.ndarray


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


@inlined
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


@inlined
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


@inlined
def _arrange_contacts(
    setting: Setting, mixing: Mixing, run: Run, books: Books, row: int, waiting: int
) -> int:
    """Put this case's contacts in the diary, and return how many are then waiting."""
    case = run.cases[row]
    key = key_of(run.key, case)
    sifted = run.keep == KEEP_NONE and setting.ring_coverage == 0
    for i in range(how_many_met(mixing, key, case.person)):
        contact = branch(key, i)
        if sifted and not transmits(setting, contact):
            continue
        number = who_is_met(mixing, contact, case.person, i)
        if sifted and not _could_be_infected(setting, mixing, run, contact, number):
            continue
        time = time_of_contact(setting.disease, key, case.time, contact)
        if sifted and len(books.earliest):
            if time > books.earliest[number]:
                continue
            books.earliest[number] = time
        if waiting == len(books.diary):
            return DIARY_FULL
        diary.add(books.diary, waiting, time, contact, row, number)
        waiting += 1
    return waiting


@inlined
def _could_be_infected(
    setting: Setting, mixing: Mixing, run: Run, contact: int, number: int
) -> bool:
    if mixing.finite and run.status[number] > UNTOUCHED:
        return False
    outcome, _ = receive(setting, mixing, run, contact, number, UNTOUCHED, INFECTED, False)
    return outcome == INFECTED


@inlined
def _take_next(books: Books, waiting: int) -> tuple[float, int, int, int]:
    first = books.diary[0]
    appointment = (first.time, first.key, first.case, first.person)
    diary.remove_first(books.diary, waiting)
    if len(books.earliest):
        books.earliest[appointment[3]] = math.inf
    return appointment


@inlined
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
    outcome = exposure(setting, run, contact, reduction, isolated)
    status = run.status[number] if mixing.finite else UNTOUCHED
    if outcome == INFECTED and status > UNTOUCHED:
        outcome = ALREADY_INFECTED
    in_ring = has_ring(setting, case) and in_force(run, TRACING, now) and in_force(run, RING, now)
    return receive(setting, mixing, run, contact, number, status, outcome, in_ring)


@inlined
def _clear(mixing: Mixing, run: Run, books: Books, total: int, waiting: int) -> None:
    """Clearing only what was touched keeps a small run quick in any population."""
    if mixing.finite:
        for row in range(total):
            run.status[run.cases[row].person] = UNTOUCHED
    if len(books.earliest):
        for place in range(waiting):
            books.earliest[books.diary[place].person] = math.inf
