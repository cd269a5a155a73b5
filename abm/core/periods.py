"""When a control is in force."""

from typing import TypeVar

import numpy as np

from abm.core.dates import Dates
from abm.core.kernels import shared

Times = TypeVar("Times", float, np.ndarray)


@shared
def just_after(time: Times) -> Times:
    """So that three steps of 0.1, added up with rounding, are still by the time 0.3."""
    return time * (1 + 1e-11)


@shared
def first_period(dates: Dates) -> tuple[float, float]:
    """Its start and stop before there is any case."""
    return dates.start, min(dates.stop, dates.start + dates.lasts)


@shared
def period_after_case(
    dates: Dates, start: float, stop: float, case: int, time: float
) -> tuple[float, float]:
    """Its start and stop once the case with this number, from 1, is infected at this time."""
    if case == dates.start_case:
        start = time
        stop = min(stop, time + dates.lasts)
    if case == dates.stop_case:
        stop = min(stop, time)
    return start, stop


class Period:
    """From `start` until just before `stop`. A time that awaits some case is infinite."""

    def __init__(self, dates: Dates) -> None:
        self.dates = dates
        self.start, self.stop = first_period(dates)

    def holds(self, time: float) -> bool:
        return self.start <= just_after(time) < self.stop

    def has_begun(self, time: float) -> bool:
        return self.start <= just_after(time) and self.start < self.stop

    def note_case(self, case: int, time: float) -> bool:
        """Take note of the case with this number, and say whether that changed anything."""
        if case not in (self.dates.start_case, self.dates.stop_case):
            return False
        before = (self.start, self.stop)
        self.start, self.stop = period_after_case(self.dates, *before, case, time)
        return (self.start, self.stop) != before
