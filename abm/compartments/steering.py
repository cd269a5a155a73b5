"""What a control can read and change in a compartment model, on agents and equations alike."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from operator import attrgetter
from typing import Any

import numpy as np

from abm.compartments.flows import Values
from abm.compartments.schedule import SAME_TIME, TIMING, Regime
from abm.compartments.system import System
from abm.core.errors import InputError
from abm.core.measures import Measure, Measures
from abm.core.parameters import tidy_keys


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
