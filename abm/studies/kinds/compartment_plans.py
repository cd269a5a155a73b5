"""Which engine runs a compartment model, and in chunks of what size."""

import numpy as np

from abm.compartments.engines import compiled, difference, ode, on_mesa
from abm.compartments.events import Events
from abm.compartments.flows import largest
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.core.errors import InputError, warn
from abm.studies.kinds.kind import CELLS_PER_CHUNK, Plan

SCOPES = {
    "ode": ode.SCOPE,
    "difference": difference.SCOPE,
    "mesa": on_mesa.SCOPE,
    "compiled": compiled.SCOPE,
}
SOLVERS = {"ode": ode.solve_by_group, "difference": difference.solve_by_group}
DEFAULT_RUNS = 10
DEFAULT_DRAWS = 1000
MOST_PEOPLE = {"mesa": on_mesa.MAX_PEOPLE, "compiled": compiled.MAX_PEOPLE}
MOST_EVENTS = {"mesa": 10**8, "compiled": 10**10}
EVENTS_PER_CHUNK = {"mesa": 50_000, "compiled": 5_000_000}
MOST_CELLS = 50_000_000
AGENT_BYTES = 1000


def plan(model: Compartments, engine: str, runs: int | None) -> Plan:
    if engine == "auto":
        engine = "ode"
    SCOPES[engine].require(model, f"the {engine} engine")
    if engine not in SOLVERS:
        runs = runs or DEFAULT_RUNS
    elif model.uncertainty:
        runs = runs or DEFAULT_DRAWS
    else:
        runs = 1
    system = system_for(model, engine)
    roles = system.whole.roles
    if roles.ambiguity:
        warn(f"took only {roles.listed(roles.ill)} as infected, but {roles.ambiguity}")
    cells = len(system.timeline.reported) * (len(system.names) + system.groups)
    if runs * cells > MOST_CELLS:
        raise InputError(
            f"runs × times × compartments is over the limit of {MOST_CELLS:,}: take a larger step "
            "or fewer runs"
        )
    if engine == "difference":
        # It may refuse the step.
        difference.solve(system, system.rates_by_regime()[None], system.timeline)
    if engine in SOLVERS:
        return Plan(engine, runs, block_of(system), run_bytes=8 * cells)

    # Each event weighs up every flow, and groups multiply the flows.
    work = _events_in_a_run(Events(system), engine) * system.groups + system.people + cells
    chunk_runs = np.clip(EVENTS_PER_CHUNK[engine] / work, 1, max(CELLS_PER_CHUNK // cells, 1))
    person_bytes = AGENT_BYTES if engine == "mesa" else 4 * len(system.names) // system.groups
    return Plan(engine, runs, int(chunk_runs), 8 * cells, int(system.people * person_bytes))


def system_for(model: Compartments, engine: str) -> System:
    return System(model, whole_people=engine not in SOLVERS)


def block_of(system: System) -> int:
    """How many draws of the uncertain parameters are solved together."""
    if not system.model.uncertainty:
        return 1
    cells = len(system.timeline.times) * (len(system.names) + system.groups)
    return int(np.clip(CELLS_PER_CHUNK // cells, 1, 100))


def _events_in_a_run(events: Events, engine: str) -> float:
    """Going by the ODE. Too many people or events are refused."""
    system = events.system
    if system.people > MOST_PEOPLE[engine]:
        raise InputError(
            f"{system.people:,.0f} people are over the {engine} engine's limit of "
            f"{MOST_PEOPLE[engine]:,}"
        )
    timeline = system.timeline
    timeline = timeline._replace(reports=timeline.reports | timeline.changes)
    path = ode.solve(system, system.rates_by_regime()[None], timeline)[0, :, :-1]
    regimes = timeline.regimes[timeline.reports]
    rates = events.rates()[events.timeline.regimes[timeline.reports]]
    lengths = np.diff(timeline.reported)
    paces = (rates * _midway(system.speeds(path, events.reactions))).sum(axis=1)
    if engine == "mesa":  # It also makes the contacts that infect nobody.
        chances = [
            largest(system.model.values_under(each).get("p")) or 1 for each in system.regimes
        ]
        crowding = system.people / system.pool_sizes(_midway(path))[:, events.reactions.pool]
        meeting = (rates * crowding).max(axis=1) / np.array(chances)[regimes]
        paces += meeting * _midway(path @ system.infected)
    expected = paces @ lengths
    if expected > MOST_EVENTS[engine]:
        raise InputError(
            f"a run would take about {expected:.1g} events, over the {engine} engine's limit of "
            f"{MOST_EVENTS[engine]:g}"
        )
    return float(expected)


def _midway(rows: np.ndarray) -> np.ndarray:
    return (rows[:-1] + rows[1:]) / 2
