"""What can happen to individuals, the record that both agent engines keep of it, and its tree."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.compartments.flows import Values
from abm.compartments.system import OUTSIDE, Reactions, System
from abm.core.errors import InputError
from abm.core.kernels import kernel, record_type
from abm.trees.tree import Tree, in_group, lineage

NOBODY = -1
MAX_TREE_CASES = 10_000_000
INFECTION = record_type(time="f8", person="i4", infector="i4", source="i2", group="i1")


class Record(NamedTuple):
    """One run. With a schedule, `happened` and `exposure` have one phase after another."""

    path: np.ndarray
    """The compartments, stage by stage, then the infections so far, at each reported time."""
    happened: np.ndarray
    """How often each event happened. The last entry counts the people moved by pulses."""
    exposure: np.ndarray
    """Each event's `speed` summed over time. The last entry counts the people offered a pulse."""
    infections: np.ndarray
    new_cases: np.ndarray
    """The infections in each group (a column) since the reported time before."""

    @property
    def path_by_group(self) -> np.ndarray:
        """The `path`, with each group's infections so far in place of their sum."""
        return np.hstack([self.path[:, :-1], self.new_cases.cumsum(axis=0)])


class Events:
    """The reactions, as individuals live them.

    As long as births have exactly balanced deaths, each death is at once followed by a birth, so
    that there are always N people, and as many in each group. Otherwise they are independent.

    A schedule can upset the balance, and a regime may be in force both before and after. So rates
    go by *phase*: a regime, with births either joined to deaths or not.
    """

    def __init__(self, system: System) -> None:
        fractional = system.start != np.round(system.start)
        if fractional.any():
            raise InputError(
                f"initial.{system.names[fractional.argmax()]} is a fraction of a person, and "
                "agents need whole people. Give counts, or set population to scale the shares"
            )
        self.system = system
        self.reactions = system.reactions
        self.newborn = system.reactions.source == OUTSIDE
        """Whether each event brings in somebody new."""
        self._origins = np.arange(len(self.newborn))
        """Which of the system's reactions each event is."""
        self._shares = system.group_sizes / system.group_sizes.sum()
        self._per_head = np.ones(len(self.newborn))
        """A birth's rate is for N people, but one that follows a death is for those of a group."""
        in_force = system.timeline.regimes
        still_balanced = np.logical_and.accumulate(self._births_balance_deaths()[in_force])
        phases, numbers = np.unique(2 * in_force + still_balanced, return_inverse=True)
        self.regimes = phases // 2
        """The regime of each phase."""
        self.timeline = system.timeline._replace(regimes=numbers)
        """With phases in place of regimes."""
        self._possible = np.ones((len(phases), len(self.newborn)), bool)
        """Whether each event (a column) can happen in each phase."""
        if still_balanced.any():
            self._join_births_to_deaths(balanced=phases % 2 == 1)

    def _births_balance_deaths(self) -> np.ndarray:
        """In each regime."""
        model = self.system.model
        source = self.system.reactions.source
        if OUTSIDE not in source:
            return np.zeros(len(self.system.regimes), bool)
        # The balance has to hold however the uncertain parameters are drawn.
        usual = model.values() | model.parameters
        trials = {
            name: usual[name] * np.array([1, 1 / (i + 2)]) for i, name in enumerate(model.uncertain)
        }
        rates = self.system.rates_by_regime(trials).reshape(
            -1, len(self.system.regimes), len(source)
        )
        return self._balanced(rates)

    def _balanced(self, rates: np.ndarray) -> np.ndarray:
        """`rates` are by trial, regime and reaction."""
        source, target, *_ = self.system.reactions
        births = [
            rates[..., (source == OUTSIDE) & (self.system.group_of_reaction == group)].sum(axis=-1)
            / share
            for group, share in enumerate(self._shares)
        ]
        deaths = [
            rates[..., (source == i) & (target == OUTSIDE)].sum(axis=-1)
            for i in range(len(self.system.names))
        ]
        balance = np.isclose(np.reshape(deaths, (-1, *np.shape(births))), births, 1e-12, 0)
        return np.any(births, axis=(0, 1)) & balance.all(axis=(0, 1, 2))

    def _join_births_to_deaths(self, balanced: np.ndarray) -> None:
        """Each birth becomes an event for each compartment of its group: a death, then that birth.

        Separate births and deaths are kept for the phases that are not `balanced`, if any.
        """
        groups = self.system.groups
        compartments = len(self.system.names) // groups
        births = np.flatnonzero(self.newborn)
        among_the_living = ~self.newborn & (self.reactions.target != OUTSIDE)
        separate = np.flatnonzero(among_the_living | ~balanced.all())
        self._origins = np.concatenate([separate, np.repeat(births, compartments)])
        joined = np.arange(len(self._origins)) >= len(separate)
        self._possible = among_the_living[self._origins] | (balanced[:, None] == joined)
        self.reactions = Reactions(*(column[self._origins] for column in self.reactions))
        self.newborn = self.newborn[self._origins]
        dying = np.tile(np.arange(compartments), len(births))
        self.reactions.source[joined] = dying * groups + self.groups[joined]
        self._per_head = np.where(joined, 1 / self._shares[self.groups], 1)

    @property
    def groups(self) -> np.ndarray:
        """The group in which each event happens."""
        return self.system.group_of_reaction[self._origins]

    def rates(self, changes: Values | None = None) -> np.ndarray:
        """Each event's rate in each phase."""
        return self._rates_after(changes) if changes else self._usual_rates

    def rates_at(self, values: Values, phase: int) -> np.ndarray:
        """Each event's rate in a phase, once a control has set other values."""
        rates = self.system.rates(values)
        births = self._possible[phase] & self.newborn
        joined_to_deaths = (self.reactions.source[births] != OUTSIDE).any()
        if joined_to_deaths and not self._balanced(rates[None, None]):
            raise InputError(
                "a control has upset the balance of births and deaths, which agents cannot "
                "follow. Use a schedule, or the ode engine"
            )
        return rates[self._origins] * self._possible[phase] * self._per_head

    @cached_property
    def _usual_rates(self) -> np.ndarray:
        return self._rates_after(None)

    def _rates_after(self, changes: Values | None) -> np.ndarray:
        rates = self.system.rates_by_regime(changes)[..., self.regimes, :][..., self._origins]
        return np.multiply(rates, self._possible * self._per_head, order="C")

    def rescheduled(self) -> np.ndarray:
        """Whether each regime gives each event another rate than the usual one."""
        rates = self.system.rates_by_regime()[:, self._origins]
        return rates != rates[0]

    def labels(self, in_groups: bool = True) -> list[str]:
        names = [*(self.system.labels if in_groups else self.system.names), "death"]
        sources, targets, *_ = self.reactions
        ends = [
            ("birth" if newborn else names[source], names[target])
            for source, target, newborn in zip(sources, targets, self.newborn, strict=True)
        ]
        return [f"within {old}" if old == new else f"{old} → {new}" for old, new in ends]


# Who infected whom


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
    return Tree(table, timed=True, time_unit=system.model.time_unit)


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
