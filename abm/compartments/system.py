"""A declaration as arrays, for the engines and the theory."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.compartments.flows import Values
from abm.compartments.format_1 import roles_of
from abm.compartments.parameters import Compartments
from abm.compartments.timeline import Timeline, timeline_of
from abm.core.kernels import shared

OUTSIDE = -1
"""The source of a birth, the target of a death, and the `by` of what is not an infection."""


class Reactions(NamedTuple):
    """One entry per flow, or per infectious compartment of a flow that has several."""

    source: np.ndarray
    target: np.ndarray
    by: np.ndarray
    infects: np.ndarray
    """True where somebody who was not infected becomes a case."""


@shared
def speed(source: int, by: int, state: np.ndarray | Sequence[int], people: float) -> float:
    """How many people a reaction moves per unit of time, for each unit of its rate."""
    movers = people if source == OUTSIDE else state[source]
    return movers if by == OUTSIDE else movers * state[by] / people


class System:
    def __init__(self, model: Compartments) -> None:
        self.model = model
        self.names = model.compartments
        self.start = model.start
        self.people = model.people
        self._flows = [(flow, by) for flow in model.entry.flows for by in flow.by or [None]]
        source = np.array([self._place(flow.source) for flow, _ in self._flows])
        target = np.array([self._place(flow.to) for flow, _ in self._flows])
        by = np.array([self._place(by) for _, by in self._flows])
        self.roles = roles_of(model)
        self.infected = self.roles.infected
        self.reactions = Reactions(source, target, by, self.roles.infects(source, target, by))

    def _place(self, name: str | None) -> int:
        return OUTSIDE if name is None else self.model.place(name)

    @property
    def imports(self) -> bool:
        """Whether cases can arise with nobody to infect them."""
        return bool((self.reactions.infects & (self.reactions.by == OUTSIDE)).any())

    def rates(self, changes: Values | None = None) -> np.ndarray:
        """Each reaction's rate. Changes that are arrays give a row for each of their values."""
        values = self.model.values(changes)
        rates = np.broadcast_arrays(*(flow.strength(values) for flow, _ in self._flows))
        return np.stack(rates, axis=-1).astype(float)

    def speeds(self, states: np.ndarray, reactions: Reactions | None = None) -> np.ndarray:
        """`speed` for every reaction, along the last axis."""
        source, _, by, _ = reactions or self.reactions
        outside = np.full((*states.shape[:-1], 1), self.people)
        padded = np.concatenate([states, outside], axis=-1)
        return padded[..., source] * padded[..., by] / self.people

    @cached_property
    def changes(self) -> np.ndarray:
        """What each reaction (a row) does to each compartment."""
        unit = np.eye(len(self.names) + 1)[:, :-1]
        return unit[self.reactions.target] - unit[self.reactions.source]

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self.model)
