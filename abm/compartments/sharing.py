"""How the people of `initial` are shared among the groups."""

import numpy as np

from abm.compartments.declaration import Declaration
from abm.core.apportion import apportion
from abm.groups.by_group import by_group, goes_by_group
from abm.groups.parameters import Groups


def start_by_group(model: Declaration, groups: Groups, whole_people: bool) -> np.ndarray:
    """A row for each compartment, and a column for each group.

    Those who were given by group are placed first. The others fill the room that is left, so that
    each group has its size.
    """
    totals = model.start
    in_whole = whole_people and (totals == totals.round()).all()
    share_out = apportion if in_whole else _in_proportion
    start = np.zeros((len(totals), len(groups.labels)))
    placed = np.zeros(len(totals), bool)
    for compartment, given in model.initial.items():
        place = model.place(compartment)
        if goes_by_group(given):
            people = by_group(f"initial.{compartment}", given, groups.labels, default=0.0)
            is_scaled = model.population and totals[place]
            start[place] = share_out(totals[place], people) if is_scaled else people
            placed[place] = True
    sizes = groups.people(int(model.people)) if in_whole else groups.shares * model.people
    # The fewest go first, so that it is the most numerous who make up for any rounding.
    for place in np.argsort(totals, kind="stable"):
        if totals[place] and not placed[place]:
            room = np.maximum(sizes - start.sum(axis=0), 0)
            start[place] = share_out(totals[place], room if room.any() else sizes)
    return start


def _in_proportion(total: float, weights: np.ndarray) -> np.ndarray:
    return total * (weights / weights.sum())
