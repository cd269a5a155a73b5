"""With a `duration`, the Mesa model keeps a queue of the contacts to come, and goes by it."""

import heapq
from functools import cached_property
from typing import TYPE_CHECKING

from abm.core.errors import InputError
from abm.core.periods import just_after
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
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
        return EXTINCT if self.finished and not self._would_go_on else ONGOING

    def add(self, case: Person) -> None:
        """A new case has contacts to come."""
        self.model.generation = max(self.model.generation, case.generation or 0)
        if not self.capped:
            self._arrange_contacts(case)

    def _arrange_contacts(self, case: Person) -> None:
        for contact in self.model.contacts_of(case):
            too_many_waiting(len(self.queue), MAX_WAITING)
            heapq.heappush(self.queue, (contact.time, tie_break(contact.key), contact.key, contact))

    def advance(self) -> None:
        """Make each contact that is due by the next reported time, in order."""
        end = self.times[self.reported]
        while self.queue and self.queue[0][0] <= just_after(end) and not self.capped:
            self.model.now, _, _, contact = heapq.heappop(self.queue)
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
