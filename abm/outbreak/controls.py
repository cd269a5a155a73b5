"""What is done about an outbreak, in the Mesa model. Each control stands alone."""

import math
from typing import NamedTuple

from abm.core.durations import timing
from abm.core.periods import Period
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.control_keys import Detection, Distancing
from abm.outbreak.natural_history import delay, onset_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import FOUND_AFTER, TRACED_AFTER, Outcome


class Isolation(NamedTuple):
    """A control's plan for a case. It is set going at one time, and isolates them `at` another."""

    set_going: float
    at: float
    traced: bool = False


class Control:
    def on_infection(self, case: Person) -> Isolation | None:
        """Called for each new case, and again if some control's dates become known."""
        return None

    def on_contact(self, contact: Contact) -> Outcome | None:
        """Called before each contact. An outcome prevents the contact."""
        return None


class SocialDistancing(Control):
    def __init__(self, keys: Distancing) -> None:
        self.reduction = keys.reduction
        self.from_generation = keys.from_generation

    def on_contact(self, contact: Contact) -> Outcome | None:
        in_force = (contact.case.generation or 0) >= self.from_generation
        if in_force and contact.chance("distanced", self.reduction):
            return Outcome.DISTANCED
        return None


class CaseIsolation(Control):
    def __init__(self, keys: Detection) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)

    def on_infection(self, case: Person) -> Isolation | None:
        if not case.chance("found", self.probability):
            return None
        found_at = _onset(case) + delay(case.key, FOUND_AFTER, self.delay)
        return Isolation(set_going=found_at, at=found_at)


class ContactTracing(Control):
    def __init__(self, keys: Detection) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)
        self.quarantine = keys.quarantine

    def on_infection(self, case: Person) -> Isolation | None:
        start = case.infection.case.isolated_at if case.infection else math.inf
        if start == math.inf or not case.chance("traced", self.probability):
            return None
        reached = start + delay(case.key, TRACED_AFTER, self.delay)
        isolated_at = reached if self.quarantine else max(reached, _onset(case))
        return Isolation(set_going=start, at=isolated_at, traced=True)


class RingVaccination(Control):
    def __init__(self, coverage: float) -> None:
        self.coverage = coverage

    def on_contact(self, contact: Contact) -> None:
        person = contact.person
        in_time = person.generation is None and person not in person.model.exposures
        if contact.case.traced and in_time and person.chance("ring", self.coverage):
            person.vaccinate()


class Scheduled(Control):
    """Any control, acting only on what happens in a period."""

    def __init__(self, control: Control, period: Period) -> None:
        self.control = control
        self.period = period

    def on_infection(self, case: Person) -> Isolation | None:
        plan = self.control.on_infection(case)
        return plan if plan and self.period.holds(plan.set_going) else None

    def on_contact(self, contact: Contact) -> Outcome | None:
        return self.control.on_contact(contact) if self.period.holds(contact.time) else None


def controls_of(outbreak: Outbreak, periods: dict[str, Period]) -> list[Control]:
    """`periods` has one for each control that has dates."""

    def scheduled(control: Control, key: str) -> Control:
        return Scheduled(control, periods[key]) if key in periods else control

    controls: list[Control] = []
    # The ring comes first, since it takes in even those whose contact is prevented.
    if outbreak.ring_coverage:
        ring = scheduled(RingVaccination(outbreak.ring_coverage), "ring")
        controls.append(scheduled(ring, "tracing"))
    if outbreak.distancing:
        controls.append(scheduled(SocialDistancing(outbreak.distancing), "distancing"))
    if outbreak.isolation:
        controls.append(scheduled(CaseIsolation(outbreak.isolation), "isolation"))
    if outbreak.tracing:
        controls.append(scheduled(ContactTracing(outbreak.tracing), "tracing"))
    return controls


def _onset(case: Person) -> float:
    return onset_of(case.model.natural_history, case.key, case.time)
