"""For runs by generation in an unlimited population with no isolation, which are only counted.

A case is then nothing but a key, and the order of cases is immaterial. A block of contacts are
listed, and then all decided in a loop that has no branches and compiles to vector instructions.
That is why truth values are added up here.
"""

from typing import NamedTuple

import numpy as np

from abm.core.counting import Lookup
from abm.core.draws import branch, run_key
from abm.core.kernels import kernel, shared
from abm.core.machine import signed, unsigned
from abm.core.scope import Scope
from abm.outbreak.engines.capacity import Capacity
from abm.outbreak.engines.fast.batches import mark_starts
from abm.outbreak.engines.people import resists
from abm.outbreak.features.distancing import is_distanced, reduction_for
from abm.outbreak.features.mixing import contact_count
from abm.outbreak.features.transmission import TransmissionSetting, may_transmit
from abm.outbreak.features.vaccination import is_vaccinated
from abm.outbreak.parameters import Limits, Outbreak
from abm.outbreak.rules import Somebody
from abm.outbreak.setting import Setting, setting_of

SCOPE = Scope.of(
    """contacts disease p r0 generation_time incubation asymptomatic around_onset index_cases
    generations max_cases coverage efficacy vaccine distancing.reduction
    distancing.from_generation"""
)
BLOCK = 512


class Chances(NamedTuple):
    transmission: TransmissionSetting
    coverage: float
    efficacy: float
    reduction: float


class Scratch(NamedTuple):
    """For a block: where each case's contacts start, and each contact's number, key and outcome."""

    firsts: np.ndarray
    starts_a_case: np.ndarray
    which: np.ndarray
    met: np.ndarray
    infected: np.ndarray


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> np.ndarray:
    setting = setting_of(outbreak)
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    counts[:, 0] = outbreak.seeds
    scratch = Scratch(*np.zeros((len(Scratch._fields), BLOCK + 8), np.int64))
    lookup = outbreak.contact_distribution.lookup
    limits = outbreak.limits("compiled")
    capacity = Capacity(outbreak, limits.max_cases, _runs, len(runs))
    done = 0
    while done < len(runs):
        # Two generations' keys: the infectious, and those whom they infect.
        keys = np.empty((2, capacity.cases + BLOCK), np.int64)
        given = (setting, lookup, limits, keys, scratch)
        done += capacity.kernel(*given, seed, runs.start + done, counts[done:])
        capacity.grow()
    return counts


@kernel
def _runs(
    setting: Setting,
    lookup: Lookup,
    limits: Limits,
    keys: np.ndarray,
    scratch: Scratch,
    seed: int,
    first_run: int,
    counts: np.ndarray,
) -> int:
    """Gives how many were made before one lacked capacity."""
    vaccine = setting.vaccine
    for run in range(len(counts)):
        total = counts[run, 0]
        for number in range(total):
            keys[0, number] = branch(run_key(seed, first_run + run), number)
        for number in range(counts.shape[1] - 1):
            infectious = counts[run, number]
            if infectious == 0 or total >= limits.max_cases:
                break
            if total > keys.shape[1] - BLOCK:
                return run
            cases = keys[number % 2, :infectious]
            following = keys[1 - number % 2]
            reduction = reduction_for(setting.distancing, number)
            chances = Chances(
                setting.transmission, vaccine.coverage[0], vaccine.efficacy[0], reduction
            )
            most = limits.ceiling - total
            if len(lookup.cumulative) == 1:
                infected = _in_step(lookup.least, chances, cases, following, scratch, most)
            else:
                infected = _in_turn(lookup, chances, cases, following, scratch, most)
            counts[run, number + 1] = min(infected, most)
            total += counts[run, number + 1]
    return len(counts)


@shared
def _in_step(
    contacts: int,
    chances: Chances,
    cases: np.ndarray,
    following: np.ndarray,
    scratch: Scratch,
    most: int,
) -> int:
    """All have as many contacts, so a block of cases make their first together, and so on."""
    infected = 0
    for start in range(0, len(cases), BLOCK):
        block = cases[start : start + BLOCK]
        for i in range(contacts):
            for j in range(len(block)):
                scratch.met[j] = branch(block[j], i)
            infected += _meet(chances, scratch, len(block), following, infected)
            if infected >= most:
                return infected
    return infected


@shared
def _in_turn(
    lookup: Lookup,
    chances: Chances,
    cases: np.ndarray,
    following: np.ndarray,
    scratch: Scratch,
    most: int,
) -> int:
    """Each case of a block has its own number of contacts, which are listed one after another."""
    infected = 0
    for start in range(0, len(cases), BLOCK):
        block = cases[start : start + BLOCK]
        contacts = _count_contacts(lookup, block, scratch.firsts)
        case = -1
        for first in range(0, contacts, BLOCK):
            listed = min(BLOCK, contacts - first)
            case = _list_contacts(block, case, first, listed, scratch)
            infected += _meet(chances, scratch, listed, following, infected)
            if infected >= most:
                return infected
    return infected


@shared
def _count_contacts(lookup: Lookup, block: np.ndarray, firsts: np.ndarray) -> int:
    """Moves the cases that have any to the front, and notes where each one's start."""
    filled = 0
    contacts = 0
    for j in range(len(block)):
        count = contact_count(block[j], lookup)
        contacts += count
        block[unsigned(filled)] = block[j]
        firsts[unsigned(filled + 1)] = contacts
        filled += count > 0
    return contacts


@shared
def _list_contacts(block: np.ndarray, case: int, first: int, listed: int, scratch: Scratch) -> int:
    """As `batches.list_contacts`, for cases that are only keys."""
    firsts, starts_a_case, which, met, _ = scratch
    mark_starts(firsts, case, first, starts_a_case[:listed])
    for j in range(listed):
        case += starts_a_case[j]
        met[j] = block[unsigned(case)]
        which[j] = first + j - firsts[unsigned(case)]
    for j in range(listed):
        met[j] = branch(met[j], which[j])
    return case


@shared
def _meet(
    chances: Chances, scratch: Scratch, listed: int, following: np.ndarray, so_far: int
) -> int:
    """Adds to `following` those whom the listed contacts infect, and counts them."""
    met = scratch.met
    infected = scratch.infected
    for j in range(listed):
        vaccinated = is_vaccinated(Somebody(met[j]), chances.coverage)
        protected = vaccinated & resists(met[j], met[j], chances.efficacy, False)
        infected[j] = may_transmit(chances.transmission, met[j], False) & (not protected)
    if chances.reduction > 0:
        for j in range(listed):
            infected[j] &= not is_distanced(met[j], False, chances.reduction)
    # Past the capacity, cases are only counted: the run then stops, or is made again in more.
    start = unsigned(min(so_far, len(following) - BLOCK))
    end = start
    for j in range(listed):
        following[end] = met[j]
        end += unsigned(infected[j])
    return signed(end - start)
