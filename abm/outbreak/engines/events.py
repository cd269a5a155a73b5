"""The event loop, for outbreaks by the calendar: contacts are made one at a time, in order."""

import math
from typing import NamedTuple

import numpy as np

from abm.core.dates import first_period, just_after, note_case
from abm.core.draws import run_key
from abm.core.kernels import inner, kernel, record_type, shared
from abm.core.machine import prefetch, unsigned
from abm.core.scope import Scope
from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown, Tallies, break_down, household_tallies
from abm.outbreak.engines import people, queue
from abm.outbreak.engines.people import IMMUNE, SUSCEPTIBLE, Encounter, Run
from abm.outbreak.engines.queue import EventQueue
from abm.outbreak.features import imports
from abm.outbreak.features.households import is_at_home
from abm.outbreak.features.mixing import Mixing
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, Keep
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.outbreak.setting import Setting

QUEUE_FULL = -1
CASES_FULL = -2
ENDING = record_type(outcome="i8", total="i8", reported="i8", contacts="i8")
"""How a run ended: with how many cases, complete reports and kept contacts."""
AHEAD = 4
"""So many events in advance, what they will need is fetched from memory."""

# Two shortcuts, each closed to any other parameter.
SURE_TO_INFECT = Scope.of(
    """contacts disease p r0 generation_time incubation asymptomatic around_onset index_cases
    generations duration step max_cases population network groups households coverage efficacy
    vaccine vaccination"""
)
"""Nothing can stop a contact that is in the queue, so only a person's earliest need go there."""
WORTH_PRUNING = 4
"""From so many transmissions a case, most of the queue would be in vain."""
IN_LOCKSTEP = SURE_TO_INFECT | scopes.CONTROLS | scopes.SYMPTOMS | scopes.DATES
"""With a fixed generation time, every event is at a multiple of it."""


class Workspace(NamedTuple):
    """What a run by the calendar needs besides its `Run`."""

    queue: EventQueue
    generations: np.ndarray
    """Of the cases, if distancing depends on them."""
    earliest: np.ndarray
    """If each event is sure to infect, the rank of each person's earliest so far."""
    ends: np.ndarray
    """Of the reporting intervals."""
    tallies: Tallies


class Outputs(NamedTuple):
    """A row for each run."""

    incidence: np.ndarray
    imported: np.ndarray
    """It has no columns if there are no imports."""
    endings: np.ndarray
    periods: np.ndarray
    breakdown: Breakdown


def new_workspace(outbreak: Outbreak, blank: Run, most_waiting: int) -> Workspace:
    in_lockstep = not outbreak.times_vary and IN_LOCKSTEP.covers(outbreak)
    is_plain = blank.keep == Keep.NONE and not len(blank.let_through)
    is_crowded = outbreak.mean_contacts * outbreak.p >= WORTH_PRUNING
    prunes = is_plain and is_crowded and SURE_TO_INFECT.covers(outbreak)
    goes_by_generation = outbreak.distancing and outbreak.distancing.from_generation
    times = outbreak.times
    return Workspace(
        queue=queue.new_queue(most_waiting, times[-1], outbreak.usual_interval, in_lockstep),
        generations=np.zeros(len(blank.cases) if goes_by_generation else 0, np.int32),
        earliest=np.full(outbreak.people if prunes else 0, np.inf, np.float32),
        ends=just_after(times),
        tallies=household_tallies(outbreak.host_population.mixing),
    )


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
    """Fills rows of the outputs, and gives the row of a run that lacked capacity.

    `runs` has the number of row 0's run, and the row to start at.
    """
    first_run, first_row = runs
    for i in range(first_row, len(outputs.endings)):
        run = people.for_run(blank, run_key(seed, first_run + i), i, outputs.periods[i])
        ending = outputs.endings[i]
        ending.outcome, ending.total, ending.contacts = _run(setting, mixing, run, work)
        if ending.outcome in (QUEUE_FULL, CASES_FULL):
            return i
        cases = run.cases[: ending.total]
        _report(cases, len(run.index_cases), work.ends, outputs, i)
        break_down(mixing, run.key, cases, len(cases), work.tallies, outputs.breakdown, i)
        people.reset_for_cases(run.state, SUSCEPTIBLE, cases)
        _clear(work.queue, work.earliest, cases)
    return len(outputs.endings)


@shared
def _run(setting: Setting, mixing: Mixing, run: Run, work: Workspace) -> tuple[int, int, int]:
    """Gives its outcome, and the totals of cases and kept contacts."""
    for control, period in enumerate(run.periods):
        period.start, period.stop = first_period(setting.dates[control])
    total = people.add_index_cases(setting.vaccine, mixing, run)
    has_later_imports = _schedule_imports(setting.imports, mixing, run.key, work)
    no_longer_matter = run.state[: mixing.size if run.keep == Keep.NONE.value else 0]
    begun = 0
    kept = 0
    trigger = _next_trigger(setting, 0)
    while True:
        while begun < total:
            if begun + 1 == trigger:
                trigger = _pull_trigger(setting, run, trigger)
            people.plan_isolation(setting, run, run.cases[unsigned(begun)])
            if mixing.finite:
                run.state[unsigned(run.cases[unsigned(begun)].person)] = IMMUNE
            if total < len(run.cases):
                _schedule_contacts(setting, mixing, run, work, begun, trigger > 0)
            begun += 1
        if queue.has_overflowed(work.queue):
            return QUEUE_FULL, total, kept
        if total >= len(run.cases):
            return CAPPED if total >= run.limits.max_cases else CASES_FULL, total, kept
        if not queue.has_next(work.queue, no_longer_matter):
            return ONGOING if has_later_imports else EXTINCT, total, kept

        time, key, infector, number = queue.pop(work.queue)
        _fetch_ahead(mixing, run, work.queue)
        if infector == NOBODY:
            generation = -1
            contact = Encounter(key, time, number, False)
            outcome, vaccinated = people.arrive(setting.vaccine, mixing, run, contact)
        else:
            generation = work.generations[infector] if len(work.generations) else 0
            case = people.case_in(run.key, run.cases[unsigned(infector)], generation)
            contact = Encounter(key, time, number, is_at_home(mixing.homes, case.key, key, number))
            outcome, vaccinated = people.meet(setting, mixing, run, case, contact)

        if time > work.ends[-1]:
            if outcome == Outcome.INFECTED:
                return ONGOING, total, kept
            continue
        kept = people.keep_contact(run, kept, contact, infector, vaccinated, outcome)
        if outcome == Outcome.INFECTED:
            people.write_case(run.cases[unsigned(total)], contact, infector, vaccinated)
            if len(work.generations):
                work.generations[total] = generation + 1
            total += 1


@inner
def _schedule_imports(sources: np.ndarray, mixing: Mixing, run: int, work: Workspace) -> bool:
    """Says whether any would come after the end."""
    has_later = False
    for source in range(len(sources)):
        arrival = imports.first_arrival(sources, run, source)
        while arrival.time <= work.ends[-1]:
            number = imports.who_is_exposed(sources, mixing, arrival)
            queue.push(work.queue, arrival.time, arrival.key, NOBODY, number)
            arrival = imports.next_arrival(sources, run, arrival)
        has_later |= arrival.time < math.inf
    return has_later


@shared
def _schedule_contacts(
    setting: Setting, mixing: Mixing, run: Run, work: Workspace, row: int, plans_may_change: bool
) -> None:
    listing = people.listing_of(setting, mixing, run, run.cases[unsigned(row)], plans_may_change)
    for batch in range(listing.batches):
        for j in range(people.list_contacts(setting, mixing, run, listing, batch)):
            contact = run.batch[j]
            if len(work.earliest) == 0 or _is_earliest(work.earliest, work.queue, contact):
                queue.push(work.queue, contact.time, contact.key, row, contact.person)


@shared
def _is_earliest(earliest: np.ndarray, events: EventQueue, contact: np.record) -> bool:
    """Or too close to tell."""
    rank = np.float32(queue.rank_of(events, contact.time, contact.key))
    so_far = earliest[unsigned(contact.person)]
    earliest[unsigned(contact.person)] = min(so_far, rank)
    return rank <= so_far


@shared
def _fetch_ahead(mixing: Mixing, run: Run, events: EventQueue) -> None:
    later = queue.upcoming(events, 2 * AHEAD)
    prefetch(run.cases, later.case)
    if mixing.on_network:
        links = mixing.links
        prefetch(links.starts, later.person)
        prefetch(links.neighbours, links.starts[unsigned(queue.upcoming(events, AHEAD).person)])


@shared
def _next_trigger(setting: Setting, total: int) -> int:
    """The number of the next case that starts or stops a control, or 0."""
    trigger = 0
    for dates in setting.dates:
        for number in (dates.start_case, dates.stop_case):
            if number > total and (number < trigger or trigger == 0):
                trigger = number
    return trigger


@inner
def _pull_trigger(setting: Setting, run: Run, number: int) -> int:
    """That bears on the earlier cases too. Gives the next trigger."""
    for control, period in enumerate(run.periods):
        note_case(period, setting.dates[control], number, run.cases[number - 1].time)
    for row in range(number - 1):
        people.plan_isolation(setting, run, run.cases[row])
    return _next_trigger(setting, number)


@inner
def _report(cases: np.ndarray, seeds: int, ends: np.ndarray, outputs: Outputs, i: int) -> None:
    step = 0
    for row in range(seeds, len(cases)):
        while cases[row].time > ends[step]:
            step += 1
        outputs.incidence[i, step] += 1
        if cases[row].infector == NOBODY:
            outputs.imported[i, step] += 1
    ending = outputs.endings[i]
    ending.reported = step if ending.outcome == CAPPED else len(ends)


@shared
def _clear(events: EventQueue, earliest: np.ndarray, cases: np.ndarray) -> None:
    while not queue.is_empty(events):
        for event in events.heap[: queue.take_some(events)]:
            if len(earliest):
                earliest[event.person] = math.inf
    queue.rewind(events)
    people.reset_for_cases(earliest, math.inf, cases)
