"""A declaration as arrays, for the engines and the theory."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.compartments.flows import Values
from abm.compartments.format_1 import roles_of
from abm.compartments.parameters import Compartments
from abm.compartments.roles import Roles, Some
from abm.compartments.schedule import Regime, regimes_of
from abm.compartments.stages import expanded
from abm.compartments.timeline import Timeline, timeline_of
from abm.core.kernels import shared

OUTSIDE = -1
"""The source of a birth, the target of a death, and the `by` of what is not an infection."""
EMPTY = 1e-200
"""A pool of no more than this has nobody to meet. Its size counts as infinite, and not as 0."""


class Reactions(NamedTuple):
    """One entry per flow, or per infectious compartment of a flow that has several."""

    source: np.ndarray
    target: np.ndarray
    by: np.ndarray
    infects: np.ndarray
    """True where somebody who was not infected becomes a case."""
    pool: np.ndarray
    """The number of the pool that an infection is `among`. The last pool is everybody: N."""


@shared
def speed(source: int, by: int, state: np.ndarray | Sequence[int], pool_size: float) -> float:
    """How many people a reaction moves per unit of time, for each unit of its rate."""
    movers = pool_size if source == OUTSIDE else state[source]
    return movers if by == OUTSIDE else movers * state[by] / pool_size


@shared
def count_pools(pools: np.ndarray, state: np.ndarray, sizes: np.ndarray) -> None:
    """`System.pool_sizes` for a kernel. It fills all of `sizes` but the last, which stays N."""
    for pool in range(len(pools)):
        size = 0.0
        for compartment in range(pools.shape[1]):
            size += pools[pool, compartment] * state[compartment]
        sizes[pool] = size if size > EMPTY else math.inf


class System:
    """Each stage is a compartment here, with the name of the whole, unless `in_stages` is off."""

    def __init__(self, model: Compartments, in_stages: bool = True) -> None:
        self.model = model
        self.people = model.people
        self._whole = System(model, in_stages=False) if in_stages and model.stages else None
        if self._whole:
            infected = [model.compartments[each] for each in self._whole.roles.ill]
            self._plain: Compartments = expanded(model, infected)
            counts = model.stage_counts
        else:
            self._plain = model
            counts = [1] * len(model.compartments)
        self._stage_of = [i for i, count in enumerate(counts) for _ in range(count)]
        self._first_stages = [self._stage_of.index(i) for i in range(len(counts))]
        whole_names = model.compartments
        self.names = tuple(whole_names[i] for i in self._stage_of)
        self.start = self._plain.start
        self.roles: Roles = roles_of(self._plain)
        self.infected = self.roles.infected

        self._flows = [(flow, by) for flow in self._plain.entry.flows for by in flow.by or [None]]
        source = np.array([self._place(flow.source) for flow, _ in self._flows])
        target = np.array([self._place(flow.to) for flow, _ in self._flows])
        by = np.array([self._place(by) for _, by in self._flows])
        among = list(dict.fromkeys(flow.among for flow, _ in self._flows if flow.among))
        pool = np.array([among.index(flow.among) if flow.among else -1 for flow, _ in self._flows])
        self.reactions = Reactions(source, target, by, self.roles.infects(source, target, by), pool)
        members = [self.roles.mask(self.roles.places(names)) for names in among]
        self.pools = np.array(members, float).reshape(len(among), len(self.names))
        """A row for each `among`, with 1 for the compartments that it names."""

    def _place(self, name: str | None) -> int:
        return OUTSIDE if name is None else self._plain.place(name)

    @property
    def imports(self) -> bool:
        """Whether cases can arise with nobody to infect them."""
        return bool((self.reactions.infects & (self.reactions.by == OUTSIDE)).any())

    @cached_property
    def changes(self) -> np.ndarray:
        """What each reaction (a row) does to each compartment."""
        unit = np.eye(len(self.names) + 1)[:, :-1]
        return unit[self.reactions.target] - unit[self.reactions.source]

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self._plain)

    # Rates

    @cached_property
    def regimes(self) -> list[Regime]:
        return regimes_of(self.model.periods)

    def rates(self, changes: Values | None = None) -> np.ndarray:
        """Each reaction's rate outside the schedule. Arrays of changes give a row for each run."""
        return self._rates_at(self.model.values(changes))

    def rates_by_regime(self, changes: Values | None = None) -> np.ndarray:
        """The same in each regime, which is the last axis but one."""
        usual = self.rates(changes)
        rates = np.repeat(usual[..., None, :], len(self.regimes), axis=-2)
        for number, regime in enumerate(self.regimes[1:], start=1):
            rates[..., number, :] = self._rates_at(self.model.values_under(regime, changes))
        return rates

    def _rates_at(self, values: Values) -> np.ndarray:
        rates = np.broadcast_arrays(*(flow.strength(values) for flow, _ in self._flows))
        return np.stack(rates, axis=-1).astype(float)

    def speeds(self, states: np.ndarray, reactions: Reactions | None = None) -> np.ndarray:
        """`speed` for every reaction, along the last axis."""
        source, _, by, _, pool = reactions or self.reactions
        padded = _followed_by(states, self.people)
        return padded[..., source] * padded[..., by] / self.pool_sizes(states)[..., pool]

    def pool_sizes(self, states: np.ndarray) -> np.ndarray:
        """The people in each pool, and then N, along the last axis."""
        sizes = states @ self.pools.T
        return _followed_by(np.where(sizes > EMPTY, sizes, np.inf), self.people)

    # Stages

    @property
    def whole(self) -> "System":
        """The system with each compartment in one piece, as results show it."""
        return self._whole or self

    def merged(self, states: np.ndarray) -> np.ndarray:
        """With the stages added up, along the last axis. Any columns after them are kept."""
        if not self._whole:
            return states
        others = range(len(self.names), states.shape[-1])
        return np.add.reduceat(states, [*self._first_stages, *others], axis=-1)

    def in_first_stages(self, state: np.ndarray) -> np.ndarray:
        """A state of the whole compartments, as one of the stages."""
        staged = np.zeros(len(self.names))
        staged[self._first_stages] = state
        return staged

    def stages_of(self, compartments: Some) -> Some:
        return {stage for stage, whole in enumerate(self._stage_of) if whole in compartments}


def _followed_by(rows: np.ndarray, last: float) -> np.ndarray:
    return np.concatenate([rows, np.full((*rows.shape[:-1], 1), last)], axis=-1)
