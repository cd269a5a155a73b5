"""A schedule: other values for some parameters, from one time to another."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from abm.compartments.flows import as_written, overridden, several
from abm.core.errors import InputError
from abm.core.parameters import NonNegative, Parameters, Positive, tidy_keys
from abm.core.wording import format_number

MAX_ENTRIES = 1000
MAX_CHANGES = 10_000
TIMING = ("start", "stop", "every")
SAME_TIME = 1e-10
"""Times that differ by a smaller share than this differ by rounding alone."""

Regime = tuple[tuple[str, float], ...]
"""The scheduled values that are in force together. Outside the schedule there are none."""


class Stretch(NamedTuple):
    start: float
    stop: float
    regime: Regime


class Change(Parameters):
    """An entry of a schedule: its `parameters` hold in [start, stop), and again `every` so long."""

    start: NonNegative = 0.0
    stop: NonNegative | None = None
    every: Positive | None = None
    parameters: dict[str, Any]

    def __init__(self, /, **given: Any) -> None:
        given = tidy_keys(given)
        timing = {key: given.pop(key) for key in TIMING if key in given}
        super().__init__(**timing, parameters=given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise InputError(f"stop = {self.stop:g} must be after start = {self.start:g}")
        if self.every and self.stop is None:
            raise InputError("every needs a stop: without one the change is for good")
        if self.every and self.every < self.length * (1 - SAME_TIME):
            raise InputError(
                f"every = {self.every:g} is shorter than the {self.length:g} from start to stop, "
                "so the period would overlap itself"
            )
        if not self.parameters:
            raise InputError("needs a parameter to change, as { start = 30, beta = 0.1 }")
        return self

    def settings(self) -> dict[str, Any]:
        settings = super().settings()
        parameters = settings.pop("parameters")
        return settings | {as_written(key): value for key, value in parameters.items()}

    @property
    def length(self) -> float:
        return math.inf if self.stop is None else self.stop - self.start

    def starts(self, duration: float) -> np.ndarray:
        if not self.every or self.start >= duration:
            return np.array([self.start])
        return self.start + self.every * np.arange(math.ceil((duration - self.start) / self.every))

    def changes_in(self, duration: float) -> float:
        """About how often it starts or stops."""
        return 2 * max(duration - self.start, 0) / self.every if self.every else 2


def read_entries(value: object) -> object:
    """One table is a schedule too, and an empty list is none."""
    if isinstance(value, Mapping) and "start" not in tidy_keys(value):
        raise InputError(
            "must be given whole, as a list such as [{ start = 30, stop = 60, beta = 0.1 }]"
        )
    entries = [] if value is None else several(value)
    if len(entries) > MAX_ENTRIES:
        raise InputError(f"is over the limit of {MAX_ENTRIES:,} entries")
    return entries or None


def periods_of(
    schedule: Sequence[Change], duration: float, for_beta: Collection[str]
) -> list[Stretch]:
    """The time from 0 to the duration, cut wherever the values in force change."""
    starts = [rounded(entry.starts(duration), duration) for entry in schedule]
    stops = [rounded(entry.starts(duration) + entry.length, duration) for entry in schedule]
    edges = np.unique(np.concatenate([[0.0], *starts, *stops]))
    edges = edges[edges < duration * (1 - SAME_TIME)]
    values: list[dict[str, float]] = [{} for _ in edges]
    for entry, own_starts, own_stops in zip(schedule, starts, stops, strict=True):
        begun = np.searchsorted(own_starts, edges, "right")
        ended = np.searchsorted(own_stops, edges, "right")
        for i in np.flatnonzero(begun > ended):
            values[i] = overridden(values[i], entry.parameters, for_beta)
    firsts = [i for i in range(len(edges)) if i == 0 or values[i] != values[i - 1]]
    times = [*edges[firsts].tolist(), duration]
    return [
        Stretch(start, stop, tuple(sorted(values[i].items())))
        for i, start, stop in zip(firsts, times, times[1:], strict=False)
    ]


def regimes_of(periods: Iterable[Stretch]) -> list[Regime]:
    """Each one once. The first is that outside the schedule, even if it is never in force."""
    return list(dict.fromkeys([(), *(period.regime for period in periods)]))


def in_words(regime: Regime) -> str:
    return " and ".join(f"{as_written(key)} = {format_number(value)}" for key, value in regime)


def rounded(times: np.ndarray, end: float) -> np.ndarray:
    """With 3 × 0.1 as 0.3, and none after the end."""
    return np.minimum(times, end).round(13 - int(np.ceil(np.log10(end))))
