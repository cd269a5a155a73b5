"""The Mesa model of compartments. Time jumps from one person's moment to the next, so no time
step biases it (Gillespie 1977)."""

from operator import mul

import mesa
import numpy as np

from abm.compartments.agents import Individual
from abm.compartments.events import INFECTION, NOBODY, Events, Record
from abm.compartments.parameters import Compartments
from abm.compartments.system import OUTSIDE, System, speed
from abm.compartments.uncertainty import drawn
from abm.core.agents import Model
from abm.trees.tree import Tree


class CompartmentModel(Model):
    """One run of a compartment model. Each `step` goes to the next reported time.

    >>> sir = Compartments(model="sir", beta=2, gamma=1, initial={"S": 95, "I": 5}, duration=3)
    >>> model = CompartmentModel(sir, rng=1)
    >>> model.run_model()
    >>> model.datacollector.get_model_vars_dataframe()[["S", "I", "R"]].sum(axis=1).tolist()
    [100, 100, 100, 100]
    """

    def __init__(
        self,
        compartments: Compartments,
        agent: type[Individual] = Individual,
        *,
        rng: int | np.random.Generator | None = None,
        run: int = 0,
    ) -> None:
        super().__init__(rng, run)
        self.system = System(compartments)
        self.agent_class = agent
        self.possible = Events(self.system)
        self.timeline = self.system.timeline
        own = {
            name: values[0]
            for name, values in drawn(compartments, self.seed_used, range(run, run + 1)).items()
        }
        self._arrange(self.possible.rates(own), compartments.values(own).get("p") or 1.0)
        self.now = 0.0
        self.stops = 0
        self.members: list[list[Individual]] = [[] for _ in self.system.names]
        self.counts = [0] * len(self.members)
        self.happened, self.exposure = ([0.0] * (len(self.reactions) + 1) for _ in range(2))
        self.infections: list[tuple[float, int, int, int]] = []
        for compartment, people in enumerate(self.system.start):
            for _ in range(int(people)):
                self._join(agent(self, compartment))
        sizes = {
            name: lambda model, i=i: model.counts[i] for i, name in enumerate(self.system.names)
        }
        self.datacollector = mesa.DataCollector(
            {"time": "now", **sizes, "infections": lambda model: len(model.infections)}
        )
        self.datacollector.collect(self)

    def _arrange(self, rates: np.ndarray, p: float) -> None:
        """Sort the events by whose they are, and turn infection rates into contacts and chances."""
        source, _, by, _ = self.possible.reactions
        self.reactions = np.transpose(self.possible.reactions).tolist()

        def among(chosen: np.ndarray, scale: float = 1) -> tuple[list[int], list[float]]:
            chosen = np.flatnonzero(chosen & (rates > 0))
            return chosen.tolist(), (rates[chosen] / scale).tolist()

        every = range(len(self.system.names))
        self.births = among(source == OUTSIDE, 1 / self.system.people)
        self.moves = [among((source == i) & (by == OUTSIDE)) for i in every]
        self.contacts = [
            max(float(rates[(by == i) & (source == j)].sum()) for j in every) / min(p, 1)
            for i in every
        ]
        self.routes = [
            [among((by == i) & (source == j), self.contacts[i]) for j in every] for i in every
        ]

    def step(self) -> None:
        while self.running:
            stop = self.stops
            self.stops = self.stops + 1
            self._live_until(self.timeline.times[stop].item())
            if self.timeline.pulses[stop]:
                self._pulse()
            self.running = self.stops < len(self.timeline.times)
            if self.timeline.reports[stop]:
                self.datacollector.collect(self)
                return

    def _live_until(self, end: float) -> None:
        leaving = [sum(rates) for _, rates in self.moves]
        births = sum(self.births[1])
        while True:
            # Contacts are with anybody alive, at a rate that makes the force of infection βI/N.
            self.crowding = sum(self.counts) / self.system.people
            paces = [
                rate + self.crowding * met for rate, met in zip(leaving, self.contacts, strict=True)
            ]
            weights = [*map(mul, paces, self.counts), births]
            wait = self.random.expovariate(total) if (total := sum(weights)) else end
            self._pass(min(wait, end - self.now))
            if self.now + wait >= end:
                self.now = end
                return
            self.now += wait
            members = self.random.choices([*self.members, None], weights)[0]
            if members:
                self.random.choice(members).step()
            else:
                self.happen(self.random.choices(*self.births)[0], None)

    def _pass(self, time: float) -> None:
        for event, (source, _, by, _) in enumerate(self.reactions):
            self.exposure[event] += time * speed(source, by, self.counts, self.system.people)

    def next_event_of(self, person: Individual) -> int | None:
        """One of the ways out of their compartment, or None for a contact."""
        events, rates = self.moves[person.compartment]
        meeting = self.crowding * self.contacts[person.compartment]
        return self.random.choices([*events, None], [*rates, meeting])[0]

    def anybody(self) -> Individual:
        return self.random.choice(self.random.choices(self.members, self.counts)[0])

    def happen(
        self, event: int, person: Individual | None, infector: Individual | None = None
    ) -> None:
        source, target, _, infects = self.reactions[event]
        self.happened[event] += 1
        if person:
            self._leave(person)
            if target == OUTSIDE or self.possible.newborn[event]:
                person.remove()
                person = None
                source = OUTSIDE
        if target == OUTSIDE:
            return
        person = person or self.agent_class(self, target)
        person.compartment = target
        self._join(person)
        if infects:
            by = infector.unique_id - 1 if infector else NOBODY
            self.infections.append((self.now, person.unique_id - 1, by, source))

    def _pulse(self) -> None:
        for person in list(self.members[self.timeline.pulse_from]):
            self.exposure[-1] += 1
            if self.random.random() < self.timeline.share:
                self.happened[-1] += 1
                self._leave(person)
                person.compartment = self.timeline.pulse_to
                self._join(person)

    def _join(self, person: Individual) -> None:
        person.place = self.counts[person.compartment]
        self.members[person.compartment].append(person)
        self.counts[person.compartment] += 1

    def _leave(self, person: Individual) -> None:
        members = self.members[person.compartment]
        members[person.place] = members[-1]
        members[-1].place = person.place
        members.pop()
        self.counts[person.compartment] -= 1

    def record(self) -> Record:
        path = np.transpose(list(self.datacollector.model_vars.values())[1:])
        return Record(
            path,
            np.array(self.happened),
            np.array(self.exposure),
            np.array(self.infections, INFECTION),
        )

    def tree(self) -> Tree:
        """Who has infected whom so far."""
        return self.possible.tree(self.record().infections)
