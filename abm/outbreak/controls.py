"""The built-in controls of the Mesa model. Each is an `abm.Control`, as a user's own would be."""

import math

from abm.core.control import Control
from abm.core.durations import timing
from abm.core.periods import Period
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.control_keys import Detection, Distancing
from abm.outbreak.natural_history import delay, onset_of
from abm.outbreak.rules import FOUND_AFTER, TRACED_AFTER


class SocialDistancing(Control):
    def __init__(self, keys: Distancing) -> None:
        self.reduction = keys.reduction
        self.from_generation = keys.from_generation

    def on_contact(self, contact: Contact) -> bool:
        in_force = (contact.case.generation or 0) >= self.from_generation
        return in_force and not contact.at_home and contact.chance("distanced", self.reduction)


class CaseIsolation(Control):
    """Its `period` is about when a case is found, and not when it was infected."""

    def __init__(self, keys: Detection, period: Period) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)
        self.period = period

    def on_infection(self, case: Person) -> None:
        if case.chance("found", self.probability):
            found_at = _onset(case) + delay(case.key, FOUND_AFTER, self.delay)
            if self.period.holds(found_at):
                case.isolate(found_at)


class ContactTracing(Control):
    """Its `period` is about when a trace starts, which is when the infector is isolated."""

    def __init__(self, keys: Detection, period: Period) -> None:
        self.probability = keys.probability
        self.delay = timing(keys.delay)
        self.quarantine = keys.quarantine
        self.period = period

    def on_infection(self, case: Person) -> None:
        start = case.infection.case.isolated_at if case.infection else math.inf
        if self.period.holds(start) and case.chance("traced", self.probability):
            case.traced = True
            reached = start + delay(case.key, TRACED_AFTER, self.delay)
            case.isolate(reached if self.quarantine else max(reached, _onset(case)))


class RingVaccination(Control):
    def __init__(self, coverage: float, tracing: Period) -> None:
        self.coverage = coverage
        self.tracing = tracing

    def on_contact(self, contact: Contact) -> None:
        in_ring = contact.case.traced and self.tracing.holds(contact.model.now)
        if in_ring and contact.person.chance("ring", self.coverage):
            contact.person.vaccinate()


def _onset(case: Person) -> float:
    return onset_of(case.model.natural_history, case.key, case.time)
