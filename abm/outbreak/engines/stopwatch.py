"""A shortcut for counting cases under isolation, in an unlimited population.

There a time matters only beside the time of an isolation. So the contacts of a case that is never
isolated get no time drawn, and their own clocks start at 0. Later sums then round otherwise than by
the true clock. If that could decide a contact, it is a close call, and the run is made again with
every time drawn.
"""

import math

import numpy as np

from abm.core.draws import LARGEST_NORMAL
from abm.core.kernels import record_type, shared
from abm.core.machine import unsigned
from abm.outbreak import scopes
from abm.outbreak.engines.epidemiology import Run
from abm.outbreak.engines.listing import CONTACTS, Block, Sieve
from abm.outbreak.engines.passes import case_of, find_times
from abm.outbreak.engines.setting import Setting
from abm.outbreak.parameters import Outbreak

SCOPE = scopes.PLAIN | scopes.GROUPS | scopes.SYMPTOMS
SCOPE |= scopes.DISTANCING | scopes.ISOLATION | scopes.TRACING_ALONE
ROUNDING = 1e-10
"""As a share of the latest time: more than `just_after` and 10,000 generations of sums can add."""

# A contact within the `margin` of an isolation is a close call.
STOPWATCH = record_type(
    margin="f8",
    places=f"({CONTACTS + 8},)i8",
    keys=f"({CONTACTS + 8},)i8",
    cases=f"({CONTACTS + 8},)i8",
    times=f"({CONTACTS + 8},)f8",
    close_call="?",
    draws_all="?",
)


def applies(outbreak: Outbreak) -> bool:
    found = outbreak.isolation.probability if outbreak.isolation else 0
    some_are_missed = 0 < found * (1 - outbreak.asymptomatic) < 1
    return some_are_missed and outbreak.times_vary and SCOPE.covers(outbreak)


def new_stopwatch(outbreak: Outbreak) -> np.ndarray:
    disease = outbreak.natural_history
    around_onset = disease.incubation.longest + 2 * LARGEST_NORMAL * disease.scale
    latest = (outbreak.generations + 1) * (disease.generation_time.longest + around_onset)
    stopwatch = np.zeros(1, STOPWATCH)
    stopwatch["margin"] = ROUNDING * latest
    return stopwatch


@shared
def time_contacts(
    setting: Setting, run: Run, watch: np.record, block: Block, sieve: Sieve, count: int
) -> None:
    wanted = 0
    for j in range(count):
        sieve.times[j] = 0.0
        watch.places[unsigned(wanted)] = j
        watch.keys[unsigned(wanted)] = sieve.keys[j]
        watch.cases[unsigned(wanted)] = sieve.cases[j]
        wanted += watch.draws_all | (case_of(run, block, sieve, j).isolated_at < math.inf)
    _, _, which, numbers, kept, starts_a_case, _, spare = sieve
    timed = Sieve(watch.keys, watch.cases, which, numbers, kept, starts_a_case, watch.times, spare)
    find_times(setting, run, block, timed, wanted)
    for i in range(wanted):
        sieve.times[unsigned(watch.places[i])] = timed.times[i]
        gap = abs(timed.times[i] - case_of(run, block, timed, i).isolated_at)
        watch.close_call |= not gap > watch.margin


@shared
def must_run_again(stopwatch: np.ndarray) -> bool:
    """To be asked after each run. If so, the stopwatch then draws every time."""
    if len(stopwatch) == 0:
        return False
    watch = stopwatch[0]
    watch.draws_all = watch.close_call and not watch.draws_all
    watch.close_call = False
    return watch.draws_all
