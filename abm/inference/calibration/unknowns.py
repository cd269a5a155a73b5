"""What can be estimated, and how a value of each goes into the model."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from abm.compartments.declaration import MAX_RATE, start_by_group
from abm.compartments.flows import PerGroup, as_written, check_one_way
from abm.compartments.parameters import Compartments
from abm.compartments.theory import CompartmentTheory
from abm.core.errors import InputError, unknown
from abm.core.parameters import tidy_key
from abm.inference.calibration.timing import Observed

MAX_UNKNOWNS = 12
REPORTING = "reporting"


class Ranges(NamedTuple):
    """Each is within the next."""

    usual: tuple[float, float]
    """Where searches start."""
    credible: tuple[float, float]
    """An interval that reaches beyond this is open."""
    allowed: tuple[float, float]
    ceiling: float = math.inf
    """The upper end of an open interval."""


SHARE = Ranges((0.02, 0.98), (1e-4, 1), (1e-10, 1), ceiling=1)
REPRODUCTION = Ranges((0.7, 20), (1e-2, 1e3), (1e-6, 1e6))


class Unknown(NamedTuple):
    name: str
    guess: float
    ranges: Ranges
    table: str = "parameters"
    """Or initial, schedule or reporting."""
    key: str = ""
    group: str | None = None
    entry: int = 0
    """Its place in the schedule."""


def read_names(estimate: str | Iterable[str]) -> list[str]:
    if not isinstance(estimate, Iterable):
        raise InputError('estimate must be names, as ["beta", "gamma"]')
    given = estimate.split(",") if isinstance(estimate, str) else estimate
    names = [_tidy(each) for each in given if str(each).strip()]
    if not 0 < len(names) <= MAX_UNKNOWNS:
        raise InputError(f"estimate needs from 1 to {MAX_UNKNOWNS} names, as beta,gamma")
    return list(dict.fromkeys(names))


def _tidy(name: str) -> str:
    return tidy_key(str(name).strip()).removeprefix("parameters.")


def restated(model: Compartments, names: Sequence[str]) -> Compartments:
    """The same model, in terms of what is to be estimated."""
    values = model.values()
    keys = {name.partition(".")[0] for name in names}
    check_one_way(keys, model.for_beta)
    if "beta" in keys and "beta" in values and "beta" not in model.parameters:
        model = _with_transmission(model, beta=values["beta"])
    elif "r0" in keys and "r0" in model.for_beta and model.given_r0 is None:
        model = _with_transmission(model, r0=min(CompartmentTheory(model).R0 or 2, 1e3))
    if "initial" in keys and model.population:
        model = model.replace(initial=_in_people(model), population=None)
    return model


def _with_transmission(model: Compartments, **way: Any) -> Compartments:
    ways = {"beta", *model.for_beta}
    others = {key: value for key, value in model.parameters.items() if key not in ways}
    return model.replace(parameters=others | way)


def _in_people(model: Compartments) -> dict[str, Any]:
    if model.groups is None:
        return dict(zip(model.compartments, model.start.tolist(), strict=True))
    start = start_by_group(model, model.groups, whole_people=False)
    rows = [dict(zip(model.groups.labels, row, strict=True)) for row in start.tolist()]
    return dict(zip(model.compartments, rows, strict=True))


def find_unknowns(
    model: Compartments, names: Sequence[str], observed: Observed, reporting: float
) -> list[Unknown]:
    offered = [*_rates_and_shares(model, observed), *_starting_counts(model, names)]
    offered.append(Unknown(REPORTING, reporting, SHARE, REPORTING))
    # A parameter of the model's own that is called reporting comes first.
    by_name = {_tidy(each.name): each for each in reversed(offered)}
    for name in names:
        if name in by_name:
            continue
        if parts := [each.name for each in offered if _tidy(each.name).startswith(f"{name}.")]:
            raise InputError(f"estimate: {name} has parts. Name them, as {','.join(parts[:3])}")
        if name in model.for_beta:
            raise InputError(f"estimate: the scenario must give contacts and p, to estimate {name}")
        raise InputError(f"estimate: {unknown('name', name, [each.name for each in offered])}")
    return [by_name[name] for name in names]


def _rates_and_shares(model: Compartments, observed: Observed) -> Iterable[Unknown]:
    slow = 1 / observed.times[-1]
    fast = 1 / observed.spacing
    rate = Ranges(
        usual=(0.3 * slow, 5 * fast),
        credible=(1e-4 * slow, 200 * fast),
        allowed=(1e-10 * slow, min(1e6 * fast, MAX_RATE)),
    )

    def parts(prefix: str, values: Mapping[str, Any], table: str, entry: int) -> Iterable[Unknown]:
        for key, value in values.items():
            ranges = SHARE if key in model.shares else rate
            name = prefix + as_written(key)
            if key == "r0" and "r0" in model.for_beta:
                ranges = REPRODUCTION
            if isinstance(value, PerGroup):
                for group, own in value.items():
                    yield Unknown(f"{name}.{group}", own, ranges, table, key, group, entry)
            else:
                yield Unknown(name, value, ranges, table, key, None, entry)

    values = model.values()
    defaults = {key: values[key] for key in model.entry.defaults}
    yield from parts("", defaults | model.parameters, "parameters", 0)
    for number, change in enumerate(model.schedule or ()):
        yield from parts(f"schedule.{number}.", change.parameters, "schedule", number)


def _starting_counts(model: Compartments, names: Sequence[str]) -> Iterable[Unknown]:
    """The largest compartment makes up the difference, so that the population stays the same."""
    start = dict(zip(model.compartments, model.start.tolist(), strict=True))
    largest = largest_compartment(model)
    chosen = [each for each in start if _tidy(f"initial.{each}") in names]
    if largest in chosen:
        raise InputError(
            f"estimate: initial.{largest} is whoever the other compartments leave, since the "
            "population is fixed. Estimate another, such as those who are immune at the start"
        )
    most = (1 - 1e-9) * sum(start[each] for each in [largest, *chosen]) / max(len(chosen), 1)
    one = min(1, most * 1e-4)
    ranges = Ranges((one / 2, most / 2), (one * 1e-3, most), (one * 1e-9, most), ceiling=most)
    for compartment, people in start.items():
        if compartment != largest:
            yield Unknown(f"initial.{compartment}", people, ranges, "initial", compartment)


def largest_compartment(model: Compartments) -> str:
    return model.compartments[int(model.start.argmax())]


def with_values(
    model: Compartments, unknowns: Sequence[Unknown], values: Iterable[float]
) -> Compartments:
    """It is not checked again, which would take longer than solving it."""
    parameters = dict(model.parameters)
    schedule = list(model.schedule or ())
    totals = {}
    for each, value in zip(unknowns, map(float, values), strict=True):
        if each.table == "parameters":
            parameters = _assigned(parameters, each, value)
        elif each.table == "schedule":
            changed = _assigned(schedule[each.entry].parameters, each, value)
            schedule[each.entry] = schedule[each.entry].model_copy(update={"parameters": changed})
        elif each.table == "initial":
            totals[each.key] = value
    changes = {"parameters": parameters, "schedule": tuple(schedule) or None}
    if totals:
        changes["initial"] = _started_with(model, totals)
    return model.model_copy(update=changes)


def _assigned(values: Mapping[str, Any], unknown: Unknown, value: float) -> dict[str, Any]:
    if unknown.group is None:
        return {**values, unknown.key: value}
    return {**values, unknown.key: PerGroup(values.get(unknown.key, {}) | {unknown.group: value})}


def _started_with(model: Compartments, totals: dict[str, float]) -> dict[str, Any]:
    start = dict(zip(model.compartments, model.start.tolist(), strict=True))
    largest = largest_compartment(model)
    left = start[largest] + sum(start[each] - people for each, people in totals.items())
    initial = {model.compartments[model.place(key)]: given for key, given in model.initial.items()}
    for compartment, people in (totals | {largest: left}).items():
        initial[compartment] = _scaled(initial.get(compartment, 0), start[compartment], people)
    return initial


def _scaled(given: Any, before: float, after: float) -> Any:
    """People who were given by group keep their proportions."""
    if before and isinstance(given, Mapping):
        return {group: people * after / before for group, people in given.items()}
    if before and isinstance(given, list | tuple):
        return [people * after / before for people in given]
    return after
