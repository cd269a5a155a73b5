"""The commonest kind of run, and one of that kind to show."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.studies.results.choosing_runs import TOO_SMALL_TO_TELL, telling

RARE = 0.05
"""So small a share of the runs, at either end of their sizes, is not typical of them."""
CLEAR_GAP = 2.5
"""Small and large runs are two kinds if the least of the large is so many times any small one."""
FEWEST_IF_TAKEN_OFF = 20
WHAT_IT_DID = {
    "extinct": "came to an end, with nobody left infectious",
    "ongoing": "still had infectious people when the simulation ended",
    "capped": "grew until stopped by the cap on cases",
}


class KindOfRun(NamedTuple):
    what_it_did: str
    sizes: pd.Series
    """Of its runs, by their numbers."""


def commonest_kind(runs: pd.DataFrame) -> KindOfRun:
    """Runs go by their `size` if they are clearly small or large, and otherwise by `outcome`."""
    if (least_large := _least_after_a_gap(runs["size"])) is None:
        kinds = runs["outcome"].astype(object).map(WHAT_IT_DID)
    else:
        took_off = runs["size"] >= least_large
        kinds = took_off.map({True: "took off into a large outbreak", False: "stayed small"})
    commonest = kinds.mode()[0]
    return KindOfRun(commonest, runs["size"][kinds == commonest])


def typical_run(kind: KindOfRun) -> int:
    """The easiest to read, but not of a size that is rare for its kind unless the rest are dots."""
    sizes = kind.sizes
    low = sizes.quantile(RARE, interpolation="nearest")
    high = sizes.quantile(1 - RARE, interpolation="nearest")
    if high < TOO_SMALL_TO_TELL <= sizes.max():
        return int(sizes[sizes >= TOO_SMALL_TO_TELL].idxmin())
    return telling(sizes[sizes.between(low, high)])


def _least_after_a_gap(sizes: pd.Series) -> float | None:
    in_order = np.sort(sizes.to_numpy(float))
    ratios = in_order[1:] / in_order[:-1].clip(min=1)
    share_below = np.arange(1, len(in_order)) / len(in_order)
    # The few largest of any runs can lie far apart, without being another kind.
    ratios[(share_below >= 1 - RARE) | (in_order[1:] < FEWEST_IF_TAKEN_OFF)] = 0
    if ratios.max(initial=0) < CLEAR_GAP:
        return None
    return float(in_order[1:][ratios.argmax()])
