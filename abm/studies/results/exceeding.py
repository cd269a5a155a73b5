"""How often runs pass some size."""

import math
from collections.abc import Iterable

import pandas as pd


def share_above(outlines: Iterable[pd.DataFrame], cases: int) -> float:
    """NaN if the cap hides the answer."""
    runs = 0
    above = 0
    for chunk in outlines:
        is_above = chunk["size"] > cases
        if (~is_above & (chunk["outcome"] == "capped")).any():
            return math.nan
        runs += len(chunk)
        above += int(is_above.sum())
    return above / runs
