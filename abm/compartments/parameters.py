"""What describes a compartment model. Every key is checked here and nowhere else."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.compartments.catalogue import CATALOGUE, Entry
from abm.compartments.flows import Flow, Name, Names
from abm.core.errors import InputError, unknown, warn
from abm.core.numbers import GROUPED, probability, whole_number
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

MAX_FLOWS = 200
MAX_COMPARTMENTS = 50
MAX_TIMES = 1_000_000
MAX_PULSES = 100_000
MAX_RATE = 1e9
MAX_PEOPLE = 1e15
COLUMNS = {"run", "time", "infections", "strategy", "runs", "seed", "engine", "title", "sweep"}


def _people(value: object) -> float:
    return non_negative(
        whole_number(value) if GROUPED.fullmatch(str(value)) and isinstance(value, str) else value
    )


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
    """A model of flows between compartments: a built-in one, or "custom" with its own `flows`.

    The keys are those of a scenario file: see docs/scenarios.md. The model's parameters may be
    given in `parameters` or as arguments of their own.

    >>> start = {"S": 990, "I": 10}
    >>> Compartments(model="sir", beta=0.3, gamma=0.1, initial=start, duration=100).people
    1000.0
    """

    model: Annotated[str, BeforeValidator(choice("model", [*CATALOGUE, "custom", "outbreak"]))]
    parameters: dict[str, Any] = Field(default_factory=dict)
    initial: dict[str, Annotated[float, BeforeValidator(_people)]]
    duration: Positive
    step: Positive = 1.0
    population: Annotated[int, BeforeValidator(whole(1))] | None = None
    flows: tuple[Flow, ...] | None = None
    pulse: Pulse | None = None
    uncertainty: Uncertainty | None = None

    def __init__(self, /, **given: Any) -> None:
        given = tidy_keys(given)
        loose = {key: given.pop(key) for key in list(given) if key not in type(self).model_fields}
        if isinstance(table := given.get("parameters", {}), Mapping):
            given["parameters"] = tidy_keys(table) | loose
        super().__init__(**given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model == "outbreak":
            raise InputError("an outbreak is not a compartment model: use abm.Outbreak")
        if (self.model == "custom") != bool(self.flows):
            raise InputError('flows and model = "custom" go together')
        self._check_names()
        self._check_parameters()
        if not 0 < sum(self.initial.values()) <= MAX_PEOPLE:
            raise InputError(f"initial must add up to above 0, and to at most {MAX_PEOPLE:g}")
        exposed = [self.place(flow.source) for flow in self.entry.flows if flow.by and flow.source]
        if not exposed:
            warn("no flow has a by, so nothing in this model is an infection")
        elif self.population and not self.start[exposed].any():
            raise InputError(
                "population scales initial, which has nobody susceptible: give them too"
            )
        if self.duration / self.step > MAX_TIMES:
            raise InputError(f"duration / step is over the limit of {MAX_TIMES:,} steps")
        if self.pulse and self.duration / self.pulse.every > MAX_PULSES:
            raise InputError(f"duration / pulse.every is over the limit of {MAX_PULSES:,} pulses")
        if self.pulse and len(set(self.pulse_ends)) == 1:
            raise InputError("pulse needs a from and a to that differ")
        return self

    def _check_names(self) -> None:
        if len(self.entry.flows) > MAX_FLOWS or len(self.compartments) > MAX_COMPARTMENTS:
            raise InputError(
                f"over the limit of {MAX_FLOWS} flows or {MAX_COMPARTMENTS} compartments"
            )
        for compartment in self.compartments:
            if compartment.lower() in COLUMNS or compartment.endswith(("_low", "_high")):
                raise InputError(
                    f"{compartment!r} is a column of the results: rename the compartment"
                )
        for flow in self.entry.flows:
            for compartment in flow.by or ():
                self.place(compartment, "flows")
        started = {self.place(compartment, "initial") for compartment in self.initial}
        if len(started) < len(self.initial):
            raise InputError("initial has a compartment twice")
        # A compartment that nobody can ever be in is most likely a slip of the pen.
        entered = started | {self.place(flow.to) for flow in self.flows or () if flow.to}
        entered |= {self.pulse_ends[1]} if self.pulse else set()
        for flow in self.flows or ():
            if flow.source and self.place(flow.source) not in entered:
                others = [each for each in self.compartments if each != flow.source]
                raise InputError(f"flows: {unknown('compartment', flow.source, others)}")

    def _check_parameters(self) -> None:
        flows = self.entry.flows
        given = self.parameters
        shares = {each for flow in flows for each in flow.shares}
        factors = [each for flow in flows for each in (flow.rate, *flow.shares)]
        needed = list(dict.fromkeys(each for each in factors if isinstance(each, str)))
        if taken := set(needed) & (COLUMNS | set(type(self).model_fields) | set(self.compartments)):
            raise InputError(f"{min(taken)!r} already means something else: rename the parameter")
        instead = (
            ["contacts", "p"] if "beta" in needed and not {"contacts", "p"} & set(needed) else []
        )
        for key, value in given.items():
            if key not in needed + instead:
                raise unknown("parameter", key, needed + instead)
            is_share = key in shares or (key == "p" and instead)
            given[key] = checked(key, value, probability if is_share else non_negative)
        if set(instead) & set(given):
            if "beta" in given:
                raise InputError("give beta, or contacts and p, not both: beta is contacts × p")
            needed = [key for key in needed if key != "beta"] + instead
        for key in needed:
            if key not in given and key not in self.entry.defaults:
                raise BadValueError(
                    f"parameters.{key}", f" is missing: {self.model} needs {', '.join(needed)}"
                )
        for key in self.uncertain:
            if key not in given:
                raise InputError(f"uncertainty: {unknown('parameter', key, given)}")
        if max(flow.strength(self.values()) for flow in flows) > MAX_RATE:
            raise InputError(f"a rate is over the limit of {MAX_RATE:g}")

    @property
    def entry(self) -> Entry:
        if not self.flows:
            return CATALOGUE[self.model]
        ends = [end for flow in self.flows for end in (flow.source, flow.to)]
        names: dict[str, str] = {}
        for end in filter(None, [*ends, self.pulse.to if self.pulse else None]):
            names.setdefault(end.lower(), end)
        return Entry(tuple(names.values()), self.flows, {})

    @property
    def compartments(self) -> tuple[str, ...]:
        return self.entry.compartments

    def place(self, compartment: str, key: str = "compartments") -> int:
        names = [each.lower() for each in self.compartments]
        if compartment.strip().lower() not in names:
            raise InputError(f"{key}: {unknown('compartment', compartment, self.compartments)}")
        return names.index(compartment.strip().lower())

    @property
    def uncertain(self) -> list[str]:
        names: Iterable[str] = self.uncertainty.parameters if self.uncertainty else []
        return list(dict.fromkeys(map(tidy_key, names)))

    def values(self, changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Every parameter that the flows name, after these changes to the given ones."""
        values = self.parameters | dict(changes or {})
        for key, default in self.entry.defaults.items():
            values.setdefault(key, values[default] if isinstance(default, str) else default)
        if "beta" not in values and {"contacts", "p"} <= set(values):
            values["beta"] = values["contacts"] * values["p"]
        return values

    @property
    def start(self) -> np.ndarray:
        """The people in each compartment at time 0."""
        start = np.zeros(len(self.compartments))
        for compartment, people in self.initial.items():
            start[self.place(compartment)] = people
        if not self.population:
            return start
        # The largest remainders get the people who are left over by rounding down.
        rounded, left = np.divmod(start / start.sum() * self.population, 1)
        rounded[np.argsort(-left, kind="stable")[: self.population - int(rounded.sum())]] += 1
        return rounded

    @property
    def people(self) -> float:
        return float(self.population or math.fsum(self.initial.values()))

    @property
    def pulse_ends(self) -> tuple[int, int]:
        if not self.pulse:
            return 0, 0
        usual = [each for each in ("sv", "v", "r") if each in map(str.lower, self.compartments)]
        if not self.pulse.to and not usual:
            raise InputError(
                "pulse needs a compartment Sv, V or R to move people to, or its own to"
            )
        return self.place(self.pulse.source, "pulse"), self.place(
            self.pulse.to or usual[0], "pulse"
        )
