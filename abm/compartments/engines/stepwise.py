"""The equations solved a step at a time, so that a user's controls can act on the way."""

import copy
from collections.abc import Callable, Iterable

import numpy as np

from abm.compartments.flows import Values
from abm.compartments.steering import Steered
from abm.compartments.system import System
from abm.compartments.timeline import Timeline
from abm.core.control import Control
from abm.core.errors import InputError
from abm.core.periods import just_after

Solver = Callable[[System, np.ndarray, Timeline], np.ndarray]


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
