"""What a control can read and change in a compartment model, on agents and equations alike.

So that a control can act on the way, `Equations` are solved a step at a time.
"""

import copy
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any

import numpy as np

from abm.compartments.flows import Values
from abm.compartments.schedule import SAME_TIME, TIMING, Regime
from abm.compartments.system import System
from abm.compartments.timeline import Timeline
from abm.core.control import Control, Measure, Measures
from abm.core.dates import just_after
from abm.core.errors import InputError
from abm.core.parameters import tidy_keys

Solver = Callable[[System, np.ndarray, Timeline], np.ndarray]


class Steered(ABC):
    system: System
    counts: Any
    now: float

    def _take_controls(self, controls: object, drawn: Values) -> None:
        self.measures = Measures.of(self, controls)
        self.controls = self.measures.controls
        self._drawn = drawn
        self._set_by: dict[Measure | None, dict[str, object]] = {}
        self._set_now: list[dict[str, object]] = []
        self._periods = self.system.model.periods

    @property
    @abstractmethod
    def total_cases(self) -> float:
        """How many cases there have been so far, with those at the start."""

    def count(self, compartment: str) -> float:
        """How many people are now in the `compartment` of this name."""
        whole = self.system.merged(np.array(self.counts))
        return whole[self.system.model.place(compartment, "count")].item()

    def set(self, **values: object) -> None:
        """Give parameters these `values` from now on, as beta=0.1 does. None puts one back."""
        values = tidy_keys(values)
        if timing := set(values) & set(TIMING):
            raise InputError(f"set takes parameters, not {min(timing)}: schedule the control")
        merged = self._set_by.pop(self.measures.acting, {})
        # The newest come last, since of beta and R0 the later one holds.
        merged = {key: value for key, value in merged.items() if key not in values} | values
        kept = {key: value for key, value in merged.items() if value is not None}
        self._set_by[self.measures.acting] = kept
        self._steer()

    def _steer(self) -> None:
        """Take up the values of the controls that are now in force."""
        in_force = [
            values
            for measure, values in self._set_by.items()
            if values and (measure is None or measure.period.holds(self.now))
        ]
        if in_force == self._set_now:
            return
        model = self.system.model
        entries = [entry for values in in_force for entry in _as_entries(values)]
        try:
            steered = model.replace(schedule=[*(model.schedule or ()), *entries])
        except InputError as error:
            raise InputError(f"set: {str(error).split(': ', 1)[-1]}") from None
        self._set_now = in_force
        self._periods = steered.periods
        self._rates_changed()

    def _rates_changed(self) -> None:  # noqa: B027
        """For a model that keeps its rates ready."""

    def _values_now(self) -> dict[str, Any]:
        return self.system.model.values_under(self._regime_now(), self._drawn)

    def _regime_now(self) -> Regime:
        begun = bisect_right(self._periods, self.now * (1 + SAME_TIME), key=attrgetter("start"))
        return self._periods[begun - 1].regime


def _as_entries(values: dict[str, object]) -> list[dict[str, object]]:
    """Entries of a schedule, in order. Only contacts and p have to share one."""
    pair: dict[str, object] = {key: values[key] for key in ("contacts", "p") if key in values}
    return [pair if key in pair else {key: value} for key, value in values.items()]


class Equations(Steered):
    """What controls and reporters get as their model on the ode and difference engines."""

    def __init__(
        self, system: System, solve: Solver, drawn: Values, controls: Iterable[Control]
    ) -> None:
        self.system = system
        self.now = 0.0
        self.counts = system.start.astype(float)
        self._solve = solve
        self._infections = np.zeros(system.groups)
        self._take_controls(controls, drawn)

    def __getattr__(self, name: str) -> object:
        raise AttributeError(
            f"the equations have no {name!r}. They have now, total_cases, count and set; for "
            'individuals, give engine="mesa"'
        )

    @property
    def total_cases(self) -> float:
        return float(self.system.start @ self.system.infected + self._infections.sum())

    def run(self, in_whole_steps: bool) -> np.ndarray:
        """The compartments, then each group's infections so far, at each reported time."""
        timeline = self.system.timeline
        path = [self._report()]
        for end, reported, pulse in zip(*timeline[:3], strict=True):
            while just_after(date := self.measures.next_date()) < end:
                if in_whole_steps:
                    raise InputError(
                        f"a control starts or stops at time {date:g}, and the difference engine "
                        "can only change after a whole number of steps"
                    )
                self._go_to(date, pulse=False)
            self._go_to(end, pulse)
            if reported:
                path.append(self._report())
        return np.array(path)

    def end_at(self, row: np.ndarray) -> None:
        """Take the last row of a path that was solved in one go."""
        self.now = self.system.model.duration
        self.counts, self._infections = np.split(row, [len(self.counts)])

    def _report(self) -> np.ndarray:
        self.measures.note_cases(self.total_cases)
        self.measures.on_step()
        return np.append(self.counts, self._infections)

    def _go_to(self, end: float, pulse: bool) -> None:
        self.measures.start()
        self._steer()
        from_here = copy.copy(self.system)
        from_here.start = self.counts
        rates = self.system.rates(self._values_now())
        stretch = Timeline.straight_to(end - self.now)
        stretch = stretch._replace(pulses=np.array([pulse]), pulse=self.system.timeline.pulse)
        row = self._solve(from_here, rates[None, None], stretch)[0, -1]
        self.now = float(end)
        self.counts, infections = np.split(row, [len(self.counts)])
        self._infections += infections
