"""The compiled engine's quick loops, for when no contact matters but one that infects.

A block of cases have their contacts listed and sifted by `passes`, and the rest infect.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import run_key
from abm.core.kernels import inner, kernel, shared
from abm.core.machine import unsigned
from abm.outbreak import rules, scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.breaking_down import by_group
from abm.outbreak.engines.epidemiology import (
    UNTOUCHED,
    Generation,
    Run,
    add_index_cases,
    clear_status,
    for_run,
    generation_of,
    plan_isolation,
    time_of,
)
from abm.outbreak.engines.mixing import (
    Mixing,
    group_number,
    is_vaccinated,
    key_of,
)
from abm.outbreak.engines.passes import (
    CASES,
    CONTACTS,
    Block,
    Sieve,
    fill_block,
    find_people,
    list_contacts,
    transmitting,
    undefended,
    uninfected,
)
from abm.outbreak.engines.setting import Setting
from abm.outbreak.natural_history import is_isolated_by

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.GROUPS | scopes.SYMPTOMS
SCOPE |= scopes.DISTANCING | scopes.ISOLATION | scopes.TRACING_ALONE
NOT_DRAWN = math.nan


class Needs(NamedTuple):
    """What cannot be skipped."""

    infectors: bool
    """Which of several exposures infected somebody."""
    times: bool
    """They differ within a generation, or isolation depends on them."""
    defences: bool
    """Some people are vaccinated, or less susceptible than others."""
    line_list: bool
    """All that there is to know of every case."""


@kernel
def run_all(
    setting: Setting,
    mixing: Mixing,
    seed: int,
    runs: tuple[int, int],
    blank: Run,
    counts: np.ndarray,
    breakdown: Breakdown,
    needs: Needs,
    scratch: tuple[Block, Sieve],
) -> int:
    """Fills rows of `counts` and the `breakdown`, and gives the row of a run that lacked room.

    `runs` has the number of row 0's run, and the row to start at.
    """
    first_run, first_row = runs
    for i in range(first_row, len(counts)):
        run = for_run(blank, run_key(seed, first_run + i), i, blank.periods)
        total = add_index_cases(mixing, run)
        for row in range(total):
            run.cases[row].isolated_at = NOT_DRAWN
        start = 0
        for number in range(counts.shape[1]):
            generation = generation_of(setting, number, start, total)
            counts[i, number] = total - start
            if total == start or total >= setting.max_cases or number + 1 == counts.shape[1]:
                break
            start = total
            total = _spread(setting, mixing, run, generation, needs, scratch)
            if total == len(run.cases) < setting.ceiling:
                return i
        clear_status(mixing, run, total)
        if needs.line_list:
            _complete_all(setting, mixing, run, total)
        if mixing.in_groups:
            by_group(mixing, run.key, run.cases[:total], start, breakdown, i)
    return len(counts)


@shared
def _spread(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    generation: Generation,
    needs: Needs,
    scratch: tuple[Block, Sieve],
) -> int:
    """One generation meets its contacts. Returns the new total of cases."""
    block, sieve = scratch
    total = generation.end
    for start in range(generation.start, generation.end, CASES):
        contacts = fill_block(mixing, run, start, min(start + CASES, generation.end), block)
        case = -1
        for first in range(0, contacts, CONTACTS):
            left = min(CONTACTS, contacts - first)
            case = list_contacts(block, case, first, left, sieve)
            left = transmitting(setting, generation.reduction, sieve, left)
            find_people(mixing, block, sieve, left)
            if mixing.finite and (needs.infectors or needs.defences):
                left = uninfected(run, generation.end, sieve, left)
            if needs.defences:
                left = undefended(setting, mixing, run, sieve, left)
            if needs.infectors:
                total = _infect(setting, mixing, run, needs, block, sieve, left, total)
            else:
                total = _mark(run, sieve, left, total)
            if total == len(run.cases):
                return total
    return total


@shared
def _mark(run: Run, sieve: Sieve, count: int, total: int) -> int:
    """In a finite population, if it does not matter by whom or when they are infected."""
    for j in range(count):
        number = unsigned(sieve.numbers[j])
        run.cases[unsigned(total)].person = number
        total += run.status[number] == UNTOUCHED
        run.status[number] = 1
        if total == len(run.cases):
            break
    return total


@shared
def _infect(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    needs: Needs,
    block: Block,
    sieve: Sieve,
    count: int,
    total: int,
) -> int:
    """A time is costly to draw, so a case's is left until something depends on it."""
    for j in range(count):
        contact = sieve.keys[j]
        number = sieve.numbers[j]
        row = block.rows[unsigned(sieve.cases[j])]
        status = run.status[unsigned(number)] if mixing.finite else UNTOUCHED
        time = NOT_DRAWN
        if needs.times:
            infector = _completed(setting, run, row)
            if infector.isolated_at < math.inf or status != UNTOUCHED:
                time = time_of(setting, run, infector, contact)
                if is_isolated_by(setting.disease, time, infector.isolated_at):
                    continue
        if status == UNTOUCHED:
            case = run.cases[unsigned(total)]
            total += 1
            if mixing.finite:
                run.status[unsigned(number)] = total
        else:  # Another case of this generation has exposed them too.
            case = run.cases[unsigned(status - 1)]
            if needs.times:
                _draw_time(setting, run, case)
            if not rules.comes_first(contact, time, case.key, case.time):
                continue
        case.key = contact
        case.time = time
        case.isolated_at = NOT_DRAWN
        case.person = number
        case.infector = row
        if total == len(run.cases):
            break
    return total


@shared
def _draw_time(setting: Setting, run: Run, case: np.record) -> None:
    if math.isnan(case.time):
        case.time = time_of(setting, run, run.cases[case.infector], case.key)


@shared
def _completed(setting: Setting, run: Run, row: int) -> np.record:
    case = run.cases[unsigned(row)]
    if math.isnan(case.isolated_at):
        _draw_time(setting, run, case)
        plan_isolation(setting, run, row)
    return case


@inner
def _complete_all(setting: Setting, mixing: Mixing, run: Run, total: int) -> None:
    for row in range(total):
        case = _completed(setting, run, row)
        group = group_number(mixing, case.person)
        case.vaccinated = is_vaccinated(mixing, key_of(run.key, case), case.person, group)
