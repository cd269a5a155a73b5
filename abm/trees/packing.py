"""Packing each subtree as far to the left as it will go (Reingold and Tilford 1981).

A subtree's left contour is its leftmost node in each generation, and likewise on the right. Two
subtrees can be pushed together until their facing contours are 1 apart somewhere.
"""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import kernel, shared

NO_NODE = -1
LEFT = 0
RIGHT = 1


class Contours(NamedTuple):
    """Each of these has a row for each node, and a column for LEFT and for RIGHT."""

    below: np.ndarray
    """The next node down the contour, or NO_NODE."""
    step: np.ndarray
    """How far to the right that next node is."""
    foot: np.ndarray
    """The last node on the contour of this node's subtree."""
    foot_at: np.ndarray
    """How far to the right that last node is."""


def pack(children: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Each node's position, where its children are `children[starts[node] : ends[node]]`.

    Parents come before their children, except that the root is the last node.
    """
    count = len(starts)
    positions = np.zeros(count)
    contours = Contours(
        below=np.full((count, 2), NO_NODE),
        step=np.zeros((count, 2)),
        foot=np.empty((count, 2), np.int64),
        foot_at=np.zeros((count, 2)),
    )
    _pack.suited_to(count)(children, starts, ends, contours, positions)
    return positions


@kernel
def _pack(
    children: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    contours: Contours,
    positions: np.ndarray,
) -> None:
    root = len(positions) - 1
    # Going up, each position is measured from the node's parent. The root comes last.
    for node in range(root - 1, -2, -1):
        parent = root if node < 0 else node
        _place_family(parent, children[starts[parent] : ends[parent]], contours, positions)
    # Coming down, they are all measured from the root.
    for parent in range(root):
        for child in children[starts[parent] : ends[parent]]:
            positions[child] += positions[parent]


@shared
def _place_family(
    parent: int, children: np.ndarray, contours: Contours, positions: np.ndarray
) -> None:
    """Line up the children's subtrees, centre them on the parent, and trace its contours."""
    if len(children) == 0:
        contours.foot[parent, LEFT] = parent
        contours.foot[parent, RIGHT] = parent
        return
    first = children[0]
    _take_foot(contours, LEFT, parent, first, 0.0)
    _take_foot(contours, RIGHT, parent, first, 0.0)
    last = first
    for child in children[1:]:
        positions[child] = _place_beside(contours, parent, child, last, positions[last])
        last = child

    middle = positions[last] / 2
    for child in children:
        positions[child] -= middle
    for side, outermost in ((LEFT, first), (RIGHT, last)):
        contours.below[parent, side] = outermost
        contours.step[parent, side] = positions[outermost]
        contours.foot_at[parent, side] -= middle


@shared
def _place_beside(
    contours: Contours, parent: int, child: int, sibling: int, sibling_at: float
) -> float:
    """How far right of the first child this one must go, to clear those up to `sibling`."""
    below = contours.below
    step = contours.step
    # Walk down the facing contours: `near` on that of the siblings, and `far` on the child's.
    near = sibling
    near_at = sibling_at
    far = child
    far_at = 0.0
    child_at = sibling_at + 1
    while below[near, RIGHT] != NO_NODE and below[far, LEFT] != NO_NODE:
        near_at += step[near, RIGHT]
        near = below[near, RIGHT]
        far_at += step[far, LEFT]
        far = below[far, LEFT]
        child_at = max(child_at, near_at - far_at + 1)

    # Where the shallower of the two ends, its outer contour goes on along the deeper one.
    if below[near, RIGHT] != NO_NODE:
        next_at = near_at + step[near, RIGHT] - child_at
        _extend(contours, RIGHT, child, below[near, RIGHT], next_at)
        return child_at
    if below[far, LEFT] != NO_NODE:
        next_at = child_at + far_at + step[far, LEFT]
        _extend(contours, LEFT, parent, below[far, LEFT], next_at)
        _take_foot(contours, LEFT, parent, child, child_at)
    _take_foot(contours, RIGHT, parent, child, child_at)
    return child_at


@shared
def _extend(contours: Contours, side: int, top: int, node: int, node_at: float) -> None:
    """Continue the contour of the subtree of `top`, from its foot to this node."""
    foot = contours.foot[top, side]
    contours.below[foot, side] = node
    contours.step[foot, side] = node_at - contours.foot_at[top, side]


@shared
def _take_foot(contours: Contours, side: int, parent: int, child: int, child_at: float) -> None:
    """End the parent's contour where this child's ends."""
    contours.foot[parent, side] = contours.foot[child, side]
    contours.foot_at[parent, side] = child_at + contours.foot_at[child, side]
