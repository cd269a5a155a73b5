"""A run's infections as a tree. Somebody who is infected again is another case."""

import numpy as np
import pandas as pd

from abm.compartments.events import INFECTION, NOBODY, Record
from abm.compartments.system import OUTSIDE, System
from abm.core.errors import InputError
from abm.trees.tree import Tree, in_group, lineage


def tree_of(system: System, record: Record) -> Tree:
    cases = np.concatenate([_index_cases(system), record.infections])
    if not len(cases):
        raise InputError("nobody is ever infected in this run, so it has no tree")
    vaccinated = list(system.stages_of(system.whole.roles.marked_vaccinated))
    ids = pd.RangeIndex(len(cases))
    table = lineage(
        ids, _infecting_cases(cases), cases["time"], np.isin(cases["source"], vaccinated)
    )
    table["person"] = cases["person"]
    if groups := system.model.groups:
        table["in_group"] = in_group(cases["group"], groups.labels)
    if record.path[-1, :-1] @ system.infected > 0:
        table["followed_until"] = system.timeline.reported[len(record.path) - 1]
    return Tree(table, timed=True)


def _index_cases(system: System) -> np.ndarray:
    """People are numbered through the compartments in order. The infected start as cases."""
    sizes = system.start.astype(np.int64)
    ends = np.cumsum(sizes)
    people = [np.arange(ends[i] - sizes[i], ends[i]) for i in np.flatnonzero(system.infected)]
    cases = np.zeros(sum(map(len, people)), INFECTION)
    cases["person"] = np.concatenate([[], *people])
    cases["group"] = ends.searchsorted(cases["person"], side="right") % system.groups
    cases["infector"] = NOBODY
    cases["source"] = OUTSIDE
    return cases


def _infecting_cases(cases: np.ndarray) -> np.ndarray:
    """For each case, the row of its infector's latest infection before it."""
    count = len(cases)
    rows = np.arange(count)
    # One number for a person and a row, which sorts by person and then by row.
    infections = np.sort(cases["person"].astype(np.int64) * count + rows)
    wanted = cases["infector"].astype(np.int64) * count + rows
    latest = infections[np.maximum(np.searchsorted(infections, wanted) - 1, 0)]
    found = (latest // count == cases["infector"]) & (latest < wanted)
    return np.where(found, latest % count, NOBODY)
