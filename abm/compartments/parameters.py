"""What describes a compartment model. Every key is checked here and nowhere else."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.compartments import declaration, transmission
from abm.compartments.catalogue import CATALOGUE, Entry
from abm.compartments.flows import Flow, Name, Names, Values, several
from abm.compartments.per_group import PerGroup, changed, in_group
from abm.compartments.schedule import (
    MAX_CHANGES,
    TIMING,
    Change,
    Regime,
    Stretch,
    periods_of,
    read_entries,
    regimes_of,
)
from abm.core.apportion import apportion
from abm.core.errors import InputError, unknown
from abm.core.numbers import probability
from abm.core.parameters import (
    BadValueError,
    NonNegative,
    Parameters,
    Positive,
    Probability,
    checked,
    choice,
    non_negative,
    tidy_key,
    tidy_keys,
    whole,
)
from abm.groups.by_group import by_group, goes_by_group, read_each, refuse_without_groups
from abm.groups.parameters import Groups, Headcounts, as_groups

MOST_IN_SHARES = 1.5
"""Shares that were rounded may add up to a little over 1."""
MAX_TIMES = 1_000_000
MAX_PULSES = 100_000
MAX_RATE = 1e9
FIRST_KEYS = {"model", "parameters", "initial", "duration", "step", "population", "flows"}
FIRST_KEYS |= {"pulse", "uncertainty"}
"""No parameter can have one of these names. A later key gives way to a parameter of its name."""


def shadowed_keys(flows: object) -> set[str]:
    """The names that these flows, which may not have been checked yet, take for parameters."""
    names: set[str] = set()
    for flow in flows if isinstance(flows, list | tuple) else []:
        keys = flow.settings() if isinstance(flow, Flow) else flow
        for key, value in keys.items() if isinstance(keys, Mapping) else []:
            if tidy_key(key) in ("rate", "share", "unless"):
                names.update(map(tidy_key, several(value)))
    return names - FIRST_KEYS


def _in_all(people: Any) -> float:
    """Of an entry of `initial`, which may go by group."""
    if not goes_by_group(people):
        return people
    return math.fsum(people.values() if isinstance(people, Mapping) else people)


def _none_if_empty(value: object) -> object:
    return None if value == {} else value


Schedule = Annotated[tuple[Change, ...] | None, BeforeValidator(read_entries)]
StageCount = Annotated[int, BeforeValidator(whole(1, declaration.MAX_COMPARTMENTS))]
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


class Compartments(Parameters):
    """A model in which people move between compartments, such as S, I and R, at given rates.

    The keys are those of a scenario file.

    `model`: "si", "sir", "sirv", "seir", "seirsd", "sir_births", "booster", or "custom".
    `parameters`: the model's rates and shares, by name. Each may also be an argument of its own.
        "sir" takes beta (infections per case and unit of time) and gamma (the rate of recovery),
        and leaving one out names those that a model needs. contacts and p may replace beta, and so
        may R0, which sets beta so that one case infects that many where nobody is immune.
    `initial`: the people in each compartment at time 0, as counts or shares. The rest start empty.
    `population`: scales `initial` to so many whole people.
    `duration`: the time to simulate.
    `step`: the time between reported values (1), and the step of the difference engine.
    `flows`: a custom model's list of flows, such as {"from": "I", "to": "R", "rate": "gamma"}.
        With "by", the infectious compartments, a flow is an infection. Without "to" it is death,
        and without "from" birth. The rate is multiplied by "share", and by 1 minus "unless".
        An infection is divided by N, or with "among" by the people now in those compartments.
    `infected`: in a custom model, the compartments whose people are cases. By default they are the
        infectious ones, and those on the way there.
    `vaccinated`: in a custom model, the compartments whose people had a vaccine, or [] if none
        did. R0 is for a population in which they are empty.
    `pulse`: {"every": 30, "share": 0.2} vaccinates that share of S at that interval. "from" and
        "to" name other compartments.
    `uncertainty`: {"parameters": ["beta"], "cv": 0.1, "bounds": [0.5, 1.5]} has each run draw
        those parameters, with that coefficient of variation, within those multiples of their value.
    `schedule`: [{"start": 30, "stop": 60, "beta": 0.1}] gives parameters other values from "start"
        (0) until "stop", or for good. With "every" that happens again at that interval. Of two
        entries in force, the later one holds. A scheduled value is exact, even if it is otherwise
        uncertain.
    `stages`: {"E": 2, "I": 3} makes the stay in those compartments the sum of so many exponential
        stages. Its mean is the same and it varies less. Results show each compartment whole.
    `groups`: {"names": ["young", "old"], "sizes": [3, 7], "matrix": [[9, 3.5], [1.5, 5]]} divides
        the people into groups that meet as the matrix says. It may also have "file",
        "susceptibility", "fatality", "balance" and "transpose". A parameter or an entry of
        `initial` may then go by group, as {"young": 0.2, "old": 0.1}.

    >>> start = {"S": 990, "I": 10}
    >>> Compartments(model="sir", beta=0.3, gamma=0.1, initial=start, duration=100).people
    1000.0
    """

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

    def __init__(self, /, **given: Any) -> None:
        given = tidy_keys(given)
        own_keys = set(type(self).model_fields) - shadowed_keys(given.get("flows"))
        loose = {key: given.pop(key) for key in list(given) if key not in own_keys}
        table = given.get("parameters", {})
        if isinstance(table, Mapping):
            given["parameters"] = tidy_keys(table) | loose
        super().__init__(**given)

    def replace(self, **changes: Any) -> Self:
        """A copy with these `changes`, checked like a new one. R0 and beta replace each other."""
        kept = dict(self.parameters)
        for key in tidy_keys(changes):
            for rival in transmission.rivals(key, self._for_beta):
                kept.pop(rival, None)
        return super().replace(**{"parameters": kept} | changes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model == "outbreak":
            raise InputError("an outbreak is not a compartment model: use abm.Outbreak")
        if (self.model == "custom") != bool(self.flows):
            raise InputError('flows and model = "custom" go together')
        declaration.check_names(self)
        declaration.check_roles(self)
        self._check_parameters()
        declaration.check_start(self)
        if self.duration / self.step > MAX_TIMES:
            raise InputError(f"duration / step is over the limit of {MAX_TIMES:,} steps")
        if self.pulse and self.duration / self.pulse.every > MAX_PULSES:
            raise InputError(f"duration / pulse.every is over the limit of {MAX_PULSES:,} pulses")
        if self.pulse and len(set(self.pulse_ends)) == 1:
            raise InputError("pulse needs a from and a to that differ")
        declaration.check_stages(self)
        declaration.check_groups(self)
        self._check_schedule()
        self._check_rates()
        return self

    def _check_parameters(self) -> None:
        reserved = {*declaration.COLUMNS, *FIRST_KEYS, *self.compartments}
        if taken := reserved.intersection(self._named):
            raise InputError(f"{min(taken)!r} already means something else: rename the parameter")
        self._read(self.parameters)
        needed = self._needed()
        for key in needed:
            if key not in self.parameters and key not in self.entry.defaults:
                raise BadValueError(
                    f"parameters.{key}", f" is missing: {self.model} needs {', '.join(needed)}"
                )
        can_be_drawn = list(self.parameters)
        if self.given_r0 is not None and "r0" not in self.uncertain:
            can_be_drawn.append("beta")
        for key in self.uncertain:
            if key not in can_be_drawn:
                raise InputError(f"uncertainty: {unknown('parameter', key, can_be_drawn)}")

    def _read(self, given: dict[str, Any], other_keys: tuple[str, ...] = ()) -> None:
        """Turns the given values into numbers."""
        for_beta = self._for_beta
        known = self._named + for_beta
        shares = {each for flow in self.entry.flows for each in flow.shares}
        shares |= {"p"}.intersection(for_beta)
        for key, value in given.items():
            written = transmission.as_written(key)
            if key not in known:
                hints = [*map(transmission.as_written, known), *other_keys]
                raise unknown("parameter", written, hints)
            given[key] = self._number(
                written, value, probability if key in shares else non_negative
            )
        transmission.check_one_way(given, for_beta)
        if "r0" in for_beta and isinstance(given.get("r0"), PerGroup):
            raise InputError("R0 is one number, for all the groups together")

    def _number(self, key: str, value: object, read: Callable[[object], float]) -> float | PerGroup:
        if self.groups is None or not goes_by_group(value):
            refuse_without_groups(key, value)
            return checked(key, value, read)
        numbers = by_group(key, read_each(key, value, read), self.groups.labels)
        return PerGroup(zip(self.groups.labels, numbers.tolist(), strict=True))

    def _needed(self) -> list[str]:
        """The parameters that must have a value."""
        if set(self._for_beta).isdisjoint(self.parameters):
            return self._named
        way = ["contacts", "p"] if self.given_r0 is None else ["r0"]
        return [key for key in self._named if key != "beta"] + way

    def _check_schedule(self) -> None:
        entries = self.schedule or ()
        if sum(entry.changes_in(self.duration) for entry in entries) > MAX_CHANGES:
            raise InputError(f"schedule is over the limit of {MAX_CHANGES:,} starts and stops")
        pair = {"contacts", "p"}.intersection(self._for_beta)
        for number, entry in enumerate(entries):
            try:
                self._read(entry.parameters, TIMING)
            except InputError as error:
                raise InputError(f"schedule.{number}: {error}") from None
            if len(pair.intersection([*entry.parameters, *self.parameters])) == 1:
                raise InputError(
                    f"schedule.{number}: contacts and p go together. Give both, here or in "
                    "parameters, or else change beta"
                )

    def _check_rates(self) -> None:
        for regime in regimes_of(self.periods):
            for values in self.in_each_group(self.values_under(regime)):
                if any(flow.strength(values) > MAX_RATE for flow in self.entry.flows):
                    raise InputError(f"a rate is over the limit of {MAX_RATE:g}")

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
    def _for_beta(self) -> list[str]:
        return transmission.stand_ins(self._named)

    @property
    def given_r0(self) -> float | None:
        """R0, if it was given in place of beta."""
        return self.parameters.get("r0") if "r0" in self._for_beta else None

    def values(self, changes: Values | None = None) -> dict[str, Any]:
        """Every parameter that the flows name, after these `changes` to the given ones."""
        return self._completed(changed(self.parameters, changes))

    def values_under(self, regime: Regime, changes: Values | None = None) -> dict[str, Any]:
        """The same, after those `changes`, while the scheduled values of a `regime` hold."""
        usual = changed(self.parameters, changes)
        if self.given_r0 is not None:
            # A quicker recovery is to lower R0, and not to raise beta.
            usual["beta"] = self.values(changes)["beta"]
        return self._completed(transmission.overridden(usual, dict(regime), self._for_beta))

    def _completed(self, values: dict[str, Any]) -> dict[str, Any]:
        for key, default in self.entry.defaults.items():
            values.setdefault(key, values[default] if isinstance(default, str) else default)
        r0 = values.pop("r0") if "r0" in values and "r0" in self._for_beta else None
        if "beta" not in values and r0 is not None:
            from abm.compartments.theory.inverse import beta_for  # The theory imports this module.

            values["beta"] = beta_for(self, r0, values)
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
        return periods_of(self.schedule, self.duration, self._for_beta)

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
    def is_in_shares(self) -> bool:
        """Whether the compartments hold shares of the population, and not people."""
        return self.people < MOST_IN_SHARES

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
