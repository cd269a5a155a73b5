"""Who infects whom between groups, by the ODE."""

import numpy as np

from abm.compartments.declaration import Declaration
from abm.compartments.engines import ode
from abm.compartments.system import OUTSIDE, System

FEWEST_STEPS = 2000
MOST_STEPS = 20_000


def who_infects_whom(model: Declaration) -> np.ndarray:
    """The infections that each group (a row) causes in each group, up to the duration."""
    step = np.clip(model.step, model.duration / MOST_STEPS, model.duration / FEWEST_STEPS)
    system = System(model.model_copy(update={"step": float(step)}))
    timeline = system.timeline._replace(reports=np.ones_like(system.timeline.reports))
    rates = system.rates_by_regime()
    path = ode.solve(system, rates[None], timeline)[0, :, :-1]
    pool_sizes = system.pool_sizes(path)
    lengths = np.diff(timeline.reported)
    source, _, by, infects, pool = system.reactions
    infections = np.zeros((system.groups, system.groups))
    for r in np.flatnonzero(infects & (by != OUTSIDE)):
        speeds = path[:, source[r]] * path[:, by[r]] / pool_sizes[:, pool[r]]
        in_each_step = rates[timeline.regimes, r] * lengths * (speeds[:-1] + speeds[1:]) / 2
        infections[by[r] % system.groups, source[r] % system.groups] += in_each_step.sum()
    return infections
