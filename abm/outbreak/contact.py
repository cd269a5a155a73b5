"""One meeting of a case with another person."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from abm.core import draws
from abm.outbreak.features.imports import Arrival
from abm.outbreak.features.natural_history import time_of_contact
from abm.outbreak.features.transmission import comes_first
from abm.outbreak.infection import Infection
from abm.outbreak.rules import of_contact

if TYPE_CHECKING:
    from abm.outbreak.agents import Person
    from abm.outbreak.model import OutbreakModel


@dataclass(slots=True, eq=False)
class Contact:
    """A meeting of a `case` with a `person`, at a `time`. Its `key` fixes its luck.

    `p` is its chance of transmission, and `at_home` says whether it is one between housemates.
    """

    key: int
    case: "Person"
    met: "Person | None"
    """None for a stranger whom nothing has yet asked about."""
    number: int
    """Of the person met."""
    p: float
    at_home: bool
    source: Infection
    """The case's infection, which this contact may pass on."""

    @property
    def model(self) -> "OutbreakModel":
        """The run that it is in."""
        return self.case.model

    @property
    def person(self) -> "Person":
        """Whom the case meets."""
        # Most strangers never matter, so one becomes an agent only when needed.
        if self.met is None:
            self.met = self.model.stranger(self.key, self.number)
        return self.met

    @property
    def time(self) -> float:
        """When they meet: a generation time after the case's infection, or around its onset."""
        source = self.source
        return time_of_contact(self.model.setting.disease, source.key, source.time, self.key)

    def chance(self, decision: str, probability: float) -> bool:
        """True with this `probability`, and the same whenever this contact faces the `decision`."""
        purpose = of_contact(decision)
        if watch := self.model.draw_watch:
            watch.note(decision, purpose, probability)
        return draws.chance(self.key, purpose, probability)

    def comes_before(self, rival: "Contact") -> bool:
        """Whether this contact infects a person whom a `rival` has exposed too."""
        return comes_first(self.key, self.time, rival.key, rival.time)


class Import(Contact):
    """A contact with the world outside. It has no `case`, and is sure to transmit."""

    __slots__ = ("model", "time")
    model: "OutbreakModel"
    time: float

    def __init__(self, model: "OutbreakModel", arrival: Arrival, number: int) -> None:
        met = model.people[number] if model.people else None
        super().__init__(arrival.key, None, met, number, 1.0, False, None)  # type: ignore[arg-type]
        self.model = model
        self.time = arrival.time
