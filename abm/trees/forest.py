"""Sums over a forest held as an array of parents' rows, with -1 for a root. Nothing recurses."""

import numpy as np

from abm.core.kernels import kernel

ROOT = -1


def depths(parents: np.ndarray) -> np.ndarray:
    """Steps from each node up to its root, or -1 if it leads to a cycle. Any order of rows."""
    depth = (parents != ROOT).astype(np.int64)
    above = parents.astype(np.int64)
    climbing = np.flatnonzero(above != ROOT)
    for _ in range(len(parents).bit_length()):
        depth[climbing] += depth[above[climbing]]
        above[climbing] = above[above[climbing]]
        climbing = climbing[above[climbing] != ROOT]
    depth[climbing] = -1
    return depth


def totals(parents: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The sum of `counts` over each node and all below it. Parents come before children."""
    return _totals(parents.astype(np.int64), counts.astype(np.int64))


@kernel
def _totals(parents: np.ndarray, sums: np.ndarray) -> np.ndarray:
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] != ROOT:
            sums[parents[node]] += sums[node]
    return sums


def offsets(parents: np.ndarray, widths: np.ndarray, indent: int = 0) -> np.ndarray:
    """Where each node's stretch starts if children line up in order within their parent's."""
    return _offsets(parents.astype(np.int64), widths, indent)


@kernel
def _offsets(parents: np.ndarray, widths: np.ndarray, indent: int) -> np.ndarray:
    starts = np.empty(len(parents), np.int64)
    free = np.zeros(len(parents) + 1, np.int64)
    for node, parent in enumerate(parents):
        starts[node] = free[parent]
        free[node] = free[parent] + indent
        free[parent] += widths[node]
    return starts


def children(parents: np.ndarray) -> list[list[int]]:
    """Each node's children. The extra last entry, which is also entry -1, lists the roots."""
    below: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents.tolist()):
        below[parent].append(node)
    return below


def pruned(parents: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The parents among the kept nodes, all of whose ancestors must be kept too."""
    return np.append(np.cumsum(kept) - 1, ROOT)[parents[kept]]
