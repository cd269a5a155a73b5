"""One meeting of a case with another person."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from abm.core import draws
from abm.core.durations import duration
from abm.outbreak.rules import WHEN, of_contact

if TYPE_CHECKING:
    from abm.outbreak.agents import Person


@dataclass(slots=True, eq=False)
class Contact:
    key: int
    case: "Person"
    person: "Person"

    @property
    def time(self) -> float:
        return self.case.time + duration(self.key, WHEN, *self.case.model.generation_time)

    def chance(self, decision: str, probability: float) -> bool:
        """This contact's luck in the named decision: the same whenever the run is replayed."""
        return draws.chance(self.key, of_contact(decision), probability)
