"""A declaration as arrays, for the engines and the theory, and what is read off their paths."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np

from abm.compartments.declaration import Declaration, start_by_group
from abm.compartments.expansion import expanded, in_parts
from abm.compartments.flows import Values
from abm.compartments.roles import Roles, Some, roles_of
from abm.compartments.schedule import Regime, regimes_of
from abm.compartments.timeline import Timeline, timeline_of
from abm.core.errors import InputError
from abm.core.kernels import shared

OUTSIDE = -1
"""The source of a birth, the target of a death, and the `by` of what is not an infection."""
EMPTY = 1e-200
"""A pool of no more than this has nobody to meet. Its size counts as infinite, and not as 0."""

MOST_MISCOUNT = 1e-6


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
    """Each stage of each group is a compartment here, unless `in_stages` or `in_groups` is off.

    All of them have the name of the whole, and the groups of one stage lie side by side.
    Agents need the groups to be of `whole_people`.
    """

    def __init__(
        self,
        model: Declaration,
        in_stages: bool = True,
        in_groups: bool = True,
        whole_people: bool = False,
    ) -> None:
        self.model = model
        self.people = model.people
        self._whole_people = whole_people
        self._has_stages = in_stages and model.stages is not None
        self._groups = model.groups if in_groups else None
        self.groups = len(self._groups.labels) if self._groups else 1
        """How many there are."""
        is_divided = self._has_stages or self._groups
        self._whole = System(model, in_stages=False, in_groups=False) if is_divided else None
        self._plain = self._written_out()
        counts = model.stage_counts if self._has_stages else [1] * len(model.compartments)
        self._stage_of = [i for i, count in enumerate(counts) for _ in range(count * self.groups)]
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

    def _written_out(self) -> Declaration:
        """The model as plain flows."""
        model = self.model
        if not self._whole:
            return model
        infected = tuple(model.compartments[each] for each in self._whole.roles.ill)
        if self._has_stages:
            model = expanded(model, infected)
            infected = model.infected or ()
        if not self._groups:
            return model
        start = start_by_group(model, self._groups, self._whole_people)
        return in_parts(model, self._groups, start, infected)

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
        by_group = self.model.in_each_group(values)
        if len(by_group) > self.groups:
            # Such rates only show which compartment is the more at risk.
            by_group = [{key: sum(own[key] for own in by_group) / len(by_group) for key in values}]
        flows = zip(self._flows, self.group_of_reaction.tolist(), strict=True)
        rates = np.broadcast_arrays(*(flow.strength(by_group[group]) for (flow, _), group in flows))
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

    # Stages and groups

    @property
    def whole(self) -> "System":
        """The system with each compartment in one piece, as results show it."""
        return self._whole or self

    @cached_property
    def unstaged(self) -> "System":
        """The system with any groups, but without stages."""
        if not self._has_stages:
            return self
        return System(self.model, in_stages=False, whole_people=self._whole_people)

    @property
    def labels(self) -> tuple[str, ...]:
        """The `names`, each with its group, as S.young."""
        if not self._groups:
            return self.names
        return tuple(map("{}.{}".format, self.names, cycle(self._groups.labels)))

    @cached_property
    def group_of_reaction(self) -> np.ndarray:
        """The group of the people whom each reaction moves."""
        source, target, *_ = self.reactions
        return np.maximum(source, target) % self.groups

    @property
    def group_sizes(self) -> np.ndarray:
        """The people in each group at time 0."""
        return self.by_group(self.start).sum(axis=0)

    @property
    def first_cases(self) -> np.ndarray:
        """The infected people in each group at time 0."""
        return self.whole.infected @ self.by_group(self.start)

    def merged(self, states: np.ndarray) -> np.ndarray:
        """With stages and groups added up, along the last axis. Any columns after them are kept."""
        if not self._whole:
            return states
        others = range(len(self.names), states.shape[-1])
        return np.add.reduceat(states, [*self._first_stages, *others], axis=-1)

    def by_group(self, states: np.ndarray) -> np.ndarray:
        """With the last axis made two: the whole compartments, and the groups."""
        parts = states[..., : len(self.names)].reshape(*states.shape[:-1], -1, self.groups)
        return np.add.reduceat(parts, self._first_rows, axis=-2)

    def without_stages(self, states: np.ndarray) -> np.ndarray:
        """As states of the `unstaged` system."""
        return self.by_group(states).reshape(*states.shape[:-1], -1)

    def in_first_stages(self, state: np.ndarray) -> np.ndarray:
        """A state that is `by_group`, as one of this system."""
        staged = np.zeros((len(self.names) // self.groups, self.groups))
        staged[self._first_rows] = state
        return staged.ravel()

    @property
    def _first_rows(self) -> list[int]:
        return [first // self.groups for first in self._first_stages]

    def with_all_infections(self, paths: np.ndarray) -> np.ndarray:
        """With the infections of each group, which follow the compartments, added up."""
        if self.groups == 1:
            return paths
        return np.add.reduceat(paths, range(len(self.names) + 1), axis=-1)

    def stages_of(self, compartments: Some) -> Some:
        return {stage for stage, whole in enumerate(self._stage_of) if whole in compartments}


def _followed_by(rows: np.ndarray, last: float) -> np.ndarray:
    return np.concatenate([rows, np.full((*rows.shape[:-1], 1), last)], axis=-1)


# What is read off an engine's paths


def check_paths(system: System, paths: np.ndarray, engine: str) -> None:
    """`paths` has, for each run and time, the compartments and then the infections so far."""
    totals = paths[..., :-1] @ np.ones(len(system.names))
    if not np.isfinite(totals + paths[..., -1]).all():
        raise InputError(
            f"the {engine} engine's numbers grew too large to hold: try a shorter duration"
        )
    source, target, *_ = system.reactions
    if OUTSIDE in source or OUTSIDE in target:
        return
    worst = totals.flat[np.abs(totals - system.people).argmax()]
    if abs(worst - system.people) > MOST_MISCOUNT * system.people:
        raise InputError(
            f"the {engine} engine lost count: it had {worst:,.7g} people where there are "
            f"{system.people:,.7g}, though nobody is born or dies"
        )


def deaths_of(system: System, by_group: np.ndarray) -> np.ndarray | None:
    """In each run, if the model has any.

    `by_group` is by run, time, whole compartment (and then the infections so far) and group.
    """
    whole = system.whole
    first = by_group[:, 0]
    last = by_group[:, -1]
    groups = system.model.groups
    if groups and groups.fatalities is not None:
        return (whole.infected @ first[:, :-1] + last[:, -1]) @ groups.fatalities
    if not has_dead(whole):
        return None
    return (last - first)[:, whole.names.index("D")].sum(axis=-1)


def has_dead(whole: System) -> bool:
    """A D that people leave, or that is infected, stands for something else, such as diagnosed."""
    if "D" not in whole.names:
        return False
    dead = whole.names.index("D")
    return dead not in whole.reactions.source and not whole.infected[dead]
