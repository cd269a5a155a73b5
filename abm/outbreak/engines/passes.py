"""Passes over the contacts of a block of cases, each of which sifts some out or adds a fact.

They decide nothing: each asks a rule of `epidemiology` or `mixing`. None has a branch for the
processor to mispredict, which is why they write every contact down and count only those to keep.
"""

from typing import NamedTuple

import numpy as np

from abm.core.bulk_draws import draw_times
from abm.core.draws import uniform
from abm.core.kernels import shared
from abm.core.machine import unsigned
from abm.core.searching import UNSURE, place_of_answer
from abm.outbreak import rules
from abm.outbreak.engines.epidemiology import (
    UNTOUCHED,
    Encounter,
    Generation,
    Run,
    encounter,
    is_distanced,
    is_protected,
    may_transmit,
    may_transmit_at_home,
    time_of,
    transmits,
)
from abm.outbreak.engines.listing import Block, Sieve
from abm.outbreak.engines.mixing import (
    Grouping,
    Mixing,
    has_homes,
    is_at_home,
    is_structured,
    neighbour,
    who_is_met,
)
from abm.outbreak.engines.setting import Setting
from abm.outbreak.grouping import group_met, someone_among
from abm.outbreak.natural_history import is_isolated_by


class Needs(NamedTuple):
    """What cannot be skipped."""

    all_contacts: bool
    """Even those that infect nobody."""
    infectors: bool
    """Which of several exposures infected somebody."""
    times: bool
    defences: bool
    """Some people are vaccinated, or less susceptible than others."""
    line_list: bool
    """All that there is to know of every case."""


@shared
def sift(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    generation: Generation,
    needs: Needs,
    block: Block,
    sieve: Sieve,
    left: int,
) -> int:
    """Keeps the listed contacts that would infect, isolation aside. Gives how many are left."""
    sifted = not needs.all_contacts
    if sifted:
        left = _transmitting(setting, mixing, generation.reduction, sieve, left)
    _find_people(mixing, block, sieve, left)
    if sifted and mixing.finite and (needs.infectors or needs.defences):
        left = _uninfected(run, generation.end, sieve, left)
    if sifted and needs.defences:
        left = _undefended(setting, mixing, run, block, sieve, left)
    if needs.times:
        find_times(setting, run, block, sieve, left)
    return left


@shared
def _transmitting(
    setting: Setting, mixing: Mixing, reduction: float, sieve: Sieve, count: int
) -> int:
    if setting.highest_p == 1 and reduction == 0 and not has_homes(mixing):
        return count
    for j in range(count):
        contact = sieve.keys[j]
        outside = may_transmit(setting, contact) & (not is_distanced(contact, reduction))
        at_home = may_transmit_at_home(setting, contact)
        sieve.wanted[j] = at_home if sieve.which[j] < 0 else outside
    return _keep_wanted(sieve, sieve.which, count)


@shared
def _find_people(mixing: Mixing, block: Block, sieve: Sieve, count: int) -> None:
    if mixing.finite and not mixing.on_network:
        _find_people_in_town(mixing, block, sieve, count)
    elif mixing.on_network and not mixing.drawn:
        for j in range(count):
            number = block.numbers[unsigned(sieve.cases[j])]
            sieve.numbers[j] = neighbour(mixing, number, sieve.which[j])
    elif mixing.in_groups or mixing.on_network:
        for j in range(count):
            case = unsigned(sieve.cases[j])
            sieve.numbers[j] = who_is_met(
                mixing, sieve.keys[j], block.numbers[case], block.groups[case], sieve.which[j]
            )
    else:
        for j in range(count):
            sieve.numbers[j] = rules.STRANGER


@shared
def _find_people_in_town(mixing: Mixing, block: Block, sieve: Sieve, count: int) -> None:
    """As `who_is_met`, but what must be looked up is fetched first, and the rest done at once."""
    if mixing.in_groups:
        _find_people_by_group(mixing.groups, block, sieve, count)
    else:
        for j in range(count):
            sieve.numbers[j] = block.numbers[unsigned(sieve.cases[j])]
        for j in range(count):
            sieve.numbers[j] = rules.someone_else(sieve.keys[j], sieve.numbers[j], mixing.size)
    if has_homes(mixing):
        for j in range(count):
            outsider = sieve.numbers[j]
            sieve.numbers[j] = -1 - sieve.which[j] if sieve.which[j] < 0 else outsider


@shared
def _find_people_by_group(groups: Grouping, block: Block, sieve: Sieve, count: int) -> None:
    firsts = sieve.spare[0]
    ends = sieve.spare[1]
    own = sieve.spare[2]
    places = sieve.spare[3]
    for j in range(count):
        case = unsigned(sieve.cases[j])
        own[j] = block.groups[case]
        sieve.numbers[j] = block.numbers[case]
    for j in range(count):
        places[j] = place_of_answer(uniform(sieve.keys[j], rules.WHICH_GROUP), own[j])
    for j in range(count):
        group = int(groups.usual_groups_met[unsigned(places[j])])
        if group == UNSURE:
            group = group_met(sieve.keys[j], groups.running_shares[own[j]], groups.guides[own[j]])
        firsts[j] = groups.starts[unsigned(group)]
        ends[j] = groups.starts[unsigned(group + 1)]
    for j in range(count):
        sieve.numbers[j] = someone_among(sieve.keys[j], sieve.numbers[j], firsts[j], ends[j])


@shared
def _uninfected(run: Run, settled: int, sieve: Sieve, count: int) -> int:
    """Drops those who are among the first `settled` cases."""
    for j in range(count):
        status = run.status[unsigned(sieve.numbers[j])]
        sieve.wanted[j] = (status == UNTOUCHED) | (status > settled)
    return _keep_wanted(sieve, sieve.numbers, count)


@shared
def _undefended(
    setting: Setting, mixing: Mixing, run: Run, block: Block, sieve: Sieve, count: int
) -> int:
    if is_structured(mixing) or mixing.on_network:
        for j in range(count):
            contact = sieve.keys[j]
            number = sieve.numbers[j]
            at_home = is_at_home(mixing, block.keys[unsigned(sieve.cases[j])], contact, number)
            met = encounter(mixing, contact, number, at_home)
            protected = is_protected(setting, mixing, run, met)
            sieve.wanted[j] = transmits(setting, mixing, met) & (not protected)
    else:  # With nothing to look up, the processor takes several at once.
        for j in range(count):
            met = Encounter(sieve.keys[j], sieve.numbers[j], 0, False)
            sieve.wanted[j] = not is_protected(setting, mixing, run, met)
    return _keep_wanted(sieve, sieve.numbers, count)


@shared
def find_times(setting: Setting, run: Run, block: Block, sieve: Sieve, count: int) -> None:
    disease = setting.disease
    if disease.scale > 0:  # Around onset.
        for j in range(count):
            sieve.times[j] = time_of(setting, run, case_of(run, block, sieve, j), sieve.keys[j])
        return
    draw_times(sieve.keys[:count], rules.WHEN, disease.generation_time, sieve.times, sieve.spare)
    for j in range(count):
        sieve.times[j] += case_of(run, block, sieve, j).time


@shared
def before_isolation(setting: Setting, run: Run, block: Block, sieve: Sieve, count: int) -> int:
    left = 0
    for j in range(count):
        isolated_at = case_of(run, block, sieve, j).isolated_at
        sieve.wanted[j] = not is_isolated_by(setting.disease, sieve.times[j], isolated_at)
        sieve.times[unsigned(left)] = sieve.times[j]
        left += sieve.wanted[j]
    return _keep_wanted(sieve, sieve.numbers, count)


@shared
def row_of(block: Block, sieve: Sieve, j: int) -> int:
    """Of the case that makes this contact."""
    return block.rows[unsigned(sieve.cases[j])]


@shared
def case_of(run: Run, block: Block, sieve: Sieve, j: int) -> np.record:
    return run.cases[unsigned(row_of(block, sieve, j))]


@shared
def _keep_wanted(sieve: Sieve, people: np.ndarray, count: int) -> int:
    """`people` is whichever of the sieve's arrays says who is met."""
    left = 0
    for j in range(count):
        sieve.keys[unsigned(left)] = sieve.keys[j]
        sieve.cases[unsigned(left)] = sieve.cases[j]
        people[unsigned(left)] = people[j]
        left += sieve.wanted[j]
    return left
