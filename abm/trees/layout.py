"""Where a forest's nodes go across the page. Both layouts are linear in the nodes."""

import numpy as np

from abm.trees import forest
from abm.trees.forest import ROOT

NONE = -1


def by_leaves(parents: np.ndarray) -> np.ndarray:
    """A row for each leaf, with each parent in the middle of its own. Suits any depth axis."""
    leaves = forest.totals(parents, (~np.isin(np.arange(len(parents)), parents)).astype(int))
    return forest.offsets(parents, leaves) + (leaves - 1) / 2


def tidy(parents: np.ndarray, outer: np.ndarray | None = None) -> np.ndarray:
    """As close as each generation allows, with nodes at least 1 apart and no crossing edges.

    Packing subtrees to one side (Reingold and Tilford 1981) leaves small ones lopsided, so this is
    the mean of packing to either side. `outer` nodes go on both sides of their other siblings.
    """
    below = forest.children(parents)
    if outer is not None and outer.any():
        side = 0
        for children in below:
            aside = [child for child in children if outer[child]]
            side ^= len(aside) % 2  # Taking turns keeps a long chain level.
            half = (len(aside) + side) // 2
            children[:] = [*aside[:half], *(c for c in children if not outer[c]), *aside[half:]]
    shifts = (_pack(below) - _pack([children[::-1] for children in below])) / 2
    positions = shifts.tolist()
    for node, parent in enumerate(parents.tolist()):
        if parent != ROOT:
            positions[node] += positions[parent]
    return np.array(positions[:-1]) - min(positions[:-1])


class _Contour:
    """One side of every subtree, as linked lists that step down a generation at a time."""

    def __init__(self, nodes: int) -> None:
        self.next, self.step = [NONE] * nodes, [0.0] * nodes
        self.end, self.end_at = list(range(nodes)), [0.0] * nodes

    def link(self, node: int, at: float, following: int, following_at: float) -> None:
        self.next[node], self.step[node] = following, following_at - at


def _pack(below: list[list[int]]) -> np.ndarray:
    """Each node's position from its parent. The last entry of `below` is above all the roots."""
    count = len(below)
    left, right, at = _Contour(count), _Contour(count), [0.0] * count
    for parent in [*reversed(range(count - 1)), count - 1]:
        if not (children := below[parent]):
            continue
        first = last = children[0]
        low, low_at, high, high_at = (
            left.end[first],
            left.end_at[first],
            right.end[first],
            right.end_at[first],
        )
        for child in children[1:]:
            # Walk down the facing sides of the children so far and of this one.
            near, near_at, far, far_at = last, at[last], child, 0.0
            shift = near_at + 1
            while right.next[near] != NONE and left.next[far] != NONE:
                near, near_at = right.next[near], near_at + right.step[near]
                far, far_at = left.next[far], far_at + left.step[far]
                shift = max(shift, near_at - far_at + 1)
            at[child], last = shift, child
            if right.next[near] != NONE:
                right.link(
                    right.end[child],
                    shift + right.end_at[child],
                    right.next[near],
                    near_at + right.step[near],
                )
                continue
            if left.next[far] != NONE:
                left.link(low, low_at, left.next[far], shift + far_at + left.step[far])
                low, low_at = left.end[child], shift + left.end_at[child]
            high, high_at = right.end[child], shift + right.end_at[child]
        middle = at[last] / 2
        for child in children:
            at[child] -= middle
        left.link(parent, 0, first, at[first])
        right.link(parent, 0, last, at[last])
        left.end[parent], left.end_at[parent] = low, low_at - middle
        right.end[parent], right.end_at[parent] = high, high_at - middle
    return np.array(at)
