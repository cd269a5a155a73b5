"""The compiled engine: individuals as numbers in a list for each compartment, event by event.

It is exact (Gillespie 1977), and skips the contacts that would have infected nobody.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.compartments import scopes
from abm.compartments.events import INFECTION, MAX_TREE_CASES, NOBODY, Events, Record
from abm.compartments.system import OUTSIDE, Reactions, count_pools, speed
from abm.compartments.timeline import Timeline, Transfer, reaches
from abm.core.draws import branch, run_key, uniform
from abm.core.errors import InputError
from abm.core.kernels import inner, kernel, shared

SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS
MAX_PEOPLE = 50_000_000

# The purposes of an event's draws. Results folders replay their trees, so none may ever change.
WAIT, WHICH, WHO, BY_WHOM = range(4)


class People(NamedTuple):
    members: np.ndarray
    """A row for each compartment, which starts with the numbers of the people in it."""
    counts: np.ndarray
    """How many each compartment has, and then the infections so far: a row of the path."""


class Pace(NamedTuple):
    """What decides how soon each event comes."""

    rates: np.ndarray
    """By phase and event."""
    pools: np.ndarray
    pool_sizes: np.ndarray
    speeds: np.ndarray
    """Like `pool_sizes`, worked out anew before each event."""


def simulate(events: Events, rates: np.ndarray, seed: int, run: int, infections: bool) -> Record:
    """One run. With `infections` it is the same run, and its record lists them.

    `rates` are by phase and event. If the arrays prove too small, the run is made again.
    """
    people = int(events.system.people)
    may_grow = (events.reactions.source == OUTSIDE).any()
    largest_group = int(events.system.group_sizes.max())
    capacity = 2 * largest_group + 1000 if may_grow else largest_group
    room = min(people, MAX_TREE_CASES) if infections else 0
    while True:
        fitted, total, record = _attempt(events, rates, run_key(seed, run), capacity, room)
        cases = total if infections else 0
        if fitted and cases <= room:
            path, happened, exposure, listed, new_cases = record
            return Record(path, happened.ravel(), exposure.ravel(), listed[:cases], new_cases)
        if cases > MAX_TREE_CASES:
            raise InputError(
                f"this run has over {MAX_TREE_CASES:,} infections, the limit for a tree"
            )
        if not fitted and capacity >= MAX_PEOPLE:
            raise InputError(f"births take the population over the limit of {MAX_PEOPLE:,}")
        if not fitted:
            capacity = min(4 * capacity, MAX_PEOPLE)
        room = max(room, cases)


def _attempt(
    events: Events, rates: np.ndarray, key: int, capacity: int, room: int
) -> tuple[bool, int, Record]:
    """Whether the people fitted, the infections that there were, and the record."""
    system = events.system
    # The system hands over a page of these arrays only when it is first written to.
    members = np.empty((len(system.names), capacity), np.int32)
    phases, kinds = rates.shape
    record = Record(
        path=np.zeros((len(system.timeline.reported), len(system.names) + 1), np.int64),
        happened=np.zeros((phases, kinds + 1)),
        exposure=np.zeros((phases, kinds + 1)),
        infections=np.empty(room, INFECTION),
        new_cases=np.zeros((len(system.timeline.reported), system.groups), np.int64),
    )
    record.path[0, :-1] = system.start
    people = People(members, record.path[0].copy())
    pace = Pace(rates, system.pools, system.pool_sizes(system.start), np.empty(kinds))
    fitted = _run(
        events.reactions, events.newborn, events.groups, pace, events.timeline, key, people, record
    )
    return fitted, int(people.counts[-1]), record


@kernel
def _run(
    reactions: Reactions,
    newborn: np.ndarray,
    groups: np.ndarray,
    pace: Pace,
    timeline: Timeline,
    run: int,
    people: People,
    record: Record,
) -> bool:
    """Fills the record. False if a compartment outgrew its row of `members`."""
    rates_by_phase, pools, pool_sizes, speeds = pace
    born = _number_everybody(people)
    everybody = float(born)
    now = 0.0
    draws = 0
    reported = 0
    for stop in range(len(timeline.times)):
        end = timeline.times[stop]
        phase = timeline.regimes[stop]
        rates = rates_by_phase[phase]
        happened = record.happened[phase]
        exposure = record.exposure[phase]
        new_cases = record.new_cases[reported + 1]
        while True:
            key = branch(run, draws)
            draws += 1
            total = 0.0
            if len(pools):
                count_pools(pools, people.counts, pool_sizes)
            for r in range(len(rates)):
                size = pool_sizes[reactions.pool[r]] if len(pools) else everybody
                speeds[r] = speed(reactions.source[r], reactions.by[r], people.counts, size)
                total += rates[r] * speeds[r]
            wait = -math.log(1 - uniform(key, WAIT)) / total if total > 0 else math.inf
            passed = min(wait, end - now)
            event = _next_event(rates, speeds, uniform(key, WHICH) * total, passed, exposure)
            if now + wait >= end:
                break
            now += wait
            happened[event] += 1
            new_cases[groups[event]] += reactions.infects[event]
            newcomer = NOBODY
            if newborn[event]:
                newcomer = born
                born += 1
            if not _happen(reactions, event, key, now, newcomer, people, record):
                return False
        now = end
        if timeline.pulses[stop]:
            offered = people.counts[timeline.pulse.source]
            if not _pulse(timeline.pulse, run, draws, people):
                return False
            exposure[-1] += offered
            happened[-1] += offered - people.counts[timeline.pulse.source]
            draws += offered
        if timeline.reports[stop]:
            reported += 1
            for column in range(len(people.counts)):
                record.path[reported, column] = people.counts[column]
    return True


@shared
def _number_everybody(people: People) -> int:
    numbered = 0
    for compartment in range(len(people.members)):
        for place in range(people.counts[compartment]):
            people.members[compartment, place] = numbered + place
        numbered += people.counts[compartment]
    return numbered


@shared
def _next_event(
    rates: np.ndarray, speeds: np.ndarray, mark: float, passed: float, exposure: np.ndarray
) -> int:
    """The event at `mark`, if they are laid end to end, each as long as it is likely.

    It also adds the time that has `passed` to their exposure: a second loop would be slower.
    """
    event = 0
    below = 0.0
    for r in range(len(rates)):
        exposure[r] += speeds[r] * passed
        below += rates[r] * speeds[r]
        if below <= mark:
            event += 1
    return event


@shared
def _happen(
    reactions: Reactions,
    event: int,
    key: int,
    now: float,
    newcomer: int,
    people: People,
    record: Record,
) -> bool:
    source = reactions.source[event]
    target = reactions.target[event]
    by = reactions.by[event]
    infector = NOBODY
    if by != OUTSIDE and len(record.infections):  # Only a tree needs to know.
        infector = people.members[by, int(uniform(key, BY_WHOM) * people.counts[by])]
    person = NOBODY
    if source != OUTSIDE:
        person = _take(people, source, int(uniform(key, WHO) * people.counts[source]))
    if newcomer != NOBODY:
        person = newcomer
        source = OUTSIDE
    if target != OUTSIDE and not _put(people, target, person):
        return False
    if reactions.infects[event]:
        if people.counts[-1] < len(record.infections):
            case = record.infections[people.counts[-1]]
            case.time = now
            case.person = person
            case.infector = infector
            case.source = source
            case.group = target % record.new_cases.shape[1]
        people.counts[-1] += 1
    return True


@inner
def _pulse(pulse: Transfer, run: int, first_draw: int, people: People) -> bool:
    offered = people.counts[pulse.source]
    for i in range(offered):
        if reaches(pulse, uniform(branch(run, first_draw + i), WHO)):
            # From the last place down, so that whoever fills a gap has had their turn.
            person = _take(people, pulse.source, offered - 1 - i)
            if not _put(people, pulse.target, person):
                return False
    return True


@inner
def _take(people: People, compartment: int, place: int) -> int:
    members, counts = people
    person = members[compartment, place]
    counts[compartment] -= 1
    members[compartment, place] = members[compartment, counts[compartment]]
    return person


@inner
def _put(people: People, compartment: int, person: int) -> bool:
    members, counts = people
    if counts[compartment] == members.shape[1]:
        return False
    members[compartment, counts[compartment]] = person
    counts[compartment] += 1
    return True
