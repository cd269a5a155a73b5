"""Large branches of averted cases are folded into wedges, to leave room for the real cases."""

from functools import cached_property

import numpy as np
import pandas as pd

from abm.trees import forest
from abm.trees.tree import Tree

MOST_UNFOLDED = 150
"""A tree with no more averted cases than this is drawn whole."""
LARGEST_UNFOLDED_BRANCH = 5
TALLEST_WEDGE_ROWS = 7
CASES_A_WEDGE_ROW = 40
"""Among many cases the rows are thin, so the tallest wedge gets more of them."""


class Folding:
    """Which of a tree's branches are wedges. Each array has an entry for each of its `cases`."""

    def __init__(self, tree: Tree, wanted: bool = True) -> None:
        self._tree = tree
        self._sizes = forest.totals(tree.parents, np.ones(len(tree.cases), int))
        # In this order a branch is one stretch, which starts with its first case.
        self.depth_first = forest.offsets(tree.parents, self._sizes, indent=1)
        ghost = tree.flag("averted")
        crowded = wanted and ghost.sum() > MOST_UNFOLDED
        all_averted = forest.totals(tree.parents, ~ghost) == 0
        self.large = all_averted & (self._sizes > LARGEST_UNFOLDED_BRANCH) & crowded

    def outside(self, wedges: np.ndarray) -> np.ndarray:
        """Which cases are still to be seen once these have had their branches folded."""
        starts = self.depth_first[wedges]
        length = len(wedges) + 1
        entered = np.bincount(starts + 1, minlength=length)
        left = np.bincount(starts + self._sizes[wedges], minlength=length)
        return np.cumsum(entered - left)[self.depth_first] == 0

    def left_folded(self, room: int) -> np.ndarray:
        """The wedges that remain when the largest are opened, until `room` more cases show."""
        parents = self._tree.parents
        below_a_wedge = self.large[parents] & (parents != forest.ROOT)
        shown = np.where(self.large, 1, self._sizes)
        revealed = np.bincount(parents[below_a_wedge], shown[below_a_wedge], len(parents))
        wedges = np.flatnonzero(self.large)
        largest_first = wedges[np.argsort(-self._sizes[wedges], kind="stable")]
        folded = self.large.copy()
        folded[largest_first[np.cumsum(revealed[largest_first]) <= room]] = False
        return folded

    def shapes(self, kept: np.ndarray) -> pd.DataFrame:
        """For each case that is `kept`: how tall its wedge is, if it has one, and where it ends."""
        wedges = np.flatnonzero(self.large & kept)
        wedges = wedges[np.argsort(self.depth_first[wedges])]
        shapes = pd.DataFrame(
            {
                "wedge_rows": self._rows(wedges, in_sight=kept & self.outside(self.large)),
                "last_generation": self._last("generation", wedges),
                "last_time": self._last("time", wedges),
            },
            wedges,
        )
        return shapes.reindex(np.flatnonzero(kept)).reset_index(drop=True)

    def by_generation(self, case: int) -> np.ndarray:
        """How many cases of its branch are in each generation, from its own on."""
        start = self.depth_first[case]
        generations = self._generations[start : start + self._sizes[case]]
        return np.bincount(generations - generations[0])

    @cached_property
    def _generations(self) -> np.ndarray:
        return self._tree.cases["generation"].to_numpy(int)[np.argsort(self.depth_first)]

    def _rows(self, wedges: np.ndarray, in_sight: np.ndarray) -> np.ndarray:
        """More for a larger branch, but together not so many as to squeeze the cases."""
        sizes = self._sizes[wedges]
        shares = np.sqrt(sizes / sizes.max(initial=1))
        tallest = max(TALLEST_WEDGE_ROWS, in_sight.sum() / CASES_A_WEDGE_ROW)
        in_all = max(4 * TALLEST_WEDGE_ROWS, in_sight.sum() / 3)
        return np.ceil(shares * min(tallest, in_all / max(shares[in_sight[wedges]].sum(), 1)))

    def _last(self, column: str, wedges: np.ndarray) -> np.ndarray:
        in_order = np.zeros(len(self._sizes) + 1)
        in_order[self.depth_first] = self._tree.cases[column].to_numpy(float)
        starts = self.depth_first[wedges]
        stretches = np.column_stack([starts, starts + self._sizes[wedges]])
        return np.fmax.reduceat(in_order, stretches.ravel())[::2]


def is_wedge(nodes: pd.DataFrame) -> np.ndarray:
    return nodes["wedge_rows"].notna().to_numpy()
