"""Which run to show, going by the `run`, `size` and `outcome` of each."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.parameters import checked, choice, whole
from abm.outbreak.history import OUTCOMES

TELLING_SIZE = 50
TELLING_AMONG = 200
TOO_SMALL_TO_TELL = 8


def telling(sizes: pd.Series) -> int:
    """The run nearest to a size that makes a good picture."""
    # A single dot tells less than even the largest outbreak.
    if (sizes >= TOO_SMALL_TO_TELL).any():
        sizes = sizes[sizes >= TOO_SMALL_TO_TELL]
    distance = np.abs(np.log(sizes.clip(lower=1) / TELLING_SIZE))
    return int(distance.idxmin())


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
