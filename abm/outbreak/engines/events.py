"""The event loop, for outbreaks by the calendar: contacts happen one at a time, in order."""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, run_key
from abm.core.kernels import inner, kernel, record_type, shared
from abm.core.machine import prefetch, unsigned
from abm.core.periods import first_period, period_after_case
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import queue
from abm.outbreak.engines.breaking_down import Tallies, break_down
from abm.outbreak.engines.epidemiology import (
    ALREADY_INFECTED,
    INFECTED,
    UNTOUCHED,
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
    is_protected,
    keep_contact,
    may_transmit,
    plan_isolation,
    receive,
    reset_for_cases,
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
    key_of,
    who_is_met,
)
from abm.outbreak.engines.queue import EventQueue
from abm.outbreak.engines.setting import DISTANCING, RING, TRACING, Setting
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING
from abm.outbreak.natural_history import is_isolated_by

QUEUE_FULL = -1
CASES_FULL = -2
BATCH = 64
AHEAD = 4

ENDING = record_type(outcome="i8", total="i8", reported="i8", contacts="i8", time="f8")
"""How a run ended: with how many cases, complete reports and kept contacts, and when."""


class Workspace(NamedTuple):
    """What a run needs besides its `Run`."""

    queue: EventQueue
    generations: np.ndarray
    earliest: np.ndarray
    """The rank of each person's earliest event so far. Empty unless each is sure to infect."""
    ends: np.ndarray
    """Of the reporting intervals."""
    tallies: Tallies
    batch: np.ndarray
    times: np.ndarray
    all_contacts: bool
    defences: bool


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
    work: Workspace,
    outputs: Outputs,
) -> int:
    """Fills rows of the outputs, and gives the row of a run that lacked room.

    `runs` has the number of row 0's run, and the row to start at.
    """
    first_run, first_row = runs
    for i in range(first_row, len(outputs.endings)):
        run = for_run(blank, run_key(seed, first_run + i), i, outputs.periods[i])
        ending = outputs.endings[i]
        ending.outcome, ending.total, ending.contacts = _run(setting, mixing, run, work)
        if ending.outcome in (QUEUE_FULL, CASES_FULL):
            return i
        cases = run.cases[: ending.total]
        _report(cases, setting.index_cases, work.ends, outputs.incidence[i], ending)
        clear_status(mixing, run, ending.total)
        _clear(work.queue, work.earliest, cases)
        if is_structured(mixing):
            break_down(mixing, run.key, cases, len(cases), work.tallies, outputs.breakdown, i)
    return len(outputs.endings)


@shared
def _run(setting: Setting, mixing: Mixing, run: Run, work: Workspace) -> tuple[int, int, int]:
    """Gives its outcome, and the totals of cases and kept contacts."""
    for control in range(len(run.periods)):
        run.periods[control, 0], run.periods[control, 1] = first_period(setting.dates[control])
    total = add_index_cases(mixing, run)
    for row in range(total):
        work.generations[row] = 0
    followed = 0
    kept = 0
    trigger = _next_trigger(setting, 0)
    while True:
        while followed < total:
            if followed + 1 == trigger:
                trigger = _pull_trigger(setting, run, trigger)
            plan_isolation(setting, run, followed)
            if total < len(run.cases):
                _arrange_contacts(setting, mixing, run, work, followed)
            followed += 1
        if queue.has_overflowed(work.queue):
            return QUEUE_FULL, total, kept
        if total >= len(run.cases):
            return CAPPED if total >= setting.max_cases else CASES_FULL, total, kept
        if queue.is_empty(work.queue):
            return EXTINCT, total, kept
        time, key, source, number = queue.pop(work.queue)
        _fetch_ahead(mixing, run, work)
        outcome, vaccinated = _meet(setting, mixing, run, work, time, key, source, number)
        if time > work.ends[-1]:
            if outcome == INFECTED:
                return ONGOING, total, kept
            continue
        if outcome >= run.keep:
            keep_contact(run, kept, key, time, source, number, vaccinated, outcome)
            kept += 1
        if outcome == INFECTED:
            case = add_case(mixing, run, total, number, vaccinated)
            case.key = key
            case.time = time
            case.infector = source
            if setting.from_generation > 0:
                work.generations[total] = work.generations[source] + 1
            total += 1


@shared
def _fetch_ahead(mixing: Mixing, run: Run, work: Workspace) -> None:
    later = queue.upcoming(work.queue, 2 * AHEAD)
    prefetch(run.status, later.person)
    if mixing.on_network:
        prefetch(mixing.starts, later.person)
        sooner = queue.upcoming(work.queue, AHEAD)
        prefetch(mixing.neighbours, mixing.starts[unsigned(sooner.person)])


@shared
def _meet(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    work: Workspace,
    now: float,
    contact: int,
    source: int,
    number: int,
) -> tuple[int, bool]:
    """How the contact ends, and whether the person met is vaccinated."""
    status = run.status[unsigned(number)] if mixing.finite else UNTOUCHED
    case = run.cases[unsigned(source)]
    distancing = in_force(run, DISTANCING, now) and (
        setting.from_generation == 0 or work.generations[source] >= setting.from_generation
    )
    reduction = setting.reduction if distancing else 0.0
    isolated = setting.found > 0 and is_isolated_by(setting.disease, now, case.isolated_at)
    at_home = has_homes(mixing) and is_at_home(mixing, key_of(run.key, case), contact, number)
    met = encounter(mixing, contact, number, at_home)
    outcome = exposure(setting, mixing, run, met, reduction, isolated)
    if outcome == INFECTED and status > UNTOUCHED:
        outcome = ALREADY_INFECTED
    if outcome == ALREADY_INFECTED and outcome < run.keep:
        return outcome, False
    in_ring = has_ring(setting, case) and in_force(run, TRACING, now) and in_force(run, RING, now)
    return receive(setting, mixing, run, met, status, outcome, in_ring)


@shared
def _arrange_contacts(
    setting: Setting, mixing: Mixing, run: Run, work: Workspace, row: int
) -> None:
    case = run.cases[unsigned(row)]
    key = key_of(run.key, case)
    if has_homes(mixing):
        _arrange_at_home(setting, mixing, run, work, row)
    group = group_number(mixing, case.person)
    count = how_many_met(mixing, key, case.person, group)
    for first in range(0, count, BATCH):
        listed = 0
        for i in range(first, min(first + BATCH, count)):
            contact = branch(key, i)
            number = who_is_met(mixing, contact, case.person, group, i)
            wanted = may_transmit(setting, contact)
            if mixing.finite:
                wanted &= run.status[unsigned(number)] <= UNTOUCHED
            work.batch[unsigned(listed), 0] = contact
            work.batch[unsigned(listed), 1] = number
            listed += wanted | work.all_contacts
        for j in range(listed):
            work.times[j] = time_of(setting, run, case, work.batch[j, 0])
        for j in range(listed):
            contact = work.batch[j, 0]
            number = work.batch[j, 1]
            if work.defences and not work.all_contacts:
                met = encounter(mixing, contact, number, False)
                if is_protected(setting, mixing, run, met) or not transmits(setting, mixing, met):
                    continue
            _book(work, work.times[j], contact, row, number)


@inner
def _arrange_at_home(setting: Setting, mixing: Mixing, run: Run, work: Workspace, row: int) -> None:
    case = run.cases[row]
    for bed in beds_at_home(mixing, run, case):
        met = encounter_at_home(mixing, run, case, bed)
        infects = transmits(setting, mixing, met) and run.status[met.number] <= UNTOUCHED
        if work.defences and is_protected(setting, mixing, run, met):
            infects = False
        if met.number != case.person and (infects or work.all_contacts):
            _book(work, time_of(setting, run, case, met.key), met.key, row, met.number)


@shared
def _book(work: Workspace, time: float, contact: int, row: int, number: int) -> None:
    if len(work.earliest):
        rank = np.float32(queue.rank_of(work.queue, time, contact))
        if rank > work.earliest[unsigned(number)]:
            return
        work.earliest[unsigned(number)] = rank
    queue.push(work.queue, time, contact, row, number)


@shared
def _next_trigger(setting: Setting, total: int) -> int:
    """The number of the next case that starts or stops a control."""
    trigger = 2**62
    for dates in setting.dates:
        for number in (dates.start_case, dates.stop_case):
            if total < number < trigger:
                trigger = number
    return trigger


@inner
def _pull_trigger(setting: Setting, run: Run, number: int) -> int:
    """Every plan is then made anew. Gives the next trigger."""
    time = run.cases[number - 1].time
    for control in range(len(run.periods)):
        period = run.periods[control]
        dates = setting.dates[control]
        period[0], period[1] = period_after_case(dates, period[0], period[1], number, time)
    for row in range(number):
        plan_isolation(setting, run, row)
    return _next_trigger(setting, number)


@inner
def _report(
    cases: np.ndarray, seeds: int, ends: np.ndarray, incidence: np.ndarray, ending: np.record
) -> None:
    step = 0
    for row in range(seeds, len(cases)):
        while cases[row].time > ends[step]:
            step += 1
        incidence[step] += 1
    ending.time = cases[-1].time
    ending.reported = step if ending.outcome == CAPPED else len(ends)


@inner
def _clear(events: EventQueue, earliest: np.ndarray, cases: np.ndarray) -> None:
    while not queue.is_empty(events):
        _, _, _, number = queue.pop(events)
        if len(earliest):
            earliest[number] = math.inf
    queue.rewind(events)
    if len(earliest):
        reset_for_cases(earliest, math.inf, cases)
