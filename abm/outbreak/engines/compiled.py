"""The compiled engine: the Mesa model's individuals as rows of an array.

It makes the same draws in the same order, so it gives the same outbreak, case for case.
"""

from typing import NamedTuple

import numpy as np

from abm.core.draws import run_key
from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import loops, plain
from abm.outbreak.engines.breaking_down import household_tallies
from abm.outbreak.engines.mixing import mixing_of
from abm.outbreak.engines.setting import setting_of
from abm.outbreak.history import CASE, CONTACT, NO_KEYS, History, Keep, too_many_contacts
from abm.outbreak.parameters import Outbreak

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS | scopes.SYMPTOMS
SCOPE |= scopes.GROUPS | scopes.HOUSEHOLDS
USUAL_CONTACTS = 80_000


class Simulated(NamedTuple):
    """Every run's cases per generation and breakdown, and the last run's cases and contacts."""

    counts: np.ndarray
    breakdown: Breakdown
    cases: np.ndarray
    contacts: np.ndarray


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> tuple[np.ndarray, Breakdown]:
    """Cases per generation, a row for each run. Generations after a run's end hold 0."""
    if plain.SCOPE.covers(outbreak):
        return plain.count_cases(outbreak, seed, runs), Breakdown.blank(outbreak, len(runs))
    # Only isolation and the breakdown depend on when somebody was infected, and by whom.
    lineage = outbreak.isolates or outbreak.structured
    counts, breakdown, *_ = _simulate(outbreak, seed, runs, Keep.NONE, NO_KEYS, lineage)
    return counts, breakdown


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    keep: Keep = Keep.NONE,
    let_through: np.ndarray = NO_KEYS,
) -> History:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    runs = range(run, run + 1)
    counts, _, cases, contacts = _simulate(
        outbreak, seed, runs, keep, np.sort(let_through), lineage=True
    )
    size = counts.sum()
    limits = outbreak.limits("compiled")
    generations = np.count_nonzero(counts)
    if size < limits.max_cases:
        generations += 1  # The empty one, if it died out.
    kept = None if keep == Keep.NONE else contacts
    return History(counts[0, :generations], cases[:size].copy(), kept, limits, run_key(seed, run))


def _simulate(
    outbreak: Outbreak, seed: int, runs: range, keep: Keep, let_through: np.ndarray, lineage: bool
) -> Simulated:
    setting = setting_of(outbreak)
    mixing = mixing_of(outbreak)
    room = 0 if keep == Keep.NONE else USUAL_CONTACTS
    while True:
        # The system hands over a page of these arrays only when it is first written to.
        cases = np.empty(setting.ceiling, CASE)
        contacts = np.empty(room, CONTACT)
        status = np.zeros(mixing.size, np.int32)
        counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
        breakdown = Breakdown.blank(outbreak, len(runs))
        kept = loops.run_all(
            setting,
            mixing,
            seed,
            runs.start,
            counts,
            cases,
            status,
            contacts,
            int(keep),
            let_through,
            lineage,
            household_tallies(mixing),
            breakdown,
        )
        if kept <= room:
            return Simulated(counts, breakdown, cases, contacts[:kept])
        too_many_contacts(kept)
        room = kept
