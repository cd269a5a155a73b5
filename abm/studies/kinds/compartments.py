"""Compartment models, as a study sees them: see `family.Family`."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.compartments.agents import Individual
from abm.compartments.engines import compiled, difference, ode
from abm.compartments.events import Events, Record
from abm.compartments.model import CompartmentModel
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.compartments.theory import CompartmentTheory
from abm.compartments.uncertainty import drawn
from abm.core.errors import InputError
from abm.core.parameters import tidy_key
from abm.studies.kinds.kind import CELLS_PER_CHUNK, Digest, Plan
from abm.trees.tree import Tree
from abm.validation.checks import Check
from abm.validation.compartments import check_flows, check_steps

MODEL = Compartments
AGENT = Individual
SERIES = "trajectories"
ENGINES = ("ode", "difference", "mesa", "compiled")
EQUATIONS = {"ode": ode.solve, "difference": difference.solve}
DEFAULT_RUNS = 10
DEFAULT_DRAWS = 1000
MOST_PEOPLE = {"mesa": 10**6, "compiled": compiled.MAX_PEOPLE}
MOST_EVENTS = {"mesa": 10**8, "compiled": 10**10}
EVENTS_PER_CHUNK = {"mesa": 50_000, "compiled": 5_000_000}
MOST_CELLS = 50_000_000

theory = CompartmentTheory


def locate(key: str) -> str:
    return key if tidy_key(key).partition(".")[0] in MODEL.model_fields else f"parameters.{key}"


def plan(model: Compartments, engine: str, runs: int | None) -> Plan:
    system = System(model)
    engine = "ode" if engine == "auto" else engine
    timeline = system.timeline
    cells = len(timeline.reported) * (len(system.names) + 1)
    if engine in EQUATIONS:
        runs = (runs or DEFAULT_DRAWS) if model.uncertainty else 1
    runs = runs or DEFAULT_RUNS
    if runs * cells > MOST_CELLS:
        raise InputError(
            f"runs × times × compartments is over the limit of {MOST_CELLS:,}: take a larger step "
            "or fewer runs"
        )
    if engine in EQUATIONS:
        if engine == "difference":
            difference.solve(system, system.rates()[None], timeline)  # It may refuse the step.
        return Plan(engine, runs, _block(system), False, 8 * cells)
    events = Events(system)
    if system.people > MOST_PEOPLE[engine]:
        raise InputError(
            f"{system.people:,.0f} people are over the {engine} engine's limit of "
            f"{MOST_PEOPLE[engine]:,}"
        )
    path = ode.solve(system, system.rates()[None], timeline)[0, :, :-1]
    work = np.trapezoid(system.speeds(path, events.reactions) @ events.rates(), timeline.reported)
    if engine == "mesa":
        meeting = events.rates().max() / (model.values().get("p") or 1)
        work += meeting * np.trapezoid(path[:, system.infected].sum(axis=1), timeline.reported)
    if work > MOST_EVENTS[engine]:
        raise InputError(
            f"a run would take about {work:.1g} events, over the {engine} engine's limit of "
            f"{MOST_EVENTS[engine]:g}"
        )
    chunk = np.clip(
        EVENTS_PER_CHUNK[engine] / (work + system.people + cells),
        1,
        max(CELLS_PER_CHUNK // cells, 1),
    )
    memory = system.people * (1000 if engine == "mesa" else 4 * len(system.names))
    return Plan(engine, runs, int(chunk), engine == "mesa", 8 * cells, int(memory))


def _block(system: System) -> int:
    cells = len(system.timeline.times) * (len(system.names) + 1)
    return int(np.clip(CELLS_PER_CHUNK // cells, 1, 100)) if system.model.uncertainty else 1


def simulate(
    model: Compartments, engine: str, seed: int, runs: range, agent: type | None
) -> pa.Table:
    system = System(model)
    metadata = None
    timeline = system.timeline
    parameters = drawn(model, seed, runs)
    if engine in EQUATIONS:
        # Equations are solved in whole, fixed blocks, so no run depends on how many were asked for.
        size = _block(system)
        blocks = (
            range(start, start + size)
            for start in range(runs.start // size * size, runs.stop, size)
        )
        rates = (np.atleast_2d(system.rates(drawn(model, seed, block))) for block in blocks)
        solved = np.concatenate([EQUATIONS[engine](system, each, timeline) for each in rates])
        paths = solved[runs.start % size :][: len(runs)]
    else:
        events = Events(system)
        own = np.broadcast_to(events.rates(parameters), (len(runs), len(events.newborn)))
        records = [_record(events, engine, seed, run, agent, False) for run in runs]
        paths = np.array([record.path for record in records])
        due = np.column_stack([own, [timeline.share] * len(runs)]) * [
            record.exposure for record in records
        ]
        happened = np.sum([record.happened for record in records], axis=0)
        metadata = {"flows": json.dumps([happened.tolist(), due.sum(axis=0).tolist()])}
    times = timeline.reported
    columns = {"run": np.repeat(runs, len(times)), "time": np.tile(times, len(runs))}
    columns |= {name: paths[..., i].ravel() for i, name in enumerate([*system.names, "infections"])}
    columns |= {
        f"drawn.{name}": np.repeat(values, len(times)) for name, values in parameters.items()
    }
    return pa.table(columns, metadata=metadata)


def _record(
    events: Events, engine: str, seed: int, run: int, agent: type | None, infections: bool
) -> Record:
    model = events.system.model
    if engine == "mesa":
        world = CompartmentModel(model, agent or Individual, rng=seed, run=run)
        world.run_model()
        return world.record()
    rates = events.rates(drawn(model, seed, range(run, run + 1))).ravel()
    return compiled.simulate(events, rates, events.system.timeline, seed, run, infections)


def as_array(model: Compartments, chunk: pa.Table) -> np.ndarray:
    """For each run and time, the compartments and then the infections so far."""
    names = [*model.compartments, "infections"]
    runs = chunk["run"].to_numpy()
    values = np.column_stack([chunk[name].to_numpy() for name in names]).astype(float)
    return values.reshape(runs[-1] - runs[0] + 1, -1, len(names))


def digest(model: Compartments, plan: Plan, seed: int, chunks: Iterable[pa.Table]) -> Digest:
    system = System(model)
    parts = []
    flows = []
    for chunk in chunks:
        parts.append(as_array(model, chunk))
        flows.append(json.loads((chunk.schema.metadata or {}).get(b"flows", "0")))
    paths = np.concatenate(parts)
    times = system.timeline.reported
    del parts
    series = {"time": times} | {
        name: paths[..., i].mean(axis=0) for i, name in enumerate(system.names)
    }
    for i, name in enumerate(system.names if plan.runs > 1 else ()):
        series[f"{name}_low"], series[f"{name}_high"] = np.quantile(
            paths[..., i], [0.025, 0.975], axis=0
        )
    parameters = drawn(model, seed, range(plan.runs))
    rates = np.broadcast_to(system.rates(parameters), (plan.runs, len(system.reactions.source)))
    if plan.engine in EQUATIONS:
        checks = [
            Check(
                "the equations",
                note="they are what agents are checked against; `abm validate` tests the solvers",
            )
        ]
    else:
        checks = check_flows(Events(system), *np.sum(flows, axis=0)) + check_steps(
            system, paths[..., :-1], rates
        )
    return Digest(_summary(system, plan.engine, paths, parameters), series, checks)


def _summary(
    system: System, engine: str, paths: np.ndarray, parameters: dict[str, np.ndarray]
) -> dict[str, Any]:
    known = CompartmentTheory(system.model)
    timeline = system.timeline
    infected = paths[..., :-1] @ system.infected
    times = timeline.reported
    summary = {
        "R0": known.R0,
        "R": known.R,
        "peak_infected": infected.max(axis=1).mean(),
        "peak_time": times[infected.argmax(axis=1)].mean(),
        "infections": paths[:, -1, -1].mean(),
        **{f"final_{name}": paths[:, -1, i].mean() for i, name in enumerate(system.names)},
    }
    if engine not in EQUATIONS:
        gone = infected[:, -1] == 0
        last_seen = len(times) - 1 - np.argmax(infected[:, ::-1] > 0, axis=1)
        ends = np.where(gone, times[(last_seen + 1) % len(times)], np.inf)
        median = np.median(ends)
        summary |= {
            "extinct": gone.mean(),
            "median_extinction_time": median if median < np.inf else np.nan,
        }
    if engine != "ode" and not parameters:
        gaps = (paths - ode.solve(system, system.rates()[None], timeline))[..., :-1]
        summary["distance_from_ode"] = np.sqrt((gaps**2).mean(axis=(1, 2))).mean() / system.people
    if parameters:
        effects = influence(system.model, paths, parameters).abs().dropna()
        summary["most_influential"] = effects.idxmax() if len(effects) else None
    return summary


def toll(model: Compartments, paths: np.ndarray) -> tuple[str, np.ndarray]:
    """What uncertainty is judged by: each run's deaths if there is a D, or else its infections."""
    if "D" in model.compartments:
        return "deaths", paths[:, -1, model.place("D")]
    return "infections", paths[:, -1, -1]


def influence(
    model: Compartments, paths: np.ndarray, parameters: dict[str, np.ndarray]
) -> pd.Series:
    """The rank correlation of each drawn parameter with the toll."""
    table = pd.DataFrame(parameters).assign(_toll=toll(model, paths)[1])
    return table.corr("spearman")["_toll"].drop("_toll")


def outlines(model: Compartments, chunk: pa.Table) -> pd.DataFrame:
    paths = as_array(model, chunk)
    infected = System(model).infected
    return pd.DataFrame(
        {
            "run": np.unique(chunk["run"]),
            "size": paths[:, -1, -1] + paths[:, 0, :-1] @ infected,
            "outcome": np.where(paths[:, -1, :-1] @ infected > 0, "ongoing", "extinct"),
        }
    ).assign(contained=lambda runs: runs["outcome"] == "extinct")


def tree(
    model: Compartments,
    engine: str,
    seed: int,
    run: int,
    agent: type | None,
    averted: bool,
    contacts: bool | None,
) -> Tree:
    if averted or contacts:
        raise InputError(
            "averted cases and contacts are known for outbreaks, not for compartment models"
        )
    events = Events(System(model))
    return events.tree(_record(events, engine, seed, run, agent, True).infections)
