"""The compiled engine's loops when contacts happen in the order of time, by `rounds`."""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import run_key
from abm.core.kernels import inner, kernel, record_type, shared
from abm.core.machine import unsigned
from abm.core.periods import first_period, period_after_case
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import diary, rounds
from abm.outbreak.engines.breaking_down import break_down
from abm.outbreak.engines.epidemiology import (
    Run,
    add_index_cases,
    clear_status,
    for_run,
    plan_isolation,
    reset_for_cases,
)
from abm.outbreak.engines.mixing import Mixing, is_structured
from abm.outbreak.engines.rounds import Books
from abm.outbreak.engines.setting import Setting
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING

DIARY_FULL = -1
CASES_FULL = -2
GOING_ON = -3

ENDING = record_type(outcome="i8", total="i8", reported="i8", contacts="i8", time="f8")
"""How a run ended: with how many cases, complete reports and kept contacts, and when."""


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
        _begin(setting, mixing, run, books)
        ending.outcome = GOING_ON
        ending.reported = 0
        while ending.outcome == GOING_ON:
            rounds.arrange_contacts(setting, mixing, run, books)
            settled = rounds.settled(books)
            ending.outcome = _close_round(setting, mixing, run, books)
            _report(run, books, settled, outputs.incidence[i], ending)
            if ending.outcome == GOING_ON:
                trigger = _next_trigger(setting, rounds.settled(books))
                rounds.begin(setting, mixing, run, books, min(trigger, len(run.cases)))
        if ending.outcome in (DIARY_FULL, CASES_FULL):
            return i
        _clear(mixing, run, books, ending.total)
        if is_structured(mixing):
            ended = run.cases[: ending.total]
            break_down(mixing, run.key, ended, len(ended), books.tallies, outputs.breakdown, i)
    return len(outputs.endings)


@shared
def _begin(setting: Setting, mixing: Mixing, run: Run, books: Books) -> None:
    for control in range(len(run.periods)):
        start, stop = first_period(setting.dates[control])
        run.periods[control, 0] = start
        run.periods[control, 1] = stop
    rounds.begin_first(books, add_index_cases(mixing, run))


@shared
def _close_round(setting: Setting, mixing: Mixing, run: Run, books: Books) -> int:
    """Gives the run's outcome."""
    settled = rounds.settled(books)
    is_over = run.cases[rounds.cases_so_far(books) - 1].time > books.ends[-1]
    if is_over:
        rounds.undo_last(mixing, run, books)
    rounds.close(books)
    total = rounds.settled(books)
    _note_cases(setting, run, settled, total)
    if diary.is_full(books.diary):
        return DIARY_FULL
    if is_over:
        return ONGOING
    if total >= len(run.cases):
        return CAPPED if total >= setting.max_cases else CASES_FULL
    return GOING_ON if diary.waiting(books.diary) else EXTINCT


@shared
def _next_trigger(setting: Setting, total: int) -> int:
    """The number of the next case that starts or stops a control."""
    trigger = setting.ceiling
    for dates in setting.dates:
        for number in (dates.start_case, dates.stop_case):
            if total < number < trigger:
                trigger = number
    return trigger


@shared
def _note_cases(setting: Setting, run: Run, settled: int, total: int) -> None:
    """A new case may start or stop a control, and then every plan is made anew."""
    first_to_plan = settled
    trigger = _next_trigger(setting, settled)
    while settled < trigger <= total:
        _pull_trigger(setting, run, trigger)
        first_to_plan = 0
        settled = trigger
        trigger = _next_trigger(setting, settled)
    for row in range(first_to_plan, total):
        plan_isolation(setting, run, row)


@shared
def _pull_trigger(setting: Setting, run: Run, number: int) -> None:
    time = run.cases[number - 1].time
    for control in range(len(run.periods)):
        dates = setting.dates[control]
        if number in (dates.start_case, dates.stop_case):
            period = run.periods[control]
            start, stop = period_after_case(dates, period[0], period[1], number, time)
            period[0] = start
            period[1] = stop


@shared
def _report(run: Run, books: Books, settled: int, incidence: np.ndarray, ending: np.record) -> None:
    """Adds the cases after the first `settled`."""
    ending.total = rounds.settled(books)
    ending.contacts = books.before[0].contacts
    ending.time = run.cases[ending.total - 1].time
    for row in range(max(settled, len(run.first_cases)), ending.total):
        while run.cases[unsigned(row)].time > books.ends[unsigned(ending.reported)]:
            ending.reported += 1
        incidence[unsigned(ending.reported)] += 1
    if ending.outcome in (EXTINCT, ONGOING):
        ending.reported = len(books.ends)


@inner
def _clear(mixing: Mixing, run: Run, books: Books, total: int) -> None:
    clear_status(mixing, run, total)
    if len(books.earliest):
        reset_for_cases(books.earliest, math.inf, run.cases[:total])
    diary.clear(books.diary, books.earliest)
