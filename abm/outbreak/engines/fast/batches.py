"""A block of cases, whose contacts are listed together and then filtered, a batch at a time.

Each pass over a batch asks one rule. None has a branch for the processor to mispredict, which is
why they write every contact down and count only those to keep.
"""

from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, uniform
from abm.core.kernels import record_type, shared
from abm.core.machine import prefetch, unsigned
from abm.core.searching import UNSURE, place_of_answer
from abm.outbreak.engines.fast.bulk_draws import SPARE_ROWS, draw_times
from abm.outbreak.engines.people import Encounter, Run, gets_through, resists
from abm.outbreak.features import groups
from abm.outbreak.features.distancing import is_distanced
from abm.outbreak.features.groups import WHICH_GROUP, Grouping
from abm.outbreak.features.households import (
    contact_at_home,
    find_people,
    find_slots,
    household_at,
    is_at_home,
    other_slot,
)
from abm.outbreak.features.isolation import is_isolated_by
from abm.outbreak.features.mixing import (
    Mixing,
    contact_count,
    group_of,
    how_many_met,
    neighbour,
    someone_else,
    who_is_met,
)
from abm.outbreak.features.natural_history import time_of_contact
from abm.outbreak.features.transmission import TransmissionSetting, may_transmit
from abm.outbreak.features.vaccination import is_vaccinated
from abm.outbreak.rules import CONTACTS, STRANGER, WHEN, Somebody, key_of, key_of_person
from abm.outbreak.setting import Setting

BLOCK = 192
BATCH = 512
"""So many cases and contacts take about 32 kB, the least of any processor's nearest cache."""
NO_ROW = 0
"""Here, each person's entry in `rows` is the row of their infection plus 1."""


class Needs(NamedTuple):
    """What cannot be skipped, and tables that spare most searches."""

    infectors: bool
    """Which of several exposures infected somebody."""
    times: bool
    line_list: bool
    """All that there is to know of every case."""
    usual_counts: np.ndarray
    """Each group's `answers_to` how many a case meets."""
    usual_groups_met: np.ndarray


class Generation(NamedTuple):
    """The infectious cases, which are rows `start` to `end - 1`."""

    start: int
    end: int
    reduction: float
    """The share of their contacts that distancing prevents."""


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
    slots: np.ndarray
    last_slots: np.ndarray
    """Of their households."""


class Batch(NamedTuple):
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
    block=f"(8, {BLOCK + 8})i8",
    batch=f"(6, {BATCH + 8})i8",
    times=f"({BATCH + 8},)f8",
    spare=f"({SPARE_ROWS}, {BATCH + 8})i8",
)


def new_scratch() -> np.ndarray:
    return np.zeros(1, SCRATCH)


@shared
def block_in(scratch: np.ndarray) -> Block:
    rows = scratch[0].block
    return Block(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])


@shared
def batch_in(scratch: np.ndarray) -> Batch:
    whole = scratch[0]
    rows = whole.batch
    return Batch(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], whole.times, whole.spare)


@shared
def fill_block(mixing: Mixing, run: Run, needs: Needs, start: int, end: int, block: Block) -> int:
    """From these rows. Gives its number of contacts."""
    cases = run.cases[start:end]
    counts = block.firsts[1:]
    for j in range(len(cases)):
        block.keys[j] = key_of(run.key, cases[j])
        block.numbers[j] = cases[j].person
    _count_contacts(mixing, needs, block, len(cases))
    if len(mixing.homes):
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
    if len(mixing.homes):
        _move_up_homes(block, start, filled)
    return contacts


@shared
def _count_contacts(mixing: Mixing, needs: Needs, block: Block, cases: int) -> None:
    counts = block.firsts[1:]
    if mixing.in_groups:
        for j in range(cases):
            block.groups[j] = groups.group_of(mixing.groups.borders, block.numbers[j])
        for j in range(cases):
            counts[j] = place_of_answer(uniform(block.keys[j], CONTACTS), block.groups[j])
        for j in range(cases):
            counts[j] = needs.usual_counts[unsigned(counts[j])]
            if counts[j] == UNSURE:
                counts[j] = groups.how_many_met(
                    mixing.groups, mixing.lookup.cumulative, block.keys[j], block.groups[j]
                )
    elif mixing.on_network:
        for j in range(cases):
            number = block.numbers[j]
            counts[j] = how_many_met(mixing, block.keys[j], number, 0)
            prefetch(mixing.links.neighbours, mixing.links.starts[unsigned(number)])
            prefetch(mixing.links.neighbours, mixing.links.starts[unsigned(number + 1)] - 1)
    else:
        for j in range(cases):
            counts[j] = contact_count(block.keys[j], mixing.lookup)


@shared
def _count_housemates(mixing: Mixing, run: Run, block: Block, cases: int) -> None:
    for j in range(cases):
        block.slots[j] = block.numbers[j]
    find_slots(mixing.homes, run.key, block.slots[:cases])
    for j in range(cases):
        household = household_at(mixing.homes, block.slots[j])
        block.housemates[j] = household.size - 1
        block.last_slots[j] = household.first_slot + household.size - 1
        block.firsts[j + 1] += block.housemates[j]


@shared
def _move_up_homes(block: Block, start: int, filled: int) -> None:
    for j in range(filled):
        was = unsigned(block.rows[j] - start)
        block.housemates[j] = block.housemates[was]
        block.slots[j] = block.slots[was]
        block.last_slots[j] = block.last_slots[was]


@shared
def list_contacts(
    mixing: Mixing, run: Run, block: Block, case: int, first: int, count: int, batch: Batch
) -> int:
    """So many of the block's, from the `first`. `case` had the one before, and is carried on."""
    mark_starts(block.firsts, case, first, batch.starts_a_case[:count])
    for j in range(count):
        case += batch.starts_a_case[j]
        batch.keys[j] = block.keys[unsigned(case)]
        batch.cases[j] = case
        batch.which[j] = first + j - block.firsts[unsigned(case)]
    if len(mixing.homes):
        for j in range(count):
            batch.which[j] -= block.housemates[unsigned(batch.cases[j])]
    for j in range(count):
        batch.keys[j] = branch(batch.keys[j], batch.which[j])
    if len(mixing.homes):
        _list_housemates(mixing, run, block, count, batch)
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
def _list_housemates(mixing: Mixing, run: Run, block: Block, count: int, batch: Batch) -> None:
    """So far, `which` counts them back from -1, the last."""
    places = batch.spare[0]
    people = batch.spare[1]
    at_home = 0
    for j in range(count):
        places[unsigned(at_home)] = j
        at_home += batch.which[j] < 0
    for i in range(at_home):
        j = unsigned(places[i])
        case = unsigned(batch.cases[j])
        people[i] = other_slot(block.last_slots[case] + batch.which[j], block.slots[case])
    find_people(mixing.homes, run.key, people[:at_home])
    for i in range(at_home):
        j = unsigned(places[i])
        batch.keys[j] = contact_at_home(block.keys[unsigned(batch.cases[j])], people[i])
        batch.which[j] = -1 - people[i]


# Filtering


@shared
def filter_contacts(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    rows: np.ndarray,
    generation: Generation,
    needs: Needs,
    block: Block,
    batch: Batch,
    left: int,
) -> int:
    """Keeps the listed contacts that would infect, and gives how many are left."""
    highest_p = setting.transmission.p * setting.transmission.highest_susceptibility
    if highest_p < 1 or generation.reduction > 0 or len(mixing.homes):
        left = _transmitting(setting.transmission, generation.reduction, batch, left)
    _find_people(mixing, needs, block, batch, left)
    if mixing.finite and (needs.infectors or setting.has_defences):
        left = _uninfected(rows, generation.end, batch, left)
    if setting.has_defences:
        left = _undefended(setting, mixing, run.key, block, batch, left)
    if needs.times:
        _find_times(setting, run, block, batch, left)
    if setting.isolation.probability > 0:
        left = _before_isolation(setting, run, block, batch, left)
    return left


@shared
def _transmitting(setting: TransmissionSetting, reduction: float, batch: Batch, count: int) -> int:
    for j in range(count):
        contact = batch.keys[j]
        distanced = is_distanced(contact, False, reduction)
        outside = may_transmit(setting, contact, False) & (not distanced)
        at_home = may_transmit(setting, contact, True)
        batch.wanted[j] = at_home if batch.which[j] < 0 else outside
    return _keep_wanted(batch, batch.which, count)


@shared
def _find_people(mixing: Mixing, needs: Needs, block: Block, batch: Batch, count: int) -> None:
    if mixing.finite and not mixing.on_network:
        _find_people_in_town(mixing, needs, block, batch, count)
    elif mixing.on_network and not mixing.links.drawn:
        for j in range(count):
            number = block.numbers[unsigned(batch.cases[j])]
            batch.numbers[j] = neighbour(mixing.links, number, batch.which[j])
    elif mixing.in_groups or mixing.on_network:
        for j in range(count):
            case = unsigned(batch.cases[j])
            batch.numbers[j] = who_is_met(
                mixing, batch.keys[j], block.numbers[case], block.groups[case], batch.which[j]
            )
    else:
        for j in range(count):
            batch.numbers[j] = STRANGER


@shared
def _find_people_in_town(
    mixing: Mixing, needs: Needs, block: Block, batch: Batch, count: int
) -> None:
    """As `who_is_met`, but what must be looked up is fetched first, and the rest done at once."""
    if mixing.in_groups:
        _find_people_by_group(mixing.groups, needs, block, batch, count)
    else:
        for j in range(count):
            batch.numbers[j] = block.numbers[unsigned(batch.cases[j])]
        for j in range(count):
            batch.numbers[j] = someone_else(batch.keys[j], batch.numbers[j], mixing.size)
    if len(mixing.homes):
        for j in range(count):
            outsider = batch.numbers[j]
            batch.numbers[j] = -1 - batch.which[j] if batch.which[j] < 0 else outsider


@shared
def _find_people_by_group(
    grouping: Grouping, needs: Needs, block: Block, batch: Batch, count: int
) -> None:
    firsts = batch.spare[0]
    ends = batch.spare[1]
    own = batch.spare[2]
    places = batch.spare[3]
    for j in range(count):
        case = unsigned(batch.cases[j])
        own[j] = block.groups[case]
        batch.numbers[j] = block.numbers[case]
    for j in range(count):
        places[j] = place_of_answer(uniform(batch.keys[j], WHICH_GROUP), own[j])
    for j in range(count):
        group = int(needs.usual_groups_met[unsigned(places[j])])
        if group == UNSURE:
            group = groups.group_met(grouping, batch.keys[j], own[j])
        firsts[j] = grouping.starts[unsigned(group)]
        ends[j] = grouping.starts[unsigned(group + 1)]
    for j in range(count):
        batch.numbers[j] = groups.someone_among(batch.keys[j], batch.numbers[j], firsts[j], ends[j])


@shared
def _uninfected(rows: np.ndarray, settled: int, batch: Batch, count: int) -> int:
    """Drops those who are among the first `settled` cases."""
    for j in range(count):
        row = rows[unsigned(batch.numbers[j])]
        batch.wanted[j] = (row == NO_ROW) | (row > settled)
    return _keep_wanted(batch, batch.numbers, count)


@shared
def _undefended(
    setting: Setting, mixing: Mixing, run: int, block: Block, batch: Batch, count: int
) -> int:
    if mixing.in_groups or mixing.on_network or len(mixing.homes):
        for j in range(count):
            key = batch.keys[j]
            number = batch.numbers[j]
            at_home = is_at_home(mixing.homes, block.keys[unsigned(batch.cases[j])], key, number)
            contact = Encounter(key, 0.0, number, at_home)
            batch.wanted[j] = gets_through(setting, run, contact, group_of(mixing, number))
    else:  # With nothing to look up, the processor takes several at once.
        coverage = setting.vaccine.coverage[0]
        efficacy = setting.vaccine.efficacy[0]
        for j in range(count):
            person = key_of_person(run, batch.numbers[j], batch.keys[j])
            holds = resists(person, batch.keys[j], efficacy, setting.vaccine.leaky)
            batch.wanted[j] = not (holds & is_vaccinated(Somebody(person), coverage))
    return _keep_wanted(batch, batch.numbers, count)


@shared
def _find_times(setting: Setting, run: Run, block: Block, batch: Batch, count: int) -> None:
    disease = setting.disease
    if disease.scale > 0:  # Around onset.
        for j in range(count):
            case = _case_of(run, block, batch, j)
            batch.times[j] = time_of_contact(
                disease, key_of(run.key, case), case.time, batch.keys[j]
            )
        return
    draw_times(batch.keys[:count], WHEN, disease.generation_time, batch.times, batch.spare)
    for j in range(count):
        batch.times[j] += _case_of(run, block, batch, j).time


@shared
def _before_isolation(setting: Setting, run: Run, block: Block, batch: Batch, count: int) -> int:
    left = 0
    for j in range(count):
        isolated_at = _case_of(run, block, batch, j).isolated_at
        batch.wanted[j] = not is_isolated_by(setting.disease, batch.times[j], isolated_at)
        batch.times[unsigned(left)] = batch.times[j]
        left += batch.wanted[j]
    return _keep_wanted(batch, batch.numbers, count)


@shared
def row_of(block: Block, batch: Batch, j: int) -> int:
    """Of the case that makes this contact."""
    return block.rows[unsigned(batch.cases[j])]


@shared
def _case_of(run: Run, block: Block, batch: Batch, j: int) -> np.record:
    return run.cases[unsigned(row_of(block, batch, j))]


@shared
def _keep_wanted(batch: Batch, people: np.ndarray, count: int) -> int:
    """`people` is whichever of the batch's arrays says who is met."""
    left = 0
    for j in range(count):
        batch.keys[unsigned(left)] = batch.keys[j]
        batch.cases[unsigned(left)] = batch.cases[j]
        people[unsigned(left)] = people[j]
        left += batch.wanted[j]
    return left
