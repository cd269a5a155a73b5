"""What can happen to individuals, and the record that both agent engines keep of it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.compartments.system import OUTSIDE, VACCINATED, Reactions, System
from abm.core.errors import InputError
from abm.trees.tree import Tree, lineage

NOBODY = -1
MAX_TREE_CASES = 10_000_000
INFECTION = np.dtype([("time", "f8"), ("person", "i4"), ("infector", "i4"), ("source", "i1")])


class Record(NamedTuple):
    """One run."""

    path: np.ndarray
    """The compartments, then the infections so far, at each reported time."""
    happened: np.ndarray
    """How often each event happened. The last entry counts the people moved by pulses."""
    exposure: np.ndarray
    """Each event's `speed` summed over time. The last entry counts the people offered a pulse."""
    infections: np.ndarray


class Events:
    """The reactions, as individuals live them.

    Where births exactly balance deaths, each death is at once followed by a birth, so that there
    are always N people. Otherwise births and deaths are independent.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        reactions = system.reactions
        if (system.start != np.round(system.start)).any():
            name = system.names[np.argmax(system.start != np.round(system.start))]
            raise InputError(
                f"initial.{name} is a fraction of a person, and agents need whole people. "
                "Give counts, or set population to scale the shares"
            )
        self._from = np.arange(len(reactions.source))
        self.reactions = reactions
        self.newborn = reactions.source == OUTSIDE
        if self._balanced():
            births = np.flatnonzero(self.newborn)
            size = len(system.names)
            others = np.flatnonzero(~self.newborn & (reactions.target != OUTSIDE))
            self._from = np.concatenate([others, np.repeat(births, size)])
            self.reactions = Reactions(*(column[self._from] for column in reactions))
            self.newborn = self.newborn[self._from]
            self.reactions.source[self.newborn] = np.tile(np.arange(size), len(births))

    def _balanced(self) -> bool:
        model = self.system.model
        (source, target, _, _) = self.system.reactions
        # The balance has to hold however the uncertain parameters are drawn.
        trials = {
            name: model.parameters[name] * np.array([1, 1 / (i + 2)])
            for i, name in enumerate(model.uncertain)
        }
        rates = np.atleast_2d(self.system.rates(trials))
        births = rates[:, source == OUTSIDE].sum(axis=1, keepdims=True)
        dying = (source[:, None] == np.arange(len(self.system.names))) & (target == OUTSIDE)[
            :, None
        ]
        return bool(births.any()) and np.allclose(rates @ dying, births, 1e-12, 0)

    def rates(self, changes: Mapping[str, Any] | None = None) -> np.ndarray:
        return self.system.rates(changes)[..., self._from].copy()

    def labels(self) -> list[str]:
        names = [*self.system.names, "death"]
        return [
            f"birth → {names[target]}" if newborn else f"{names[source]} → {names[target]}"
            for source, target, newborn in zip(*self.reactions[:2], self.newborn, strict=True)
        ]

    def index_cases(self) -> np.ndarray:
        """People are numbered through the compartments in order. The infected start as cases."""
        start = self.system.start.astype(np.int64)
        ends = np.cumsum(start)
        people = [
            np.arange(ends[i] - start[i], ends[i]) for i in np.flatnonzero(self.system.infected)
        ]
        cases = np.zeros(sum(map(len, people)), INFECTION)
        cases["person"] = np.concatenate([[], *people])
        cases["infector"] = NOBODY
        cases["source"] = OUTSIDE
        return cases

    def tree(self, infections: np.ndarray) -> Tree:
        """A case is one infection, so a person who is infected again is another case."""
        cases = np.concatenate([self.index_cases(), infections])
        if not len(cases):
            raise InputError("nobody is ever infected in this run, so it has no tree")
        # The infecting case is the infector's latest infection before this one.
        rows = np.arange(len(cases))
        stamps = np.sort(cases["person"].astype(np.int64) * len(cases) + rows)
        wanted = cases["infector"].astype(np.int64) * len(cases) + rows
        latest = stamps[np.maximum(np.searchsorted(stamps, wanted) - 1, 0)]
        found = (latest // len(cases) == cases["infector"]) & (latest < wanted)
        parents = np.where(found, latest % len(cases), NOBODY)
        vaccinated = np.array([*(name.lower() in VACCINATED for name in self.system.names), False])
        table = lineage(
            pd.RangeIndex(len(cases)), parents, cases["time"], vaccinated[cases["source"]]
        )
        return Tree(table.assign(person=cases["person"]), timed=True)
