"""The last check on every engine's paths, so that a wrong count is never a result."""

import numpy as np

from abm.compartments.system import OUTSIDE, System
from abm.core.errors import InputError

MOST_MISCOUNT = 1e-6


def check_paths(system: System, paths: np.ndarray, engine: str) -> None:
    """`paths` has, for each run and time, the compartments and then the infections so far."""
    totals = paths[..., :-1] @ np.ones(len(system.names))
    if not np.isfinite(totals + paths[..., -1]).all():
        raise InputError(
            f"the {engine} engine's numbers grew too large to hold: try a shorter duration"
        )
    source, target, *_ = system.reactions
    if OUTSIDE in source or OUTSIDE in target:
        return
    worst = totals.flat[np.abs(totals - system.people).argmax()]
    if abs(worst - system.people) > MOST_MISCOUNT * system.people:
        raise InputError(
            f"the {engine} engine lost count: it had {worst:,.7g} people where there are "
            f"{system.people:,.7g}, though nobody is born or dies"
        )
