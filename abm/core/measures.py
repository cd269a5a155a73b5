"""Controls during one run: each is told what happens while it is in force."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from abm.core.control import Control, fresh_copy, listed
from abm.core.errors import InputError
from abm.core.periods import Period, just_after, note_case


class Running(Protocol):
    now: float


@dataclass(eq=False)
class Measure:
    control: Control
    period: Period
    started: bool = False


class Measures:
    def __init__(self, model: Running, measures: list[Measure]) -> None:
        self.model = model
        self.measures = measures
        self.acting: Measure | None = None
        """The one whose hook is running."""
        self._cases_noted = 0.0

    @classmethod
    def of(cls, model: Running, controls: object) -> Self:
        """For a user's controls, which are left as they were."""
        copies = [fresh_copy(control) for control in listed(controls)]
        return cls(model, [Measure(each, Period(each.scheduled_for.dates)) for each in copies])

    @property
    def controls(self) -> list[Control]:
        return [measure.control for measure in self.measures]

    def start(self) -> None:
        """Start those whose time has come."""
        for _ in self._in_force():
            pass

    def note_cases(self, total: float) -> None:
        """Start or stop those that wait for a number of cases, which may have been passed."""
        for measure in self.measures:
            dates = measure.period.dates
            for awaited in (dates.start_case, dates.stop_case):
                if self._cases_noted < awaited <= total:
                    note_case(measure.period, dates, awaited, self.model.now)
        self._cases_noted = total

    def on_infection(self, case: object, number: int) -> None:
        """The case has this number, from 1."""
        self.note_cases(number)
        for control in self._in_force():
            control.on_infection(case)

    def preventer_of(self, contact: object) -> Control | None:
        for control in self._in_force():
            answer = control.on_contact(contact)
            if not (answer is None or isinstance(answer, int | np.bool_)):
                raise InputError(
                    f"{control.name}.on_contact gave {answer!r:.40}, where True prevents the "
                    "contact and False allows it. For a chance, use contact.chance(name, share)"
                )
            if answer:
                self.acting = None
                return control
        return None

    def on_step(self) -> None:
        for control in self._in_force():
            control.on_step(self.model)

    def next_date(self) -> float:
        """The next time that is known at which one of them starts or stops."""
        periods = [measure.period for measure in self.measures]
        dates = [date for period in periods for date in (period.start, period.stop)]
        return min((date for date in dates if date > just_after(self.model.now)), default=math.inf)

    def _in_force(self) -> Iterator[Control]:
        for measure in self.measures:
            self.acting = measure
            if not measure.started and measure.period.has_begun(self.model.now):
                measure.started = True
                measure.control.on_start(self.model)
            if measure.period.holds(self.model.now):
                yield measure.control
        self.acting = None
