"""The general loop by generation: each case of one makes its contacts, and then the next's do."""

import numpy as np

from abm.core.draws import run_key
from abm.core.kernels import kernel, shared
from abm.outbreak.breakdown import Breakdown, Tallies, break_down
from abm.outbreak.engines import people
from abm.outbreak.engines.people import EXPOSED, IMMUNE, SUSCEPTIBLE, Encounter, Run
from abm.outbreak.features.mixing import Mixing
from abm.outbreak.features.transmission import comes_first
from abm.outbreak.rules import Outcome
from abm.outbreak.setting import Setting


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
) -> tuple[int, int]:
    """Fills rows of `counts` and the `breakdown`. Gives the row of a run that lacked capacity, and
    how many contacts the last run had to keep.

    `runs` has the number of row 0's run, and the row to start at. `rows` is for noting the row of
    each person's infection.
    """
    kept = 0
    first_run, first_row = runs
    for i in range(first_row, len(counts)):
        run = people.for_run(blank, run_key(seed, first_run + i), i, blank.periods)
        start = 0
        total = people.add_index_cases(setting.vaccine, mixing, run)
        kept = 0
        for generation in range(counts.shape[1]):
            counts[i, generation] = total - start
            for row in range(start, total):
                people.plan_isolation(setting, run, run.cases[row])
                if mixing.finite:
                    run.state[run.cases[row].person] = IMMUNE
            is_last = generation + 1 == counts.shape[1]
            if is_last or total == start or total >= run.limits.max_cases:
                break
            infectious = range(start, total)
            start = total
            total, kept = _spread(setting, mixing, run, rows, generation, infectious, kept)
        if total == len(run.cases) < run.limits.ceiling:
            return i, kept
        people.reset_for_cases(run.state, SUSCEPTIBLE, run.cases[:total])
        break_down(mixing, run.key, run.cases[:total], start, tallies, breakdown, i)
    return len(counts), kept


@shared
def _spread(
    setting: Setting,
    mixing: Mixing,
    run: Run,
    rows: np.ndarray,
    generation: int,
    infectious: range,
    kept: int,
) -> tuple[int, int]:
    """Gives the new totals of cases and kept contacts."""
    total = infectious.stop
    for row in infectious:
        case = people.case_in(run.key, run.cases[row], generation)
        listing = people.listing_of(setting, mixing, run, run.cases[row], False)
        for batch in range(listing.batches):
            for j in range(people.list_contacts(setting, mixing, run, listing, batch)):
                if total == len(run.cases):
                    return total, kept
                contact = people.encounter(run.batch[j])
                outcome, vaccinated = people.meet(setting, mixing, run, case, contact)
                kept = people.keep_contact(run, kept, contact, row, vaccinated, outcome)
                if outcome == Outcome.INFECTED:
                    total = _expose(run, rows, total, contact, row, vaccinated)
    return total, kept


@shared
def _expose(
    run: Run, rows: np.ndarray, total: int, contact: Encounter, infector: int, vaccinated: bool
) -> int:
    """Gives the new total of cases. Another case of this generation may have been there first."""
    if len(run.state):
        if run.state[contact.person] == EXPOSED:
            rival = run.cases[rows[contact.person]]
            if comes_first(contact.key, contact.time, rival.key, rival.time):
                people.write_case(rival, contact, infector, vaccinated)
            return total
        run.state[contact.person] = EXPOSED
        rows[contact.person] = total
    people.write_case(run.cases[total], contact, infector, vaccinated)
    return total + 1
