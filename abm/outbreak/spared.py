"""What one stopped contact spared: the cases there would be, had it alone led to an infection.

That is fewer than its branch of the unchecked outbreak, where nobody is vaccinated or controlled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.outbreak.history import NO_KEYS, STOPPED_BY, AnyHistory, kept_contacts
from abm.outbreak.parameters import Outbreak
from abm.trees import forest

FEWEST_REPLAYS = 8
PEOPLE_REPLAYED = 100_000
"""Over all the replays of one run: a small one can afford more."""

Rerun = Callable[[Outbreak, np.ndarray | None], AnyHistory]
"""Gives the same run of another outbreak, in which the contacts with these keys get through.

With None for the keys, the user's own controls are left out.
"""


class Spared(NamedTuple):
    counts: pd.Series
    """How many people each stopped contact spared, by its key, as far as that was worked out."""
    at_least: np.ndarray
    """The keys of those whose count was cut short by a cap."""
    cases: np.ndarray
    """The keys of the averted cases that one such contact would have led to."""


def stopped_keys(run: AnyHistory) -> np.ndarray:
    contacts = kept_contacts(run)
    return contacts["key"][np.isin(contacts["outcome"], list(STOPPED_BY))]


def branches_interact(outbreak: Outbreak, run: AnyHistory) -> bool:
    """They compete for people, or one's cases can set off a control that acts on the others."""
    triggered = any(control.goes_by_cases for control in outbreak.dated_controls.values())
    return outbreak.host_population.finite or triggered or run.added.has_controls


def with_all_let_through(outbreak: Outbreak, run: AnyHistory, rerun: Rerun) -> AnyHistory:
    """Where branches do not interact, one replay does for every contact."""
    return rerun(run.as_far_as_it_went(outbreak), stopped_keys(run))


def all_at_once(run: AnyHistory, let_through: AnyHistory) -> Spared:
    keys = let_through.cases["key"]
    infectors = let_through.cases["infector"]
    is_new = ~np.isin(keys, run.cases["key"])
    first = is_new & ~is_new[infectors]
    counts = forest.totals(infectors, is_new)

    still_growing = forest.totals(infectors, let_through.unfinished) > 0
    cut_short = still_growing & (run.capped or let_through.capped)
    return Spared(pd.Series(counts[first], keys[first]), keys[first & cut_short], keys[is_new])


def one_by_one(outbreak: Outbreak, run: AnyHistory, cases: np.ndarray, rerun: Rerun) -> Spared:
    """A replay for each of the contacts with the largest branches among these `cases`.

    A count is the net gain in cases. It can be below 1: somebody who is infected sooner may be
    isolated in time, where a later infection would have spread.
    """
    population = outbreak.host_population
    identity = "person" if population.finite else "key"
    averted = np.arange(len(cases)) >= len(run.cases)
    first = np.flatnonzero(averted & np.isin(cases["key"], stopped_keys(run)))
    first = first[~averted[cases["infector"][first]]]
    branches = forest.totals(cases["infector"], averted)[first]
    replays = max(FEWEST_REPLAYS, PEOPLE_REPLAYED // (population.size or len(cases)))
    largest = first[np.argsort(-branches, kind="stable")[:replays]]

    counts = {}
    reached = np.zeros(len(cases), bool)
    for key in [] if run.capped else cases["key"][largest]:
        replay = rerun(outbreak, np.array([key]))
        if not replay.capped:
            counts[key] = len(replay.cases) - len(run.cases)
            reached |= np.isin(cases[identity], replay.cases[identity])
    return Spared(pd.Series(counts, dtype="int64"), NO_KEYS, cases["key"][averted & reached])
