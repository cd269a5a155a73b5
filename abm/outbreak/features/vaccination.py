"""Who is vaccinated, before the outbreak or in a ring around a case, and whether that holds."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.core.dates import Period, in_force
from abm.core.draws import chance
from abm.core.errors import InputError
from abm.core.kernels import allocating_kernel, shared
from abm.outbreak.rules import Somebody, decides, declare, key_of_person, of_contact, of_person

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

VACCINATED = declare("vaccinated", of_person)
PROTECTED = declare("protected", of_person)
RING = declare("ring", of_person)
HOLDS = declare("vaccine holds", of_contact)


def check(outbreak: "Outbreak") -> None:
    if outbreak.vaccination == "targeted" and not outbreak.network:
        raise InputError("targeted vaccination needs a network, to know who is best connected")
    if outbreak.ring_coverage and not outbreak.tracing:
        raise InputError("ring_coverage needs tracing: it vaccinates traced cases' contacts")
    if outbreak.ring and not outbreak.tracing:
        raise InputError("ring has the dates of ring vaccination, which needs tracing")


class VaccineSetting(NamedTuple):
    coverage: np.ndarray
    """Of each group or, if it is `targeted`, of each person."""
    efficacy: np.ndarray
    """In each group."""
    targeted: bool
    leaky: bool
    ring_coverage: float


def setting_of(outbreak: "Outbreak") -> VaccineSetting:
    coverage = outbreak.coverages
    targeted = outbreak.vaccination == "targeted"
    if targeted and outbreak.graph:
        coverage = best_connected_first(outbreak.graph.degrees, outbreak.coverage)
    efficacy = outbreak.efficacies
    return VaccineSetting(coverage, efficacy, targeted, outbreak.leaky, outbreak.ring_coverage)


def best_connected_first(degrees: np.ndarray, coverage: float) -> np.ndarray:
    """Each person's chance of a vaccine. Those with the same degree draw for what is left."""
    with_degree = np.bincount(degrees)
    better_connected = len(degrees) - np.cumsum(with_degree)
    doses_left = coverage * len(degrees) - better_connected
    return np.clip(doses_left / np.maximum(with_degree, 1), 0, 1)[degrees]


@shared
def coverage_of(vaccine: VaccineSetting, number: int, group: int) -> float:
    return vaccine.coverage[number if vaccine.targeted else group]


@shared
def is_vaccinated(person: Any, coverage: float) -> bool:
    """Before the outbreak."""
    return decides(person, VACCINATED, coverage)


@shared
def takes(person: Any, efficacy: float) -> bool:
    """Whether a dose protects this person."""
    return decides(person, PROTECTED, efficacy)


@shared
def holds(person: Any, contact: int, efficacy: float, leaky: bool) -> bool:
    """Whether this person is spared at the contact with that key, which transmitted."""
    if leaky and person.vaccinated:
        return chance(contact, HOLDS, efficacy)
    return person.protected


@shared
def has_ring(vaccine: VaccineSetting, case: Any, tracing: Period, ring: Period, now: float) -> bool:
    """Whether those whom this case meets are offered the vaccine."""
    if vaccine.ring_coverage == 0 or not case.traced:
        return False
    return in_force(tracing, now) and in_force(ring, now)


@shared
def is_reached_by_ring(vaccine: VaccineSetting, person: Any) -> bool:
    return decides(person, RING, vaccine.ring_coverage)


@allocating_kernel
def were_vaccinated(
    vaccine: VaccineSetting, run: int, cases: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """Before the outbreak, the people in these rows."""
    vaccinated = np.empty(len(cases), np.bool_)
    for row, case in enumerate(cases):
        person = Somebody(key_of_person(run, case.person, case.key))
        vaccinated[row] = is_vaccinated(person, coverage_of(vaccine, case.person, groups[row]))
    return vaccinated
