"""For runs by generation in which no contact matters but one that infects.

A block of cases have their contacts listed and filtered, in `batches`. Those that are left infect.
"""

from collections.abc import Callable

import numpy as np

from abm.core.draws import run_key
from abm.core.kernels import kernel, shared
from abm.core.machine import unsigned
from abm.core.parameters import kept_for_the_last
from abm.core.scope import Scope
from abm.core.searching import answers_to
from abm.outbreak.breakdown import Breakdown, Tallies, break_down
from abm.outbreak.engines import people
from abm.outbreak.engines.fast import batches
from abm.outbreak.engines.fast.batches import (
    BATCH,
    BLOCK,
    NO_ROW,
    Batch,
    Block,
    Generation,
    Needs,
    row_of,
)
from abm.outbreak.engines.people import Run
from abm.outbreak.features.distancing import reduction_for
from abm.outbreak.features.mixing import Mixing, group_of
from abm.outbreak.features.transmission import comes_first
from abm.outbreak.features.vaccination import VaccineSetting
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import key_of
from abm.outbreak.setting import Setting

SCOPE = Scope.of(
    """contacts disease p r0 generation_time incubation asymptomatic around_onset index_cases
    generations max_cases population network groups households coverage efficacy vaccine
    vaccination distancing.reduction distancing.from_generation isolation.probability
    isolation.delay tracing.probability tracing.delay tracing.quarantine"""
)
NO_ANSWERS = np.empty(0, np.int8)


def workspace(outbreak: Outbreak, line_list: bool) -> tuple[Needs, np.ndarray]:
    """The last two arguments of `run_all`."""
    infectors = line_list or outbreak.isolates or outbreak.structured
    has_rivals = infectors and outbreak.host_population.finite
    times = line_list or outbreak.isolates or (has_rivals and outbreak.times_vary)
    return Needs(infectors, times, line_list, *_answers(outbreak)), batches.new_scratch()


@kept_for_the_last
def _answers(outbreak: Outbreak) -> tuple[np.ndarray, np.ndarray]:
    mixing = outbreak.host_population.mixing
    if not mixing.in_groups:
        return NO_ANSWERS, NO_ANSWERS
    tables = np.split(mixing.lookup.cumulative, mixing.groups.table_starts[1:-1])
    counts = np.concatenate([answers_to(table, len(table) - 1) for table in tables])
    return counts, np.concatenate([answers_to(row) for row in mixing.groups.running_shares])


@kept_for_the_last
def run_all_for(outbreak: Outbreak) -> Callable[..., int]:
    return run_all.for_alike_calls()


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
    rows: np.ndarray,
    needs: Needs,
    scratch: np.ndarray,
) -> int:
    """As `generations.run_all`, with no contacts kept."""
    first_run, first_row = runs
    for i in range(first_row, len(counts)):
        run = people.for_run(blank, run_key(seed, first_run + i), i, blank.periods)
        start = 0
        total = people.add_index_cases(setting.vaccine, mixing, run)
        if mixing.finite:
            for row in range(total):
                rows[run.cases[row].person] = row + 1
        for number in range(counts.shape[1]):
            counts[i, number] = total - start
            is_last = (
                total == start or total >= run.limits.max_cases or number + 1 == counts.shape[1]
            )
            if needs.line_list or (setting.isolation.probability > 0 and not is_last):
                for row in range(start, total):
                    people.plan_isolation(setting, run, run.cases[unsigned(row)])
            if is_last:
                break
            generation = Generation(start, total, reduction_for(setting.distancing, number))
            start = total
            total = _spread(setting, mixing, run, rows, generation, needs, scratch)
            if total == len(run.cases) < run.limits.ceiling:
                return i
        cases = run.cases[:total]
        if needs.line_list:
            _note_the_vaccinated(setting.vaccine, mixing, run.key, cases)
        break_down(mixing, run.key, cases, start, tallies, breakdown, i)
        people.reset_for_cases(rows, NO_ROW, cases)
    return len(counts)


@shared
def _spread(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    rows: np.ndarray,
    generation: Generation,
    needs: Needs,
    scratch: np.ndarray,
) -> int:
    """One generation meets its contacts. Gives the new total of cases."""
    block = batches.block_in(scratch)
    batch = batches.batch_in(scratch)
    total = generation.end
    for start in range(generation.start, generation.end, BLOCK):
        end = min(start + BLOCK, generation.end)
        contacts = batches.fill_block(mixing, run, needs, start, end, block)
        case = -1
        for first in range(0, contacts, BATCH):
            left = min(BATCH, contacts - first)
            case = batches.list_contacts(mixing, run, block, case, first, left, batch)
            left = batches.filter_contacts(
                setting, mixing, run, rows, generation, needs, block, batch, left
            )
            if not mixing.finite:
                total = _infect_strangers(run, block, batch, left, total)
            elif needs.infectors:
                total = _infect(run, rows, block, batch, left, total)
            else:
                total = _mark(run, rows, batch, left, total)
            if total == len(run.cases):
                return total
    return total


@shared
def _infect_strangers(run: Run, block: Block, batch: Batch, count: int, total: int) -> int:
    count = min(count, len(run.cases) - total)
    for j in range(count):
        _record(run.cases[unsigned(total + j)], block, batch, j)
    return total + count


@shared
def _mark(run: Run, rows: np.ndarray, batch: Batch, count: int, total: int) -> int:
    """If it does not matter by whom or when they are infected."""
    for j in range(count):
        number = unsigned(batch.numbers[j])
        run.cases[unsigned(total)].person = number
        total += rows[number] == NO_ROW
        rows[number] = 1
        if total == len(run.cases):
            break
    return total


@shared
def _infect(run: Run, rows: np.ndarray, block: Block, batch: Batch, count: int, total: int) -> int:
    """Each is written in the next free row. If this generation has already exposed the person, the
    row stays free, and the contact is set aside as a rival."""
    rivals = 0
    for j in range(count):
        number = unsigned(batch.numbers[j])
        _record(run.cases[unsigned(total)], block, batch, j)
        is_new = int(rows[number] == NO_ROW)
        total += is_new
        rows[number] += is_new * total
        batch.wanted[unsigned(rivals)] = j
        rivals += 1 - is_new
        if total == len(run.cases):
            break
    winners = 0
    for i in range(rivals):
        j = unsigned(batch.wanted[i])
        batch.wanted[unsigned(winners)] = j
        winners += _comes_first(run, rows, batch, j)
    for i in range(winners):
        j = unsigned(batch.wanted[i])
        if _comes_first(run, rows, batch, j):  # Nearly always, but two of them may have one person.
            _record(_exposed(run, rows, batch, j), block, batch, j)
    return total


@shared
def _comes_first(run: Run, rows: np.ndarray, batch: Batch, j: int) -> bool:
    case = _exposed(run, rows, batch, j)
    return comes_first(batch.keys[j], batch.times[j], case.key, case.time)


@shared
def _exposed(run: Run, rows: np.ndarray, batch: Batch, j: int) -> np.record:
    return run.cases[unsigned(rows[unsigned(batch.numbers[j])] - 1)]


@shared
def _record(case: np.record, block: Block, batch: Batch, j: int) -> None:
    case.key = batch.keys[j]
    case.time = batch.times[j]
    case.person = batch.numbers[j]
    case.infector = row_of(block, batch, j)


@shared
def _note_the_vaccinated(
    vaccine: VaccineSetting, mixing: Mixing, run: int, cases: np.ndarray
) -> None:
    for case in cases:
        group = group_of(mixing, case.person)
        case.vaccinated = people.was_vaccinated(vaccine, key_of(run, case), case.person, group)
