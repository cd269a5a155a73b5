"""Where a forest's nodes go across the page. Both layouts are linear in the nodes."""

import numpy as np

from abm.core.kernels import allocating_kernel
from abm.trees import forest
from abm.trees.forest import ROOT
from abm.trees.packing import pack

# Where a node goes among its siblings.
BEFORE = 0
BETWEEN = 1
AFTER = 2
PLACES = 3


def by_leaves(parents: np.ndarray) -> np.ndarray:
    """A row for each leaf, with each parent in the middle of its own. Suits any depth axis."""
    is_leaf = ~np.isin(np.arange(len(parents)), parents)
    leaves = forest.totals(parents, is_leaf)
    first_rows = forest.offsets(parents, leaves)
    return first_rows + (leaves - 1) / 2


def tidy(parents: np.ndarray, outer: np.ndarray | None = None) -> np.ndarray:
    """As close as each generation allows, with nodes at least 1 apart and no crossing edges.

    Packing subtrees to one side (Reingold and Tilford 1981) leaves small ones lopsided, so this is
    the mean of packing to either side. `outer` nodes go on both sides of their other siblings.
    """
    count = len(parents)
    # One more node, the last, joins the roots into a single tree.
    parents = np.where(parents == ROOT, count, parents)
    children = _sorted_by_parent(parents, outer)
    family_sizes = np.bincount(parents, minlength=count + 1)
    ends = np.cumsum(family_sizes)
    starts = ends - family_sizes
    forwards = pack(children, starts, ends)
    backwards = pack(children[::-1].copy(), count - ends, count - starts)
    positions = (forwards - backwards)[:count] / 2
    return positions - positions.min()


def _sorted_by_parent(parents: np.ndarray, outer: np.ndarray | None) -> np.ndarray:
    places = np.full(len(parents), BETWEEN)
    if outer is not None and outer.any():
        outer_nodes = np.flatnonzero(outer)
        outer_nodes = outer_nodes[_in_order(parents[outer_nodes])]
        # Taking turns keeps a long chain level.
        places[outer_nodes[0::2]] = BEFORE
        places[outer_nodes[1::2]] = AFTER
    return _in_order(PLACES * parents + places)


def _in_order(keys: np.ndarray) -> np.ndarray:
    return _counting_sort.suited_to(len(keys))(keys)


@allocating_kernel
def _counting_sort(keys: np.ndarray) -> np.ndarray:
    """What a stable `np.argsort` gives, in linear time."""
    order = np.empty(len(keys), np.int64)
    next_place = np.cumsum(np.bincount(keys + 1))  # At first, how many keys are smaller.
    for node, key in enumerate(keys):
        order[next_place[key]] = node
        next_place[key] += 1
    return order
