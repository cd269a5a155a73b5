"""All that is done about one run of the Mesa model: its built-in controls, then the user's."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

from abm.core.control import Control
from abm.core.dates import Dates
from abm.core.errors import InputError
from abm.core.measures import Measure, Measures
from abm.core.periods import Period
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.controls import CaseIsolation, ContactTracing, RingVaccination, SocialDistancing
from abm.outbreak.natural_history import is_isolated_by
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome

if TYPE_CHECKING:
    from abm.outbreak.model import OutbreakModel


class Response:
    def __init__(self, model: "OutbreakModel", controls: object) -> None:
        outbreak = model.outbreak
        self.model = model
        self.periods = {key: Period(each.dates) for key, each in outbreak.dated_controls.items()}
        self.own = Measures.of(model, controls)
        check_dates(outbreak, self.own.controls)
        self._at_contacts = Measures(model, self._contact_measures(outbreak))
        self._isolating = self._isolating_controls(outbreak)
        self.active = outbreak.controlled or bool(self.own.measures)
        """False as long as nothing can prevent a contact."""
        self.prevented_by: dict[int, str] = {}
        """For the key of each logged contact that a user's control prevented, its name."""
        self._planning = False
        self._isolated_by_user: dict[Person, float] = {}
        self._infected_by: dict[Person, list[Person]] = defaultdict(list)

    def _period(self, key: str) -> Period:
        return self.periods.get(key) or Period(Dates())

    def _contact_measures(self, outbreak: Outbreak) -> list[Measure]:
        measures = []
        # The ring comes first, since it takes in even those whose contact is prevented.
        if outbreak.ring_coverage:
            ring = RingVaccination(outbreak.ring_coverage, self._period("tracing"))
            measures.append(Measure(ring, self._period("ring")))
        if outbreak.distancing:
            distancing = SocialDistancing(outbreak.distancing)
            measures.append(Measure(distancing, self._period("distancing")))
        return measures

    def _isolating_controls(self, outbreak: Outbreak) -> list[Control]:
        controls: list[Control] = []
        if outbreak.isolation:
            controls.append(CaseIsolation(outbreak.isolation, self._period("isolation")))
        if outbreak.tracing:
            controls.append(ContactTracing(outbreak.tracing, self._period("tracing")))
        return controls

    def on_infection(self, case: Person) -> None:
        cases = self.model.cases
        if self.model.outbreak.tracing and case.infection:
            self._infected_by[case.infection.case].append(case)
        # A control that this case starts or stops bears on the earlier cases too.
        dates_changed = [each.note_case(len(cases), case.time) for each in self.periods.values()]
        if self._isolating:
            for each in cases if any(dates_changed) else [case]:
                self._plan_isolation(each)
        if self.own.measures:
            self.model.now = case.time
            self.own.on_infection(case, len(cases))

    def on_contact(self, contact: Contact) -> Outcome | None:
        """How it was prevented, if it was."""
        if self._at_contacts.measures and self._at_contacts.preventer_of(contact):
            return Outcome.DISTANCED
        isolated_at = contact.case.isolated_at
        disease = self.model.natural_history
        if isolated_at < math.inf and is_isolated_by(disease, contact.time, isolated_at):
            return Outcome.ISOLATED
        if not self.own.measures:
            return None
        self.model.now = contact.time
        control = self.own.preventer_of(contact)
        if control and self.model.log is not None:
            self.prevented_by[contact.key] = control.name
        return Outcome.PREVENTED if control else None

    def isolate(self, case: Person, at: float | None) -> None:
        now = self.model.now
        at = now if at is None else at
        if self._planning:
            case.isolated_at = min(case.isolated_at, at)
            return
        if self.model.calendar:
            at = max(at, now)  # Earlier contacts have been made.
        self.active = True
        self._isolated_by_user[case] = min(self._isolated_by_user.get(case, math.inf), at)
        if at < case.isolated_at:
            case.isolated_at = at
            self._trace_from(case)

    def _plan_isolation(self, case: Person) -> None:
        """The built-in controls keep no state, so they can be asked again."""
        case.isolated_at = self._isolated_by_user.get(case, math.inf)
        case.traced = False
        self._planning = True
        for control in self._isolating:
            control.on_infection(case)
        self._planning = False

    def _trace_from(self, isolated: Person) -> None:
        waiting = [isolated]
        while waiting:
            for case in self._infected_by.get(waiting.pop(), []):
                before = case.isolated_at
                self._plan_isolation(case)
                if case.isolated_at != before:
                    waiting.append(case)


def check_dates(outbreak: Outbreak, controls: list[Control]) -> None:
    for control in controls:
        if control.scheduled_for.dated and outbreak.times_vary and outbreak.duration is None:
            raise InputError(
                f"{control.name} has a start or a stop, which needs duration: without it, "
                "contacts whose times vary do not happen in the order of those times"
            )
