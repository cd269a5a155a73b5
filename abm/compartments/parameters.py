"""What describes a compartment model. Every key is checked here and nowhere else."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from abm.compartments.declaration import MAX_COMPARTMENTS, MAX_RATE, Declaration, start_by_group
from abm.compartments.flows import Flow, PerGroup, as_written, check_one_way, rivals, several
from abm.compartments.schedule import (
    MAX_CHANGES,
    TIMING,
    regimes_of,
)
from abm.core.errors import InputError, unknown, warn
from abm.core.numbers import probability
from abm.core.parameters import (
    BadValueError,
    checked,
    non_negative,
    tidy_key,
    tidy_keys,
)
from abm.groups.by_group import by_group, goes_by_group, read_each, refuse_without_groups
from abm.groups.parameters import Groups

MOST_IN_SHARES = 1.5
"""Shares that were rounded may add up to a little over 1."""
MAX_TIMES = 1_000_000
MAX_PULSES = 100_000
MAX_FLOWS = 200
MAX_PEOPLE = 1e15
MAX_PARTS = 400
MAX_FLOWS_OF_PARTS = 5000
"""Both count each stage in each group."""
SIZES_AGREE_WITHIN = 0.01
COLUMNS = {"run", "time", "infections", "strategy", "runs", "seed", "engine", "title", "sweep"}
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


class Compartments(Declaration):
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
    `time_unit`: "hour", "day", "week", "month" or "year", for axes and sentences.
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
            for rival in rivals(key, self.for_beta):
                kept.pop(rival, None)
        return super().replace(**{"parameters": kept} | changes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model == "outbreak":
            raise InputError("an outbreak is not a compartment model: use abm.Outbreak")
        if (self.model == "custom") != bool(self.flows):
            raise InputError('flows and model = "custom" go together')
        _check_names(self)
        _check_roles(self)
        self._check_parameters()
        _check_start(self)
        if self.duration / self.step > MAX_TIMES:
            raise InputError(f"duration / step is over the limit of {MAX_TIMES:,} steps")
        if self.pulse and self.duration / self.pulse.every > MAX_PULSES:
            raise InputError(f"duration / pulse.every is over the limit of {MAX_PULSES:,} pulses")
        if self.pulse and len(set(self.pulse_ends)) == 1:
            raise InputError("pulse needs a from and a to that differ")
        _check_stages(self)
        _check_groups(self)
        self._check_schedule()
        self._check_rates()
        return self

    def _check_parameters(self) -> None:
        reserved = {*COLUMNS, *FIRST_KEYS, *self.compartments}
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
        for_beta = self.for_beta
        known = self._named + for_beta
        shares = self.shares
        for key, value in given.items():
            written = as_written(key)
            if key not in known:
                hints = [*map(as_written, known), *other_keys]
                raise unknown("parameter", written, hints)
            given[key] = self._number(
                written, value, probability if key in shares else non_negative
            )
        check_one_way(given, for_beta)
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
        if set(self.for_beta).isdisjoint(self.parameters):
            return self._named
        way = ["contacts", "p"] if self.given_r0 is None else ["r0"]
        return [key for key in self._named if key != "beta"] + way

    def _check_schedule(self) -> None:
        entries = self.schedule or ()
        if sum(entry.changes_in(self.duration) for entry in entries) > MAX_CHANGES:
            raise InputError(f"schedule is over the limit of {MAX_CHANGES:,} starts and stops")
        pair = {"contacts", "p"}.intersection(self.for_beta)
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

    def _with_beta(self, values: dict[str, Any]) -> dict[str, Any]:
        r0 = values.pop("r0") if "r0" in values and "r0" in self.for_beta else None
        if "beta" not in values and r0 is not None:
            from abm.compartments.theory.inverse import beta_for  # It is slow to import.

            values["beta"] = beta_for(self, r0, values)
        return super()._with_beta(values)

    @property
    def is_in_shares(self) -> bool:
        """Whether the compartments hold shares of the population, and not people."""
        return self.people < MOST_IN_SHARES


class Format1Compartments(Compartments):
    """A custom model, as a folder of format 1 ran it."""

    is_of_format_1: ClassVar[bool] = True


# Checks of what a model says of its compartments: their names, roles, stages, groups and start


def _check_names(model: Compartments) -> None:
    if len(model.entry.flows) > MAX_FLOWS or len(model.compartments) > MAX_COMPARTMENTS:
        raise InputError(f"over the limit of {MAX_FLOWS} flows or {MAX_COMPARTMENTS} compartments")
    for compartment in model.compartments:
        if compartment.lower() in COLUMNS or compartment.endswith(("_low", "_high")):
            raise InputError(f"{compartment!r} is a column of the results: rename the compartment")
    for flow in model.entry.flows:
        for compartment in flow.by or ():
            model.place(compartment, "flows")
        for compartment in flow.among or ():
            model.place(compartment, "flows.among")
    started = {model.place(compartment, "initial") for compartment in model.initial}
    if len(started) < len(model.initial):
        raise InputError("initial has a compartment twice")
    # A compartment that nobody can ever be in is most likely a slip of the pen.
    entered = started | {model.place(flow.to) for flow in model.flows or () if flow.to}
    if model.pulse:
        entered.add(model.pulse_ends[1])
    for flow in model.flows or ():
        if flow.source and model.place(flow.source) not in entered:
            others = [each for each in model.compartments if each != flow.source]
            raise InputError(f"flows: {unknown('compartment', flow.source, others)}")


def _check_roles(model: Compartments) -> None:
    if not model.flows and (model.infected is not None or model.vaccinated is not None):
        raise InputError(
            f"infected and vaccinated are for a custom model: {model.model} knows its own"
        )
    for compartment in model.vaccinated or ():
        model.place(compartment, "vaccinated")
    if model.infected is None:
        return
    infected = {model.place(compartment, "infected") for compartment in model.infected}
    for flow in model.entry.flows:
        for compartment in flow.by or ():
            if model.place(compartment) not in infected:
                raise InputError(f"infected must include {compartment}, which is infectious")


def _check_stages(model: Compartments) -> None:
    if not model.stages:
        return
    places = [model.place(compartment, "stages") for compartment in model.stages]
    if len(set(places)) < len(places):
        raise InputError("stages has a compartment twice")
    if sum(model.stage_counts) > MAX_COMPARTMENTS:
        raise InputError(
            f"stages: over the limit of {MAX_COMPARTMENTS} compartments, counting each stage"
        )
    left = {model.place(flow.source or "") for flow in model.entry.flows if flow.is_progress}
    for place, count in enumerate(model.stage_counts):
        name = model.compartments[place]
        if count > 1 and place not in left:
            raise InputError(
                f"stages: nobody moves on from {name} except by infection or death, so it has "
                "no stay to divide into stages"
            )
        if count > 1 and model.pulse and place == model.pulse_ends[0]:
            raise InputError(f"stages: a pulse cannot take people from {name} if it has stages")


def _check_groups(model: Compartments) -> None:
    groups = model.groups
    if groups is None:
        for compartment, people in model.initial.items():
            refuse_without_groups(f"initial.{compartment}", people)
        return
    if groups.k:
        raise InputError("groups.k is for outbreaks only: in compartments, cases do not differ")
    if model.pulse:
        raise InputError(
            "pulse does not go with groups. Give a flow of vaccination a high rate for a short "
            "time, with a schedule"
        )
    for name in groups.labels:
        if {f"{name}_low", f"{name}_high"}.intersection(groups.labels):
            raise InputError(f"{name}_low and {name}_high are columns of results: rename the group")
    _check_parts(model, len(groups.labels))
    if groups.largest_eigenvalue <= 1e-12 * groups.contacts.max():
        raise InputError("groups: no chain of contacts ever returns to a group, so none can last")
    _check_sizes(model, groups)


def _check_parts(model: Compartments, groups: int) -> None:
    counts = model.stage_counts
    flows = 0
    for flow in model.entry.flows:
        sources = counts[model.place(flow.source)] if flow.source else 1
        infectors = sum(counts[model.place(name)] * groups for name in flow.by or ())
        flows += sources * groups * max(infectors, 1)
    if sum(counts) * groups > MAX_PARTS or flows > MAX_FLOWS_OF_PARTS:
        raise InputError(
            f"{groups} groups make {sum(counts) * groups:,} compartments and {flows:,} flows, over "
            f"the limit of {MAX_PARTS} or {MAX_FLOWS_OF_PARTS:,}. Join some groups together"
        )


def _check_sizes(model: Compartments, groups: Groups) -> None:
    """What `initial` gives by group may leave a group with other people than its size says."""
    people = start_by_group(model, groups, whole_people=False).sum(axis=0)
    if not people.all():
        raise InputError(f"initial leaves the group {groups.labels[people.argmin()]!r} empty")
    gaps = np.abs(people / (groups.shares * model.people) - 1)
    if gaps.max() > SIZES_AGREE_WITHIN:
        worst = gaps.argmax()
        warn(
            f"initial puts {people[worst] / model.people:.1%} of the people in "
            f"{groups.labels[worst]!r}, where the groups' sizes have {groups.shares[worst]:.1%}. "
            "The model goes by initial"
        )


def _check_start(model: Compartments) -> None:
    if not 0 < sum(model.initial_totals.values()) <= MAX_PEOPLE:
        raise InputError(f"initial must add up to above 0, and to at most {MAX_PEOPLE:g}")
    exposed = [model.place(flow.source) for flow in model.entry.flows if flow.by and flow.source]
    if not exposed:
        warn("no flow has a by, so nothing in this model is an infection")
    elif model.population and not model.start[exposed].any():
        raise InputError("population scales initial, which has nobody susceptible: give them too")
    _warn_of_rounding(model)


def _warn_of_rounding(model: Compartments) -> None:
    total = math.fsum(model.initial_totals.values())
    start = model.start
    for compartment, given in model.initial_totals.items():
        if given and not start[model.place(compartment)]:
            people = given / total * model.people
            warn(
                f"initial.{compartment} is {people:.2g} of a person in a population of "
                f"{model.population:,}, and is rounded to nobody. Raise it, or the population"
            )
