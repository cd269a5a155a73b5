"""The differential equations, solved by SciPy's LSODA, which copes with stiffness by itself.

The infected compartments are held as shares of their total, beside that total's logarithm. So
however deep a trough, it stays positive and keeps the digits that time the next wave.

Many sets of parameters are solved as one banded system, and each meets the tolerance.
"""

import math
import threading
import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from abm.compartments import scopes
from abm.compartments.pulses import move_share
from abm.compartments.system import OUTSIDE, System
from abm.compartments.timeline import Timeline
from abm.core.errors import InputError
from abm.core.kernels import inner

SCOPE = scopes.PLAIN | scopes.PULSE | scopes.UNCERTAINTY
TOLERANCE = 1e-9
ONE_AT_A_TIME = threading.Lock()  # LSODA keeps global state.


def course(system: System) -> np.ndarray:
    """At the model's own rates: the compartments, then the infections so far, at each time."""
    return solve(system, system.rates()[None], system.timeline)[0]


def solve(
    system: System, rates: np.ndarray, timeline: Timeline, starts: np.ndarray | None = None
) -> np.ndarray:
    """The compartments, then the infections so far, for each row of `rates` and reported time."""
    size = len(system.names)
    infected = system.infected
    people = system.people
    given = np.broadcast_to(system.start if starts is None else starts, (len(rates), size))
    starts = given / people
    pulsed = (
        infected[[timeline.pulse.source, timeline.pulse.target]].any() and timeline.pulses.any()
    )
    scaled = np.append(infected & (not system.imports and not pulsed), False)
    total = starts[:, scaled[:-1]].sum(axis=1, keepdims=True)
    total[total == 0] = 1
    state = np.hstack([np.where(scaled[:-1], starts / total, starts), 0 * total, np.log(total)])
    slopes = np.empty_like(state)
    path = np.empty((len(timeline.times) + 1, *state.shape))

    def slope(flat: np.ndarray, _: float) -> np.ndarray:
        _slopes(flat.reshape(state.shape), rates, *system.reactions, scaled, slopes)
        return slopes.ravel()

    times = np.concatenate([[0], timeline.times])
    path[0] = state
    first = 0
    for last in np.union1d(np.flatnonzero(timeline.pulses) + 1, [len(timeline.times)]):
        path[first : last + 1] = _integrate(slope, path[first], times[first : last + 1])
        if timeline.pulses[last - 1]:
            move_share(timeline.pulse, path[last].T, path[last].T)
        first = last
    result = np.empty((len(rates), 1 + timeline.reports.sum(), size + 1))
    _unscale(path, np.flatnonzero(np.append(True, timeline.reports)), scaled, people, result)
    result[:, 0, :size] = given
    return result


def _integrate(slope: object, start: np.ndarray, times: np.ndarray) -> np.ndarray:
    systems, width = start.shape
    band = {"ml": width - 1, "mu": width - 1} if systems > 1 else {}
    # An error in the logarithm is a relative error in the people infected.
    atol = np.tile([*[1e-15] * (width - 1), TOLERANCE], systems)
    with ONE_AT_A_TIME, warnings.catch_warnings(action="error", category=ODEintWarning):
        try:
            path = odeint(
                slope, start.ravel(), times, rtol=TOLERANCE, atol=atol, mxstep=500_000, **band
            )
        except ODEintWarning:
            raise InputError(
                "the ODE solver gave up: are the rates and duration in one unit of time?"
            ) from None
    return path.reshape(len(times), systems, width)


@inner
def _slopes(
    states: np.ndarray,
    rates: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    by: np.ndarray,
    infects: np.ndarray,
    scaled: np.ndarray,
    slopes: np.ndarray,
) -> None:
    size = states.shape[1] - 2
    for row in range(len(states)):
        x = states[row]
        slope = slopes[row]
        total = math.exp(min(x[-1], 50.0))
        growth = 0.0
        weight = 0.0
        for i in range(size + 2):
            slope[i] = 0
        for r in range(len(source)):
            # `flux` is in units of `total` once for each scaled compartment that it depends on.
            flux = rates[row, r]
            units = 0
            for factor in (source[r], by[r]):
                if factor != OUTSIDE:
                    flux *= x[factor]
                    units += scaled[factor]
            relative = flux * total if units == 2 else flux
            absolute = relative * total if units else flux
            if source[r] != OUTSIDE:
                slope[source[r]] -= relative if scaled[source[r]] else absolute
            if target[r] != OUTSIDE:
                slope[target[r]] += relative if scaled[target[r]] else absolute
            if infects[r]:
                slope[size] += absolute
        for i in range(size):
            if scaled[i]:
                growth += slope[i]
                weight += x[i]
        slope[-1] = growth = growth / weight if weight > 0.5 else 0.0
        for i in range(size):
            if scaled[i]:
                slope[i] -= growth * x[i]


@inner
def _unscale(
    path: np.ndarray, reported: np.ndarray, scaled: np.ndarray, people: float, result: np.ndarray
) -> None:
    for row in range(len(result)):
        for t in range(len(reported)):
            x = path[reported[t], row]
            total = math.exp(x[-1])
            for i in range(len(scaled)):
                result[row, t, i] = max(x[i], 0.0) * (total if scaled[i] else 1.0) * people
