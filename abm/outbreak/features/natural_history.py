"""When a case falls ill, and when it meets people."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.core import draws
from abm.core.durations import FIXED, Timing, draw_time, timing
from abm.core.errors import InputError
from abm.core.kernels import allocating_kernel, shared
from abm.core.parameters import BadValueError, Parameters, Positive, Probability
from abm.outbreak.rules import WHEN, declare, key_of, of_contact, of_person

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

INCUBATION = declare("model: incubation", of_person)
ASYMPTOMATIC = declare("model: asymptomatic", of_person)
AROUND_ONSET = declare("model: around onset", of_contact)


class AroundOnset(Parameters):
    presymptomatic: Probability
    scale: Positive


def check(outbreak: "Outbreak") -> None:
    if outbreak.generation_time == 0:
        raise BadValueError("generation_time", " must be above 0")
    if outbreak.around_onset and not outbreak.incubation:
        raise InputError("around_onset needs incubation, to know when onset is")
    if outbreak.around_onset and "generation_time" in outbreak.model_fields_set:
        raise InputError("give around_onset or generation_time, not both")


class NaturalHistory(NamedTuple):
    generation_time: Timing
    incubation: Timing
    asymptomatic: float
    scale: float
    """Of the contacts' times around onset, or 0 if they go by the generation time."""
    presymptomatic: float
    skew: tuple[float, float]
    """The weights of `_skew_normal` that put that share of the contacts before onset."""

    @property
    def has_symptoms(self) -> bool:
        """Whether the outbreak says anything about them."""
        return self.incubation.scale > 0 or self.asymptomatic > 0


def setting_of(outbreak: "Outbreak") -> NaturalHistory:
    around = outbreak.around_onset
    presymptomatic = around.presymptomatic if around else 0.0
    return NaturalHistory(
        generation_time=timing(outbreak.generation_time),
        incubation=timing(outbreak.incubation or 0.0),
        asymptomatic=outbreak.asymptomatic,
        scale=around.scale if around else 0.0,
        presymptomatic=presymptomatic,
        skew=(math.cos(math.pi * presymptomatic), math.sin(math.pi * presymptomatic)),
    )


@shared
def is_asymptomatic(disease: NaturalHistory, case: int) -> bool:
    if disease.asymptomatic == 0:
        return False
    return draws.chance(case, ASYMPTOMATIC, disease.asymptomatic)


@shared
def onset_of(disease: NaturalHistory, case: int, infected_at: float) -> float:
    """When the case with this key shows symptoms. It is infinite if it never does."""
    if is_asymptomatic(disease, case):
        return math.inf
    return _incubated_at(disease, case, infected_at)


@shared
def time_of_contact(disease: NaturalHistory, case: int, infected_at: float, contact: int) -> float:
    """When the case with this key makes the contact with that key."""
    return time_from(disease, origin_of(disease, case, infected_at), infected_at, contact)


@shared
def origin_of(disease: NaturalHistory, case: int, infected_at: float) -> float:
    """The time from which all of a case's contacts are counted."""
    return _incubated_at(disease, case, infected_at) if disease.scale else infected_at


@shared
def time_from(disease: NaturalHistory, origin: float, infected_at: float, contact: int) -> float:
    if disease.scale == 0:
        return origin + delay(contact, WHEN, disease.generation_time)
    return max(infected_at, origin + disease.scale * _skew_normal(contact, disease.skew))


@shared
def delay(key: int, purpose: int, time: Timing) -> float:
    if time.kind == FIXED:  # The usual case, for which the call would be most of the work.
        return time.scale
    return draw_time(key, purpose, time.kind, time.scale, time.shape)


@shared
def _incubated_at(disease: NaturalHistory, case: int, infected_at: float) -> float:
    return infected_at + delay(case, INCUBATION, disease.incubation)


@shared
def _skew_normal(contact: int, skew: tuple[float, float]) -> float:
    """As Azzalini (1985) has it."""
    own = draws.subkey(contact, AROUND_ONSET)
    return skew[0] * abs(draws.normal(own, 0)) + skew[1] * draws.normal(own, 1)


def columns(outbreak: "Outbreak", run: int, cases: np.ndarray) -> dict[str, Any]:
    if not (outbreak.incubation or outbreak.asymptomatic):
        return {}
    onsets = onsets_of.suited_to(len(cases))(outbreak.natural_history, run, cases)
    never = np.isinf(onsets)
    onset = {"onset": np.where(never, np.nan, onsets)} if outbreak.incubation else {}
    return onset | {"asymptomatic": never}


@allocating_kernel
def onsets_of(disease: NaturalHistory, run: int, cases: np.ndarray) -> np.ndarray:
    return np.array([onset_of(disease, key_of(run, case), case.time) for case in cases], np.float64)
