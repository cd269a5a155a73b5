"""Forward differences: every term of a step uses the values of the step before."""

import numpy as np

from abm.compartments import scopes
from abm.compartments.system import OUTSIDE, Reactions, System, count_pools, speed
from abm.compartments.timeline import Timeline, move_share
from abm.core.errors import InputError
from abm.core.kernels import allocating_kernel

SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS


def solve(system: System, rates: np.ndarray, timeline: Timeline) -> np.ndarray:
    """The compartments, then the infections so far, for each run of `rates` and each step."""
    return system.with_all_infections(solve_by_group(system, rates, timeline))


def solve_by_group(system: System, rates: np.ndarray, timeline: Timeline) -> np.ndarray:
    """The same, with the infections of each group."""
    if (timeline.pulses & ~timeline.reports).any():
        raise InputError("the difference engine needs pulse.every to be a whole number of steps")
    if not timeline.reports.all():
        raise InputError(
            f"the schedule changes at time {timeline.times[~timeline.reports][0]:g}, and the "
            f"difference engine can only change after a whole number of steps of "
            f"{system.model.step:g}. Take a step that fits, or the ode engine"
        )
    size = len(system.names)
    result = np.zeros((len(rates), len(timeline.times) + 1, size + system.groups))
    result[:, 0, :size] = system.start
    tallies = size + system.group_of_reaction
    sizes = system.pool_sizes(system.start)
    take_steps = _steps.suited_to(result.size)
    for own, path in zip(rates, result, strict=True):
        if step := take_steps(system.reactions, tallies, own, system.pools, sizes, timeline, path):
            pulse = ", or the pulse's share," if timeline.pulses[step - 1] else ""
            raise InputError(
                f"step = {system.model.step:g}{pulse} is too large for the difference engine: "
                f"{system.labels[path[step].argmin()]} would be negative at time "
                f"{timeline.times[step - 1]:g}. Take a smaller step, or the ode engine"
            )
    return result


@allocating_kernel
def _steps(
    reactions: Reactions,
    tallies: np.ndarray,
    rates: np.ndarray,
    pools: np.ndarray,
    pool_sizes: np.ndarray,
    timeline: Timeline,
    path: np.ndarray,
) -> int:
    """Fills `path`. Returns the first step at which a compartment is negative, or else 0.

    `tallies` has the column in which each reaction's infections are counted.
    """
    source, target, by, infects, pool = reactions
    now = 0.0
    for step in range(1, len(path)):
        before = path[step - 1]
        after = path[step]
        after[:] = before
        length = timeline.times[step - 1] - now
        now = timeline.times[step - 1]
        regime = timeline.regimes[step - 1]
        count_pools(pools, before, pool_sizes)
        for r in range(len(source)):
            moved = rates[regime, r] * speed(source[r], by[r], before, pool_sizes[pool[r]]) * length
            if source[r] != OUTSIDE:
                after[source[r]] -= moved
            if target[r] != OUTSIDE:
                after[target[r]] += moved
            if infects[r]:
                after[tallies[r]] += moved
        if timeline.pulses[step - 1]:
            move_share(timeline.pulse, before, after)
        for i in range(len(after)):
            if after[i] < -1e-12 * before[i]:
                return step
            after[i] = max(after[i], 0.0)
    return 0
