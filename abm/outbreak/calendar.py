"""With a `duration`, the Mesa model keeps a queue of the contacts to come, and goes by it."""

import heapq
import math
from functools import cached_property
from typing import TYPE_CHECKING

from abm.core.dates import just_after
from abm.core.errors import InputError
from abm.outbreak.agents import Person, outcome_of_exposure
from abm.outbreak.contact import Contact, Import
from abm.outbreak.features import imports
from abm.outbreak.features.transmission import tie_break
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, too_many_waiting
from abm.outbreak.rules import Outcome

if TYPE_CHECKING:
    from abm.outbreak.model import OutbreakModel

MAX_WAITING = 3_000_000


class Calendar:
    def __init__(self, model: "OutbreakModel") -> None:
        if model.agent_class.step is not Person.step:
            raise InputError(
                "with a duration, each contact waits for its time, so an agent's step is never "
                "called: override meet, transmits or resists instead"
            )
        self.model = model
        self.times = model.outbreak.times.tolist()
        self.reported = 0
        self.queue: list[tuple[float, float, int, Contact]] = []
        self.has_later_imports = False

    @property
    def finished(self) -> bool:
        return self.reported == len(self.times) or self.capped

    @property
    def capped(self) -> bool:
        return len(self.model.cases) >= self.model.max_cases

    @property
    def outcome(self) -> int:
        if self.capped:
            return CAPPED
        if not self.finished or self.has_later_imports:
            return ONGOING
        return ONGOING if self._would_go_on else EXTINCT

    def add(self, case: Person) -> None:
        """A new case has contacts to come."""
        self.model.generation = max(self.model.generation, case.generation or 0)
        if not self.capped:
            for contact in self.model.contacts_of(case):
                self._arrange(contact)

    def arrange_imports(self) -> None:
        model = self.model
        sources = model.setting.imports
        for source in range(len(sources)):
            arrival = imports.first_arrival(sources, model.key, source)
            while arrival.time <= just_after(self.times[-1]):
                number = imports.who_is_exposed(sources, model.population.mixing, arrival)
                self._arrange(Import(model, arrival, number))
                arrival = imports.next_arrival(sources, model.key, arrival)
            self.has_later_imports |= arrival.time < math.inf

    def _arrange(self, contact: Contact) -> None:
        too_many_waiting(len(self.queue), MAX_WAITING)
        heapq.heappush(self.queue, (contact.time, tie_break(contact.key), contact.key, contact))

    def advance(self) -> None:
        """Make each contact that is due by the next reported time, in order."""
        end = self.times[self.reported]
        while self.queue and self.queue[0][0] <= just_after(end) and not self.capped:
            self.model.now, _, _, contact = heapq.heappop(self.queue)
            if isinstance(contact, Import):
                self.model.record(contact, outcome_of_exposure(contact))
            else:
                self.model.record(contact, contact.case.meet(contact))
        if self.capped:
            return
        self.model.now = end
        self.reported += 1

    @cached_property
    def _would_go_on(self) -> bool:
        """It tries contacts that never happen, and so waits until reporters have seen the end."""
        end = self.model.now
        outcome = None
        while self.queue and outcome != Outcome.INFECTED:
            self.model.now, _, _, contact = heapq.heappop(self.queue)
            outcome = contact.case.meet(contact)
        self.model.now = end
        return outcome == Outcome.INFECTED
