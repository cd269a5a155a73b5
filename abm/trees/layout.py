"""Where a forest's nodes go across the page. Both layouts are linear in the nodes."""

import numpy as np

from abm.core.kernels import kernel
from abm.trees import forest
from abm.trees.forest import ROOT

NONE = -1
LEFT = 0
RIGHT = 1


def by_leaves(parents: np.ndarray) -> np.ndarray:
    """A row for each leaf, with each parent in the middle of its own. Suits any depth axis."""
    leaves = forest.totals(parents, (~np.isin(np.arange(len(parents)), parents)).astype(int))
    return forest.offsets(parents, leaves) + (leaves - 1) / 2


def tidy(parents: np.ndarray, outer: np.ndarray | None = None) -> np.ndarray:
    """As close as each generation allows, with nodes at least 1 apart and no crossing edges.

    Packing subtrees to one side (Reingold and Tilford 1981) leaves small ones lopsided, so this is
    the mean of packing to either side. `outer` nodes go on both sides of their other siblings.
    """
    count = len(parents)
    above = np.where(parents == ROOT, count, parents)
    order = _counting_sort(
        3 * above + (1 if outer is None or not outer.any() else _sides(above, outer))
    )
    sizes = np.bincount(above, minlength=count + 1)
    ends = np.cumsum(sizes)
    forwards = _pack(order, ends - sizes, ends)
    backwards = _pack(order[::-1].copy(), count - ends, count - ends + sizes)
    positions = (forwards - backwards)[:count] / 2
    return positions - positions.min()


@kernel
def _counting_sort(keys: np.ndarray) -> np.ndarray:
    order = np.empty(len(keys), np.int64)
    free = np.cumsum(np.bincount(keys + 1))
    for node, key in enumerate(keys):
        order[free[key]] = node
        free[key] += 1
    return order


def _sides(parents: np.ndarray, outer: np.ndarray) -> np.ndarray:
    """0 for before the other siblings, and 2 for after. Taking turns keeps a long chain level."""
    sides = np.ones(len(parents), np.int64)
    chosen = np.flatnonzero(outer)
    sides[chosen[_counting_sort(parents[chosen])]] = np.arange(len(chosen)) % 2 * 2
    return sides


@kernel
def _pack(order: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Each node's position, given where in `order` each one's children are.

    One more node, the last, is above all the roots. Each side of a subtree is a chain of nodes, a
    generation apart: `below` is the next and `step` how far across it is. `foot` ends the chain.
    """
    top = len(order)
    at = np.zeros(top + 1)
    below = np.full((top + 1, 2), NONE)
    step = np.zeros((top + 1, 2))
    foot = np.empty((top + 1, 2), np.int64)
    foot_at = np.zeros((top + 1, 2))
    for countdown in range(top - 1, -2, -1):
        parent = countdown % (top + 1)
        foot[parent, LEFT] = foot[parent, RIGHT] = parent
        if starts[parent] == ends[parent]:
            continue
        first = last = order[starts[parent]]
        for side in (LEFT, RIGHT):
            foot[parent, side] = foot[first, side]
            foot_at[parent, side] = foot_at[first, side]
        for child in order[starts[parent] + 1 : ends[parent]]:
            # Walk down the facing sides of the children so far and of this one.
            near = last
            near_at = at[last]
            far = child
            far_at = 0.0
            shift = at[last] + 1
            while below[near, RIGHT] != NONE and below[far, LEFT] != NONE:
                near, near_at = below[near, RIGHT], near_at + step[near, RIGHT]
                far, far_at = below[far, LEFT], far_at + step[far, LEFT]
                shift = max(shift, near_at - far_at + 1)
            at[child] = shift
            last = child
            # Where the shallower of the two ends, its outer side goes on along the deeper one.
            if below[near, RIGHT] != NONE:
                end = foot[child, RIGHT]
                below[end, RIGHT] = below[near, RIGHT]
                step[end, RIGHT] = near_at + step[near, RIGHT] - shift - foot_at[child, RIGHT]
                continue
            if below[far, LEFT] != NONE:
                end = foot[parent, LEFT]
                below[end, LEFT] = below[far, LEFT]
                step[end, LEFT] = shift + far_at + step[far, LEFT] - foot_at[parent, LEFT]
                foot[parent, LEFT] = foot[child, LEFT]
                foot_at[parent, LEFT] = shift + foot_at[child, LEFT]
            foot[parent, RIGHT] = foot[child, RIGHT]
            foot_at[parent, RIGHT] = shift + foot_at[child, RIGHT]
        middle = at[last] / 2
        for child in order[starts[parent] : ends[parent]]:
            at[child] -= middle
        for side, child in ((LEFT, first), (RIGHT, last)):
            below[parent, side] = child
            step[parent, side] = at[child]
            foot_at[parent, side] -= middle
    for parent in range(top):
        for child in order[starts[parent] : ends[parent]]:
            at[child] += at[parent]
    return at
