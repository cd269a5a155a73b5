"""The compiled engine for an outbreak with a `duration`. It gives Mesa's, case for case."""

import numpy as np

from abm.core.draws import run_key
from abm.core.periods import just_after
from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import events
from abm.outbreak.engines.breaking_down import household_tallies
from abm.outbreak.engines.epidemiology import Run
from abm.outbreak.engines.events import BATCH, CASES_FULL, ENDING, Outputs, Workspace
from abm.outbreak.engines.mixing import Mixing, has_defences, mixing_of
from abm.outbreak.engines.queue import new_queue
from abm.outbreak.engines.room import USUAL_CONTACTS, Room, blank_run, cut_to
from abm.outbreak.engines.setting import setting_of
from abm.outbreak.history import (
    CAPPED,
    NO_KEYS,
    CalendarHistory,
    Keep,
    too_many_contacts,
    too_many_waiting,
)
from abm.outbreak.parameters import DATED, Outbreak
from abm.outbreak.series import Curves

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS | scopes.SYMPTOMS
SCOPE |= scopes.CALENDAR | scopes.DATES | scopes.GROUPS | scopes.HOUSEHOLDS
BUCKETS_A_GENERATION = 32
WAITING_A_CASE = 2
MAX_WAITING = 40_000_000


def curves(outbreak: Outbreak, seed: int, runs: range) -> tuple[Curves, Breakdown]:
    (incidence, endings, periods, breakdown), _ = _simulate(
        outbreak, seed, runs, Keep.NONE, NO_KEYS
    )
    dated = {key: periods[:, DATED.index(key)] for key in outbreak.dated_controls}
    series = {"incidence": incidence}
    curves = Curves(series, endings["reported"], endings["outcome"], endings["total"], dated)
    return curves, breakdown


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    keep: Keep = Keep.NONE,
    let_through: np.ndarray = NO_KEYS,
    likely_size: int = 0,
) -> CalendarHistory:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    outputs, last = _simulate(outbreak, seed, range(run, run + 1), keep, let_through, likely_size)
    (ending,) = outputs.endings
    return CalendarHistory(
        cases=cut_to(ending.total, last.cases),
        contacts=None if keep == Keep.NONE else last.contacts[: ending.contacts],
        key=run_key(seed, run),
        outcome=int(ending.outcome),
        end=float(ending.time if ending.outcome == CAPPED else outbreak.times[-1]),
    )


def _simulate(
    outbreak: Outbreak,
    seed: int,
    runs: range,
    keep: Keep,
    let_through: np.ndarray,
    likely_size: int = 0,
) -> tuple[Outputs, Run]:
    """If an array proves too small, the run is made again with a larger one."""
    setting = setting_of(outbreak)
    mixing = mixing_of(outbreak)
    outputs = Outputs(
        incidence=np.zeros((len(runs), len(outbreak.times)), np.int64),
        endings=np.zeros(len(runs), ENDING),
        periods=np.zeros((len(runs), len(DATED), 2)),
        breakdown=Breakdown.blank(outbreak, len(runs)),
    )
    most_cases = min(setting.max_cases, setting.ceiling)
    room = Room(outbreak, most_cases, events.run_all, len(runs), likely_size)
    contact_room = 0 if keep == Keep.NONE else USUAL_CONTACTS
    queue_room = 0
    done = 0
    while True:
        queue_room = min(max(queue_room, WAITING_A_CASE * room.cases), MAX_WAITING)
        blank = blank_run(outbreak, room.cases, contact_room, keep, let_through)
        work = _new_workspace(outbreak, mixing, blank, queue_room)
        outputs.incidence[done] = 0
        done = room.kernel(setting, mixing, seed, (runs.start, done), blank, work, outputs)
        kept = int(outputs.endings["contacts"].max())
        if done < len(runs) and outputs.endings["outcome"][done] == CASES_FULL:
            room.grow()
        elif done < len(runs):
            too_many_waiting(queue_room, MAX_WAITING)
            queue_room *= 10
            room.stop_waiting()
        elif kept > contact_room:
            too_many_contacts(kept)
            contact_room = kept
            done = 0
        else:
            return outputs, blank


def _new_workspace(outbreak: Outbreak, mixing: Mixing, blank: Run, capacity: int) -> Workspace:
    all_contacts = blank.keep != Keep.NONE or outbreak.ring_coverage > 0
    vaccines_hold = not len(blank.let_through)
    sure_to_infect = mixing.finite and vaccines_hold and not (outbreak.controlled or all_contacts)
    fixed_time = 0.0 if outbreak.times_vary else outbreak.natural_history.generation_time.scale
    time = outbreak.incubation if outbreak.around_onset else outbreak.generation_time
    width = getattr(time, "mean", time) / BUCKETS_A_GENERATION
    return Workspace(
        queue=new_queue(capacity, float(outbreak.times[-1]), width, fixed_time),
        generations=np.empty(len(blank.cases), np.int32),
        earliest=np.full(mixing.size if sure_to_infect else 0, np.inf, np.float32),
        ends=just_after(outbreak.times),
        tallies=household_tallies(mixing),
        times=np.empty(BATCH),
        batch=np.empty((BATCH, 2), np.int64),
        all_contacts=all_contacts,
        defences=vaccines_hold and has_defences(mixing),
    )
