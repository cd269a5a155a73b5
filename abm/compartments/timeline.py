"""Every time after 0 at which an engine must stop: to report, to change its rates, or for a pulse.

In a pulse of vaccination, a share of one compartment moves to another at one moment. Every engine
and the theory apply it from here: equations to an amount, and agents to a person.
"""

from typing import NamedTuple

import numpy as np

from abm.compartments.declaration import Declaration
from abm.compartments.schedule import SAME_TIME, Stretch, regimes_of, rounded
from abm.core.kernels import shared


class Transfer(NamedTuple):
    """The `pulse` key, with its compartments as numbers."""

    source: int
    target: int
    share: float


NO_TRANSFER = Transfer(0, 0, 0.0)


@shared
def move_share(pulse: Transfer, before: np.ndarray, after: np.ndarray) -> None:
    """Moves, in `after`, the share of those who were there `before`. A row is a compartment."""
    moved = pulse.share * before[pulse.source]
    after[pulse.source] -= moved
    after[pulse.target] += moved


@shared
def reaches(pulse: Transfer, draw: float) -> bool:
    """Whether it moves a person of its source, whose `draw` is uniform from 0 to 1."""
    return draw < pulse.share


class Timeline(NamedTuple):
    times: np.ndarray
    reports: np.ndarray
    """Whether each time is reported."""
    pulses: np.ndarray
    """Whether each time has a pulse."""
    regimes: np.ndarray
    """The number of the regime that is in force on the way to each time."""
    pulse: Transfer = NO_TRANSFER

    @classmethod
    def straight_to(cls, end: float) -> "Timeline":
        return cls(np.array([end]), np.array([True]), np.array([False]), np.array([0]))

    @property
    def reported(self) -> np.ndarray:
        return np.concatenate([[0], self.times[self.reports]])

    @property
    def changes(self) -> np.ndarray:
        """Whether the rates change at each time."""
        return np.append(self.regimes[1:] != self.regimes[:-1], False)


def timeline_of(model: Declaration) -> Timeline:
    steps = _multiples(model.step, model.duration)
    reports = np.append(steps[steps < model.duration], model.duration)
    pulses = np.empty(0)
    transfer = NO_TRANSFER
    if model.pulse:
        pulses = _aligned(_multiples(model.pulse.every, model.duration), reports)
        transfer = Transfer(*model.pulse_ends, model.pulse.share)
    times = np.union1d(reports, pulses)
    in_force = np.zeros(len(times), int)
    if model.schedule:
        periods = model.periods
        stops = _aligned(np.array([period.stop for period in periods]), reports)
        times = np.union1d(times, stops)
        in_force = _regime_numbers(periods)[np.searchsorted(stops, times)]
    return Timeline(times, np.isin(times, reports), np.isin(times, pulses), in_force, transfer)


def _regime_numbers(periods: list[Stretch]) -> np.ndarray:
    numbers = {regime: number for number, regime in enumerate(regimes_of(periods))}
    return np.array([numbers[period.regime] for period in periods])


def _multiples(step: float, end: float) -> np.ndarray:
    multiples = rounded(step * np.arange(1, int(end / step * (1 + SAME_TIME)) + 1), end)
    return np.where(multiples > end * (1 - SAME_TIME), end, multiples)


def _aligned(times: np.ndarray, reports: np.ndarray) -> np.ndarray:
    """A time that only rounding tells from a reported one is that one."""
    nearest = reports[np.searchsorted(reports, times * (1 - SAME_TIME))]
    return np.where(np.abs(nearest - times) <= SAME_TIME * times, nearest, times)
