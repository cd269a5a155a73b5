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
    if not has_dead(whole):
        return None
    return (last - first)[:, whole.names.index("D")].sum(axis=-1)


def has_dead(whole: System) -> bool:
    """A D that people leave, or that is infected, stands for something else, such as diagnosed."""
    if "D" not in whole.names:
        return False
    dead = whole.names.index("D")
    return dead not in whole.reactions.source and not whole.infected[dead]
