"""An infection, which is something that a person has, and not the person."""

from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from abm.outbreak.agents import Person
    from abm.outbreak.contact import Contact

Value = TypeVar("Value")

NAMES_ON_A_PERSON: dict[str, str] = {}
"""For each attribute of an infection that its person forwards, what the person calls it."""


class Infection:
    """Its `key` fixes the luck of all that comes of it: its symptoms, isolation and contacts."""

    cause: "Contact | None"
    generation: int
    time: float
    onset: float
    asymptomatic: bool
    isolated_at: float
    traced: bool

    def __init__(self, person: "Person", key: int) -> None:
        self.person = person
        self.key = key

    @property
    def infector(self) -> "Infection | None":
        return self.cause.source if self.cause else None

    def chance(self, decision: str, probability: float) -> bool:
        """A first infection has its person's key, and so their luck."""
        return self.person.chance(decision, probability)

    def __getattr__(self, name: str) -> Any:
        # What was set before the infection, or what a user's own class declares, is the person's.
        if name not in NAMES_ON_A_PERSON:
            raise AttributeError(name)
        return getattr(self.person, NAMES_ON_A_PERSON[name])


class OfLatestInfection(Generic[Value]):
    """An attribute of a person that belongs to their latest infection, once they have had one."""

    def __init__(self, default: Value, there_called: str = "") -> None:
        self.default = default
        self.field = there_called

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.field = self.field or name
        NAMES_ON_A_PERSON[self.field] = name

    def __get__(self, person: "Person | None", owner: type) -> Value:
        if person is None:
            return self.default
        latest = person.latest_infection
        if latest and self.field in latest.__dict__:
            return latest.__dict__[self.field]
        return person.__dict__.get(self.name, self.default)

    def __set__(self, person: "Person", value: Value) -> None:
        if person.latest_infection:
            setattr(person.latest_infection, self.field, value)
        else:
            person.__dict__[self.name] = value
