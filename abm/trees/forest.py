"""Sums over a forest held as an array of parents' rows, with -1 for a root. Nothing recurses."""

import numpy as np

ROOT = -1


def depths(parents: np.ndarray) -> np.ndarray:
    """Steps from each node up to its root, or -1 if it leads to a cycle. Any order of rows."""
    depth, above = (parents != ROOT).astype(np.int64), parents.astype(np.int64)
    climbing = np.flatnonzero(above != ROOT)
    for _ in range(len(parents).bit_length()):
        depth[climbing] += depth[above[climbing]]
        above[climbing] = above[above[climbing]]
        climbing = climbing[above[climbing] != ROOT]
    depth[climbing] = -1
    return depth


def totals(parents: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum of `values` over each node and all below it. Parents come before children."""
    sums, above = [*values.tolist(), 0], parents.tolist()
    for node in reversed(range(len(above))):
        sums[above[node]] += sums[node]
    return np.array(sums[:-1])


def offsets(parents: np.ndarray, widths: np.ndarray, indent: int = 0) -> np.ndarray:
    """Where each node's stretch starts if children line up in order within their parent's."""
    starts, free = [], [0] * (len(parents) + 1)
    for node, (parent, width) in enumerate(zip(parents.tolist(), widths.tolist(), strict=True)):
        starts.append(free[parent])
        free[node] = free[parent] + indent
        free[parent] += width
    return np.array(starts)


def children(parents: np.ndarray) -> list[list[int]]:
    """Each node's children. The extra last entry, which is also entry -1, lists the roots."""
    below: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents.tolist()):
        below[parent].append(node)
    return below


def pruned(parents: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The parents among the kept nodes, all of whose ancestors must be kept too."""
    return np.append(np.cumsum(kept) - 1, ROOT)[parents[kept]]
