"""Many times drawn at once. They are those of `draw_time`, to the last bit.

Most of a draw's cost is waiting: for one step to end before the next, and for the branches that the
processor mispredicts within the logarithm and the cosine. So each step is taken for all the keys in
turn, and those two are given their arguments roughly in order.
"""

import numpy as np

from abm.core import draws
from abm.core.draws import branch, subkey, uniform
from abm.core.durations import FIXED, GAMMA, Timing, draw_time
from abm.core.kernels import inner, shared
from abm.core.machine import unsigned

BINS = 8
WORTH_SORTING = 24
SPARE_ROWS = 4


@shared
def draw_times(
    keys: np.ndarray, purpose: int, time: Timing, times: np.ndarray, spare: np.ndarray
) -> None:
    """Fills `times`. `spare` has SPARE_ROWS of whole numbers, each longer than `keys` and BINS."""
    if time.kind == FIXED:
        for j in range(len(keys)):
            times[j] = time.scale
    elif time.kind == GAMMA and time.shape >= 1:
        _gammas(keys, purpose, time, times, spare)
    else:
        for j in range(len(keys)):
            times[j] = draw_time(keys[j], purpose, time.kind, time.scale, time.shape)


@inner
def _gammas(
    keys: np.ndarray, purpose: int, time: Timing, times: np.ndarray, spare: np.ndarray
) -> None:
    count = len(keys)
    gammas = spare[0]
    normals = spare[1]
    order = spare[2]
    ends = spare[3]
    for j in range(count):
        gammas[j] = subkey(keys[j], purpose)
        normals[j] = subkey(branch(gammas[j], 0), 0)
    _sort_roughly(normals, 0, count, order, ends)
    for i in range(count):
        j = unsigned(order[i])
        times[j] = draws.radius(normals[j])
    _sort_roughly(normals, 1, count, order, ends)
    for i in range(count):
        j = unsigned(order[i])
        times[j] *= draws.cosine(normals[j])
    is_done = order
    for j in range(count):
        gamma, is_done[j] = draws.gamma_at_once(gammas[j], times[j], time.shape)
        times[j] = gamma if is_done[j] else times[j]
    for j in range(count):
        if not is_done[j]:
            times[j] = draws.gamma_from(gammas[j], times[j], time.shape)
        times[j] *= time.scale


@shared
def _sort_roughly(
    keys: np.ndarray, purpose: int, count: int, order: np.ndarray, ends: np.ndarray
) -> None:
    """Fills `order` with the keys' places, by the bin of their `uniform` (a counting sort)."""
    if count < WORTH_SORTING:
        for j in range(count):
            order[j] = j
        return
    for part in range(BINS):
        ends[part] = 0
    for j in range(count):
        ends[_bin(keys[j], purpose)] += 1
    for part in range(1, BINS):
        ends[part] += ends[part - 1]
    for j in range(count):
        part = _bin(keys[j], purpose)
        ends[part] -= 1
        order[unsigned(ends[part])] = j


@shared
def _bin(key: int, purpose: int) -> int:
    return unsigned(int(uniform(key, purpose) * BINS))
