"""The agent of a compartment model: somebody who meets people, progresses, and dies."""

from abm.core.agents import Agent, Model


class Individual(Agent):
    """Somebody in a compartment. Subclass it and override `transmits`."""

    place = 0  # Among the members of their compartment.

    def __init__(self, model: Model, compartment: int) -> None:
        super().__init__(model)
        self.compartment = compartment

    @property
    def state(self) -> str:
        return self.model.system.names[self.compartment]

    def step(self) -> None:
        """Their moment has come: they meet somebody or move on, in proportion to the rates."""
        event = self.model.next_event_of(self)
        if event is None:
            self.meet(self.model.anybody())
        else:
            self.model.happen(event, self)

    def meet(self, other: "Individual") -> None:
        routes, chances = self.model.routes[self.compartment][other.compartment]
        if routes and self.transmits(other, sum(chances)):
            self.model.happen(self.random.choices(routes, chances)[0], other, infector=self)

    def transmits(self, other: "Individual", p: float) -> bool:
        """`p` is the chance of transmission, less whatever protection the other has."""
        return self.random.random() < p
