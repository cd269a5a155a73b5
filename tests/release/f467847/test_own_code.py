"""What a user's agent and control saw and could do in f467847. Never change these tests."""

import math

import mesa
import pandas as pd
import pytest

import abm

from support.pins import assert_same_tables, stored

pytestmark = pytest.mark.filterwarnings("ignore:.*reuses the draw")

GAMMA = {"distribution": "gamma", "mean": 4, "sd": 2}
UNLIMITED = {"contacts": 3, "p": 0.8, "index_cases": 4, "coverage": 0.2, "efficacy": 0.5}
TOWN = UNLIMITED | {"population": 60, "generation_time": GAMMA}
TRACING = {
    "isolation": {"probability": 0.3, "delay": 3.5},
    "tracing": {"probability": 0.6, "delay": 1},
    "ring_coverage": 0.5,
}
STRUCTURED = {
    "contacts": None,
    "groups": {"names": ["young", "old"], "sizes": [1, 1], "matrix": [[3, 1], [1, 2]]},
    "households": {"size": 3, "p": 0.4},
    "incubation": {"distribution": "weibull", "mean": 2, "sd": 1},
    "asymptomatic": 0.2,
    "vaccine": "leaky",
}
TRIGGERED = {
    "isolation": TRACING["isolation"] | {"start": {"cases": 12}},
    "distancing": {"reduction": 0.3, "start": 3, "stop": {"after": 4}},
}
BY_GENERATION = {
    "strangers": UNLIMITED | {"generations": 3},
    "village": TOWN | TRACING | STRUCTURED,
}
OUTBREAKS = BY_GENERATION | {
    "town by day": TOWN | {"duration": 30, "step": 5},
    "traced by day": TOWN | TRACING | {"population": None, "index_cases": 8, "duration": 9},
    "village by day": TOWN | TRACING | STRUCTURED | TRIGGERED | {"duration": 30, "step": 5},
}
OF_A_PERSON = """number in_group household vaccinated protected generation time onset asymptomatic
isolated_at traced"""


def seen_of(person):
    seen = {name: getattr(person, name) for name in OF_A_PERSON.split()}
    seen["key"] = str(person.key)
    if infection := person.infection:
        seen["infection"] = f"{infection.key} {infection.case.key} {infection.person.key}"
        seen["infection_time"] = infection.time
    return seen


def note(what, person, contact=None):
    model = person.model
    seen = {"what": what, "now": model.now, "total_cases": model.total_cases}
    seen |= {"newest": model.generation, **seen_of(person)}
    if contact:
        seen["contact"] = f"{contact.key} {contact.case.key} {contact.person.key} {contact.at_home}"
        seen |= {"contact_time": contact.time, "p": contact.p}
    vars(model).setdefault("notes", []).append(seen)


class Watcher(abm.Control):
    def on_start(self, model):
        for person in model.people:
            note("on_start", person)

    def on_infection(self, case):
        note("on_infection", case)

    def on_contact(self, contact):
        note("on_contact", contact.case, contact)
        note("met", contact.person)

    def on_step(self, model):
        for case in model.infectious:
            note("on_step", case)


class Watched(abm.Person):
    def __init__(self, *args):
        super().__init__(*args)
        self.at_first = f"{self.generation} {self.time} {self.onset} {self.isolated_at}"

    def meet(self, contact):
        outcome = super().meet(contact)
        note(f"meet {outcome.name} {int(outcome)}", self, contact)
        return outcome

    def transmits(self, contact):
        note("transmits", self, contact)
        return super().transmits(contact)

    def resists(self, contact):
        note("resists", self, contact)
        return super().resists(contact)


class OnsetOfTheClass(abm.Person):
    onset = 2.5


class IsolatedByTheClass(abm.Person):
    isolated_at = 6.0


class SetAtFirst(abm.Person):
    def __init__(self, *args):
        super().__init__(*args)
        if self.chance("early", 0.4):
            self.onset = 1.5
        if self.chance("hermit", 0.2):
            self.isolated_at = 0.0
        if self.chance("recovered", 0.2):
            self.protected = True
        self.asymptomatic = self.chance("stoic", 0.3)
        self.traced = self.chance("known", 0.3)


class SetBeforeTheBase(abm.Person):
    def __init__(self, *args):
        self.onset = 3.5
        self.isolated_at = 7.0
        super().__init__(*args)


class AlreadyACase(abm.Person):
    def __init__(self, *args):
        super().__init__(*args)
        if self.chance("had it", 0.2):
            self.generation = 0


class Refuser(abm.Person):
    def vaccinate(self):
        self.offered = True
        if not self.chance("refuses", 0.5):
            super().vaccinate()


class Defiant(abm.Person):
    def isolate(self, at=None):
        if not self.chance("defiant", 0.5):
            super().isolate(None if at is None else at + 0.5)


class Contrary(abm.Person):
    def chance(self, decision, probability):
        return not super().chance(decision, 1 - probability)


class Forceful(abm.Person):
    def meet(self, contact):
        outcome = super().meet(contact)
        if outcome.name == "BLOCKED":
            return type(outcome).INFECTED
        return type(outcome).PREVENTED if contact.chance("second thoughts", 0.2) else outcome


class Described(abm.Person):
    """Later releases may want some of these names."""

    kind = "resident"
    variant = "wild"
    LIMIT = 3

    def __init__(self, *args):
        super().__init__(*args)
        self.doses = 2 * self.vaccinated
        self.imported = self.chance("traveller", 0.3)
        self.infections = 0
        self.immunity = 0.5 * self.protected
        self._hidden = 1

    @property
    def waited(self):
        return self.time - self.infection.case.time

    def transmits(self, contact):
        passed_on = super().transmits(contact)
        self.infections += passed_on
        return passed_on


class Brief(abm.Person):
    def step(self):
        for contact in list(self.model.contacts_of(self))[:2]:
            self.model.record(contact, self.meet(contact))


class Rewriter(abm.Control):
    def on_infection(self, case):
        case.onset = case.time + 1
        case.asymptomatic = case.chance("stoic", 0.3)
        case.traced = case.chance("known", 0.5)
        case.noticed_at = case.model.now
        if case.chance("kept in", 0.3):
            case.isolated_at = case.onset

    def on_contact(self, contact):
        if contact.chance("let out", 0.2):
            contact.case.isolated_at = math.inf
        if contact.chance("waned", 0.5):
            contact.person.protected = False
            contact.person.vaccinated = False


class Delayer(abm.Control):
    def on_infection(self, case):
        case.time += 0.25


class Shielder(abm.Control):
    def on_start(self, model):
        for person in model.people[::7]:
            person.isolate(at=4)

    def on_contact(self, contact):
        if contact.chance("warned", 0.2):
            contact.person.isolate()
        if contact.chance("jab", 0.3):
            contact.person.vaccinate()
            contact.case.vaccinate()


class BackwardTracer(abm.Control):
    def on_infection(self, case):
        if case.infection and case.chance("asked", 0.3):
            case.infection.case.isolate()
        if case.chance("unwell", 0.2):
            case.isolate(case.onset + 1)


class Campaign(abm.Control):
    def on_step(self, model):
        for person in model.people:
            if person.chance(f"jab {model.now:.3f}", 0.2):
                person.vaccinate()

    def on_contact(self, contact):
        return contact.chance("curfew", 0.3)


class Stricter(abm.OutbreakModel):
    def efficacy_for(self, person):
        return 0.9 if person.key % 2 else 0.1


AGENTS = [
    Watched,
    OnsetOfTheClass,
    IsolatedByTheClass,
    SetAtFirst,
    SetBeforeTheBase,
    AlreadyACase,
    Refuser,
    Defiant,
    Contrary,
    Forceful,
    Described,
    Brief,
]
CONTROLS = [Rewriter, Delayer, Shielder, BackwardTracer]
CODE = {agent.__name__: {"agent": agent} for agent in AGENTS}
CODE |= {control.__name__: {"controls": [control()]} for control in CONTROLS}
CODE["Campaign"] = {"controls": [Campaign().scheduled(start={"cases": 10})]}
CODE["Stricter"] = {"model": Stricter}
NEEDS = {"Brief": BY_GENERATION, "Delayer": BY_GENERATION, "Campaign": ["village by day"]}
PAIRS = [(code, outbreak) for code in CODE for outbreak in NEEDS.get(code, OUTBREAKS)]
STORED = stored("own-code")


def finished(outbreak, model=abm.OutbreakModel, agent=abm.Person, controls=()):
    keys = {"rng": 2027, "contacts": True, "controls": controls}
    run = model(abm.Outbreak(**OUTBREAKS[outbreak]), agent, **keys)
    run.run_model()
    return run


def tables_of(code, outbreak):
    """A control changes what the model must work out, so each is also run with no `Watcher`."""
    watched = CODE[code] | {"controls": [*CODE[code].get("controls", []), Watcher()]}
    model = finished(outbreak, **watched)
    tables = {
        "notes": pd.DataFrame(model.notes),
        "people": pd.DataFrame(map(seen_of, model.people or model.cases)),
        "steps": model.datacollector.get_model_vars_dataframe(),
    }
    tree = finished(outbreak, **CODE[code]).tree()
    return tables | {"cases": tree.cases, "contacts": tree.contacts}


def collected(outbreak):
    model = abm.OutbreakModel(abm.Outbreak(**OUTBREAKS[outbreak]), rng=2027)
    model.datacollector = mesa.DataCollector(
        {"total": "total_cases"}, agent_reporters={name: name for name in OF_A_PERSON.split()}
    )
    model.run_model()
    agents = model.datacollector.get_agent_vars_dataframe().reset_index()
    return {"agents": agents.astype({"Step": int})}  # Mesa 3.5 has floats, with the release too.


@pytest.mark.parametrize(("code", "outbreak"), PAIRS)
def test_what_it_sees_and_does(code, outbreak):
    assert_same_tables(tables_of(code, outbreak), STORED[f"{code} in {outbreak}"])


@pytest.mark.parametrize("outbreak", ["village", "village by day"])
def test_what_mesa_collects_of_the_agents(outbreak):
    assert_same_tables(collected(outbreak), STORED[f"collected in {outbreak}"])


@pytest.mark.parametrize("outbreak", OUTBREAKS)
def test_only_what_an_agent_adds_is_a_column(outbreak):
    plain = abm.simulate(abm.Outbreak(**OUTBREAKS[outbreak]), 1, 1, engine="mesa").tree(0).cases
    own = finished(outbreak, agent=Described).tree().cases
    added = ["doses", "immunity", "imported", "infections", "kind", "variant", "waited"]
    assert list(own) == [*plain, *added]
