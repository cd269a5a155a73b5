"""The Mesa model: it makes the people, steps the cases, and keeps the books."""

from collections.abc import Iterator

import mesa
import numpy as np
from mesa.agent import AgentSet

from abm.core.agents import Model
from abm.core.draws import branch, chance
from abm.core.durations import timing
from abm.outbreak import rules
from abm.outbreak.agents import Person
from abm.outbreak.contact import Contact
from abm.outbreak.controls import controls_of
from abm.outbreak.engines.mixing import how_many, mixing_of, whom
from abm.outbreak.history import CASE, CONTACT, History, too_many_contacts, tree_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, STRANGER, Outcome
from abm.trees.tree import Tree


class OutbreakModel(Model):
    """One run of an outbreak. Each `step` is a generation; `run_model` goes to the end.

    `rng` is the seed and `run` the run's number, as in `abm.simulate`. `agent` is `Person` or a
    subclass. With `contacts=True` every contact is kept for the tree, not only the cases.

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
        self.mixing = mixing_of(outbreak)
        self.generation_time = timing(outbreak.generation_time)
        self.controls = controls_of(outbreak)
        self.max_cases, self.ceiling = outbreak.limits("mesa")
        self.generation = 0
        self.cases: list[Person] = []
        self.exposures: dict[Person, Contact | None] = {}
        self.log: list[tuple[Contact, int, bool, Outcome]] | None = [] if contacts else None
        self.datacollector = mesa.DataCollector(
            model_reporters={
                "generation": "generation",
                "cases": lambda model: len(model.infectious),
                "breakthroughs": lambda model: sum(case.vaccinated for case in model.infectious),
                "total": lambda model: len(model.cases),
            }
        )
        self.people = [self._resident(number) for number in range(outbreak.people)]
        for number in rules.index_cases(
            self.key, outbreak.seeds, self.mixing.nodes, self.mixing.named
        ):
            case = self.people[number] if self.people else self.stranger(branch(self.key, number))
            self.exposures[case] = None
        self._begin_generation()

    def step(self) -> None:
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
        room = self.ceiling - len(self.cases)
        # Handing all of `mixing` to compiled code is slow, so these run as plain Python.
        for i in range(how_many(self.mixing, case.key, case.number)):
            if len(self.exposures) >= room:
                return
            key = branch(case.key, i)
            person = None
            if self.people:
                person = self.people[whom(self.mixing, key, case.number, i)]
            yield Contact(key, case, person)

    def apply_controls(self, contact: Contact) -> Outcome | None:
        for control in self.controls:
            if prevented := control.on_contact(contact):
                return prevented
        return None

    def record(self, contact: Contact, outcome: Outcome) -> None:
        if self.log is not None:
            too_many_contacts(len(self.log))
            number = contact.met.number if contact.met else STRANGER
            self.log.append((contact, number, self._vaccinated(contact), outcome))
        if outcome == Outcome.INFECTED:
            rival = self.exposures.setdefault(contact.person, contact)
            if rival and rival is not contact and contact.comes_before(rival):
                self.exposures[contact.person] = contact
        elif contact.met and not self.people:
            contact.met.remove()  # Nobody will meet this stranger again.

    def stranger(self, key: int) -> Person:
        return self.agent_class(self, key, self.outbreak.coverage)

    def _vaccinated(self, contact: Contact) -> bool:
        if contact.met:
            return contact.met.vaccinated
        return chance(contact.key, rules.VACCINATED, self.outbreak.coverage)

    def _resident(self, number: int) -> Person:
        coverage = self.mixing.coverage[number % len(self.mixing.coverage)]
        person = self.agent_class(self, branch(self.key, number), float(coverage))
        person.number = number
        return person

    @property
    def counts(self) -> list[int]:
        """The number of cases in each generation so far."""
        return self.datacollector.model_vars["cases"]

    def history(self) -> History:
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
        return History(np.array(self.counts), np.array(cases, CASE), kept, self.max_cases, self.key)

    def tree(self) -> Tree:
        """Who has infected whom so far."""
        return tree_of(self.outbreak, self.history())
