"""Which run to show, going by the `run`, `size` and `outcome` of each."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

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
RARE = 0.05
"""So small a share of the runs, at either end of their sizes, is not typical of them."""
CLEAR_GAP = 2.5
"""Small and large runs are two kinds if the least of the large is so many times any small one."""
FEWEST_IF_LARGE = 20
WHAT_IT_DID = {
    "extinct": "came to an end, with nobody left infectious",
    "ongoing": "had yet to end when the simulation stopped",
    "capped": "grew until stopped by the cap on cases",
}


# One to read, or one that is asked for


def _telling(sizes: pd.Series) -> int:
    """The run nearest to a size that makes a good picture."""
    # A single dot tells less than even the largest outbreak.
    for least in (1, TOO_SMALL_TO_TELL):
        if (sizes >= least).any():
            sizes = sizes[sizes >= least]
    return _nearest_first(sizes, TELLING_SIZE)[0]


def _nearest_first(sizes: pd.Series, wanted: int) -> list[int]:
    distance = np.abs(np.log(sizes.clip(lower=1) / wanted))
    return distance.sort_values(kind="stable").index.tolist()


def readable_tree(sizes: pd.Series, replay: Callable[[int], Tree], averted: bool) -> Tree:
    """A tree of a size to read. If `averted` cases are wanted, a few runs are tried for any."""
    if not averted:
        return replay(_telling(sizes))
    nearest = _nearest_first(sizes.drop_duplicates(), TELLING_SIZE_WITH_AVERTED)
    without = []
    for run in dict.fromkeys([*nearest[:MOST_TRIED_FOR_AVERTED], _telling(sizes)]):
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


# One of the commonest kind


class KindOfRun(NamedTuple):
    what_it_did: str
    sizes: pd.Series
    """Of its runs, by their numbers."""


def commonest_kind(runs: pd.DataFrame) -> KindOfRun:
    """Runs go by their `size` if they are clearly small or large, and otherwise by `outcome`."""
    if runs["size"].any():
        runs = runs[runs["size"] > 0]  # With imports, a run may have nothing to show.
    if (least_large := _least_after_a_gap(runs["size"])) is None:
        kinds = runs["outcome"].astype(object).map(WHAT_IT_DID)
    else:
        side = (runs["size"] >= least_large).map({True: "at least", False: "fewer than"})
        kinds = "had come to " + side + f" {least_large:,.0f} cases by the end of the simulation"
    commonest = kinds.mode()[0]
    return KindOfRun(commonest, runs["size"][kinds == commonest])


def typical_run(kind: KindOfRun) -> int:
    """The easiest to read, but not of a size that is rare for its kind unless the rest are dots."""
    sizes = kind.sizes
    low = sizes.quantile(RARE, interpolation="nearest")
    high = sizes.quantile(1 - RARE, interpolation="nearest")
    if high < TOO_SMALL_TO_TELL <= sizes.max():
        return int(sizes[sizes >= TOO_SMALL_TO_TELL].idxmin())
    return _telling(sizes[sizes.between(low, high)])


def _least_after_a_gap(sizes: pd.Series) -> float | None:
    in_order = np.sort(sizes.to_numpy(float))
    ratios = in_order[1:] / in_order[:-1].clip(min=1)
    share_below = np.arange(1, len(in_order)) / len(in_order)
    # The few largest of any runs can lie far apart, without being another kind.
    ratios[(share_below >= 1 - RARE) | (in_order[1:] < FEWEST_IF_LARGE)] = 0
    if ratios.max(initial=0) < CLEAR_GAP:
        return None
    return float(in_order[1:][ratios.argmax()])
