"""The Mesa model: it makes the people, steps the cases, and records what happens."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet

from abm.core.agents import Model
from abm.core.control import Control
from abm.core.draws import branch
from abm.outbreak.agents import Person
from abm.outbreak.calendar import Calendar
from abm.outbreak.contact import Contact, Import
from abm.outbreak.features import households, mixing, transmission, vaccination
from abm.outbreak.features.natural_history import onset_of
from abm.outbreak.history import CAPPED, STOPPED_BY, AnyHistory, CalendarHistory, too_many_contacts
from abm.outbreak.infection import Infection, kept_by
from abm.outbreak.line_list import tree_of
from abm.outbreak.logbook import LoggedContact, history_of, logged
from abm.outbreak.parameters import Outbreak
from abm.outbreak.response import Response
from abm.outbreak.reused_draws import DrawWatch
from abm.outbreak.rules import STRANGER, Outcome
from abm.outbreak.setting import setting_of
from abm.trees.tree import Tree

TOTALS = {
    "breakthroughs": lambda model: sum(case.vaccinated for case in model.infectious),
    "total": lambda model: len(model.cases),
}
BY_GENERATION = {"generation": "generation", "cases": lambda model: len(model.infectious), **TOTALS}
BY_CALENDAR = {
    "time": "now",
    "incidence": lambda model: min(len(model.infectious), len(model.cases) - model.outbreak.seeds),
    **TOTALS,
}


class OutbreakModel(Model):
    """One run of an `outbreak` on Mesa. Each `step` is a generation; `run_model` goes to the end.

    If the outbreak has a duration, a step is instead one reporting interval. The time is then
    `now`, `infectious` are the cases of the last step, and the `datacollector` has the `time` and
    `incidence` (new infections) in place of the generation and its cases.

    `agent` is `Person` or a subclass, and `controls` are your own, of which it takes copies. `rng`
    is the seed and `run` the run's number, so the model is that very run of `abm.simulate`. With
    `contacts`, every contact is kept for the tree, and not only the cases.

    Any `kwargs` change the outbreak's keys, as p=0.3 does, for Mesa's `batch_run` and sliders. So
    does `contacts`, unless it is True or False. `seed` is another name for `rng`.

    As it runs, `generation` is the newest one, `infectious` are its cases, and `cases` are all so
    far. In a finite population, `people` is everybody. `new_cases` counts those of each step. The
    `datacollector` has a row for each generation: its number, its `cases`, the `breakthroughs`
    (vaccinated cases) and the `total`.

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
        contacts: Any = False,
        controls: Iterable[Control] = (),
        **kwargs: Any,
    ) -> None:
        if not isinstance(contacts, bool | np.bool_ | None):
            kwargs["contacts"] = contacts
            contacts = False
        super().__init__(rng, run, kwargs)
        outbreak = self._changed(outbreak, Outbreak)
        self.outbreak = outbreak
        self.agent_class = agent
        self._kept_by_agent = kept_by(agent)
        self.population = outbreak.host_population
        self.setting = setting_of(outbreak)
        self._mixing = self.population.mixing
        self._group_names = outbreak.group_names
        self._has_symptoms = self.setting.disease.has_symptoms
        self.response = Response(self, controls)
        self.controls = self.response.own.controls
        self.has_own_code = agent is not Person or bool(self.controls)
        self.draw_watch = DrawWatch() if self.has_own_code else None
        self.calendar = Calendar(self) if outbreak.duration is not None else None
        self.max_cases, self.ceiling = outbreak.limits("mesa")
        self.generation = 0
        self.now = 0.0
        self.cases: list[Person] = []
        self.infection_log: list[Infection] = []
        self.new_cases: list[int] = []
        self.exposures: dict[Person, Contact] = {}
        self.log: list[LoggedContact] | None = [] if contacts else None
        self.datacollector = mesa.DataCollector(BY_CALENDAR if self.calendar else BY_GENERATION)
        numbers = range(self.population.size)
        self.people = [self._person(branch(self.key, number), number) for number in numbers]
        self.response.own.start()
        for case in self._index_cases():
            self._infect(case, None)
        if self.calendar:
            self.calendar.arrange_imports()
            self.calendar.advance()  # Some contacts may be at the very start.
        self._report(self.cases)

    def step(self) -> None:
        """Every infectious case meets its contacts, and those infected take their place."""
        if not self.running:
            return
        first_new = len(self.cases)
        if self.calendar:
            self.calendar.advance()
        else:
            self._next_generation()
        self._report(self.cases[first_new:])

    def _next_generation(self) -> None:
        self.infectious.do("step")
        self.generation += 1
        for person, contact in self.exposures.items():
            self._infect(person, contact)
        self.exposures = {}

    def _report(self, new_cases: list[Person]) -> None:
        self.infectious = AgentSet(new_cases, random=self.random)
        self.new_cases.append(len(new_cases))
        if not self.calendar:
            self.now = max((case.time for case in new_cases), default=self.now)
        self.response.own.on_step()
        self._collect()
        if self.calendar:
            self.running = not self.calendar.finished
        else:
            last = self.generation == self.outbreak.generations
            self.running = len(new_cases) > 0 and not last and len(self.cases) < self.max_cases

    def _infect(self, case: Person, contact: Contact | None) -> None:
        infection = case.latest_infection = Infection.of(case, self._kept_by_agent)
        case.time = contact.time if contact else 0.0
        if isinstance(contact, Import):
            infection.arrival = contact
            case.imported = True
            contact = None
        case.infection = contact
        case.generation = (contact.source.generation or 0) + 1 if contact else 0
        if self._has_symptoms or (self.has_own_code and case.onset is Person.onset):
            case.onset = onset_of(self.setting.disease, infection.key, infection.time)
            case.asymptomatic = case.onset == math.inf
        self.cases.append(case)
        self.infection_log.append(infection)
        if self.calendar:
            self.calendar.add(case)
        if self.response.active:
            self.response.on_infection(infection)

    def contacts_of(self, case: Person) -> Iterator[Contact]:
        """The contacts that this `case` makes: with each housemate, and then outside the home."""
        source = case.latest_infection
        if source is None or source.generation is None:  # A user may ask of anybody.
            source = Infection.of(case, self._kept_by_agent)
        contacts = mixing.contacts_of(self._mixing, self.key, source.key, case.number)
        for n in range(contacts.at_home):
            key, number = mixing.nth_at_home(self._mixing.homes, self.key, contacts, n)
            yield self._contact(source, key, number, at_home=True)
        room = self.ceiling - len(self.cases)
        for n in range(contacts.outside):
            if len(self.exposures) >= room:
                return
            key, number = mixing.nth_outside(self._mixing, contacts, n)
            yield self._contact(source, key, number, at_home=False)

    def _contact(self, source: Infection, key: int, number: int, at_home: bool) -> Contact:
        group = mixing.group_of(self._mixing, number)
        p = transmission.p_of(self.setting.transmission, group, at_home)
        met = None if number <= STRANGER else self.people[number]
        return Contact(key, source.person, met, number, p, at_home, source)

    def apply_controls(self, contact: Contact) -> Outcome | None:
        """How a control prevented the `contact`, if one did."""
        return self.response.on_contact(contact) if self.response.active else None

    def record(self, contact: Contact, outcome: Outcome) -> None:
        """Take note that the `contact` had this `outcome`."""
        if self.log is not None:
            too_many_contacts(len(self.log))
            self.log.append(logged(contact, outcome))
        if self.calendar and outcome == Outcome.INFECTED:
            self._infect(contact.person, contact)
        elif outcome == Outcome.INFECTED:
            rival = self.exposures.setdefault(contact.person, contact)
            if rival is not contact and contact.comes_before(rival):
                self.exposures[contact.person] = contact
        elif contact.met and not self.population.finite:
            contact.met.remove()  # Nobody will meet this stranger again.

    def stranger(self, key: int, number: int = STRANGER) -> Person:
        """A new person of an unlimited population, whose luck is fixed by the `key`. Their
        `number` says which group they are of."""
        return self._person(key, number)

    def _index_cases(self) -> Iterator[Person]:
        numbers = np.empty(self.outbreak.seeds, np.int64)
        mixing.choose_index_cases(self._mixing, self.key, numbers, mixing.none_taken(self._mixing))
        for place, number in enumerate(numbers.tolist()):
            if self.population.finite:
                yield self.people[number]
            else:
                yield self.stranger(branch(self.key, place), number)

    def _person(self, key: int, number: int) -> Person:
        # They must know who they are before their __init__, which may vaccinate them.
        person = self.agent_class.__new__(self.agent_class)
        person.number = number
        if self._group_names:
            person.in_group = self._group_names[mixing.group_of(self._mixing, number)]
        if len(self._mixing.homes):
            person.household = households.household_of(self._mixing.homes, self.key, number).number
        self.agent_class.__init__(person, self, key, self.coverage_of(number))
        return person

    def coverage_of(self, number: int) -> float:
        """The chance that the person with this `number` is vaccinated beforehand."""
        group = mixing.group_of(self._mixing, number)
        return float(vaccination.coverage_of(self.setting.vaccine, number, group))

    def efficacy_for(self, person: Person) -> float:
        """The vaccine's efficacy in the group of this `person`."""
        return self.setting.vaccine.efficacy.item(mixing.group_of(self._mixing, person.number))

    @property
    def total_cases(self) -> int:
        """How many cases there have been so far, with the index cases."""
        return len(self.cases)

    @property
    def counts(self) -> list[int]:
        """The number of cases in each generation so far."""
        if self.calendar:
            return np.bincount([case.generation or 0 for case in self.cases]).tolist()
        return list(self.new_cases)

    def history(self) -> AnyHistory:
        """The run so far, as the arrays that the compiled engine also keeps."""
        return history_of(self)

    def tree(self) -> Tree:
        """Who has infected whom so far."""
        return tree_of(self.outbreak, self.history())


class Counterfactual(OutbreakModel):
    """The contacts whose keys are `let_through` are stopped by no vaccine or control."""

    def __init__(self, let_through: set[int], *args: Any, **keys: Any) -> None:
        self.let_through = let_through
        super().__init__(*args, **keys)

    def record(self, contact: Contact, outcome: Outcome) -> None:
        if outcome in STOPPED_BY and contact.key in self.let_through:
            transmits = outcome == Outcome.BLOCKED or contact.case.transmits(contact)
            outcome = Outcome.INFECTED if transmits else Outcome.NO_TRANSMISSION
        super().record(contact, outcome)


class Sampled(OutbreakModel):
    """A run of a study, which keeps up to so many of its first contacts for the checks."""

    def __init__(self, allowance: int, *args: Any, **keys: Any) -> None:
        self._allowance = allowance
        self._beginning: AnyHistory | None = None
        super().__init__(*args, contacts=allowance > 0, **keys)

    def record(self, contact: Contact, outcome: Outcome) -> None:
        if self.log is not None and len(self.log) == self._allowance:
            self._beginning = self.sampled_history()
            self.log = None
        super().record(contact, outcome)

    def sampled_history(self) -> AnyHistory:
        """The run, as far as its contacts were kept."""
        if isinstance(self._beginning, CalendarHistory):
            return self._beginning._replace(outcome=CAPPED)
        return self._beginning or history_of(self, with_additions=False)

    def history(self) -> AnyHistory:
        return super().history()._replace(contacts=None)
