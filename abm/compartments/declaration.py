"""A compartment model's keys, and what follows from them without any theory.

The engines and the theory read this. `Compartments` adds the checks, and the beta that gives an R0.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.compartments.catalogue import CATALOGUE, Entry
from abm.compartments.flows import (
    Flow,
    Name,
    Names,
    Values,
    changed,
    in_group,
    overridden,
    stand_ins,
)
from abm.compartments.schedule import (
    Change,
    Regime,
    Stretch,
    periods_of,
    read_entries,
)
from abm.core.clock import TimeUnit
from abm.core.errors import InputError, unknown
from abm.core.numbers import apportion
from abm.core.parameters import (
    NonNegative,
    Parameters,
    Positive,
    Probability,
    choice,
    tidy_key,
    whole,
)
from abm.groups.by_group import by_group, goes_by_group
from abm.groups.parameters import Groups, Headcounts, as_groups

MAX_COMPARTMENTS = 50
MAX_RATE = 1e9


def _in_all(people: Any) -> float:
    """Of an entry of `initial`, which may go by group."""
    if not goes_by_group(people):
        return people
    return math.fsum(people.values() if isinstance(people, Mapping) else people)


def _none_if_empty(value: object) -> object:
    return None if value == {} else value


Schedule = Annotated[tuple[Change, ...] | None, BeforeValidator(read_entries)]
StageCount = Annotated[int, BeforeValidator(whole(1, MAX_COMPARTMENTS))]
Stages = Annotated[dict[str, StageCount] | None, BeforeValidator(_none_if_empty)]


class Pulse(Parameters):
    every: Positive
    share: Probability
    source: Name = Field("S", alias="from")
    to: Name | None = None


class Uncertainty(Parameters):
    parameters: Names
    cv: Positive = 0.1
    bounds: tuple[NonNegative, NonNegative] = (0.5, 1.5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.bounds[0] <= 1 <= self.bounds[1] or self.bounds[0] == self.bounds[1]:
            raise InputError("bounds are multiples of each value, either side of 1, as [0.5, 1.5]")
        if self.cv > 2:
            raise InputError(f"cv is a share: for {self.cv:g} per cent write {self.cv / 100:g}")
        if not self.parameters:
            raise InputError("needs at least one parameter")
        return self


class Declaration(Parameters):
    """`Compartments` describes each key."""

    model: Annotated[str, BeforeValidator(choice("model", [*CATALOGUE, "custom", "outbreak"]))]
    parameters: dict[str, Any] = Field(default_factory=dict)
    initial: dict[str, Headcounts]
    duration: Positive
    step: Positive = 1.0
    population: Annotated[int, BeforeValidator(whole(1))] | None = None
    flows: tuple[Flow, ...] | None = None
    infected: Names | None = None
    vaccinated: Names | None = None
    pulse: Pulse | None = None
    uncertainty: Uncertainty | None = None
    schedule: Schedule = None
    stages: Stages = None
    groups: Annotated[Groups | None, BeforeValidator(as_groups)] = None
    time_unit: TimeUnit | None = None

    is_of_format_1: ClassVar[bool] = False

    @property
    def entry(self) -> Entry:
        """The model's `compartments` and `flows`, be it built in or custom."""
        if not self.flows:
            return CATALOGUE[self.model]
        ends = [end for flow in self.flows for end in (flow.source, flow.to)]
        if self.pulse:
            ends.append(self.pulse.to)
        names: dict[str, str] = {}
        for end in filter(None, ends):
            names.setdefault(end.lower(), end)
        return Entry(tuple(names.values()), self.flows, {}, self.vaccinated)

    @property
    def compartments(self) -> tuple[str, ...]:
        """Their names, in the order of the results' columns."""
        return self.entry.compartments

    def place(self, compartment: str, key: str = "compartments") -> int:
        """The number of a `compartment`. If there is none, the error says that `key` named it."""
        names = [each.lower() for each in self.compartments]
        if compartment.strip().lower() not in names:
            raise InputError(f"{key}: {unknown('compartment', compartment, self.compartments)}")
        return names.index(compartment.strip().lower())

    @property
    def uncertain(self) -> list[str]:
        """The parameters that each run draws for itself."""
        names = self.uncertainty.parameters if self.uncertainty else ()
        return list(dict.fromkeys(map(tidy_key, names)))

    @property
    def _named(self) -> list[str]:
        """The parameters that the flows name."""
        factors = [each for flow in self.entry.flows for each in (flow.rate, *flow.shares)]
        return list(dict.fromkeys(each for each in factors if isinstance(each, str)))

    @property
    def for_beta(self) -> list[str]:
        """The parameters that may be given in place of beta."""
        return stand_ins(self._named)

    @property
    def shares(self) -> set[str]:
        """The parameters that lie between 0 and 1."""
        factors = [each for flow in self.entry.flows for each in flow.shares]
        named = {each for each in factors if isinstance(each, str)}
        return named | {"p"}.intersection(self.for_beta)

    @property
    def given_r0(self) -> float | None:
        """R0, if it was given in place of beta."""
        return self.parameters.get("r0") if "r0" in self.for_beta else None

    def values(self, changes: Values | None = None) -> dict[str, Any]:
        """Every parameter that the flows name, after these `changes` to the given ones."""
        return self._completed(changed(self.parameters, changes))

    def values_under(self, regime: Regime, changes: Values | None = None) -> dict[str, Any]:
        """The same, after those `changes`, while the scheduled values of a `regime` hold."""
        usual = changed(self.parameters, changes)
        if self.given_r0 is not None:
            # A quicker recovery is to lower R0, and not to raise beta.
            usual["beta"] = self.values(changes)["beta"]
        return self._completed(overridden(usual, dict(regime), self.for_beta))

    def _completed(self, values: dict[str, Any]) -> dict[str, Any]:
        for key, default in self.entry.defaults.items():
            values.setdefault(key, values[default] if isinstance(default, str) else default)
        return self._with_beta(values)

    def _with_beta(self, values: dict[str, Any]) -> dict[str, Any]:
        if "beta" not in values and {"contacts", "p"} <= set(values):
            values["beta"] = values["contacts"] * values["p"]
        return values

    def in_each_group(self, values: Values) -> list[Values]:
        """The `values` that hold in each group. Without groups, everybody is in one."""
        if self.groups is None:
            return [values]
        return [in_group(values, name) for name in self.groups.labels]

    def fixed_at(self, values: Values) -> Self:
        """The model with all of its `values` given, and with no schedule or uncertainty."""
        fixed = {"parameters": dict(values), "schedule": None, "uncertainty": None}
        return self.model_copy(update=fixed)

    @property
    def periods(self) -> list[Stretch]:
        """The time from 0 to `duration`, cut wherever the schedule changes a value."""
        if not self.schedule:
            return [Stretch(0.0, self.duration, ())]
        return periods_of(self.schedule, self.duration, self.for_beta)

    @property
    def stage_counts(self) -> list[int]:
        """How many stages each compartment has."""
        counts = {self.place(name): count for name, count in (self.stages or {}).items()}
        return [counts.get(place, 1) for place in range(len(self.compartments))]

    @property
    def start(self) -> np.ndarray:
        """The people in each compartment at time 0."""
        start = np.zeros(len(self.compartments))
        for compartment, people in self.initial_totals.items():
            start[self.place(compartment)] = people
        return apportion(self.population, start) if self.population else start

    @property
    def initial_totals(self) -> dict[str, float]:
        """`initial`, with any groups added up."""
        return {compartment: _in_all(people) for compartment, people in self.initial.items()}

    @property
    def people(self) -> float:
        """N: everybody at time 0."""
        return float(self.population or math.fsum(self.initial_totals.values()))

    @property
    def pulse_ends(self) -> tuple[int, int]:
        """The numbers of the compartments that a pulse moves people from and to."""
        if not self.pulse:
            return 0, 0
        names = [name.lower() for name in self.compartments]
        usual = [*(self.vaccinated or ()), *(name for name in ("sv", "v", "r") if name in names)]
        if not self.pulse.to and not usual:
            raise InputError(
                "pulse needs a compartment Sv, V or R to move people to, or its own to"
            )
        source = self.place(self.pulse.source, "pulse")
        target = self.place(self.pulse.to or usual[0], "pulse")
        return source, target


def start_by_group(model: Declaration, groups: Groups, whole_people: bool) -> np.ndarray:
    """A row for each compartment, and a column for each group.

    Those who were given by group are placed first. The others fill the room that is left, so that
    each group has its size.
    """
    totals = model.start
    in_whole = whole_people and (totals == totals.round()).all()
    share_out = apportion if in_whole else _in_proportion
    start = np.zeros((len(totals), len(groups.labels)))
    placed = np.zeros(len(totals), bool)
    for compartment, given in model.initial.items():
        place = model.place(compartment)
        if goes_by_group(given):
            people = by_group(f"initial.{compartment}", given, groups.labels, default=0.0)
            is_scaled = model.population and totals[place]
            start[place] = share_out(totals[place], people) if is_scaled else people
            placed[place] = True
    sizes = groups.people(int(model.people)) if in_whole else groups.shares * model.people
    # The fewest go first, so that it is the most numerous who make up for any rounding.
    for place in np.argsort(totals, kind="stable"):
        if totals[place] and not placed[place]:
            room = np.maximum(sizes - start.sum(axis=0), 0)
            start[place] = share_out(totals[place], room if room.any() else sizes)
    return start


def _in_proportion(total: float, weights: np.ndarray) -> np.ndarray:
    return total * (weights / weights.sum())
