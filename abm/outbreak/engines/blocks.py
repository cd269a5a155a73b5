"""The compiled engine's quick loops, for when no contact matters but one that infects.

A block of cases have their contacts listed, and sifted by `passes`. The rest infect.
"""

import numpy as np

from abm.core.draws import run_key
from abm.core.kernels import kernel, shared
from abm.core.machine import unsigned
from abm.outbreak import rules, scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.breaking_down import Tallies, break_down
from abm.outbreak.engines.epidemiology import (
    UNTOUCHED,
    Generation,
    Run,
    add_index_cases,
    clear_status,
    for_run,
    generation_of,
    plan_isolation,
)
from abm.outbreak.engines.listing import (
    CASES,
    CONTACTS,
    Block,
    Sieve,
    block_in,
    fill_block,
    list_contacts,
    sieve_in,
)
from abm.outbreak.engines.mixing import Mixing, group_number, is_structured, is_vaccinated, key_of
from abm.outbreak.engines.passes import Needs, before_isolation, row_of, sift
from abm.outbreak.engines.setting import Setting

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.GROUPS | scopes.HOUSEHOLDS
SCOPE |= scopes.SYMPTOMS | scopes.DISTANCING | scopes.ISOLATION | scopes.TRACING_ALONE


@kernel
def run_all(
    setting: Setting,
    mixing: Mixing,
    seed: int,
    runs: tuple[int, int],
    blank: Run,
    counts: np.ndarray,
    breakdown: Breakdown,
    tallies: Tallies,
    needs: Needs,
    scratch: np.ndarray,
) -> int:
    """Fills rows of `counts` and the `breakdown`, and gives the row of a run that lacked room.

    `runs` has the number of row 0's run, and the row to start at.
    """
    first_run, first_row = runs
    for i in range(first_row, len(counts)):
        run = for_run(blank, run_key(seed, first_run + i), i, blank.periods)
        finished, total = _run(setting, mixing, run, counts[i], needs, scratch)
        if total == len(run.cases) < setting.ceiling:
            return i
        cases = run.cases[:total]
        if needs.line_list:
            _note_the_vaccinated(mixing, run, total)
        if is_structured(mixing):
            break_down(mixing, run.key, cases, finished, tallies, breakdown, i)
        clear_status(mixing, run, total)
    return len(counts)


@shared
def _run(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    counts: np.ndarray,
    needs: Needs,
    scratch: np.ndarray,
) -> tuple[int, int]:
    """Gives how many cases have finished with their contacts, and how many there are."""
    total = add_index_cases(mixing, run)
    start = 0
    for number in range(len(counts)):
        generation = generation_of(setting, number, start, total)
        counts[number] = total - start
        is_last = total == start or total >= setting.max_cases or number + 1 == len(counts)
        if needs.line_list or (setting.found > 0 and not is_last):
            for row in range(start, total):
                plan_isolation(setting, run, unsigned(row))
        if is_last:
            break
        start = total
        total = _spread(setting, mixing, run, generation, needs, scratch)
        if total == len(run.cases) < setting.ceiling:
            break
    return start, total


@shared
def _spread(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    generation: Generation,
    needs: Needs,
    scratch: np.ndarray,
) -> int:
    """One generation meets its contacts. Returns the new total of cases."""
    block = block_in(scratch)
    sieve = sieve_in(scratch)
    total = generation.end
    for start in range(generation.start, generation.end, CASES):
        contacts = fill_block(mixing, run, start, min(start + CASES, generation.end), block)
        case = -1
        for first in range(0, contacts, CONTACTS):
            left = min(CONTACTS, contacts - first)
            case = list_contacts(mixing, run, block, case, first, left, sieve)
            left = sift(setting, mixing, run, generation, needs, block, sieve, left)
            if setting.found > 0:
                left = before_isolation(setting, run, block, sieve, left)
            if not mixing.finite:
                total = _infect_strangers(run, block, sieve, left, total)
            elif needs.infectors:
                total = _infect(run, block, sieve, left, total)
            else:
                total = _mark(run, sieve, left, total)
            if total == len(run.cases):
                return total
    return total


@shared
def _infect_strangers(run: Run, block: Block, sieve: Sieve, count: int, total: int) -> int:
    count = min(count, len(run.cases) - total)
    for j in range(count):
        _record(run.cases[unsigned(total + j)], block, sieve, j)
    return total + count


@shared
def _mark(run: Run, sieve: Sieve, count: int, total: int) -> int:
    """If it does not matter by whom or when they are infected."""
    for j in range(count):
        number = unsigned(sieve.numbers[j])
        run.cases[unsigned(total)].person = number
        total += run.status[number] == UNTOUCHED
        run.status[number] = 1
        if total == len(run.cases):
            break
    return total


@shared
def _infect(run: Run, block: Block, sieve: Sieve, count: int, total: int) -> int:
    """Each is written in the next free row. If this generation has already exposed the person, the
    row stays free, and the contact is set aside as a rival."""
    rivals = 0
    for j in range(count):
        number = unsigned(sieve.numbers[j])
        _record(run.cases[unsigned(total)], block, sieve, j)
        is_new = int(run.status[number] == UNTOUCHED)
        total += is_new
        run.status[number] += is_new * total
        sieve.wanted[unsigned(rivals)] = j
        rivals += 1 - is_new
        if total == len(run.cases):
            break
    winners = 0
    for i in range(rivals):
        j = unsigned(sieve.wanted[i])
        sieve.wanted[unsigned(winners)] = j
        winners += _comes_first(run, sieve, j)
    for i in range(winners):
        j = unsigned(sieve.wanted[i])
        if _comes_first(run, sieve, j):  # Nearly always, but two of them may have one person.
            _record(_exposed(run, sieve, j), block, sieve, j)
    return total


@shared
def _comes_first(run: Run, sieve: Sieve, j: int) -> bool:
    case = _exposed(run, sieve, j)
    return rules.comes_first(sieve.keys[j], sieve.times[j], case.key, case.time)


@shared
def _exposed(run: Run, sieve: Sieve, j: int) -> np.record:
    return run.cases[unsigned(run.status[unsigned(sieve.numbers[j])] - 1)]


@shared
def _record(case: np.record, block: Block, sieve: Sieve, j: int) -> None:
    case.key = sieve.keys[j]
    case.time = sieve.times[j]
    case.person = sieve.numbers[j]
    case.infector = row_of(block, sieve, j)


@shared
def _note_the_vaccinated(mixing: Mixing, run: Run, total: int) -> None:
    for row in range(total):
        case = run.cases[row]
        group = group_number(mixing, case.person)
        case.vaccinated = is_vaccinated(mixing, key_of(run.key, case), case.person, group)
