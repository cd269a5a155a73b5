"""All that is done about one run of the Mesa model: its built-in controls, then the user's."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

from abm.core.control import Control, Measures
from abm.core.dates import Period, note_case
from abm.core.errors import InputError
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.features import isolation, vaccination
from abm.outbreak.infection import Infection
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import Outcome
from abm.outbreak.setting import ISOLATION, RING, TRACING, prevention

if TYPE_CHECKING:
    from abm.outbreak.model import OutbreakModel


class Response:
    def __init__(self, model: "OutbreakModel", controls: object) -> None:
        outbreak = model.outbreak
        self.model = model
        self.setting = model.setting
        self.periods = [Period(dates) for dates in self.setting.dates]
        self.own = Measures.of(model, controls)
        check_dates(outbreak, self.own.controls)
        self.active = outbreak.controlled or bool(self.own.measures)
        """False as long as nothing can prevent a contact."""
        self.prevented_by: dict[int, str] = {}
        """For the key of each logged contact that a user's control prevented, its name."""
        self._planning = False
        self._isolated_by_user: dict[Person, float] = {}
        self._infected_by: dict[Person, list[Infection]] = defaultdict(list)

    def on_infection(self, case: Infection) -> None:
        cases = self.model.infection_log
        if self.model.outbreak.tracing and case.infector:
            self._infected_by[case.infector.person].append(case)
        # A control that this case starts or stops bears on the earlier cases too.
        changed = [note_case(each, each.dates, len(cases), case.time) for each in self.periods]
        if self.model.outbreak.isolation:
            for each in cases if any(changed) else [case]:
                self._plan_isolation(each)
        if self.own.measures:
            self.model.now = case.time
            self.own.on_infection(case.person, len(cases))

    def on_contact(self, contact: Contact) -> Outcome | None:
        """How it was prevented, if it was."""
        case = contact.source
        now = self.model.now
        vaccine = self.setting.vaccine
        # A ring takes in even those whose contact is prevented.
        has_ring = vaccination.has_ring(
            vaccine, case, self.periods[TRACING], self.periods[RING], now
        )
        if has_ring and vaccination.is_reached_by_ring(vaccine, contact.person):
            contact.person.vaccinate()
        if prevented := prevention(self.setting, self.periods, case, contact, now):
            return prevented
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

    def _plan_isolation(self, case: Infection) -> None:
        """The rules keep no state, so they can be asked again."""
        setting = self.setting
        person = case.person
        person.isolated_at = self._isolated_by_user.get(person, math.inf)
        person.traced = False
        self._planning = True
        time = isolation.found_at(setting.isolation, self.periods[ISOLATION], setting.disease, case)
        if time < math.inf:
            person.isolate(time)
        if self.model.outbreak.tracing and case.infector:
            start = case.infector.isolated_at
            if isolation.is_traced(setting.tracing, self.periods[TRACING], case, start):
                person.traced = True
                person.isolate(isolation.traced_at(setting.tracing, setting.disease, case, start))
        self._planning = False

    def _trace_from(self, isolated: Person) -> None:
        waiting = [isolated]
        while waiting:
            for case in self._infected_by.get(waiting.pop(), []):
                before = case.isolated_at
                self._plan_isolation(case)
                if case.isolated_at != before:
                    waiting.append(case.person)


def check_dates(outbreak: Outbreak, controls: list[Control]) -> None:
    for control in controls:
        if control.scheduled_for.dated and outbreak.times_vary and outbreak.duration is None:
            raise InputError(
                f"{control.name} has a start or a stop, which needs duration: without it, "
                "contacts whose times vary do not happen in the order of those times"
            )
