"""Sums over a forest that is held as `parents`: each node's parent's row, or ROOT for a root.

Nothing recurses, because a chain of infection may be thousands of generations long.
"""

import numpy as np

from abm.core.kernels import allocating_kernel, kernel

ROOT = -1
"""As an index it means the last entry, so an array with one to spare keeps that for the roots."""
NO_DEPTH = -1


def depths(parents: np.ndarray) -> np.ndarray:
    """Each node's steps up to its root, or NO_DEPTH if it leads to a cycle. Rows in any order."""
    # Each round doubles how far above a node its `ancestor` is, and `steps` counts how far.
    ancestor = parents.astype(np.int64)
    steps = np.where(parents == ROOT, 0, 1)
    climbing = np.flatnonzero(ancestor != ROOT)
    for _ in range(len(parents).bit_length()):
        reached = ancestor[climbing]
        steps[climbing] += steps[reached]
        ancestor[climbing] = ancestor[reached]
        climbing = climbing[ancestor[climbing] != ROOT]
    steps[climbing] = NO_DEPTH
    return steps


def cycles(parents: np.ndarray) -> list[list[int]]:
    """The nodes of each cycle. Rows in any order."""
    found = []
    reached_from: dict[int, int] = {}
    for start in np.flatnonzero(depths(parents) == NO_DEPTH).tolist():
        path = []
        node = start
        while node not in reached_from:
            reached_from[node] = start
            path.append(node)
            node = int(parents[node])
        if path and reached_from[node] == start:
            found.append(path[path.index(node) :])
    return found


def totals(parents: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The sum of `counts` over each node and all below it. Parents come before children."""
    sums = counts.astype(np.int64)
    _add_up.suited_to(len(parents))(parents.astype(np.int64), sums)
    return sums


@kernel
def _add_up(parents: np.ndarray, sums: np.ndarray) -> None:
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] != ROOT:
            sums[parents[node]] += sums[node]


def offsets(parents: np.ndarray, widths: np.ndarray, indent: int = 0) -> np.ndarray:
    """Where each node's stretch starts if children line up in order within their parent's.

    A node's stretch is `widths[node]` long, and its first child's starts `indent` into it.
    """
    return _offsets.suited_to(len(parents))(parents.astype(np.int64), widths, indent)


@allocating_kernel
def _offsets(parents: np.ndarray, widths: np.ndarray, indent: int) -> np.ndarray:
    starts = np.empty(len(parents), np.int64)
    next_child_at = np.zeros(len(parents) + 1, np.int64)
    for node, parent in enumerate(parents):
        starts[node] = next_child_at[parent]
        next_child_at[node] = starts[node] + indent
        next_child_at[parent] += widths[node]
    return starts


def children(parents: np.ndarray) -> list[list[int]]:
    """Each node's children. The extra last entry, which is also entry ROOT, lists the roots."""
    below: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents.tolist()):
        below[parent].append(node)
    return below


def pruned(parents: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The parents among the kept nodes, all of whose ancestors must be kept too."""
    new_rows = np.cumsum(kept) - 1
    return of_parents(new_rows, parents[kept], ROOT)


def reordered(parents: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The parents once the nodes have been put in this order."""
    new_rows = np.argsort(order)
    return of_parents(new_rows, parents[order], ROOT)


def of_parents(values: np.ndarray, parents: np.ndarray, of_none: float) -> np.ndarray:
    """The value of each of these `parents`, and for ROOT that `of_none`."""
    return np.append(values, of_none)[parents]
