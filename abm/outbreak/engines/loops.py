"""The compiled engine's loops for all that `blocks` cannot do, a contact at a time.

They decide nothing: they only skip the contacts at which `epidemiology.meet` would do nothing.
"""

import numpy as np

from abm.core.draws import branch, run_key
from abm.core.kernels import inner, kernel, shared
from abm.core.machine import lowest_bit, prefetch
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.breaking_down import Tallies, break_down
from abm.outbreak.engines.epidemiology import (
    Generation,
    Run,
    add_index_cases,
    beds_at_home,
    clear_status,
    encounter,
    encounter_at_home,
    for_run,
    generation_of,
    has_ring,
    meet,
    plan_isolation,
)
from abm.outbreak.engines.mixing import (
    Mixing,
    group_number,
    has_homes,
    how_many_met,
    is_structured,
    key_of,
    who_is_met,
)
from abm.outbreak.engines.setting import Setting
from abm.outbreak.engines.sifting import BATCH, may_infect
from abm.outbreak.history import Keep

KEEP_NONE = int(Keep.NONE)
AHEAD = 4
"""How many cases in advance their neighbours are fetched from memory."""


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
) -> tuple[int, int]:
    """As `blocks.run_all`. It also gives how many contacts the last run had to keep."""
    kept = 0
    first_run, first_row = runs
    for i in range(first_row, len(counts)):
        run = for_run(blank, run_key(seed, first_run + i), i, blank.periods)
        finished, total, kept = _run(setting, mixing, run, counts[i])
        if total == len(run.cases) < setting.ceiling:
            return i, kept
        if is_structured(mixing):
            break_down(mixing, run.key, run.cases[:total], finished, tallies, breakdown, i)
    return len(counts), kept


@shared
def _run(setting: Setting, mixing: Mixing, run: Run, counts: np.ndarray) -> tuple[int, int, int]:
    """Returns how many cases made their contacts, and the totals of cases and contacts."""
    start = 0
    total = add_index_cases(mixing, run)
    kept = 0
    for number in range(len(counts)):
        generation = generation_of(setting, number, start, total)
        counts[number] = total - start
        for row in range(start, total):
            plan_isolation(setting, run, row)
        if total == start or total >= setting.max_cases or number + 1 == len(counts):
            break
        start = total
        total, kept = _spread(setting, mixing, run, generation, kept)
    clear_status(mixing, run, total)
    return start, total, kept


@shared
def _spread(
    setting: Setting, mixing: Mixing, run: Run, generation: Generation, kept: int
) -> tuple[int, int]:
    """One generation meets its contacts. Returns the new totals of cases and contacts."""
    total = generation.end
    for row in range(generation.start, generation.end):
        if mixing.on_network and row + 2 * AHEAD < generation.end:
            prefetch(mixing.starts, run.cases[row + 2 * AHEAD].person)
            prefetch(mixing.neighbours, mixing.starts[run.cases[row + AHEAD].person])
        case = run.cases[row]
        key = key_of(run.key, case)
        if has_homes(mixing):
            total, kept = _meet_at_home(setting, mixing, run, generation, row, total, kept)
        group = group_number(mixing, case.person)
        count = how_many_met(mixing, key, case.person, group)
        sifted = run.keep == KEEP_NONE and not has_ring(setting, case)
        for first in range(0, count, BATCH):
            batch = min(BATCH, count - first)
            pending = (1 << batch) - 1
            if sifted:
                pending = may_infect(
                    setting, mixing, run, case, group, first, batch, generation.end
                )
            while pending:
                if total == len(run.cases):
                    return total, kept
                i = first + lowest_bit(pending)
                pending &= pending - 1
                contact = branch(key, i)
                number = who_is_met(mixing, contact, case.person, group, i)
                met = encounter(mixing, contact, number, False)
                total, kept = meet(setting, mixing, run, generation, row, met, total, kept)
    return total, kept


@inner
def _meet_at_home(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    generation: Generation,
    row: int,
    total: int,
    kept: int,
) -> tuple[int, int]:
    case = run.cases[row]
    for bed in beds_at_home(mixing, run, case):
        met = encounter_at_home(mixing, run, case, bed)
        if met.number != case.person and total < len(run.cases):
            total, kept = meet(setting, mixing, run, generation, row, met, total, kept)
    return total, kept
