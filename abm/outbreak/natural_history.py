"""When a case falls ill, and when it meets people. Both engines call these very functions."""

import math
from typing import NamedTuple

from abm.core import draws
from abm.core.durations import FIXED, Timing, draw_time
from abm.core.kernels import shared
from abm.core.periods import just_after
from abm.outbreak import rules


class NaturalHistory(NamedTuple):
    generation_time: Timing
    incubation: Timing
    asymptomatic: float
    scale: float
    """Of the contacts' times around onset, or 0 if they go by the generation time."""
    presymptomatic: float

    @property
    def has_symptoms(self) -> bool:
        """Whether the outbreak says anything about them."""
        return self.incubation.scale > 0 or self.asymptomatic > 0


@shared
def is_asymptomatic(disease: NaturalHistory, person: int) -> bool:
    if disease.asymptomatic == 0:
        return False
    return draws.chance(person, rules.ASYMPTOMATIC, disease.asymptomatic)


@shared
def onset_of(disease: NaturalHistory, person: int, infected_at: float) -> float:
    """When the person with this key shows symptoms. It is infinite if they never do."""
    if is_asymptomatic(disease, person):
        return math.inf
    return _incubated_at(disease, person, infected_at)


@shared
def time_of_contact(
    disease: NaturalHistory, person: int, infected_at: float, contact: int
) -> float:
    """When the case with the key `person` makes the contact with that key."""
    if disease.scale == 0:
        return infected_at + delay(contact, rules.WHEN, disease.generation_time)
    from_onset = disease.scale * _skew_normal(contact, disease.presymptomatic)
    return max(infected_at, _incubated_at(disease, person, infected_at) + from_onset)


@shared
def is_isolated_by(disease: NaturalHistory, time: float, isolated_at: float) -> bool:
    """A contact at the very time of isolation is prevented, even if 1.1 + 2.2 rounds above 3.3."""
    if disease.incubation.scale > 0:
        return just_after(time) >= isolated_at
    return time >= isolated_at


@shared
def delay(key: int, purpose: int, time: Timing) -> float:
    if time.kind == FIXED:  # The usual case, for which the call would be most of the work.
        return time.scale
    return draw_time(key, purpose, time.kind, time.scale, time.shape)


@shared
def _incubated_at(disease: NaturalHistory, person: int, infected_at: float) -> float:
    return infected_at + delay(person, rules.INCUBATION, disease.incubation)


@shared
def _skew_normal(contact: int, below_zero: float) -> float:
    """A variate of which this share is negative (Azzalini 1985)."""
    own = draws.subkey(contact, rules.AROUND_ONSET)
    angle = math.pi * below_zero
    return math.cos(angle) * abs(draws.normal(own, 0)) + math.sin(angle) * draws.normal(own, 1)
