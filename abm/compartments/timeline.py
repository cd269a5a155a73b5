"""Every time after 0 at which an engine must stop, and why."""

from typing import NamedTuple

import numpy as np

from abm.compartments.parameters import Compartments
from abm.compartments.pulses import NO_TRANSFER, Transfer

SAME_TIME = 1e-10
"""Times that differ by a smaller share than this differ by rounding alone."""


class Timeline(NamedTuple):
    times: np.ndarray
    reports: np.ndarray
    """Whether each time is reported."""
    pulses: np.ndarray
    """Whether each time has a pulse."""
    pulse: Transfer = NO_TRANSFER

    @classmethod
    def straight_to(cls, end: float) -> "Timeline":
        return cls(np.array([end]), np.array([True]), np.array([False]))

    @property
    def reported(self) -> np.ndarray:
        return np.concatenate([[0], self.times[self.reports]])


def timeline_of(model: Compartments) -> Timeline:
    steps = _multiples(model.step, model.duration)
    reports = np.append(steps[steps < model.duration], model.duration)
    pulses = np.empty(0)
    transfer = NO_TRANSFER
    if model.pulse:
        pulses = _multiples(model.pulse.every, model.duration)
        nearest = reports[np.searchsorted(reports, pulses * (1 - SAME_TIME))]
        pulses = np.where(np.isclose(nearest, pulses, SAME_TIME, 0), nearest, pulses)
        transfer = Transfer(*model.pulse_ends, model.pulse.share)
    times = np.union1d(reports, pulses)
    return Timeline(times, np.isin(times, reports), np.isin(times, pulses), transfer)


def _multiples(step: float, end: float) -> np.ndarray:
    """Multiples of the step up to the end, with 3 × 0.1 as 0.3."""
    multiples = step * np.arange(1, int(end / step * (1 + SAME_TIME)) + 1)
    multiples = multiples.round(13 - int(np.ceil(np.log10(end))))
    return np.where(multiples > end * (1 - SAME_TIME), end, multiples)
