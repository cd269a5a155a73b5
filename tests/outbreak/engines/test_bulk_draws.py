import numpy as np
import pytest

from abm.core.draws import branch
from abm.core.durations import FIXED, GAMMA, LOGNORMAL, WEIBULL, Timing, draw_time
from abm.core.kernels import kernel
from abm.outbreak.engines.fast import bulk_draws

TIMES = [
    Timing(FIXED, 2.0),
    Timing(GAMMA, 1.25, 4.0),
    Timing(GAMMA, 5.0, 1.0),
    Timing(GAMMA, 50.0, 0.1),
    Timing(LOGNORMAL, 3.0, 0.5),
    Timing(WEIBULL, 5.0, 1.0),
    Timing(WEIBULL, 5.0, 2.5),
]
COMPILED = kernel(bulk_draws.draw_times)


@pytest.mark.parametrize("draw_times", [bulk_draws.draw_times, COMPILED], ids=["plain", "compiled"])
@pytest.mark.parametrize("count", [0, 1, 7, 500])
@pytest.mark.parametrize("time", TIMES)
def test_times_drawn_at_once_are_those_drawn_singly_to_the_last_bit(time, count, draw_times):
    keys = np.array([branch(1, i) for i in range(count)], np.int64)
    times = np.empty(count)
    with np.errstate(over="ignore"):
        draw_times(keys, 5, time, times, np.empty((bulk_draws.SPARE_ROWS, 510), np.int64))
    assert times.tolist() == [draw_time(key, 5, *time) for key in keys.tolist()]
