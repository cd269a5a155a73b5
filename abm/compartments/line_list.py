"""A run's infections as a tree. Somebody who is infected again is another case."""

import numpy as np
import pandas as pd

from abm.compartments.events import INFECTION, NOBODY, Record
from abm.compartments.system import OUTSIDE, System
from abm.core.errors import InputError
from abm.core.kernels import kernel
from abm.trees.tree import Tree, in_group, lineage


def tree_of(system: System, record: Record) -> Tree:
    cases = np.concatenate([_index_cases(system), record.infections])
    if not len(cases):
        raise InputError("nobody is ever infected in this run, so it has no tree")
    vaccinated = list(system.stages_of(system.whole.roles.marked_vaccinated))
    ids = pd.RangeIndex(len(cases))
    parents, generations = _descent(cases)
    table = lineage(ids, parents, cases["time"], np.isin(cases["source"], vaccinated), generations)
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


def _descent(cases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each case, the row of its infector's latest infection before it, and its generation."""
    people = max(cases["person"].max(), cases["infector"].max()) + 1
    parents = np.empty(len(cases), np.int64)
    generations = np.empty(len(cases), np.int64)
    follow = _follow_infections.suited_to(len(cases))
    follow(cases, np.zeros(people, np.int32), parents, generations)
    return parents, generations


@kernel
def _follow_infections(
    cases: np.ndarray, latest: np.ndarray, parents: np.ndarray, generations: np.ndarray
) -> None:
    """`latest` has each person's latest row so far, plus 1. So one with none gives NOBODY."""
    for row in range(len(cases)):
        case = cases[row]
        parent = NOBODY if case.infector == NOBODY else latest[case.infector] - 1
        parents[row] = parent
        generations[row] = 0 if parent == NOBODY else generations[parent] + 1
        latest[case.person] = row + 1
