"""The agent: the whole of how an outbreak spreads."""

from typing import TYPE_CHECKING

from abm.core import draws
from abm.core.agents import Agent
from abm.outbreak.contact import Contact
from abm.outbreak.features import vaccination
from abm.outbreak.infection import Infection, OfLatestInfection
from abm.outbreak.rules import STRANGER, Outcome, of_person

if TYPE_CHECKING:
    from abm.outbreak.model import OutbreakModel


class Person(Agent):
    """Somebody who may become a case. Subclass it and override `transmits` or `resists`.

    The `model` makes each person, with the `key` that fixes their luck and the `coverage` that is
    their chance of being `vaccinated`. They are `protected` if the vaccine took, and have a
    `number` in a finite population. If the outbreak has them, they are `in_group` (its name),
    and in a `household` (its number). A case has a `generation`, a `time` of infection, and the
    `infection`: the contact that caused it, or None if it is an index case or was `imported`. If
    the outbreak has symptoms, it also has an `onset` or is `asymptomatic`. It may be `traced`, and
    is `isolated_at` some time, or at infinity.

    Any number, text or truth value that a subclass adds is a column of the tree's cases.

    >>> import abm
    >>> class Masked(abm.Person):
    ...     def transmits(self, contact):
    ...         return super().transmits(contact) and not contact.chance("the mask works", 0.6)
    >>> results = abm.simulate(abm.Outbreak(contacts=2), runs=20, seed=1, agent=Masked)
    """

    model: "OutbreakModel"
    number = STRANGER
    in_group: str | None = None
    household: int | None = None
    imported = False
    latest_infection: Infection | None = None
    infection = OfLatestInfection[Contact | None]("cause")
    generation = OfLatestInfection[int | None]("generation")
    time = OfLatestInfection[float]("time")
    onset = OfLatestInfection[float]("onset")
    asymptomatic = OfLatestInfection[bool]("asymptomatic")
    isolated_at = OfLatestInfection[float]("isolated_at")
    traced = OfLatestInfection[bool]("traced")

    def __init__(self, model: "OutbreakModel", key: int, coverage: float) -> None:
        super().__init__(model)
        self.key = key
        self.vaccinated = False
        self.protected = False
        if vaccination.is_vaccinated(self, coverage):
            self.vaccinate()

    def vaccinate(self) -> None:
        """Get the vaccine, which may or may not take. It is too late for anybody infected."""
        if self.generation is not None or self in self.model.exposures:
            return
        self.vaccinated = True
        self.protected = vaccination.takes(self, self.model.efficacy_for(self))

    def isolate(self, at: float | None = None) -> None:
        """Have no contacts as a case from the time `at`, which by default is now."""
        self.model.response.isolate(self, at)

    def step(self) -> None:
        """Be infectious for one generation. By the calendar, the model calls `meet` instead."""
        for contact in self.model.contacts_of(self):
            self.model.record(contact, self.meet(contact))

    def meet(self, contact: Contact) -> Outcome:
        """How this case's `contact` with another person ends."""
        if prevented := self.model.apply_controls(contact):
            return prevented
        if not self.transmits(contact):
            return Outcome.NO_TRANSMISSION
        return outcome_of_exposure(contact)

    def transmits(self, contact: Contact) -> bool:
        """Whether this case passes it on at the `contact`, which has a case, person and time."""
        return contact.chance("transmits", contact.p)

    def resists(self, contact: Contact) -> bool:
        """Whether this person stays well after a `contact` that transmitted to them.

        That may be an import, whose `case` is None.
        """
        efficacy = self.model.efficacy_for(self)
        return vaccination.holds(self, contact.key, efficacy, self.model.setting.vaccine.leaky)

    def chance(self, decision: str, probability: float) -> bool:
        """True with this `probability`, and the same whenever this person faces that `decision`.

        Give each decision a name of its own: "protected", for one, is the vaccine's.
        """
        purpose = of_person(decision)
        if self.model.draw_watch:
            self.model.draw_watch.note(decision, purpose, probability)
        return draws.chance(self.key, purpose, probability)


def outcome_of_exposure(contact: Contact) -> Outcome:
    """What comes of a `contact` that transmitted, or of an import."""
    if contact.person.generation is not None:
        return Outcome.ALREADY_INFECTED
    if contact.person.resists(contact):
        return Outcome.BLOCKED
    return Outcome.INFECTED
