"""When a control is in force."""

from typing import TypeVar

import numpy as np

from abm.core.dates import Dates
from abm.core.kernels import record_type, shared

Times = TypeVar("Times", float, np.ndarray)
PERIOD = record_type(start="f8", stop="f8")


@shared
def just_after(time: Times) -> Times:
    """So that three steps of 0.1, added up with rounding, are still by the time 0.3."""
    return time * (1 + 1e-11)


@shared
def first_period(dates: Dates) -> tuple[float, float]:
    """Its start and stop before there is any case."""
    return dates.start, min(dates.stop, dates.start + dates.lasts)


class Period:
    """From `start` until just before `stop`. A time that awaits some case is infinite.

    In compiled code it is a row of PERIOD.
    """

    def __init__(self, dates: Dates) -> None:
        self.dates = dates
        self.start, self.stop = first_period(dates)

    def holds(self, time: float) -> bool:
        return in_force(self, time)

    def has_begun(self, time: float) -> bool:
        return self.start <= just_after(time) and self.start < self.stop


@shared
def in_force(period: Period, time: float) -> bool:
    now = just_after(time)
    return (period.start <= now) & (now < period.stop)


@shared
def note_case(period: Period, dates: Dates, case: int, time: float) -> bool:
    """The case with this number, from 1, may start or stop it. Says whether that changed it."""
    before = (period.start, period.stop)
    if case == dates.start_case:
        period.start = time
        period.stop = min(period.stop, time + dates.lasts)
    if case == dates.stop_case:
        period.stop = min(period.stop, time)
    return (period.start, period.stop) != before
