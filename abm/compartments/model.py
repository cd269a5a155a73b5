"""The Mesa model of compartments. Time jumps from one person's moment to the next, so no time
step biases it (Gillespie 1977)."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from operator import mul
from typing import Any, NamedTuple

import mesa
import numpy as np

from abm.compartments.agents import Individual, Meeting
from abm.compartments.events import INFECTION, NOBODY, Events, Record, tree_of
from abm.compartments.flows import largest
from abm.compartments.parameters import Compartments
from abm.compartments.steering import Steered
from abm.compartments.system import OUTSIDE, System, speed
from abm.compartments.timeline import reaches
from abm.compartments.uncertainty import drawn_for
from abm.core.agents import Model
from abm.core.control import Control
from abm.trees.attributes import added_attributes, with_attributes
from abm.trees.tree import Tree


class Alternatives(NamedTuple):
    """Some events, of which one is chosen in proportion to its weight."""

    events: list[int]
    weights: list[float]


NO_ALTERNATIVES = Alternatives([], [])
SET_IN_INIT = ("model", "unique_id", "pos", "compartment")


def _alternatives(chosen: np.ndarray, rates: np.ndarray, unit: float = 1) -> Alternatives:
    events = np.flatnonzero(chosen & (rates > 0))
    return Alternatives(events.tolist(), (rates[events] / unit).tolist())


class CompartmentModel(Model, Steered):
    """One run of a model of `compartments`, on Mesa. Each `step` goes to the next reported time.

    `agent` is `Individual` or a subclass, and `controls` are your own, of which it takes copies.
    `rng` is the seed and `run` the run's number, so the model is that very run of `abm.simulate`
    on the mesa engine. `seed` is another name for `rng`, and any other `kwargs` change keys or
    parameters, as beta=0.3 does, for Mesa's `batch_run` and sliders.

    As it runs, `now` is the time, `cases` has an individual for each infection so far, and
    `counts` are the people in each compartment, or in each of its stages and groups. The
    `datacollector` has a row for each reported `time`, with the whole compartments and the
    `infections` so far.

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
        controls: Iterable[Control] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(rng, run, kwargs)
        compartments = self._changed(compartments, Compartments)
        self.system = System(compartments, whole_people=True)
        self.agent_class = agent
        self.possible = Events(self.system)
        self.reactions: list[list[int]] = np.transpose(self.possible.reactions).tolist()
        self.timeline = self.possible.timeline
        self.now = 0.0
        self._take_controls(controls, drawn_for(compartments, self.seed_used, run))
        self._rates = self.possible.rates(self._drawn)
        self._happened = [[0.0] * (len(self.reactions) + 1) for _ in self._rates]
        self._exposure = [[0.0] * (len(self.reactions) + 1) for _ in self._rates]
        self._pool_sizes: list[float] = self.system.pool_sizes(self.system.start).tolist()
        self._adopt(self.timeline.regimes[0])

        self.stops = 0
        self.infections: list[tuple[float, int, int, int, int]] = []
        self.members: list[list[Individual]] = [[] for _ in self.system.names]
        self.counts = [0] * len(self.members)
        for compartment, people in enumerate(self.system.start):
            for _ in range(int(people)):
                self._join(agent(self, compartment))
        self.cases: list[Individual] = []
        self.measures.start()
        index_cases = [self.members[i] for i in np.flatnonzero(self.system.infected)]
        for case in chain(*index_cases):
            self._add_case(case)

        sizes = {
            name: lambda model, i=i: model.system.merged(np.array(model.counts))[i].item()
            for i, name in enumerate(compartments.compartments)
        }
        self.datacollector = mesa.DataCollector(
            {"time": "now", **sizes, "infections": lambda model: len(model.infections)}
        )
        self._path: list[list[int]] = []
        self._report()

    def _adopt(self, phase: int) -> None:
        """Take up the rates that are now in force, and sort the events by whose they are."""
        self._phase = phase
        self.happened = self._happened[phase]
        self.exposure = self._exposure[phase]
        values = self._values_now()
        self._p = min(largest(values.get("p")) or 1.0, 1)
        rates = self.possible.rates_at(values, phase) if self._set_now else self._rates[phase]
        self._rates_now = rates
        source, _, by, *_ = self.possible.reactions
        self.births = _alternatives(source == OUTSIDE, rates, unit=1 / self.system.people)
        self.moves = [
            _alternatives((source == i) & (by == OUTSIDE), rates)
            for i in range(len(self.system.names))
        ]
        self._leaving = [sum(move.weights) for move in self.moves]
        self._plan_contacts()

    def _rates_changed(self) -> None:
        self._adopt(self._phase)

    def _plan_contacts(self) -> None:
        """Turn the rates of infection into how often people meet, and the chance at a meeting."""
        source, _, by, _, pool = self.possible.reactions
        compartments = range(len(self.system.names))
        # Those whom an infection is among are met as much more often as they are fewer than N.
        rates = self._rates_now * (self.system.people / np.array(self._pool_sizes))[pool]
        self.contacts = [0.0 for _ in compartments]
        self.routes = [[NO_ALTERNATIVES for _ in compartments] for _ in compartments]
        for infectious in self.system.roles.infectious:
            theirs = by == infectious
            infections = {met: theirs & (source == met) for met in set(source[theirs].tolist())}
            strongest = max(float(rates[chosen].sum()) for chosen in infections.values())
            contacts = strongest / self._p
            self.contacts[infectious] = contacts
            for met, chosen in infections.items():
                self.routes[infectious][met] = _alternatives(chosen, rates, unit=contacts)

    def _count_pools(self) -> None:
        sizes = self.system.pool_sizes(np.array(self.counts)).tolist()
        if sizes != self._pool_sizes:
            self._pool_sizes = sizes
            self._plan_contacts()

    def _report(self) -> None:
        self._path.append([*self.counts, len(self.infections)])
        self.measures.on_step()
        self._collect()

    def step(self) -> None:
        """Live until the next reported time, through any pulses and changes on the way."""
        while self.running:
            stop = self.stops
            self.stops += 1
            if self.timeline.regimes[stop] != self._phase:
                self._adopt(self.timeline.regimes[stop])
            end = self.timeline.times[stop].item()
            while self.now < end:
                self.measures.start()
                self._steer()
                self._live_until(end)
            if self.timeline.pulses[stop]:
                self._pulse()
            self.running = self.stops < len(self.timeline.times)
            if self.timeline.reports[stop]:
                self._report()
                return

    def _live_until(self, end: float) -> None:
        """Or until a control starts or stops, if that is sooner."""
        has_pools = len(self.system.pools) > 0
        while True:
            if self.controls:
                end = min(end, self.measures.next_date())
            if has_pools:
                self._count_pools()
            # Contacts are with anybody alive, at a rate that makes the force of infection βI/N.
            self.crowding = sum(self.counts) / self.system.people
            rates = zip(self._leaving, self.contacts, strict=True)
            paces = [leaving + self.crowding * met for leaving, met in rates]
            weights = [*map(mul, paces, self.counts), sum(self.births.weights)]
            total = sum(weights)
            wait = self.random.expovariate(total) if total else end
            self._pass(min(wait, end - self.now))
            if self.now + wait >= end:
                self.now = end
                return
            self.now += wait
            (members,) = self.random.choices([*self.members, None], weights)
            if members:
                self.random.choice(members).step()
            else:
                (birth,) = self.random.choices(*self.births)
                self.happen(birth, None)

    def _pass(self, time: float) -> None:
        for event, (source, _, by, _, pool) in enumerate(self.reactions):
            self.exposure[event] += time * speed(source, by, self.counts, self._pool_sizes[pool])

    def next_event_of(self, person: Individual) -> int | None:
        """One of the ways out of this `person`'s compartment, or None for a contact."""
        events, rates = self.moves[person.compartment]
        meeting = self.crowding * self.contacts[person.compartment]
        (event,) = self.random.choices([*events, None], [*rates, meeting])
        return event

    def anybody(self) -> Individual:
        """One of the living, all equally likely."""
        (members,) = self.random.choices(self.members, self.counts)
        return self.random.choice(members)

    def happen(
        self, event: int, person: Individual | None, infector: Individual | None = None
    ) -> None:
        """The `event` befalls a `person` (None for a birth), perhaps because of an `infector`."""
        source, target, _, infects, _ = self.reactions[event]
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
            group = target % self.system.groups
            self.infections.append((self.now, person.unique_id - 1, by, source, group))
            self._add_case(person)

    def _add_case(self, case: Individual) -> None:
        self.cases.append(case)
        if self.controls:
            self.measures.on_infection(case, self.total_cases)
            self._steer()

    @property
    def total_cases(self) -> int:
        """How many cases there have been so far, with those at the start."""
        return len(self.cases)

    def prevents(self, case: Individual, person: Individual) -> bool:
        """Whether a control keeps this `case` from meeting that `person`."""
        return bool(self.controls and self.measures.preventer_of(Meeting(case, person, self.now)))

    def _pulse(self) -> None:
        pulse = self.timeline.pulse
        for person in list(self.members[pulse.source]):
            self.exposure[-1] += 1
            if reaches(pulse, self.random.random()):
                self.happened[-1] += 1
                self._leave(person)
                person.compartment = pulse.target
                self._join(person)

    def _join(self, person: Individual) -> None:
        person.place = self.counts[person.compartment]
        self.members[person.compartment].append(person)
        self.counts[person.compartment] += 1

    def _leave(self, person: Individual) -> None:
        """The last member takes their place, so that nobody else has to move up."""
        members = self.members[person.compartment]
        last = members[-1]
        last.place = person.place
        members[person.place] = last
        members.pop()
        self.counts[person.compartment] -= 1

    def record(self) -> Record:
        """The run so far, as the arrays that the compiled engine also keeps."""
        infections = np.array(self.infections, INFECTION)
        times = self.timeline.reported
        new_cases = np.zeros((len(times), self.system.groups), np.int64)
        np.add.at(new_cases, (times.searchsorted(infections["time"]), infections["group"]), 1)
        return Record(
            path=np.array(self._path),
            happened=np.ravel(self._happened),
            exposure=np.ravel(self._exposure),
            infections=infections,
            new_cases=new_cases[: len(self._path)],
        )

    def tree(self) -> Tree:
        """Who has infected whom so far."""
        tree = tree_of(self.system, self.record())
        attributes = added_attributes(self.cases, Individual, {*dir(Individual), *SET_IN_INIT})
        return replace(tree, cases=with_attributes(tree.cases, attributes))
