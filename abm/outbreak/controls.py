"""What is done about an outbreak, in the Mesa model. Each control stands alone."""

import math

from abm.core.durations import duration, timing
from abm.outbreak import parameters
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.rules import FOUND_AFTER, TRACED_AFTER, Outcome


class Control:
    def on_infection(self, case: Person) -> None:
        """Called once for each new case."""

    def on_contact(self, contact: Contact) -> Outcome | None:
        """Called before each contact. An outcome prevents the contact."""
        return None


class Distancing(Control):
    def __init__(self, keys: parameters.Distancing) -> None:
        self.reduction = keys.reduction
        self.start = keys.from_generation

    def on_contact(self, contact: Contact) -> Outcome | None:
        in_force = contact.case.model.generation >= self.start
        if in_force and contact.chance("distanced", self.reduction):
            return Outcome.DISTANCED
        return None


class Isolation(Control):
    def __init__(self, keys: parameters.Detection) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)

    def on_infection(self, case: Person) -> None:
        if case.chance("found", self.probability):
            case.isolated_at = case.time + duration(case.key, FOUND_AFTER, *self.delay)

    def on_contact(self, contact: Contact) -> Outcome | None:
        return Outcome.ISOLATED if contact.time >= contact.case.isolated_at else None


class Tracing(Control):
    def __init__(self, keys: parameters.Detection) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)

    def on_infection(self, case: Person) -> None:
        start = case.infection.case.isolated_at if case.infection else math.inf
        if start < math.inf and case.chance("traced", self.probability):
            case.traced = True
            reached = start + duration(case.key, TRACED_AFTER, *self.delay)
            case.isolated_at = min(case.isolated_at, reached)


class RingVaccination(Control):
    def __init__(self, coverage: float) -> None:
        self.coverage = coverage

    def on_contact(self, contact: Contact) -> None:
        person = contact.person
        in_time = person.generation is None and person not in person.model.exposures
        if contact.case.traced and in_time and person.chance("ring", self.coverage):
            person.vaccinate()


def controls_of(outbreak: parameters.Outbreak) -> list[Control]:
    # The ring comes first, since it takes in even those whose contact is prevented.
    kinds = [
        (RingVaccination, outbreak.ring_coverage),
        (Distancing, outbreak.distancing),
        (Isolation, outbreak.isolation),
        (Tracing, outbreak.tracing),
    ]
    return [kind(keys) for kind, keys in kinds if keys]
