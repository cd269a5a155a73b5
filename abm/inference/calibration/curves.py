"""The counts that the differential equations lead one to expect."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.schedule import rounded
from abm.compartments.system import System
from abm.compartments.timeline import Timeline
from abm.core.errors import InputError, unknown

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


def expected_counts(
    models: Sequence[Compartments],
    observable: Observable,
    times: np.ndarray,
    widths: np.ndarray | None,
) -> np.ndarray:
    """A row for each model. They differ only in values, and last until the last of the `times`."""
    systems = [System(model) for model in models]
    duration = models[0].duration
    ends = rounded(times, duration)
    beginnings = rounded(np.maximum(times if widths is None else times - widths, 0), duration)
    timeline = _stopping_at(systems[0].timeline, np.union1d(beginnings, ends))
    if any(_differ_in_timing(systems[0], other) for other in systems[1:]):
        return np.vstack([expected_counts([each], observable, times, widths) for each in models])

    rates = np.array([system.rates_by_regime() for system in systems])
    starts = np.array([system.start for system in systems])
    paths = ode.solve_by_group(systems[0], rates, timeline, starts)
    if observable.compartment is None:
        by_group = paths[..., len(systems[0].names) :]
    else:
        by_group = systems[0].by_group(paths)[..., observable.compartment, :]
    course = by_group.sum(axis=-1) if observable.group is None else by_group[..., observable.group]
    counts = course[:, np.searchsorted(timeline.reported, ends)]
    if widths is not None:
        counts = counts - course[:, np.searchsorted(timeline.reported, beginnings)]
    return np.maximum(counts, 0)


def _differ_in_timing(one: System, other: System) -> bool:
    """Two periods of a schedule are one while their values happen to be the same."""
    if not one.model.schedule:
        return False
    return not np.array_equal(one.timeline.regimes, other.timeline.regimes)


def _stopping_at(timeline: Timeline, wanted: np.ndarray) -> Timeline:
    times = np.union1d(timeline.times, wanted[wanted > 0])
    following = np.searchsorted(timeline.times[:-1], times)
    return timeline._replace(
        times=times,
        reports=np.ones(len(times), bool),
        pulses=np.isin(times, timeline.times[timeline.pulses]),
        regimes=timeline.regimes[following],
    )
