"""A model, its unknowns and the data, with the counts that its equations lead one to expect.

A point is the logarithm of each unknown.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.schedule import rounded
from abm.compartments.system import System
from abm.compartments.theory import CompartmentTheory
from abm.compartments.timeline import Timeline
from abm.core.errors import InputError, unknown
from abm.inference.calibration.timing import Observed
from abm.inference.calibration.unknowns import REPORTING, Unknown, with_values

INCIDENCE = "incidence"


class Observable(NamedTuple):
    """What the data count."""

    name: str
    compartment: int | None
    """None is incidence."""
    group: int | None
    """None is everybody."""


def observable_of(model: Compartments, observed: str) -> Observable:
    groups = model.groups.labels if model.groups else ()
    wholes = [*enumerate(model.compartments), (None, INCIDENCE)]
    observables = [Observable(name, place, None) for place, name in wholes]
    observables += [
        Observable(f"{name}.{label}", place, group)
        for place, name in wholes
        for group, label in enumerate(groups)
    ]
    for observable in observables:
        if observable.name.lower() == str(observed).strip().lower():
            return observable
    raise InputError(f"observed: {unknown('name', observed, [each.name for each in observables])}")


@dataclass
class Problem:
    model: Compartments
    unknowns: list[Unknown]
    observable: Observable
    observed: Observed
    reporting: float
    report: Callable[[str], None]
    """It is told the `task` at every solution, so as to show progress."""
    task: str = "searching for the best fit"

    def __post_init__(self) -> None:
        self.usual = np.log([each.ranges.usual for each in self.unknowns]).T
        self.allowed = np.log([each.ranges.allowed for each in self.unknowns]).T
        guesses = [each.guess or each.ranges.usual[0] for each in self.unknowns]
        self.guess = np.clip(np.log(guesses), *self.allowed)

    def model_at(self, point: np.ndarray) -> Compartments:
        return with_values(self.model, self.unknowns, np.exp(point))

    def reporting_at(self, point: np.ndarray) -> float:
        for each, value in zip(self.unknowns, point, strict=True):
            if each.table == REPORTING:
                return math.exp(value)
        return self.reporting

    def r0_at(self, point: np.ndarray) -> float | None:
        return CompartmentTheory(self.model_at(point)).R0

    def curves(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The counts to expect at these `times`, with a row for each point."""
        # With so long a step, the solver stops only where there is reason to.
        one_step = {"step": self.model.duration}
        models = [self.model_at(point).model_copy(update=one_step) for point in points]
        counts = _expected_counts(models, self.observable, times, self.observed.widths_at(times))
        return counts * np.array([[self.reporting_at(point)] for point in points])

    def means(self, points: np.ndarray) -> np.ndarray:
        """The same for the data's rows. Values that cannot be solved for fit very badly."""
        self.report(self.task)
        try:
            return self.curves(points, self.observed.times)
        except InputError:
            if len(points) > 1:
                return np.vstack([self.means(point[None]) for point in points])
            return np.full((1, len(self.observed.times)), 1e6 * self.observed.counts.max())


def _expected_counts(
    models: Sequence[Compartments],
    observable: Observable,
    times: np.ndarray,
    widths: np.ndarray | None,
) -> np.ndarray:
    """A row for each model. They differ only in values, and last until the last of the `times`."""
    systems = [System(model) for model in models]
    if any(_differ_in_timing(systems[0], other) for other in systems[1:]):
        return np.vstack([_expected_counts([each], observable, times, widths) for each in models])
    rates = np.array([system.rates_by_regime() for system in systems])
    starts = np.array([system.start for system in systems])
    system = systems[0]
    system.timeline = stops_for(system, times, widths)
    paths = ode.solve_by_group(system, rates, system.timeline, starts)
    return counts_in(paths, system, observable, times, widths)


def counts_in(
    paths: np.ndarray,
    system: System,
    observable: Observable,
    times: np.ndarray,
    widths: np.ndarray | None,
) -> np.ndarray:
    """A row for each of the `paths`, which have the infections of each group."""
    if observable.compartment is None:
        by_group = paths[..., len(system.names) :]
    else:
        by_group = system.by_group(paths)[..., observable.compartment, :]
    course = by_group.sum(axis=-1) if observable.group is None else by_group[..., observable.group]
    beginnings, ends = np.searchsorted(system.timeline.reported, _edges(system, times, widths))
    counts = course[:, ends] if widths is None else course[:, ends] - course[:, beginnings]
    return np.maximum(counts, 0)


def _edges(system: System, times: np.ndarray, widths: np.ndarray | None) -> np.ndarray:
    """When each row begins, and when each ends."""
    beginnings = np.maximum(times if widths is None else times - widths, 0)
    return rounded(np.array([beginnings, times]), system.model.duration)


def _differ_in_timing(one: System, other: System) -> bool:
    """Two periods of a schedule are one while their values happen to be the same."""
    if not one.model.schedule:
        return False
    return not np.array_equal(one.timeline.regimes, other.timeline.regimes)


def stops_for(system: System, times: np.ndarray, widths: np.ndarray | None) -> Timeline:
    """Its own timeline, with a report wherever a row begins or ends."""
    timeline = system.timeline
    wanted = _edges(system, times, widths)
    times = np.union1d(timeline.times, wanted[wanted > 0])
    following = np.searchsorted(timeline.times[:-1], times)
    return timeline._replace(
        times=times,
        reports=np.ones(len(times), bool),
        pulses=np.isin(times, timeline.times[timeline.pulses]),
        regimes=timeline.regimes[following],
    )
