"""The Mesa model: it makes the people, steps the cases, and keeps the books."""

from collections.abc import Iterator
from typing import NamedTuple

import mesa
import numpy as np
from mesa.agent import AgentSet

from abm.core.agents import Model
from abm.core.draws import branch, chance
from abm.core.durations import timing
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.controls import controls_of
from abm.outbreak.history import CASE, CONTACT, History, too_many_contacts
from abm.outbreak.line_list import tree_of
from abm.outbreak.parameters import Limits, Outbreak
from abm.outbreak.reused_draws import DrawWatch
from abm.outbreak.rules import NOBODY, STRANGER, VACCINATED, Outcome
from abm.trees.tree import Tree


class LoggedContact(NamedTuple):
    """A contact, and the person met as they were at that moment."""

    contact: Contact
    number: int
    vaccinated: bool
    outcome: Outcome


class OutbreakModel(Model):
    """One run of an `outbreak` on Mesa. Each `step` is a generation; `run_model` goes to the end.

    `agent` is `Person` or a subclass. `rng` is the seed and `run` the run's number, so the model
    is that very run of `abm.simulate`. With `contacts`, every contact is kept for the tree, and
    not only the cases.

    As it runs, `generation` is the newest one, `infectious` are its cases, and `cases` are all so
    far. In a finite population, `people` is everybody. The `datacollector` has a row for each
    generation: its number, its `cases`, the `breakthroughs` (vaccinated cases) and the `total`.

    >>> model = OutbreakModel(Outbreak(contacts=2, generations=3), rng=1)
    >>> model.run_model()
    >>> model.datacollector.get_model_vars_dataframe()["cases"].tolist()
    [1, 2, 4, 8]
    """

    def __init__(
        self,
        outbreak: Outbreak,
        agent: type[Person] = Person,
        *,
        rng: int | np.random.Generator | None = None,
        run: int = 0,
        contacts: bool = False,
    ) -> None:
        super().__init__(rng, run)
        self.outbreak = outbreak
        self.agent_class = agent
        self.draw_watch = None if agent is Person else DrawWatch()
        self.population = outbreak.host_population
        self.generation_time = timing(outbreak.generation_time)
        self.controls = controls_of(outbreak)
        self.max_cases, self.ceiling = outbreak.limits("mesa")
        self.generation = 0
        self.cases: list[Person] = []
        self.exposures: dict[Person, Contact | None] = {}
        self.log: list[LoggedContact] | None = [] if contacts else None
        self.datacollector = mesa.DataCollector(
            model_reporters={
                "generation": "generation",
                "cases": lambda model: len(model.infectious),
                "breakthroughs": lambda model: sum(case.vaccinated for case in model.infectious),
                "total": lambda model: len(model.cases),
            }
        )
        self.people = [self._resident(number) for number in range(self.population.size)]
        for number in self.population.index_cases(self.key, outbreak.seeds):
            self.exposures[self._index_case(number)] = None
        self._begin_generation()

    def step(self) -> None:
        """Every infectious case meets its contacts, and those infected take their place."""
        if self.running:
            self.infectious.do("step")
            self.generation += 1
            self._begin_generation()

    def _begin_generation(self) -> None:
        for case, contact in self.exposures.items():
            case.generation = self.generation
            case.infection = contact
            case.time = contact.time if contact else 0.0
            for control in self.controls:
                control.on_infection(case)
        self.cases.extend(self.exposures)
        self.infectious = AgentSet(self.exposures, random=self.random)
        self.exposures = {}
        self.datacollector.collect(self)
        self.running = (
            len(self.infectious) > 0
            and self.generation < self.outbreak.generations
            and len(self.cases) < self.max_cases
        )

    def contacts_of(self, case: Person) -> Iterator[Contact]:
        """The contacts that this `case` makes."""
        room = self.ceiling - len(self.cases)
        for i in range(self.population.how_many_met(case.key, case.number)):
            if len(self.exposures) >= room:
                return
            key = branch(case.key, i)
            number = self.population.who_is_met(key, case.number, i)
            yield Contact(key, case, None if number == STRANGER else self.people[number])

    def apply_controls(self, contact: Contact) -> Outcome | None:
        """How a control prevented the `contact`, if one did."""
        for control in self.controls:
            if prevented := control.on_contact(contact):
                return prevented
        return None

    def record(self, contact: Contact, outcome: Outcome) -> None:
        """Take note that the `contact` had this `outcome`."""
        if self.log is not None:
            too_many_contacts(len(self.log))
            self.log.append(self._logged(contact, outcome))
        if outcome == Outcome.INFECTED:
            rival = self.exposures.setdefault(contact.person, contact)
            if rival and rival is not contact and contact.comes_before(rival):
                self.exposures[contact.person] = contact
        elif contact.met and not self.population.finite:
            contact.met.remove()  # Nobody will meet this stranger again.

    def stranger(self, key: int) -> Person:
        """A new person of an unlimited population, whose luck is fixed by the `key`."""
        return self.agent_class(self, key, self.population.coverage)

    def _resident(self, number: int) -> Person:
        coverage = self.population.coverage_of(number)
        person = self.agent_class(self, branch(self.key, number), coverage)
        person.number = number
        return person

    def _index_case(self, number: int) -> Person:
        if self.population.finite:
            return self.people[number]
        return self.stranger(branch(self.key, number))

    def _logged(self, contact: Contact, outcome: Outcome) -> LoggedContact:
        if contact.met:
            return LoggedContact(contact, contact.met.number, contact.met.vaccinated, outcome)
        vaccinated = chance(contact.key, VACCINATED, self.population.coverage)
        return LoggedContact(contact, STRANGER, vaccinated, outcome)

    @property
    def counts(self) -> list[int]:
        """The number of cases in each generation so far."""
        return self.datacollector.model_vars["cases"]

    def history(self) -> History:
        """The run so far, as the arrays that the compiled engine also keeps."""
        row = {case: i for i, case in enumerate(self.cases)}
        cases = [
            (
                (case.infection or case).key,
                case.time,
                case.isolated_at,
                case.number,
                row[case.infection.case] if case.infection else NOBODY,
                case.vaccinated,
                case.traced,
            )
            for case in self.cases
        ]
        contacts = [
            (contact.key, contact.time, row[contact.case], number, vaccinated, outcome)
            for contact, number, vaccinated, outcome in self.log or []
        ]
        kept = None if self.log is None else np.array(contacts, CONTACT)
        limits = Limits(self.max_cases, self.ceiling)
        return History(np.array(self.counts), np.array(cases, CASE), kept, limits, self.key)

    def tree(self) -> Tree:
        """Who has infected whom so far."""
        return tree_of(self.outbreak, self.history())
