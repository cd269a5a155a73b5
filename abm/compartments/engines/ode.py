"""The differential equations, solved by SciPy's LSODA, which copes with stiffness by itself.

A compartment that falls to 1e-100 of the people can still start the next wave, and its digits say
when. So each one that bears on infection is held as its own logarithm.

Many sets of parameters are solved as one banded system, and each meets the tolerance.
"""

import math
import threading
import warnings

import numpy as np
import scipy

from abm.compartments import scopes
from abm.compartments.system import MOST_MISCOUNT, OUTSIDE, System, count_pools
from abm.compartments.timeline import Timeline, Transfer, move_share
from abm.core.errors import InputError
from abm.core.kernels import kernel, shared

SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS
TOLERANCE = 1e-10
NEGLIGIBLE = 1e-15
"""A share of the people that need not be told from 0, where no logarithm is taken."""
SAFE_TO_DIVIDE_BY = 1e-150
ONE_AT_A_TIME = threading.Lock()  # LSODA keeps global state.

NET_BIRTHS = -1
"""After the compartments come running totals: each group's infections, and then this."""


def course(system: System) -> np.ndarray:
    """At the model's own rates: the whole compartments, then the infections so far, over time."""
    return system.merged(solve(system, system.rates_by_regime()[None], system.timeline)[0])


def solve(system: System, rates: np.ndarray, timeline: Timeline) -> np.ndarray:
    """The compartments, then the infections so far, for each run and reported time.

    `rates` are by run, regime and reaction.
    """
    return system.with_all_infections(solve_by_group(system, rates, timeline))


def solve_by_group(
    system: System, rates: np.ndarray, timeline: Timeline, starts: np.ndarray | None = None
) -> np.ndarray:
    """The same, with the infections of each group. Each run may have its own row of `starts`."""
    if starts is None:
        starts = np.tile(system.start, (len(rates), 1))
    bear_on_infection = system.infected | system.roles.susceptible | system.pools.any(axis=0)
    try:
        return _solve(system, rates, timeline, starts, bear_on_infection)
    except InputError:
        # Rounding in a nearly empty compartment can shake the logarithm of one that it feeds.
        return _solve(system, rates, timeline, starts, np.ones(len(system.names), bool))


def one_step(system: System, rates: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The compartments a step after each row of `starts`: too soon for a trough to matter."""
    timeline = Timeline.straight_to(system.model.step)
    as_logs = np.zeros(len(system.names), bool)
    return _solve(system, rates[:, None], timeline, starts, as_logs)[:, 1, : len(system.names)]


def _solve(
    system: System, rates: np.ndarray, timeline: Timeline, starts: np.ndarray, as_logs: np.ndarray
) -> np.ndarray:
    times = np.concatenate([[0], timeline.times])
    size = len(system.names)
    path = np.zeros((len(times), len(rates), size + system.groups + 1))
    path[0, :, :size] = starts / system.people
    logs = _log(path[0, :, :size])
    first = 0
    breaks = np.flatnonzero(timeline.pulses | timeline.changes) + 1
    for last in np.union1d(breaks, [len(timeline.times)]):
        stretch = slice(first, last + 1)
        in_force = rates[:, timeline.regimes[first]]
        logs = _flow(system, in_force, logs, as_logs, times[stretch], path[stretch])
        if timeline.pulses[last - 1]:
            logs = _pulsed(logs, timeline.pulse)
            path[last, :, :size] = np.exp(logs)
        first = last
    if not timeline.reports.all():
        path = path[np.append(True, timeline.reports)]
    _check_count(path, size)
    result = np.multiply(path[..., :NET_BIRTHS].swapaxes(0, 1), system.people, order="C")
    result[:, 0, :size] = starts
    return result


def _log(shares: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(shares)


def _pulsed(logs: np.ndarray, pulse: Transfer) -> np.ndarray:
    goes_to = np.eye(logs.shape[1])[pulse.source]
    move_share(pulse, goes_to, goes_to)
    from_source = logs[:, [pulse.source]] + _log(goes_to)
    others = logs.copy()
    others[:, pulse.source] = -np.inf
    return np.logaddexp(others, from_source)


def _flow(
    system: System,
    rates: np.ndarray,
    logs: np.ndarray,
    as_logs: np.ndarray,
    times: np.ndarray,
    path: np.ndarray,
) -> np.ndarray:
    """Fills `path` on from its first row, whose compartments have these `logs`. Gives its last."""
    source, _, by, *_ = system.reactions
    size = len(system.names)
    seeded = _seeded(system, rates, logs, times[-1] - times[0])
    empty = np.isneginf(seeded)
    # Whatever needs an empty compartment is switched off, so that no rounding can start it.
    rates = np.where(empty[:, source] | empty[:, by], 0.0, rates)
    in_logs = np.zeros(path[0].shape, bool)
    in_logs[:, :size] = as_logs & ~empty[:, :-1]
    start = path[0].copy()
    start[in_logs] = seeded[:, :-1][in_logs[:, :size]]
    slopes = np.empty(start.size)
    shares = np.empty(len(system.names) + 1)
    pools = system.pools
    pool_shares = np.ones(len(pools) + 1)
    # One array is quicker to pass than six. The last says where an infection is counted.
    reactions = np.column_stack([*system.reactions, size + system.group_of_reaction])

    steps = len(rates) * len(reactions)

    def slope(states: np.ndarray, _: float) -> np.ndarray:
        _slopes.suited_to(steps)(
            states, in_logs, rates, reactions, pools, shares, pool_shares, slopes
        )
        return slopes

    # An error in a logarithm is a relative error in the people.
    relative = np.where(in_logs, TOLERANCE / 1000, TOLERANCE)
    absolute = np.where(in_logs, TOLERANCE, NEGLIGIBLE)
    absolute[:, NET_BIRTHS] = TOLERANCE
    band = {"ml": start.shape[1] - 1, "mu": start.shape[1] - 1} if len(start) > 1 else {}
    with (
        ONE_AT_A_TIME,
        warnings.catch_warnings(action="error", category=scipy.integrate.ODEintWarning),
    ):
        try:
            solved = scipy.integrate.odeint(
                slope,
                start.ravel(),
                times - times[0],
                rtol=relative.ravel(),
                atol=absolute.ravel(),
                mxstep=500_000,
                **band,
            ).reshape(path.shape)
        except scipy.integrate.ODEintWarning:
            raise InputError(
                "the ODE solver gave up: are the rates and duration in one unit of time?"
            ) from None
    _to_shares.suited_to(solved.size / 10)(solved[1:], in_logs, path[1:])
    last = np.where(in_logs, solved[-1], _log(np.maximum(solved[-1], 0)))
    return last[:, :size]


def _seeded(system: System, rates: np.ndarray, logs: np.ndarray, duration: float) -> np.ndarray:
    """The logarithms, with a last column for outside, after each compartment's first moment.

    0 has no logarithm, so an empty compartment gets the people who enter it in that moment.
    """
    source, target, by, *_ = system.reactions
    moment = TOLERANCE / np.maximum(rates.max(axis=1, keepdims=True), 1 / duration)
    log_moves = _log(rates * moment)
    seeded = np.hstack([logs, np.zeros((len(logs), 1))])
    for _ in system.names:
        before = seeded.copy()
        np.maximum.at(seeded.T, target, (log_moves + seeded[:, source] + seeded[:, by]).T)
        seeded[:, OUTSIDE] = 0
        if np.array_equal(seeded, before):
            break
    return seeded


@kernel
def _slopes(
    states: np.ndarray,
    in_logs: np.ndarray,
    rates: np.ndarray,
    reactions: np.ndarray,
    pools: np.ndarray,
    shares: np.ndarray,
    pool_shares: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """A logarithm's slope is the compartment's over its size.

    `states` and `slopes` have one run after another. Both `shares` are room to work in.
    """
    runs, width = in_logs.shape
    shares[OUTSIDE] = 1.0
    for row in range(runs):
        state = states[row * width : (row + 1) * width]
        logged = in_logs[row]
        slope = slopes[row * width : (row + 1) * width]
        for i in range(len(slope)):
            slope[i] = 0.0
        for i in range(len(shares) - 1):
            # The solver tries wild values on its way, and they must not overflow.
            shares[i] = math.exp(min(state[i], 100.0)) if logged[i] else state[i]
        if len(pools):
            count_pools(pools, shares, pool_shares)
        for r in range(len(reactions)):
            source = reactions[r, 0]
            target = reactions[r, 1]
            by = reactions[r, 2]
            infects = reactions[r, 3]
            rate = rates[row, r]
            if len(pools):
                rate /= pool_shares[reactions[r, 4]]
            per_person = rate * shares[by]
            flux = per_person * shares[source]
            if source == OUTSIDE:
                slope[NET_BIRTHS] += flux
            else:
                slope[source] -= per_person if logged[source] else flux
            if target == OUTSIDE:
                slope[NET_BIRTHS] -= flux
            elif not logged[target]:
                slope[target] += flux
            elif shares[target] > SAFE_TO_DIVIDE_BY:
                slope[target] += flux / shares[target]
            elif rate > 0:
                log_flux = _log_share(state, logged, source) + _log_share(state, logged, by)
                slope[target] += rate * math.exp(min(log_flux - state[target], 300.0))
            if infects:
                slope[reactions[r, 5]] += flux


@shared
def _log_share(state: np.ndarray, logged: np.ndarray, compartment: int) -> float:
    if compartment == OUTSIDE:
        return 0.0
    if logged[compartment]:
        return state[compartment]
    return math.log(state[compartment]) if state[compartment] > 0 else -math.inf


@kernel
def _to_shares(solved: np.ndarray, in_logs: np.ndarray, path: np.ndarray) -> None:
    times, rows, width = solved.shape
    for t in range(times):
        for row in range(rows):
            for i in range(width - 1):
                value = solved[t, row, i]
                path[t, row, i] = (
                    math.exp(min(value, 700.0)) if in_logs[row, i] else max(value, 0.0)
                )
            path[t, row, NET_BIRTHS] = solved[t, row, NET_BIRTHS]


def _check_count(path: np.ndarray, size: int) -> None:
    counted = path[..., :size] @ np.ones(size)
    due = counted[0] + path[..., NET_BIRTHS]
    # Written so that NaN fails it too.
    if not (np.abs(counted - due) <= MOST_MISCOUNT * np.maximum(due, 1)).all():
        raise InputError(
            "the ODE solver lost count of the people: try a shorter duration, or less extreme rates"
        )
