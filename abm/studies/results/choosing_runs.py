"""Which run to show, going by the `run`, `size` and `outcome` of each."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.parameters import checked, choice, whole
from abm.outbreak.history import OUTCOMES
from abm.trees.tree import Tree

TELLING_SIZE = 50
TELLING_SIZE_WITH_AVERTED = 25
"""Stopped contacts and their branches need as much room again."""
TELLING_AMONG = 200
TOO_SMALL_TO_TELL = 8
MOST_TRIED_FOR_AVERTED = 3


def telling(sizes: pd.Series) -> int:
    """The run nearest to a size that makes a good picture."""
    # A single dot tells less than even the largest outbreak.
    if (sizes >= TOO_SMALL_TO_TELL).any():
        sizes = sizes[sizes >= TOO_SMALL_TO_TELL]
    return _nearest_first(sizes, TELLING_SIZE)[0]


def _nearest_first(sizes: pd.Series, wanted: int) -> list[int]:
    distance = np.abs(np.log(sizes.clip(lower=1) / wanted))
    return distance.sort_values(kind="stable").index.tolist()


def readable_tree(sizes: pd.Series, replay: Callable[[int], Tree], averted: bool) -> Tree:
    """A tree of a size to read. If `averted` cases are wanted, a few runs are tried for any."""
    if not averted:
        return replay(telling(sizes))
    nearest = _nearest_first(sizes.drop_duplicates(), TELLING_SIZE_WITH_AVERTED)
    without = []
    for run in dict.fromkeys([*nearest[:MOST_TRIED_FOR_AVERTED], telling(sizes)]):
        tree = replay(run)
        if tree.flag("averted").any():
            return tree
        without.append(tree)
    return without[0]


def matching(
    chunks: Iterable[pd.DataFrame],
    count: int,
    outcome: str | None,
    min_size: int | None,
    max_size: int | None,
) -> list[int]:
    """The first `count` runs that fit, or as many as there are."""
    outcomes = OUTCOMES if outcome is None else [choice("outcome", OUTCOMES)(outcome)]
    low = checked("min_size", min_size or 0, whole(0))
    high = math.inf if max_size is None else checked("max_size", max_size, whole(max(low, 1)))
    found: list[int] = []
    sizes: list[int] = []
    for runs in chunks:
        fits = runs["size"].between(low, high) & runs["outcome"].isin(outcomes)
        found += runs["run"][fits].tolist()
        sizes += [runs["size"].min(), runs["size"].max()]
        if len(found) >= count:
            break
    if not found:
        raise InputError(
            f"no run has that outcome and size (sizes are {min(sizes):,} to {max(sizes):,}). "
            "Ask for less, or for more runs"
        )
    return found[:count]
