"""The start and stop that any control may have, and when it is in force."""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, model_validator

from abm.core.errors import InputError
from abm.core.kernels import record_type, shared
from abm.core.parameters import Parameters, Positive, non_negative, whole

NO_TRIGGER = 0


class Trigger(Parameters):
    """The time of the case with this number, or so long `after` the start."""

    cases: Annotated[int, BeforeValidator(whole(1))] | None = None
    after: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.cases is None) == (self.after is None):
            raise InputError("needs either cases or after")
        return self


def _moment(value: object) -> float | Trigger:
    if isinstance(value, Trigger):
        return value
    if isinstance(value, Mapping):
        return Trigger(**value)
    return non_negative(value)


Moment = Annotated[float | Trigger, BeforeValidator(_moment)]


class Dates(NamedTuple):
    """A control's start and stop as plain numbers. A time that awaits a case is infinite."""

    start: float = 0.0
    stop: float = math.inf
    start_case: int = NO_TRIGGER
    stop_case: int = NO_TRIGGER
    lasts: float = math.inf


class Dated(Parameters):
    start: Moment | None = None
    stop: Moment | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if isinstance(self.start, Trigger) and self.start.after:
            raise InputError("start takes a time or { cases = ... }: after counts from the start")
        start, stop, start_case, stop_case, _ = self.dates
        if start_case == NO_TRIGGER and stop <= start:
            raise InputError(f"stop = {stop:g} must be later than start = {start:g}")
        if NO_TRIGGER < stop_case <= start_case:
            raise InputError(
                f"stop, at {stop_case:,} cases, must be later than start, at {start_case:,}"
            )
        return self

    @property
    def dated(self) -> bool:
        """Whether it has a start or a stop."""
        return self.start is not None or self.stop is not None

    @property
    def goes_by_cases(self) -> bool:
        """Whether it starts or stops at a number of cases, and so at another time in each run."""
        return (self.dates.start_case, self.dates.stop_case) != (NO_TRIGGER, NO_TRIGGER)

    @property
    def dates(self) -> Dates:
        """The start and stop as the engines take them."""
        dates = Dates()
        if isinstance(self.start, Trigger):
            dates = dates._replace(start=math.inf, start_case=self.start.cases or NO_TRIGGER)
        elif self.start is not None:
            dates = dates._replace(start=self.start)
        if isinstance(self.stop, Trigger):
            stop_case = self.stop.cases or NO_TRIGGER
            dates = dates._replace(stop_case=stop_case, lasts=self.stop.after or math.inf)
        elif self.stop is not None:
            dates = dates._replace(stop=self.stop)
        return dates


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
