"""The compiled engine for an outbreak with a `duration`. It gives Mesa's, case for case."""

import numpy as np

from abm.core.draws import run_key
from abm.core.periods import just_after
from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.engines import calendar_loops
from abm.outbreak.engines.breaking_down import household_tallies
from abm.outbreak.engines.calendar_loops import ENDING, Books, Outputs
from abm.outbreak.engines.compiled import USUAL_CONTACTS
from abm.outbreak.engines.diary import APPOINTMENT
from abm.outbreak.engines.epidemiology import Run
from abm.outbreak.engines.mixing import mixing_of
from abm.outbreak.engines.setting import setting_of
from abm.outbreak.history import (
    CAPPED,
    CASE,
    CONTACT,
    NO_KEYS,
    CalendarHistory,
    Curves,
    Keep,
    too_many_contacts,
    too_many_waiting,
)
from abm.outbreak.parameters import DATED, Outbreak

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS | scopes.SYMPTOMS
SCOPE |= scopes.CALENDAR | scopes.DATES | scopes.GROUPS | scopes.HOUSEHOLDS
USUAL_WAITING = 500_000
MAX_WAITING = 40_000_000


def curves(outbreak: Outbreak, seed: int, runs: range) -> tuple[Curves, Breakdown]:
    (incidence, endings, periods, breakdown), _ = _simulate(
        outbreak, seed, runs, Keep.NONE, NO_KEYS
    )
    dated = {key: periods[:, DATED.index(key)] for key in outbreak.dated_controls}
    curves = Curves(incidence, endings["reported"], endings["outcome"], endings["total"], dated)
    return curves, breakdown


def history(
    outbreak: Outbreak,
    seed: int,
    run: int,
    keep: Keep = Keep.NONE,
    let_through: np.ndarray = NO_KEYS,
) -> CalendarHistory:
    """One run in full. Nothing stops the contacts whose keys are `let_through`."""
    outputs, last = _simulate(outbreak, seed, range(run, run + 1), keep, np.sort(let_through))
    (ending,) = outputs.endings
    return CalendarHistory(
        cases=last.cases[: ending.total].copy(),
        contacts=None if keep == Keep.NONE else last.contacts[: ending.contacts],
        key=run_key(seed, run),
        outcome=int(ending.outcome),
        end=float(ending.time if ending.outcome == CAPPED else outbreak.times[-1]),
    )


def _simulate(
    outbreak: Outbreak, seed: int, runs: range, keep: Keep, let_through: np.ndarray
) -> tuple[Outputs, Run]:
    """If an array proves too small, the runs are made again with a larger one."""
    setting = setting_of(outbreak)
    mixing = mixing_of(outbreak)
    most_cases = max(setting.max_cases, outbreak.seeds)
    if mixing.finite:
        most_cases = min(most_cases, mixing.size)
    sure_to_infect = mixing.finite and not outbreak.controlled
    contact_room = 0 if keep == Keep.NONE else USUAL_CONTACTS
    diary_room = min(max(USUAL_WAITING, 2 * mixing.size), MAX_WAITING)
    while True:
        # The system hands over a page of these arrays only when it is first written to.
        outputs = Outputs(
            incidence=np.zeros((len(runs), len(outbreak.times)), np.int64),
            endings=np.zeros(len(runs), ENDING),
            periods=np.zeros((len(runs), len(DATED), 2)),
            breakdown=Breakdown.blank(outbreak, len(runs)),
        )
        blank = Run(
            key=0,
            cases=np.empty(most_cases, CASE),
            status=np.zeros(mixing.size, np.int32),
            ringed=0,
            contacts=np.empty(contact_room, CONTACT),
            keep=int(keep),
            let_through=let_through,
            periods=outputs.periods[0],
        )
        books = Books(
            diary=np.empty(diary_room, APPOINTMENT),
            generations=np.empty(most_cases, np.int32),
            earliest=np.full(mixing.size if sure_to_infect else 0, np.inf),
            ends=just_after(outbreak.times),
            tallies=household_tallies(mixing),
        )
        fitted = calendar_loops.run_all(setting, mixing, seed, runs.start, blank, books, outputs)
        kept = int(outputs.endings["contacts"].max())
        if fitted and kept <= contact_room:
            return outputs, blank
        too_many_contacts(kept)
        contact_room = max(contact_room, kept)
        if not fitted:
            too_many_waiting(diary_room, MAX_WAITING)
            diary_room = min(10 * diary_room, MAX_WAITING)
