"""A declaration as arrays, for the engines and the theory."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from abm.compartments.parameters import Compartments
from abm.core.kernels import shared

OUTSIDE = -1
"""The source of a birth, the target of a death, and the `by` of what is not an infection."""
VACCINATED = ("v", "sv")
"""The names that mark a compartment's people as vaccinated."""


class Reactions(NamedTuple):
    """One entry per flow, or per infectious compartment of a flow that has several."""

    source: np.ndarray
    target: np.ndarray
    by: np.ndarray
    infects: np.ndarray
    """True where somebody who was not infected becomes a case."""


class Timeline(NamedTuple):
    """Every time after 0 at which an engine must stop, and why."""

    times: np.ndarray
    reports: np.ndarray
    pulses: np.ndarray
    pulse_from: int
    pulse_to: int
    share: float

    @classmethod
    def straight_to(cls, end: float) -> "Timeline":
        return cls(np.array([end]), np.array([True]), np.array([False]), 0, 0, 0.0)

    @property
    def reported(self) -> np.ndarray:
        return np.concatenate([[0], self.times[self.reports]])


@shared
def speed(source: int, by: int, state: np.ndarray, people: float) -> float:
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
        source, target, by = np.array(
            [
                [
                    OUTSIDE if name is None else model.place(name)
                    for name in (flow.source, flow.to, by)
                ]
                for flow, by in self._flows
            ]
        ).T.copy()
        self.infected = self._infected(source, target, by)
        ill = np.append(self.infected, False)
        self.reactions = Reactions(
            source, target, by, ~ill[source] & (ill[target] | (by != OUTSIDE))
        )

    def _infected(self, source: np.ndarray, target: np.ndarray, by: np.ndarray) -> np.ndarray:
        """The compartments on the way from being infected to being infectious."""
        infection = by != OUTSIDE
        susceptible = set(source[infection]) - set(by)
        onward = nx.DiGraph(list(zip(source[~infection], target[~infection], strict=True)))
        onward.add_nodes_from(range(len(self.names)))
        onward.remove_nodes_from([OUTSIDE, *susceptible])
        after = {
            each
            for start in set(target[infection]) - susceptible
            for each in {start} | nx.descendants(onward, start)
        }
        before = {each for end in set(by[infection]) for each in nx.ancestors(onward, end)}
        return np.isin(np.arange(len(self.names)), [*(after & before), *by[infection]])

    @property
    def imports(self) -> bool:
        """Whether cases can arise with nobody to infect them."""
        return bool((self.reactions.infects & (self.reactions.by == OUTSIDE)).any())

    def rates(self, changes: Mapping[str, Any] | None = None) -> np.ndarray:
        """Each reaction's rate. Changes that are arrays give a row for each of their values."""
        values = self.model.values(changes)
        rates = np.broadcast_arrays(*(flow.strength(values) for flow, _ in self._flows))
        return np.stack(rates, axis=-1).astype(float)

    def speeds(self, states: np.ndarray, reactions: Reactions | None = None) -> np.ndarray:
        """`speed` for every reaction, along the last axis."""
        source, _, by, _ = reactions or self.reactions
        padded = np.concatenate([states, np.full((*states.shape[:-1], 1), self.people)], axis=-1)
        return padded[..., source] * padded[..., by] / self.people

    @cached_property
    def changes(self) -> np.ndarray:
        """What each reaction (a row) does to each compartment."""
        unit = np.eye(len(self.names) + 1)[:, :-1]
        return unit[self.reactions.target] - unit[self.reactions.source]

    @cached_property
    def timeline(self) -> Timeline:
        model = self.model
        reports = _multiples(model.step, model.duration)
        reports = np.append(reports[reports < model.duration], model.duration)
        pulses = _multiples(model.pulse.every, model.duration) if model.pulse else np.empty(0)
        nearest = reports[np.searchsorted(reports, pulses * (1 - 1e-10))]
        pulses = np.where(np.isclose(nearest, pulses, 1e-10, 0), nearest, pulses)
        times = np.union1d(reports, pulses)
        share = model.pulse.share if model.pulse else 0.0
        return Timeline(
            times, np.isin(times, reports), np.isin(times, pulses), *model.pulse_ends, share
        )


def _multiples(step: float, end: float) -> np.ndarray:
    """Multiples of the step up to the end, with 3 × 0.1 as 0.3."""
    multiples = step * np.arange(1, int(end / step * (1 + 1e-10)) + 1)
    multiples = multiples.round(13 - int(np.ceil(np.log10(end))))
    return np.where(multiples > end * (1 - 1e-10), end, multiples)
