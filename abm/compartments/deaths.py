"""Who counts as dead of the disease: a share of each group's cases, or else those who reach D."""

import numpy as np

from abm.compartments.system import System


def deaths_of(system: System, by_group: np.ndarray) -> np.ndarray | None:
    """In each run, if the model has any.

    `by_group` is by run, time, whole compartment (and then the infections so far) and group.
    """
    whole = system.whole
    first = by_group[:, 0]
    last = by_group[:, -1]
    groups = system.model.groups
    if groups and groups.fatalities is not None:
        return (whole.infected @ first[:, :-1] + last[:, -1]) @ groups.fatalities
    if "D" not in whole.names:
        return None
    dead = whole.names.index("D")
    if dead in whole.reactions.source or whole.infected[dead]:
        return None  # It stands for something else, such as diagnosed.
    return (last - first)[:, dead].sum(axis=-1)
