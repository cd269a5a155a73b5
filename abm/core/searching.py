"""Where a number falls among sorted ones, without branches that the processor would mispredict."""

import numpy as np

from abm.core.kernels import shared
from abm.core.machine import unsigned

CELLS = 256
FINE_CELLS = 1024
UNSURE = -1
MOST_IN_A_BYTE = 127


@shared
def count_up_to(value: float, ordered: np.ndarray) -> int:
    """How many of the `ordered` numbers are at most this one."""
    if len(ordered) == 0:
        return 0
    place = 0
    left = len(ordered)
    while left > 1:
        half = left >> 1
        place += half & -int(ordered[unsigned(place + half)] <= value)
        left -= half
    return place + int(ordered[unsigned(place)] <= value)


def guide_to(shares: np.ndarray) -> np.ndarray:
    """The count at the edges of equal cells from 0 to 1 (Chen and Asau 1974)."""
    return _counts_at_edges(shares, CELLS).astype(np.int32)


def _counts_at_edges(shares: np.ndarray, cells: int) -> np.ndarray:
    return np.searchsorted(shares, np.arange(cells + 1) / cells, side="right")


@shared
def bounds_of_count(u: float, guide: np.ndarray) -> tuple[int, int]:
    cell = int(u * CELLS)
    return int(guide[unsigned(cell)]), int(guide[unsigned(cell + 1)])


@shared
def guided_count(u: float, shares: np.ndarray, guide: np.ndarray) -> int:
    """`count_up_to` for a number in [0, 1). Most cells hold no share, and so need no search."""
    fewest, most = bounds_of_count(u, guide)
    if fewest == most:
        return fewest
    if fewest + 1 == most:
        return fewest + int(shares[unsigned(fewest)] <= u)
    return fewest + count_up_to(u, shares[fewest:most])


def answers_to(shares: np.ndarray, most: int = MOST_IN_A_BYTE) -> np.ndarray:
    """The count throughout each fine cell, or UNSURE if it varies there or is over the `most`."""
    edges = _counts_at_edges(shares, FINE_CELLS)
    is_sure = (edges[:-1] == edges[1:]) & (edges[1:] <= min(most, MOST_IN_A_BYTE))
    return np.where(is_sure, edges[1:], UNSURE).astype(np.int8)


@shared
def place_of_answer(u: float, table: int) -> int:
    """Among several tables of `answers_to`, set end to end."""
    return table * FINE_CELLS + int(u * FINE_CELLS)
