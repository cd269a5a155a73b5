"""Isolation of the cases that are found, and of those who are traced from them."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.core.dates import Dated, Period, in_force, just_after
from abm.core.durations import Time, Timing, timing
from abm.core.errors import InputError
from abm.core.kernels import shared
from abm.core.parameters import Probability
from abm.outbreak.features.natural_history import NaturalHistory, delay, onset_of
from abm.outbreak.rules import decides, declare, of_person

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

FOUND = declare("found", of_person)
FOUND_AFTER = declare("found after", of_person)
TRACED = declare("traced", of_person)
TRACED_AFTER = declare("traced after", of_person)


class Detection(Dated):
    """The table of `isolation`, and that of `tracing`."""

    LATER_KEYS = ("quarantine",)

    probability: Probability
    delay: Time = 0.0
    quarantine: bool = False


def check(outbreak: "Outbreak") -> None:
    if outbreak.tracing and not outbreak.isolation:
        raise InputError("tracing needs isolation: it starts from the cases that were isolated")
    if outbreak.isolation and outbreak.isolation.quarantine:
        raise InputError("quarantine is a key of tracing, not of isolation")


class DetectionSetting(NamedTuple):
    probability: float
    delay: Timing
    quarantine: bool


def setting_of(table: Detection | None) -> DetectionSetting:
    table = table or Detection(probability=0)
    return DetectionSetting(table.probability, timing(table.delay), table.quarantine)


@shared
def found_at(
    isolation: DetectionSetting, period: Period, disease: NaturalHistory, case: Any
) -> float:
    """When the case is isolated for its own symptoms, or infinity. That must be in the period."""
    if not decides(case, FOUND, isolation.probability):
        return math.inf
    time = onset_of(disease, case.key, case.time) + delay(case.key, FOUND_AFTER, isolation.delay)
    return time if in_force(period, time) else math.inf


@shared
def is_traced(tracing: DetectionSetting, period: Period, case: Any, start: float) -> bool:
    """A trace has its `start` when the infector is isolated. That must be in the period."""
    return in_force(period, start) and decides(case, TRACED, tracing.probability)


@shared
def traced_at(tracing: DetectionSetting, disease: NaturalHistory, case: Any, start: float) -> float:
    """When a traced case is isolated."""
    reached = start + delay(case.key, TRACED_AFTER, tracing.delay)
    return reached if tracing.quarantine else max(reached, onset_of(disease, case.key, case.time))


@shared
def prevents(disease: NaturalHistory, case: Any, contact: Any) -> bool:
    return case.isolated_at < math.inf and is_isolated_by(disease, contact.time, case.isolated_at)


@shared
def is_isolated_by(disease: NaturalHistory, time: float, isolated_at: float) -> bool:
    """A contact at the very time of isolation is prevented, even if 1.1 + 2.2 rounds above 3.3."""
    if disease.incubation.scale > 0:
        return just_after(time) >= isolated_at
    return time >= isolated_at


def columns(outbreak: "Outbreak", run: int, cases: np.ndarray) -> dict[str, Any]:
    found: dict[str, Any] = {}
    times = cases["isolated_at"]
    if outbreak.isolation or times.min(initial=np.inf) < np.inf:  # A user may isolate anybody.
        found["isolated_at"] = np.where(np.isinf(times), np.nan, times)
    if outbreak.tracing:
        found["traced"] = cases["traced"].copy()
    return found
