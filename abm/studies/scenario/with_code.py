"""A scenario that has a user's code: its engine, supplying the code, and taking it away."""

import copy

from abm.core.control import listed
from abm.core.errors import InputError
from abm.studies.kinds.kind import Model
from abm.studies.scenario.code import SAME_NAME, name_of, read_agent, read_controls
from abm.studies.scenario.scenario import Point, Scenario


def on_an_engine_for_its_code(scenario: Scenario[Model]) -> Scenario[Model]:
    """All of its points go to one engine, so that they can be compared in pairs."""
    for point in scenario.points:
        engines = scenario.kind.engines_for(point.model, point.code.at_hand)
        engine = engines[0] if point.engine == "auto" else point.engine
        if point.code.is_given and (engine == "mesa" or engine not in engines):
            return scenario.changed({"engine": "mesa"})
    return scenario


def supply(scenario: Scenario, agent: object, controls: object) -> None:
    """Put a user's code in place of the names that a stored scenario has."""
    classes = [read_agent(each, scenario.kind.agent) for each in listed(agent)]
    agents = {name_of(each): each for each in classes}
    named = {name_of(point.code.agent) for point in scenario.points if point.code.agent}
    if len(named) == len(agents) == 1:  # It may have been renamed.
        agents = dict(zip(named, agents.values(), strict=True))
    read = {name_of(each): each for each in read_controls(controls)}
    if len(read) < len(listed(controls)):
        raise InputError(SAME_NAME)
    scenario.points = [
        point._replace(code=point.code.supplied(agents, read)) for point in scenario.points
    ]


def without_code(scenario: Scenario[Model], chosen: list[int]) -> Scenario[Model]:
    """The plain model at the chosen points, with as many runs and the same seeds."""
    plain = copy.copy(scenario)
    plain.points = []
    for number in chosen:
        point = scenario.points[number]
        plan = scenario.plans[number]
        model, engine = scenario.kind.without_code(point.model, plan.engine)
        plain.points.append(Point(point.values, model, engine, plan.runs, point.seed))
    vars(plain).pop("plans", None)
    return plain


def on_the_quickest_engine(scenario: Scenario[Model]) -> Scenario[Model]:
    """With the same runs. A user's code has no choice of engine."""
    if scenario.has_code or any(point.code.names for point in scenario.points):
        return scenario
    quick = without_code(scenario, list(range(len(scenario.points))))
    # The chunks say how many runs are looked through for a telling tree.
    vars(quick)["plans"] = [
        plan._replace(engine=point.engine)
        for plan, point in zip(scenario.plans, quick.points, strict=True)
    ]
    return quick
