"""The compiled engine's loops over runs, generations and contacts. They are tuned for speed.

They decide nothing: they only skip the contacts at which `epidemiology.meet` would do nothing.
"""

import numpy as np

from abm.core.draws import branch, run_key
from abm.core.kernels import inner, kernel, shared
from abm.core.machine import lowest_bit, prefetch
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines.breaking_down import break_down
from abm.outbreak.engines.epidemiology import (
    UNTOUCHED,
    Generation,
    Run,
    add_index_case,
    encounter,
    has_ring,
    may_transmit,
    meet,
    plan_isolation,
)
from abm.outbreak.engines.mixing import (
    Mixing,
    group_number,
    has_homes,
    how_many_met,
    index_cases,
    is_structured,
    key_of,
    who_is_met,
)
from abm.outbreak.engines.setting import Setting
from abm.outbreak.history import Keep
from abm.outbreak.homes import contact_at_home, household_of, sleeper_in
from abm.outbreak.parameters import DATED

ALWAYS = np.tile([0.0, np.inf], (len(DATED), 1))
KEEP_NONE = int(Keep.NONE)
BATCH = 62
"""Contacts that are sifted together, as the bits of one number."""
AHEAD = 4
"""How many cases in advance their neighbours are fetched from memory."""


@kernel
def run_all(
    setting: Setting,
    mixing: Mixing,
    seed: int,
    first_run: int,
    counts: np.ndarray,
    cases: np.ndarray,
    status: np.ndarray,
    contacts: np.ndarray,
    keep: int,
    let_through: np.ndarray,
    lineage: bool,
    tallies: np.ndarray,
    breakdown: Breakdown,
) -> int:
    """Fills a row of `counts` and of the `breakdown` for each run, and returns how many contacts
    the last had to keep.

    `lineage` says whether it matters which of several exposures infected somebody.
    """
    kept = 0
    first_cases = index_cases(mixing, run_key(seed, first_run), setting.index_cases)
    for i in range(len(counts)):
        run = Run(
            run_key(seed, first_run + i), cases, status, -1 - i, contacts, keep, let_through, ALWAYS
        )
        if mixing.on_network or mixing.in_groups:  # Elsewhere they are always the same people.
            first_cases = index_cases(mixing, run.key, setting.index_cases)
        finished, total, kept = _run(setting, mixing, run, first_cases, counts[i], lineage)
        if is_structured(mixing):
            break_down(mixing, run.key, cases[:total], finished, tallies, breakdown, i)
    return kept


@inner
def _run(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    first_cases: np.ndarray,
    counts: np.ndarray,
    lineage: bool,
) -> tuple[int, int, int]:
    """Returns how many cases made their contacts, and the totals of cases and contacts."""
    for row in range(len(first_cases)):
        add_index_case(mixing, run, row, first_cases[row])
    start = 0
    total = len(first_cases)
    kept = 0
    for number in range(len(counts)):
        reduction = setting.reduction if number >= setting.from_generation else 0.0
        generation = Generation(start, total, reduction)
        counts[number] = total - start
        for row in range(start, total):
            plan_isolation(setting, run, row)
        if counts[number] == 0 or total >= setting.max_cases or number + 1 == len(counts):
            break
        start = total
        total, kept = _spread(setting, mixing, run, generation, kept, lineage)
    if mixing.finite:
        # Clearing only what was touched keeps a small run quick in any population.
        for row in range(total):
            run.status[run.cases[row].person] = UNTOUCHED
    return start, total, kept


@inner
def _spread(
    setting: Setting, mixing: Mixing, run: Run, generation: Generation, kept: int, lineage: bool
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
                settled = generation.end if lineage else total
                pending = _may_infect(setting, mixing, run, key, case.person, first, batch, settled)
            while pending:
                if total >= setting.ceiling:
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
    household = household_of(mixing.homes, run.key, case.person)
    for bed in range(household.first_bed, household.first_bed + household.size):
        number = sleeper_in(mixing.homes, run.key, bed)
        if number != case.person:
            met = encounter(mixing, contact_at_home(key_of(run.key, case), number), number, True)
            total, kept = meet(setting, mixing, run, generation, row, met, total, kept)
    return total, kept


@shared
def _may_infect(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    key: int,
    number: int,
    first: int,
    batch: int,
    settled: int,
) -> int:
    """A bit for each contact that is worth following up. Rows before `settled` are past changing.

    Sifting them with no branches, which the processor would mispredict, doubles the speed.
    """
    bits = 0
    for i in range(batch):
        bits |= may_transmit(setting, branch(key, first + i)) << i
    if not mixing.drawn:
        for i in range(batch):
            status = run.status[mixing.neighbours[mixing.starts[number] + first + i]]
            infected = (status > UNTOUCHED) & (status <= settled)
            bits &= ~(infected << i)
    return bits
