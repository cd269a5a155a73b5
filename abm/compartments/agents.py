"""The agent of a compartment model: somebody who meets people, progresses, and dies."""

from typing import TYPE_CHECKING, NamedTuple

from abm.core.agents import Agent

if TYPE_CHECKING:
    from abm.compartments.model import CompartmentModel


class Individual(Agent):
    """Somebody in a compartment. Subclass it and override `transmits`.

    The `model` makes each individual, in the `compartment` with that number. `state` is its name.
    Each of a compartment's stages and groups has a number of its own, and the name of the whole.

    Any number, text or truth value that a subclass adds is a column of the tree's cases, with the
    value that it had at the end of the run.

    >>> import abm
    >>> class Careful(abm.Individual):
    ...     def transmits(self, other, p):
    ...         return super().transmits(other, p / 2)
    >>> results = abm.simulate("sir", runs=2, seed=1, population=100, agent=Careful)
    """

    model: "CompartmentModel"
    place = 0  # Among the members of their compartment.

    def __init__(self, model: "CompartmentModel", compartment: int) -> None:
        super().__init__(model)
        self.compartment = compartment

    @property
    def state(self) -> str:
        """The name of their compartment, such as "S"."""
        return self.model.system.names[self.compartment]

    @property
    def in_group(self) -> str | None:
        """The name of their group, if the model has groups."""
        groups = self.model.system.model.groups
        return groups.labels[self.compartment % len(groups.labels)] if groups else None

    def step(self) -> None:
        """Their moment has come: they meet somebody or move on, in proportion to the rates."""
        event = self.model.next_event_of(self)
        if event is None:
            self.meet(self.model.anybody())
        else:
            self.model.happen(event, self)

    def meet(self, other: "Individual") -> None:
        """This infectious individual meets an `other`, and may infect them."""
        routes, chances = self.model.routes[self.compartment][other.compartment]
        if not routes or self.model.prevents(self, other):
            return
        if self.transmits(other, sum(chances)):
            (route,) = self.random.choices(routes, chances)
            self.model.happen(route, other, infector=self)

    def transmits(self, other: "Individual", p: float) -> bool:
        """Whether the `other` is infected. `p` is the chance, less any protection they have."""
        return self.random.random() < p


class Meeting(NamedTuple):
    """What a control sees of a contact between a `case` and a `person` whom it could infect."""

    case: Individual
    person: Individual
    time: float

    @property
    def model(self) -> "CompartmentModel":
        return self.case.model

    def chance(self, decision: str, probability: float) -> bool:
        """True with this `probability`. These agents draw in turn, whatever the `decision`."""
        return self.model.random.random() < probability
