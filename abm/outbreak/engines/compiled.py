"""The compiled engine: the Mesa model's individuals as rows of an array.

It makes the same draws in the same order, so it gives the same outbreak, case for case.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from abm.core.draws import branch, chance, run_key
from abm.core.durations import Timing, duration, timing
from abm.core.kernels import formula, inlined, inner, kernel
from abm.core.machine import lowest_bit, prefetch
from abm.outbreak import rules
from abm.outbreak.engines import plain
from abm.outbreak.engines.mixing import Mixing, how_many, is_vaccinated, key_of, mixing_of, whom
from abm.outbreak.history import CASE, CONTACT, History, too_many_contacts
from abm.outbreak.parameters import Detection, Distancing, Outbreak
from abm.outbreak.rules import NOBODY, STRANGER, Outcome

NO_TRANSMISSION, ALREADY_INFECTED, INFECTED, BLOCKED, DISTANCED, ISOLATED = map(int, Outcome)
KEEP_ALL = 0
KEEP_STOPPED = BLOCKED
KEEP_NONE = len(Outcome)
BATCH = 62
AHEAD = 4


class Setting(NamedTuple):
    """An `Outbreak` as compiled code takes it. An absent control has probability 0."""

    p: float
    efficacy: float
    leaky: bool
    seeds: int
    max_cases: int
    ceiling: int
    generation_time: Timing
    reduction: float
    from_generation: int
    found: float
    found_after: Timing
    traced: float
    traced_after: Timing
    ring_coverage: float
    lineage: bool
    """Whether it matters which of several exposures infected somebody."""


def _setting(outbreak: Outbreak, lineage: bool) -> Setting:
    distancing = outbreak.distancing or Distancing(reduction=0)
    isolation = outbreak.isolation or Detection(probability=0)
    tracing = outbreak.tracing or Detection(probability=0)
    return Setting(
        outbreak.p,
        outbreak.efficacy,
        outbreak.leaky,
        outbreak.seeds,
        *outbreak.limits("compiled"),
        timing(outbreak.generation_time),
        distancing.reduction,
        distancing.from_generation,
        isolation.probability,
        timing(isolation.delay),
        tracing.probability,
        timing(tracing.delay),
        outbreak.ring_coverage,
        lineage or isolation.probability > 0,
    )


def is_plain(outbreak: Outbreak) -> bool:
    return not outbreak.people and not outbreak.controlled


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    """Cases per generation, a row for each run. Generations after a run's end hold 0."""
    if is_plain(outbreak):
        return plain.count_cases(outbreak, seed, runs)
    return _simulate(outbreak, seed, runs, KEEP_NONE, lineage=False)[0]


def history(outbreak: Outbreak, seed: int, run: int, keep: int = KEEP_NONE) -> History:
    """One run in full, with those of its contacts whose outcome is `keep` or higher."""
    counts, cases, contacts = _simulate(outbreak, seed, range(run, run + 1), keep, lineage=True)
    size = counts.sum()
    max_cases = outbreak.limits("compiled")[0]
    # A run that died out ends with one empty generation, as it does on Mesa.
    generations = np.count_nonzero(counts) + (size < max_cases)
    kept = None if keep == KEEP_NONE else contacts
    return History(
        counts[0, :generations], cases[:size].copy(), kept, max_cases, run_key(seed, run)
    )


def _simulate(
    outbreak: Outbreak, seed: int, runs: range, keep: int, lineage: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    setting = _setting(outbreak, lineage)
    mixing = mixing_of(outbreak)
    room = 0 if keep == KEEP_NONE else 80_000
    while True:
        # The system hands over a page of these arrays only when it is first written to.
        cases = np.empty(setting.ceiling, CASE)
        contacts = np.empty(room, CONTACT)
        status = np.zeros(outbreak.people, np.int32)
        counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
        met = _runs(setting, mixing, seed, runs.start, counts, cases, status, contacts, keep)
        if met <= room:
            return counts, cases, contacts[:met]
        too_many_contacts(met)
        room = met


@kernel
def _runs(
    setting: Setting,
    mixing: Mixing,
    seed: int,
    first_run: int,
    counts: np.ndarray,
    cases: np.ndarray,
    status: np.ndarray,
    contacts: np.ndarray,
    keep: int,
) -> int:
    """Fills `counts`, and returns how many contacts the last run had to keep.

    A person's `status` is their row in `cases` plus one, or this run's `ringed` mark if the ring
    vaccinated them. A run clears only what it touched, so a small one is quick in any population.
    """
    met = 0
    for i in range(len(counts)):
        run = run_key(seed, first_run + i)
        ringed = -1 - i
        for row, number in enumerate(
            rules.index_cases(run, setting.seeds, mixing.nodes, mixing.named)
        ):
            case = cases[row]
            case.key = branch(run, number)
            case.time = 0.0
            case.infector = NOBODY
            case.person = number if mixing.people else STRANGER
            case.vaccinated = is_vaccinated(mixing, case.key, number)
            if mixing.people:
                status[number] = row + 1
        start = 0
        end = setting.seeds
        met = 0
        for generation in range(counts.shape[1]):
            counts[i, generation] = end - start
            _detect(setting, run, cases, start, end)
            if start == end or end >= setting.max_cases or generation + 1 == counts.shape[1]:
                break
            reduction = setting.reduction if generation >= setting.from_generation else 0.0
            total, met = _spread(
                setting,
                mixing,
                run,
                reduction,
                cases,
                start,
                end,
                status,
                ringed,
                contacts,
                met,
                keep,
            )
            start = end
            end = total
        for row in range(end if mixing.people else 0):
            status[cases[row].person] = 0
    return met


@inner
def _spread(
    setting: Setting,
    mixing: Mixing,
    run: int,
    reduction: float,
    cases: np.ndarray,
    start: int,
    end: int,
    status: np.ndarray,
    ringed: int,
    contacts: np.ndarray,
    met: int,
    keep: int,
) -> tuple[int, int]:
    """`Person.step` for rows `start` to `end - 1`. Returns the new totals of cases and contacts."""
    total = end
    for row in range(start, end):
        if mixing.nodes and row + 2 * AHEAD < end:
            prefetch(mixing.starts, cases[row + 2 * AHEAD].person)
            prefetch(mixing.neighbours, mixing.starts[cases[row + AHEAD].person])
        case = cases[row]
        key = key_of(run, case)
        ring = case.traced and setting.ring_coverage > 0
        count = how_many(mixing, key, case.person)
        first = -BATCH
        pending = 0
        while pending or first + BATCH < count:
            if not pending:
                first += BATCH
                batch = min(BATCH, count - first)
                pending = (1 << batch) - 1
                if keep == KEEP_NONE and not ring:
                    settled = end if setting.lineage else total
                    pending = _may_infect(
                        setting, mixing, key, case.person, first, batch, status, settled
                    )
                continue
            i = first + lowest_bit(pending)
            pending = pending & (pending - 1)
            if total >= setting.ceiling:
                return total, met
            contact = branch(key, i)
            if reduction > 0 and chance(contact, rules.DISTANCED, reduction):
                outcome = DISTANCED
            elif case.isolated_at < math.inf and _time(setting, case, contact) >= case.isolated_at:
                outcome = ISOLATED
            else:
                transmits = chance(contact, rules.TRANSMITS, setting.p)
                outcome = INFECTED if transmits else NO_TRANSMISSION
            if outcome != INFECTED and outcome < keep and not ring:
                continue

            number = whom(mixing, contact, case.person, i)
            state = status[number] if mixing.people else 0
            if outcome == INFECTED and 0 < state <= end:
                outcome = ALREADY_INFECTED
                if outcome < keep:
                    continue
            person = branch(run, number) if mixing.people else contact
            if ring and state <= 0 and chance(person, rules.RING, setting.ring_coverage):
                state = ringed
                if mixing.people:
                    status[number] = ringed
            if state > 0:
                vaccinated = cases[state - 1].vaccinated
            else:
                vaccinated = state == ringed or is_vaccinated(mixing, person, number)
            if outcome == INFECTED and vaccinated and _vaccine_holds(setting, contact, person):
                outcome = BLOCKED

            time = _time(setting, case, contact)
            if outcome >= keep:
                if met < len(contacts):
                    kept = contacts[met]
                    kept.key = contact
                    kept.time = time
                    kept.case = row
                    kept.person = number
                    kept.vaccinated = vaccinated
                    kept.outcome = outcome
                met += 1
            if outcome != INFECTED:
                continue
            if state <= 0:
                new = cases[total]
                total += 1
                new.person = number
                new.vaccinated = vaccinated
                if mixing.people:
                    status[number] = total
            else:
                new = cases[state - 1]
                if not rules.comes_first(contact, time, new.key, new.time):
                    continue
            new.key = contact
            new.time = time
            new.infector = row
    return total, met


@inlined
def _may_infect(
    setting: Setting,
    mixing: Mixing,
    key: int,
    number: int,
    first: int,
    batch: int,
    status: np.ndarray,
    settled: int,
) -> int:
    """A bit for each contact that is worth following up. Rows before `settled` are past changing.

    Sifting them with no branches, which the processor would mispredict, doubles the speed.
    """
    bits = 0
    for i in range(batch):
        bits |= chance(branch(key, first + i), rules.TRANSMITS, setting.p) << i
    for i in range(0 if mixing.drawn else batch):
        state = status[mixing.neighbours[mixing.starts[number] + first + i]]
        bits &= ~(((state > 0) & (state <= settled)) << i)
    return bits


@inner
def _detect(setting: Setting, run: int, cases: np.ndarray, start: int, end: int) -> None:
    """Isolation and tracing of a new generation."""
    for row in range(start, end):
        case = cases[row]
        case.isolated_at = math.inf
        case.traced = False
        if setting.found == 0:
            continue
        key = key_of(run, case)
        if chance(key, rules.FOUND, setting.found):
            case.isolated_at = case.time + _delay(key, rules.FOUND_AFTER, setting.found_after)
        since = math.inf if case.infector == NOBODY else cases[case.infector].isolated_at
        if since < math.inf and chance(key, rules.TRACED, setting.traced):
            reached = since + _delay(key, rules.TRACED_AFTER, setting.traced_after)
            case.isolated_at = min(case.isolated_at, reached)
            case.traced = True


@formula
def _delay(key: int, purpose: int, time: Timing) -> float:
    return duration(key, purpose, time.kind, time.scale, time.shape)


@inlined
def _time(setting: Setting, case: Any, contact: int) -> float:
    return case.time + _delay(contact, rules.WHEN, setting.generation_time)


@inlined
def _vaccine_holds(setting: Setting, contact: int, person: int) -> bool:
    if setting.leaky:
        return chance(contact, rules.HOLDS, setting.efficacy)
    return chance(person, rules.PROTECTED, setting.efficacy)
