"""An infection, which is something that a person has, and not the person."""

import copy
import math
from inspect import getattr_static
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from abm.outbreak.agents import Person
    from abm.outbreak.contact import Contact

Value = TypeVar("Value")

SAME_NAMES = ("generation", "time", "onset", "asymptomatic", "isolated_at", "traced")
FORWARDED = {"cause": "infection"} | {name: name for name in SAME_NAMES}
"""The attributes of an infection, each with the name under which its person shows it."""


class Infection:
    """Its `key` fixes the luck of all that comes of it: its symptoms, isolation and contacts."""

    __slots__ = ("arrival", "key", "person", *FORWARDED)

    def __init__(self, person: "Person") -> None:
        self.person = person
        self.key = 0
        self.cause: Contact | None = None
        self.arrival: Contact | None = None
        """In place of a `cause`, if it was imported."""
        self.generation: int | None = None
        self.time = 0.0
        self.onset = math.inf
        self.asymptomatic = False
        self.isolated_at = math.inf
        self.traced = False

    @classmethod
    def of(cls, person: "Person", kept_by_agent: list[str]) -> "Infection":
        """A new one. What was settled beforehand, such as an isolation, holds for it too."""
        earlier = person.latest_infection
        infection = copy.copy(earlier) if earlier else cls(person)
        infection.key = person.key
        for name in kept_by_agent:
            delattr(infection, name)
        return infection

    @property
    def infector(self) -> "Infection | None":
        return self.cause.source if self.cause else None

    def chance(self, decision: str, probability: float) -> bool:
        """A first infection has its person's key, and so their luck."""
        return self.person.chance(decision, probability)

    def __getattr__(self, name: str) -> Any:
        """Python asks this only for what was left to the agent."""
        if name not in FORWARDED:
            raise AttributeError(name)
        return getattr(self.person, FORWARDED[name])


class OfLatestInfection(Generic[Value]):
    """An attribute of a person that is really their latest infection's."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.default: Value = getattr(Infection(None), name)  # type: ignore[arg-type]

    def __get__(self, person: "Person | None", owner: type) -> Value:
        latest = person.latest_infection if person is not None else None
        return getattr(latest, self.name) if latest else self.default

    def __set__(self, person: "Person", value: Value) -> None:
        if person.latest_infection is None:
            person.latest_infection = Infection(person)  # It has no generation until it happens.
        setattr(person.latest_infection, self.name, value)


def kept_by(agent: type) -> list[str]:
    """The attributes that a user's class declares for itself, as `isolated_at = 6` would."""
    return [
        name
        for name, shown_as in FORWARDED.items()
        if not isinstance(getattr_static(agent, shown_as), OfLatestInfection)
    ]
