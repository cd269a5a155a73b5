"""What a compartment model's letters and parameters mean, and sentences that captions share."""

import math
from collections.abc import Iterable, Sequence
from itertools import compress

from abm.compartments.parameters import Compartments
from abm.compartments.system import System, has_dead
from abm.core.errors import some
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.results import Results
from abm.views.figures.scales import Scale
from abm.views.figures.series import clock_for

Point = Results[Compartments]

EQUATIONS = "the model's equations, which leave out chance"
R0 = "the mean number of people whom one case infects where nobody is immune"
LOGARITHMIC = "logarithmic: equal distances are equal multiples"
MOST_LISTED = 8

LETTERS = {
    "S": "susceptible",
    "E": "exposed",
    "I": "infectious",
    "R": "recovered",
    "D": "dead",
    "V": "vaccinated",
    "Sv": "partly protected",
}
"""Of the built-in models. In a custom model, a name says nothing."""
EXPLANATIONS = {
    "susceptible": "can catch the disease",
    "exposed": "infected, but not yet infectious",
    "infectious": "can pass it on",
    "recovered": "immune after having it",
    "partly protected": "vaccinated, but may still catch it",
    "immune": "by a vaccine, or after having it",
}
PARAMETERS = {
    "R0": R0,
    "beta": "the rate at which one case infects others where nobody is immune",
    "contacts": "the rate at which a person meets others",
    "p": "the chance that a contact passes the disease on",
    "sigma": "the rate at which the newly infected become infectious",
    "gamma": "the rate at which cases recover",
    "alpha": "the rate at which immunity is lost",
    "mu": "the death rate, from causes other than the disease",
    "nu": "the birth rate",
    "coverage": "the share of newborns who are vaccinated",
    "efficacy": "how well the vaccine protects, from 0 to 1",
    "delta": "the rate at which the vaccine wears off",
    "xi": "the rate at which susceptible people are vaccinated",
    "rho": "the rate at which vaccinated people get a booster",
}
"""Of the built-in models, but for those of `OWN_PARAMETERS`."""
OWN_PARAMETERS = {
    "sirv": {"nu": PARAMETERS["xi"]},
    "seirsd": {"mu": "the rate at which cases die"},
}
KEYS_OF_ANY_MODEL = {
    "pulse": "a campaign that vaccinates a share of people at once, at regular intervals",
    "step": "the interval from one value to the next",
}


# Compartments


def meanings(points: Sequence[Point]) -> dict[str, str]:
    """A word or two for each compartment that means one known thing at all the points."""
    found: dict[str, set[str]] = {}
    for point in points:
        for name, meaning in _meanings_in(point.model).items():
            found.setdefault(name, set()).add(meaning)
    for each in found.values():
        if "immune" in each:
            each.discard("recovered")
    return {name: each.pop() for name, each in found.items() if len(each) == 1}


def _meanings_in(model: Compartments) -> dict[str, str]:
    if model.flows:
        return _roles(model)
    known = {name: LETTERS[name] for name in model.compartments}
    if model.model == "booster":
        known["V"] = "immune"
    if "R" in known and _vaccinates_into_r(model):
        known["R"] = "immune"
    return known


def _vaccinates_into_r(model: Compartments) -> bool:
    by_pulse = model.pulse is not None and model.pulse_ends[1] == model.place("R")
    return by_pulse or model.model == "sir_births"


def _roles(model: Compartments) -> dict[str, str]:
    whole = System(model).whole
    roles = whole.roles
    # Meeting somebody may also do other things than infect, such as stifle a rumour.
    infecting = {place for ends in roles.infections for place in roles.contagions[ends]}
    places = {"infectious": infecting, "vaccinated": roles.vaccinated or set()}
    if not roles.ambiguity:
        places["infected, but not infectious"] = roles.ill - roles.infectious
        # Where one person can be in several, some may be immune in part, or to one strain.
        can_catch = [each - places["vaccinated"] for each in roles.populations]
        places["susceptible"] = {each.pop() for each in can_catch if len(each) == 1}
    if counts_deaths(model):
        places["dead"] = roles.places(["D"])
    known: dict[str, str] = {}
    for place, name in enumerate(whole.names):
        for meaning in places:
            if place in places[meaning]:
                known.setdefault(name, meaning)
    return known


def on_compartments(points: Sequence[Point]) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, meaning in meanings(points).items():
        names.setdefault(meaning, []).append(name)
    return [_on_compartment(names[meaning], meaning) for meaning in names]


def _on_compartment(names: list[str], meaning: str) -> str:
    verb = "is" if len(names) == 1 else "are"
    explanation = f" ({EXPLANATIONS[meaning]})" if meaning in EXPLANATIONS else ""
    return f"{listed(names)} {verb} {meaning}{explanation}."


def on_infected(points: Sequence[Point]) -> list[str]:
    """Which compartments the infected are, if they are several, and the same at all the points."""
    wholes = (System(point.model).whole for point in points)
    names, *others = {tuple(compress(whole.names, whole.infected)) for whole in wholes}
    if others or len(names) < 2:
        return []
    return [f"The infected are {listed(names)} together."]


def listed(names: Sequence[str]) -> str:
    """Names, as a sentence has them.

    >>> listed(["S"]), listed(["S", "E", "I"])
    ('S', 'S, E and I')
    """
    if not 1 < len(names) <= MOST_LISTED:
        return some(names, MOST_LISTED)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def scale_of(points: Sequence[Point]) -> Scale:
    """In shares if the compartments hold them, or if the points' numbers cannot be compared."""
    model = points[0].model
    differ = not all(math.isclose(point.model.people, model.people) for point in points)
    # Kinds that never turn into each other may be hosts and mosquitoes.
    has_kinds = model.flows and len(System(model).whole.roles.populations) > 1
    return Scale(model.is_in_shares or differ, "individuals" if has_kinds else "people")


def counts_deaths(model: Compartments) -> bool:
    """Whether it has a compartment D, and that is for the dead."""
    return has_dead(System(model).whole)


# Parameters


def on_keys(keys: Iterable[str], points: Sequence[Point]) -> list[str]:
    """What those of the `keys` stand for that mean one known thing at all the points."""
    known = [_keys_of(point.model) for point in points]
    clauses = []
    for key in dict.fromkeys(keys):
        meaning, *others = {each.get(key) for each in known}
        if meaning and not others:
            clauses.append(f"{key} is {meaning}")
    return [f"Here {'; '.join(clauses)}."] if clauses else []


def _keys_of(model: Compartments) -> dict[str, str]:
    if not model.flows:
        return KEYS_OF_ANY_MODEL | PARAMETERS | OWN_PARAMETERS.get(model.model, {})
    known = KEYS_OF_ANY_MODEL | {"R0": R0}
    return {key: known[key] for key in known if key.lower() not in model.values()}


# Runs


def by_the_end(points: Sequence[Point]) -> str:
    """Of the simulation, which need not be that of the epidemic."""
    ends = {clock_for([point]).name(point.model.duration) for point in points}
    return f"by {ends.pop()}" if len(ends) == 1 else "by the end of the simulation"


def has_individuals(points: Sequence[Point]) -> bool:
    return any(point.engine in WITH_INDIVIDUALS for point in points)


def on_uncertainty(points: Sequence[Point]) -> list[str]:
    """For a figure that shows the equations beside runs that drew their own parameters."""
    if not any(point.model.uncertainty for point in points):
        return []
    return ["In the equations, uncertain parameters have their given values."]
