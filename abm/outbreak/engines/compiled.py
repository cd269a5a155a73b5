"""The compiled engine: the Mesa model's individuals as rows of arrays.

It asks the same rules for the same draws, so it gives the same outbreak, case for case. This module
chooses the loop, and makes a run again if it outgrows its arrays.
"""

from typing import NamedTuple

import numpy as np

from abm.core.dates import PERIOD
from abm.core.draws import run_key
from abm.outbreak.breakdown import Breakdown, household_tallies
from abm.outbreak.engines import events, generations
from abm.outbreak.engines.capacity import Capacity
from abm.outbreak.engines.fast import blocks, plain
from abm.outbreak.engines.people import Run, blank_run
from abm.outbreak.history import (
    CAPPED,
    NO_KEYS,
    AnyHistory,
    CalendarHistory,
    History,
    Keep,
    too_many_contacts,
    too_many_waiting,
)
from abm.outbreak.parameters import DATED, Outbreak
from abm.outbreak.series import Curves
from abm.outbreak.setting import setting_of

USUAL_CONTACTS = 20_000
WAITING_A_CASE = 2
MAX_WAITING = 40_000_000


class Detail(NamedTuple):
    """What is wanted of runs, beyond their counts."""

    line_list: bool = False
    keep: Keep = Keep.NONE
    let_through: np.ndarray = NO_KEYS
    likely_size: int = 0


def count_cases(outbreak: Outbreak, seed: int, runs: range) -> tuple[np.ndarray, Breakdown]:
    """Cases per generation, a row for each run. Generations after a run's end hold 0."""
    if plain.SCOPE.covers(outbreak):
        return plain.count_cases(outbreak, seed, runs), Breakdown.blank(outbreak, len(runs))
    counts, breakdown, _, _ = _by_generation(outbreak, seed, runs, Detail())
    return counts, breakdown


def curves(outbreak: Outbreak, seed: int, runs: range) -> tuple[Curves, Breakdown]:
    """For an outbreak with a duration."""
    outputs, _ = _by_calendar(outbreak, seed, runs, Detail())
    incidence, imported, endings, periods, breakdown = outputs
    dates = np.stack([periods["start"], periods["stop"]], axis=-1)
    dated = {name: dates[:, DATED.index(name)] for name in outbreak.dated_controls}
    series = {"incidence": incidence, "imported": imported}
    curves = Curves(series, endings["reported"], endings["outcome"], endings["total"], dated)
    return curves, breakdown


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    keep: Keep = Keep.NONE,
    let_through: np.ndarray = NO_KEYS,
    likely_size: int = 0,
) -> AnyHistory:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    runs = range(run, run + 1)
    detail = Detail(True, keep, let_through, likely_size)
    key = run_key(seed, run)
    if outbreak.duration is not None:
        outputs, last = _by_calendar(outbreak, seed, runs, detail)
        (ending,) = outputs.endings
        cases, contacts = _filled(last, ending.total, ending.contacts)
        end = cases["time"][-1] if ending.outcome == CAPPED else outbreak.times[-1]
        return CalendarHistory(cases, contacts, key, int(ending.outcome), float(end))
    (counts,), _, last, kept = _by_generation(outbreak, seed, runs, detail)
    cases, contacts = _filled(last, counts.sum(), kept)
    reached = np.count_nonzero(counts)
    if len(cases) < last.limits.max_cases:
        reached += 1  # The empty generation, if it died out.
    return History(counts[:reached], cases, contacts, last.limits, key)


def _filled(run: Run, cases: int, contacts: int) -> tuple[np.ndarray, np.ndarray | None]:
    run.cases.resize(cases, refcheck=False)  # Nothing is a view of it, and a copy would be slow.
    return run.cases, None if run.keep == Keep.NONE else run.contacts[:contacts]


def _by_generation(
    outbreak: Outbreak, seed: int, runs: range, detail: Detail
) -> tuple[np.ndarray, Breakdown, Run, int]:
    """Gives the counts, their breakdown, the last run, and how many contacts that kept."""
    setting = setting_of(outbreak)
    mixing = outbreak.host_population.mixing
    counts = np.zeros((len(runs), outbreak.generations + 1), np.int64)
    breakdown = Breakdown.blank(outbreak, len(runs))
    only_cases = detail.keep == Keep.NONE and not len(detail.let_through)
    in_blocks = only_cases and blocks.SCOPE.covers(outbreak)
    kernel = blocks.run_all if in_blocks else generations.run_all
    most_cases = outbreak.limits("compiled").ceiling
    capacity = Capacity(outbreak, most_cases, kernel, len(runs), detail.likely_size)
    most_kept = 0 if detail.keep == Keep.NONE else USUAL_CONTACTS
    done = 0
    while True:
        blank = blank_run(outbreak, capacity.cases, most_kept, detail.keep, detail.let_through)
        given = (setting, mixing, seed, (runs.start, done), blank, counts, breakdown)
        tallies = household_tallies(mixing)
        rows = np.zeros(mixing.size, np.int32)
        kept = 0
        if in_blocks:
            run_all = blocks.run_all_for(outbreak) if capacity.kernel is kernel else capacity.kernel
            done = run_all(*given, tallies, rows, *blocks.workspace(outbreak, detail.line_list))
        else:
            done, kept = capacity.kernel(*given, tallies, rows)
        if done < len(runs):
            capacity.grow()
        elif kept > most_kept:
            too_many_contacts(kept)
            most_kept = kept
            done = 0
        else:
            return counts, breakdown, blank, kept


def _by_calendar(
    outbreak: Outbreak, seed: int, runs: range, detail: Detail
) -> tuple[events.Outputs, Run]:
    setting = setting_of(outbreak)
    mixing = outbreak.host_population.mixing
    outputs = events.Outputs(
        incidence=np.zeros((len(runs), len(outbreak.times)), np.int64),
        imported=np.zeros((len(runs), len(outbreak.times) if outbreak.imports else 0), np.int64),
        endings=np.zeros(len(runs), events.ENDING),
        periods=np.zeros((len(runs), len(DATED)), PERIOD),
        breakdown=Breakdown.blank(outbreak, len(runs)),
    )
    most_cases = min(outbreak.limits("compiled"))
    capacity = Capacity(outbreak, most_cases, events.run_all, len(runs), detail.likely_size)
    most_kept = 0 if detail.keep == Keep.NONE else USUAL_CONTACTS
    most_waiting = 0
    done = 0
    while True:
        most_waiting = min(max(most_waiting, WAITING_A_CASE * capacity.cases), MAX_WAITING)
        blank = blank_run(outbreak, capacity.cases, most_kept, detail.keep, detail.let_through)
        work = events.new_workspace(outbreak, blank, most_waiting)
        done = capacity.kernel(setting, mixing, seed, (runs.start, done), blank, work, outputs)
        kept = int(outputs.endings["contacts"].max())
        if done < len(runs) and outputs.endings["outcome"][done] == events.CASES_FULL:
            capacity.grow()
        elif done < len(runs):
            too_many_waiting(most_waiting, MAX_WAITING)
            most_waiting *= 10
            capacity.stop_waiting()
        elif kept > most_kept:
            too_many_contacts(kept)
            most_kept = kept
            done = 0
        else:
            return outputs, blank
