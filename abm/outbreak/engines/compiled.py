"""The compiled engine: the Mesa model's individuals as rows of an array.

It makes the same draws in the same order, so it gives the same outbreak, case for case.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.core.draws import run_key
from abm.core.parameters import kept_for_the_last
from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import blocks, loops, plain
from abm.outbreak.engines.breaking_down import household_tallies
from abm.outbreak.engines.listing import new_scratch
from abm.outbreak.engines.mixing import has_defences, mixing_of
from abm.outbreak.engines.passes import Needs
from abm.outbreak.engines.room import USUAL_CONTACTS, Room, blank_run, cut_to
from abm.outbreak.engines.setting import setting_of
from abm.outbreak.history import NO_KEYS, History, Keep, too_many_contacts
from abm.outbreak.parameters import Limits, Outbreak

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS | scopes.SYMPTOMS
SCOPE |= scopes.GROUPS | scopes.HOUSEHOLDS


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
    counts, breakdown, *_ = _simulate(outbreak, seed, runs, Keep.NONE, NO_KEYS, line_list=False)
    return counts, breakdown


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    keep: Keep = Keep.NONE,
    let_through: np.ndarray = NO_KEYS,
    likely_size: int = 0,
) -> History:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    runs = range(run, run + 1)
    (counts,), _, cases, contacts = _simulate(
        outbreak, seed, runs, keep, let_through, line_list=True, likely_size=likely_size
    )
    size = counts.sum()
    setting = setting_of(outbreak)
    limits = Limits(setting.max_cases, setting.ceiling)
    generations = np.count_nonzero(counts)
    if size < limits.max_cases:
        generations += 1  # The empty one, if it died out.
    kept = None if keep == Keep.NONE else contacts
    return History(counts[:generations], cut_to(size, cases), kept, limits, run_key(seed, run))


def _simulate(
    outbreak: Outbreak,
    seed: int,
    runs: range,
    keep: Keep,
    let_through: np.ndarray,
    line_list: bool,
    likely_size: int = 0,
) -> Simulated:
    setting = setting_of(outbreak)
    mixing = mixing_of(outbreak)
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    breakdown = Breakdown.blank(outbreak, len(runs))
    in_blocks = keep == Keep.NONE and not len(let_through) and blocks.SCOPE.covers(outbreak)
    kernel = blocks.run_all if in_blocks else loops.run_all
    room = Room(outbreak, setting.ceiling, kernel, len(runs), likely_size)
    contact_room = 0 if keep == Keep.NONE else USUAL_CONTACTS
    done = 0
    while True:
        blank = blank_run(outbreak, room.cases, contact_room, keep, let_through)
        given = (setting, mixing, seed, (runs.start, done), blank, counts, breakdown)
        tallies = household_tallies(mixing)
        kept = 0
        if in_blocks:
            run_all = _blocks_for(outbreak) if room.kernel is kernel else room.kernel
            done = run_all(*given, tallies, _needs(outbreak, line_list), new_scratch())
        else:
            done, kept = room.kernel(*given, tallies)
        if done < len(runs):
            room.grow()
        elif kept > contact_room:
            too_many_contacts(kept)
            contact_room = kept
            done = 0
        else:
            return Simulated(counts, breakdown, blank.cases, blank.contacts[:kept])


@kept_for_the_last
def _blocks_for(outbreak: Outbreak) -> Callable[..., int]:
    return blocks.run_all.for_alike_calls()


def _needs(outbreak: Outbreak, line_list: bool) -> Needs:
    infectors = line_list or outbreak.isolates or outbreak.structured
    has_rivals = infectors and outbreak.host_population.finite
    return Needs(
        all_contacts=False,
        infectors=infectors,
        times=line_list or outbreak.isolates or (has_rivals and outbreak.times_vary),
        defences=has_defences(mixing_of(outbreak)),
        line_list=line_list,
    )
