"""The compiled engine: individuals as numbers in a list for each compartment, event by event.

It is exact (Gillespie 1977), and skips the contacts that would have infected nobody.
"""

import math

import numpy as np

from abm.compartments.events import INFECTION, MAX_TREE_CASES, NOBODY, Events, Record
from abm.compartments.system import OUTSIDE, Reactions, Timeline, speed
from abm.core.draws import branch, run_key, uniform
from abm.core.errors import InputError
from abm.core.kernels import inner

WAIT, WHICH, WHO, BY_WHOM = range(4)
MAX_PEOPLE = 50_000_000


def simulate(
    events: Events, rates: np.ndarray, timeline: Timeline, seed: int, run: int, infections: bool
) -> Record:
    """One run. With `infections` it is the same run, and its record lists them."""
    system = events.system
    capacity = int(system.people) + (int(system.people) + 1000) * bool(
        (events.reactions.source == OUTSIDE).any()
    )
    room = min(int(system.people), MAX_TREE_CASES) if infections else 0
    while True:
        # The system hands over a page of these arrays only when it is first written to.
        members = np.empty((len(system.names), capacity), np.int32)
        record = Record(
            np.zeros((1 + timeline.reports.sum(), len(system.names) + 1), np.int64),
            np.zeros(len(rates) + 1),
            np.zeros(len(rates) + 1),
            np.empty(room, INFECTION),
        )
        record.path[0, :-1] = system.start
        state = record.path[0].copy()
        speeds = np.empty(len(rates))
        key = run_key(seed, run)
        fitted = _run(
            events.reactions, events.newborn, rates, timeline, key, members, state, speeds, record
        )
        cases = int(state[-1]) if infections else 0
        if fitted and cases <= room:
            return record._replace(infections=record.infections[:cases])
        if cases > MAX_TREE_CASES:
            raise InputError(
                f"this run has over {MAX_TREE_CASES:,} infections, the limit for a tree"
            )
        if not fitted and capacity >= MAX_PEOPLE:
            raise InputError(f"births take the population over the limit of {MAX_PEOPLE:,}")
        capacity = capacity if fitted else min(4 * capacity, MAX_PEOPLE)
        room = max(room, cases)


@inner
def _run(
    reactions: Reactions,
    newborn: np.ndarray,
    rates: np.ndarray,
    timeline: Timeline,
    run: int,
    members: np.ndarray,
    state: np.ndarray,
    speeds: np.ndarray,
    record: Record,
) -> bool:
    """Fills the record. `state` is the path's current row. False if `members` proved too small."""
    sources, targets, infectious, infects = reactions
    born = 0
    for compartment in range(len(members)):
        for place in range(state[compartment]):
            members[compartment, place] = born + place
        born += state[compartment]
    people = float(born)
    now = 0.0
    draws = 0
    reported = 0
    for stop in range(len(timeline.times)):
        end = timeline.times[stop]
        while True:
            key = branch(run, draws)
            draws = draws + 1
            total = 0.0
            for r in range(len(rates)):
                speeds[r] = speed(sources[r], infectious[r], state, people)
                total += rates[r] * speeds[r]
            wait = -math.log(1 - uniform(key, WAIT)) / total if total > 0 else math.inf
            mark = uniform(key, WHICH) * total
            passed = min(wait, end - now)
            event = 0
            below = 0.0
            for r in range(len(rates)):
                record.exposure[r] += speeds[r] * passed
                below += rates[r] * speeds[r]
                event += below <= mark
            if now + wait >= end:
                break
            now += wait
            record.happened[event] += 1

            source = sources[event]
            target = targets[event]
            by = infectious[event]
            person = infector = NOBODY
            if by != OUTSIDE:
                infector = members[by, int(uniform(key, BY_WHOM) * state[by])]
            if source != OUTSIDE:
                person = _take(members, state, source, int(uniform(key, WHO) * state[source]))
            if newborn[event]:
                person = born
                born = born + 1
                source = OUTSIDE
            if target != OUTSIDE and not _put(members, state, target, person):
                return False
            if infects[event]:
                if state[-1] < len(record.infections):
                    case = record.infections[state[-1]]
                    case.time = now
                    case.person = person
                    case.infector = infector
                    case.source = source
                state[-1] += 1
        now = end
        if timeline.pulses[stop]:
            record.exposure[-1] += state[timeline.pulse_from]
            for place in range(state[timeline.pulse_from] - 1, -1, -1):
                key = branch(run, draws)
                draws = draws + 1
                if uniform(key, WHO) < timeline.share:
                    record.happened[-1] += 1
                    person = _take(members, state, timeline.pulse_from, place)
                    if not _put(members, state, timeline.pulse_to, person):
                        return False
        if timeline.reports[stop]:
            reported += 1
            for column in range(len(state)):
                record.path[reported, column] = state[column]
    return True


@inner
def _take(members: np.ndarray, state: np.ndarray, compartment: int, place: int) -> int:
    person = members[compartment, place]
    state[compartment] -= 1
    members[compartment, place] = members[compartment, state[compartment]]
    return person


@inner
def _put(members: np.ndarray, state: np.ndarray, compartment: int, person: int) -> bool:
    if state[compartment] == members.shape[1]:
        return False
    members[compartment, state[compartment]] = person
    state[compartment] += 1
    return True
