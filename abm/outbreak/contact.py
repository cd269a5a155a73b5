"""One meeting of a case with another person."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from abm.core import draws
from abm.core.durations import duration
from abm.outbreak.rules import WHEN, comes_first, of_contact

if TYPE_CHECKING:
    from abm.outbreak.agents import Person


@dataclass(slots=True, eq=False)
class Contact:
    key: int
    case: "Person"
    met: "Person | None"
    """None for a stranger whom nothing has yet asked about."""

    @property
    def person(self) -> "Person":
        # Most strangers never matter, so one becomes an agent only when needed.
        if self.met is None:
            self.met = self.case.model.stranger(self.key)
        return self.met

    @property
    def time(self) -> float:
        return self.case.time + duration(self.key, WHEN, *self.case.model.generation_time)

    def chance(self, decision: str, probability: float) -> bool:
        """This contact's luck in the named decision: the same whenever the run is replayed."""
        return draws.chance(self.key, of_contact(decision), probability)

    def comes_before(self, rival: "Contact") -> bool:
        return comes_first(self.key, self.time, rival.key, rival.time)
