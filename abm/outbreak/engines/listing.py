"""A block of cases, and their contacts listed in order, for `passes` to sift."""

from typing import NamedTuple

import numpy as np

from abm.core.bulk_draws import SPARE_ROWS
from abm.core.draws import branch, uniform
from abm.core.kernels import record_type, shared
from abm.core.machine import prefetch, unsigned
from abm.core.searching import UNSURE, place_of_answer
from abm.outbreak import rules
from abm.outbreak.engines.epidemiology import Run
from abm.outbreak.engines.mixing import Mixing, has_homes, how_many_in_group, how_many_met, key_of
from abm.outbreak.grouping import group_of
from abm.outbreak.homes import contact_at_home, find_beds, find_sleepers, household_at

CASES = 192
CONTACTS = 512
"""So many of each at a time take about 32 kB, the least of any processor's nearest cache."""


class Block(NamedTuple):
    """The cases that have contacts to make."""

    rows: np.ndarray
    keys: np.ndarray
    numbers: np.ndarray
    groups: np.ndarray
    firsts: np.ndarray
    """Where each one's contacts start, counting through the block, and where the last's end."""
    housemates: np.ndarray
    """How many of those, which come first, are at home."""
    beds: np.ndarray
    last_beds: np.ndarray
    """Of their households."""


class Sieve(NamedTuple):
    """The contacts that may yet infect."""

    keys: np.ndarray
    cases: np.ndarray
    """Their places in the block."""
    which: np.ndarray
    """Of its case's contacts each is. One at home has -1 minus the number of the person met."""
    numbers: np.ndarray
    """Of the people met."""
    wanted: np.ndarray
    starts_a_case: np.ndarray
    times: np.ndarray
    spare: np.ndarray


# As one record, so that the compiler knows where each array is. Rows of exactly 4 kB would compete
# for the same places in the cache.
SCRATCH = record_type(
    block=f"(8, {CASES + 8})i8",
    sieve=f"(6, {CONTACTS + 8})i8",
    times=f"({CONTACTS + 8},)f8",
    spare=f"({SPARE_ROWS}, {CONTACTS + 8})i8",
)


def new_scratch() -> np.ndarray:
    return np.zeros(1, SCRATCH)


@shared
def block_in(scratch: np.ndarray) -> Block:
    rows = scratch[0].block
    return Block(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])


@shared
def sieve_in(scratch: np.ndarray) -> Sieve:
    whole = scratch[0]
    rows = whole.sieve
    return Sieve(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], whole.times, whole.spare)


@shared
def fill_block(mixing: Mixing, run: Run, start: int, end: int, block: Block) -> int:
    """From these rows. Gives its number of contacts."""
    cases = run.cases[start:end]
    counts = block.firsts[1:]
    for j in range(len(cases)):
        block.keys[j] = key_of(run.key, cases[j])
        block.numbers[j] = cases[j].person
    _count_contacts(mixing, block, len(cases))
    if has_homes(mixing):
        _count_housemates(mixing, run, block, len(cases))
    filled = 0
    contacts = 0
    for j in range(len(cases)):
        count = counts[j]
        contacts += count
        place = unsigned(filled)
        block.rows[place] = start + j
        block.keys[place] = block.keys[j]
        block.numbers[place] = block.numbers[j]
        block.groups[place] = block.groups[j]
        counts[place] = contacts
        filled += count > 0
    if has_homes(mixing):
        _move_up_homes(block, start, filled)
    return contacts


@shared
def _count_contacts(mixing: Mixing, block: Block, cases: int) -> None:
    counts = block.firsts[1:]
    if mixing.in_groups:
        for j in range(cases):
            block.groups[j] = group_of(mixing.groups.borders, block.numbers[j])
        for j in range(cases):
            counts[j] = place_of_answer(uniform(block.keys[j], rules.CONTACTS), block.groups[j])
        for j in range(cases):
            counts[j] = mixing.groups.usual_counts[unsigned(counts[j])]
            if counts[j] == UNSURE:
                counts[j] = how_many_in_group(mixing, block.keys[j], block.groups[j])
    elif mixing.on_network:
        for j in range(cases):
            number = block.numbers[j]
            counts[j] = how_many_met(mixing, block.keys[j], number, 0)
            prefetch(mixing.neighbours, mixing.starts[unsigned(number)])
            prefetch(mixing.neighbours, mixing.starts[unsigned(number + 1)] - 1)
    else:
        for j in range(cases):
            counts[j] = rules.contact_count(block.keys[j], mixing.lookup)


@shared
def _count_housemates(mixing: Mixing, run: Run, block: Block, cases: int) -> None:
    for j in range(cases):
        block.beds[j] = block.numbers[j]
    find_beds(mixing.homes, run.key, block.beds[:cases])
    for j in range(cases):
        household = household_at(mixing.homes, block.beds[j])
        block.housemates[j] = household.size - 1
        block.last_beds[j] = household.first_bed + household.size - 1
        block.firsts[j + 1] += block.housemates[j]


@shared
def _move_up_homes(block: Block, start: int, filled: int) -> None:
    for j in range(filled):
        was = unsigned(block.rows[j] - start)
        block.housemates[j] = block.housemates[was]
        block.beds[j] = block.beds[was]
        block.last_beds[j] = block.last_beds[was]


@shared
def list_contacts(
    mixing: Mixing, run: Run, block: Block, case: int, first: int, count: int, sieve: Sieve
) -> int:
    """So many of the block's, from the `first`. `case` had the one before, and is carried on."""
    mark_starts(block.firsts, case, first, sieve.starts_a_case[:count])
    for j in range(count):
        case += sieve.starts_a_case[j]
        sieve.keys[j] = block.keys[unsigned(case)]
        sieve.cases[j] = case
        sieve.which[j] = first + j - block.firsts[unsigned(case)]
    if has_homes(mixing):
        for j in range(count):
            sieve.which[j] -= block.housemates[unsigned(sieve.cases[j])]
    for j in range(count):
        sieve.keys[j] = branch(sieve.keys[j], sieve.which[j])
    if has_homes(mixing):
        _list_housemates(mixing, run, block, count, sieve)
    return case


@shared
def mark_starts(firsts: np.ndarray, case: int, first: int, starts_a_case: np.ndarray) -> None:
    """Of the contacts from the `first`, marks with a 1 the first of each later case."""
    for j in range(len(starts_a_case)):
        starts_a_case[j] = 0
    case += 1
    while firsts[unsigned(case)] < first + len(starts_a_case):
        starts_a_case[unsigned(firsts[unsigned(case)] - first)] = 1
        case += 1


@shared
def _list_housemates(mixing: Mixing, run: Run, block: Block, count: int, sieve: Sieve) -> None:
    """So far, `which` counts them back from -1, the last."""
    places = sieve.spare[0]
    people = sieve.spare[1]
    at_home = 0
    for j in range(count):
        places[unsigned(at_home)] = j
        at_home += sieve.which[j] < 0
    for i in range(at_home):
        j = unsigned(places[i])
        case = unsigned(sieve.cases[j])
        bed = block.last_beds[case] + sieve.which[j]
        people[i] = bed + (bed >= block.beds[case])
    find_sleepers(mixing.homes, run.key, people[:at_home])
    for i in range(at_home):
        j = unsigned(places[i])
        sieve.keys[j] = contact_at_home(block.keys[unsigned(sieve.cases[j])], people[i])
        sieve.which[j] = -1 - people[i]
