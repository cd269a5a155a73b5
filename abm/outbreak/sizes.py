"""The median and range of many runs' sizes."""

import math

import numpy as np

MOST_KEPT = 1_000_000
QUANTILES = {"size_median": 0.5, "size_low": 0.025, "size_high": 0.975}


class Sizes:
    """Of the first runs, as many as are kept."""

    def __init__(self) -> None:
        self._sizes: list[np.ndarray] = []
        self._room = MOST_KEPT
        self._least_capped = np.inf

    def add(self, sizes: np.ndarray, capped: np.ndarray) -> None:
        if self._room == 0:
            return
        kept = sizes[: self._room].astype(float)
        self._sizes.append(kept)
        self._least_capped = kept[capped[: self._room]].min(initial=self._least_capped)
        self._room -= len(kept)

    def summary(self) -> dict[str, float]:
        """Each is a size that some run had. A capped run would have been larger than it got, so
        only those below every capped run are known."""
        sizes = np.sort(np.concatenate(self._sizes))  # Far quicker than selecting among many ties.
        found = sizes[[math.ceil(share * len(sizes)) - 1 for share in QUANTILES.values()]]
        known = np.where(found < self._least_capped, found, np.nan)
        return dict(zip(QUANTILES, known.tolist(), strict=True))
