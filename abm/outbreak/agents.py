"""The agent: the whole of how an outbreak spreads."""

import math

from abm.core import draws
from abm.core.agents import Agent, Model
from abm.outbreak.contact import Contact
from abm.outbreak.rules import STRANGER, Outcome, of_person


class Person(Agent):
    """Somebody who may become a case. Subclass it and override `transmits` or `resists`."""

    number = STRANGER  # Their place in a population or network.
    generation: int | None = None
    infection: Contact | None = None
    time = 0.0
    isolated_at = math.inf
    traced = False

    def __init__(self, model: Model, key: int, coverage: float) -> None:
        super().__init__(model)
        self.key = key
        self.vaccinated = self.protected = False
        if self.chance("vaccinated", coverage):
            self.vaccinate()

    def vaccinate(self) -> None:
        self.vaccinated = True
        self.protected = self.chance("protected", self.model.outbreak.efficacy)

    def step(self) -> None:
        """Be infectious for one generation."""
        for contact in self.model.contacts_of(self):
            self.model.record(contact, self.meet(contact))

    def meet(self, contact: Contact) -> Outcome:
        if prevented := self.model.apply_controls(contact):
            return prevented
        if not self.transmits(contact):
            return Outcome.NO_TRANSMISSION
        if contact.person.generation is not None:
            return Outcome.ALREADY_INFECTED
        if contact.person.resists(contact):
            return Outcome.BLOCKED
        return Outcome.INFECTED

    def transmits(self, contact: Contact) -> bool:
        return contact.chance("transmits", self.model.outbreak.p)

    def resists(self, contact: Contact) -> bool:
        outbreak = self.model.outbreak
        if self.vaccinated and outbreak.leaky:
            return contact.chance("vaccine holds", outbreak.efficacy)
        return self.protected

    def chance(self, decision: str, probability: float) -> bool:
        """This person's luck in the named decision: the same whenever the run is replayed."""
        return draws.chance(self.key, of_person(decision), probability)
