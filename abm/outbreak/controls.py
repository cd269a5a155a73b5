"""What is done about an outbreak, in the Mesa model. Each control stands alone."""

import math

from abm.core.durations import draw_time, timing
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.parameters import Detection, Distancing, Outbreak
from abm.outbreak.rules import FOUND_AFTER, TRACED_AFTER, Outcome


class Control:
    def on_infection(self, case: Person) -> None:
        """Called once for each new case."""

    def on_contact(self, contact: Contact) -> Outcome | None:
        """Called before each contact. An outcome prevents the contact."""
        return None


class SocialDistancing(Control):
    def __init__(self, keys: Distancing) -> None:
        self.reduction = keys.reduction
        self.from_generation = keys.from_generation

    def on_contact(self, contact: Contact) -> Outcome | None:
        in_force = contact.case.model.generation >= self.from_generation
        if in_force and contact.chance("distanced", self.reduction):
            return Outcome.DISTANCED
        return None


class CaseIsolation(Control):
    def __init__(self, keys: Detection) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)

    def on_infection(self, case: Person) -> None:
        if case.chance("found", self.probability):
            case.isolated_at = case.time + draw_time(case.key, FOUND_AFTER, *self.delay)

    def on_contact(self, contact: Contact) -> Outcome | None:
        return Outcome.ISOLATED if contact.time >= contact.case.isolated_at else None


class ContactTracing(Control):
    def __init__(self, keys: Detection) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)

    def on_infection(self, case: Person) -> None:
        start = case.infection.case.isolated_at if case.infection else math.inf
        if start < math.inf and case.chance("traced", self.probability):
            case.traced = True
            reached = start + draw_time(case.key, TRACED_AFTER, *self.delay)
            case.isolated_at = min(case.isolated_at, reached)


class RingVaccination(Control):
    def __init__(self, coverage: float) -> None:
        self.coverage = coverage

    def on_contact(self, contact: Contact) -> None:
        person = contact.person
        in_time = person.generation is None and person not in person.model.exposures
        if contact.case.traced and in_time and person.chance("ring", self.coverage):
            person.vaccinate()


def controls_of(outbreak: Outbreak) -> list[Control]:
    controls: list[Control] = []
    # The ring comes first, since it takes in even those whose contact is prevented.
    if outbreak.ring_coverage:
        controls.append(RingVaccination(outbreak.ring_coverage))
    if outbreak.distancing:
        controls.append(SocialDistancing(outbreak.distancing))
    if outbreak.isolation:
        controls.append(CaseIsolation(outbreak.isolation))
    if outbreak.tracing:
        controls.append(ContactTracing(outbreak.tracing))
    return controls
