"""Compartment models, as a study sees them."""

import json
import math
from collections.abc import Iterable, Mapping
from itertools import product, starmap
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from abm.compartments.engines import compiled, difference, ode, on_mesa
from abm.compartments.events import Events, Record, tree_of
from abm.compartments.flows import as_written, largest, rivals, stand_ins
from abm.compartments.parameters import Compartments, Format1Compartments, shadowed_keys
from abm.compartments.series import FROM_PATHS, of_compartments, of_groups, series_of
from abm.compartments.steering import Equations
from abm.compartments.system import System, check_paths, deaths_of
from abm.compartments.theory import CompartmentTheory
from abm.compartments.uncertainty import drawn, drawn_for
from abm.core.control import OwnCode, Report, overrides
from abm.core.errors import InputError, warn
from abm.core.parameters import tidy_key
from abm.studies.kinds import compartment_tables
from abm.studies.kinds.compartment_peaks import most_if_small, sizes_of, still_going
from abm.studies.kinds.compartment_tables import columns_of, read_by_group
from abm.studies.kinds.kind import (
    CELLS_PER_CHUNK,
    Job,
    Measured,
    ModelKind,
    Plan,
    PointSummary,
    Replay,
)
from abm.studies.kinds.reported import with_reports
from abm.trees.tree import Tree
from abm.validation.checks import Check
from abm.validation.compartments import check_flows, check_steps, steps_of

FLOWS = b"flows"
"""The metadata of a chunk of agents' runs: how often each event happened, and was due to."""
STEPS = b"steps"
"""More of it, with stages or groups: the steps to check, in the system's own compartments."""
THE_REFERENCE = "they are what agents are checked against; `abm validate` tests the solvers"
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


class CompartmentKind(ModelKind[Compartments]):
    name = "compartments"
    parameters = Compartments
    engines = ("ode", "difference", "mesa", "compiled")
    deterministic = tuple(SOLVERS)

    @property
    def agent(self) -> type:
        from abm.compartments.agents import Individual

        return Individual

    def full_key(self, key: str, settings: Mapping[str, object]) -> str:
        table, _, _ = tidy_key(key).partition(".")
        is_key = table in Compartments.model_fields and table not in self.own_names(settings)
        return key if is_key else f"parameters.{key}"

    def rivals(self, key: str, settings: Mapping[str, object]) -> tuple[str, ...]:
        name = tidy_key(key).removeprefix("parameters.")
        replaced = rivals(name, self._stand_ins(settings))
        return tuple(f"parameters.{rival}" for rival in replaced)

    def spelt(self, key: str, settings: Mapping[str, object]) -> str:
        return as_written(key) if key in self._stand_ins(settings) else key

    def _stand_ins(self, settings: Mapping[str, object]) -> list[str]:
        # Every built-in model has a beta, and no parameter called like those that replace it.
        return stand_ins(self.own_names(settings) or ["beta"])

    def own_names(self, settings: Mapping[str, object]) -> set[str]:
        return shadowed_keys(settings.get("flows"))

    def makes_up_for(self, first: Compartments, other: Compartments) -> str | None:
        if not (first.groups and other.groups) or first.parameters != other.parameters:
            return None
        ratio = other.groups.largest_eigenvalue / first.groups.largest_eigenvalue
        susceptibilities = [each.susceptibilities.tolist() for each in (first.groups, other.groups)]
        if first.given_r0 is not None and susceptibilities[0] != susceptibilities[1]:
            return "R0 then sets another beta. To see what the change itself does, give beta"
        if math.isclose(ratio, 1):
            return None
        return (
            "only a matrix's pattern counts in a compartment model. For each contact to transmit "
            f"as in the first strategy, also multiply beta (or R0) by {ratio:.4g}"
        )

    def as_in_format_1(self, model: Compartments) -> Compartments:
        if not model.flows:
            return model
        return Format1Compartments.model_construct(model.model_fields_set, **dict(model))

    def engines_for(self, model: Compartments, code: OwnCode) -> tuple[str, ...]:
        hooks = product(code.controls, ["on_infection", "on_contact"])
        needs_individuals = code.agent or any(starmap(overrides, hooks))
        return ("mesa",) if needs_individuals else (*SOLVERS, "mesa")

    def input_files(self, model: Compartments) -> list[Path]:
        return [Path(model.groups.file)] if model.groups and model.groups.file else []

    def plan(self, model: Compartments, engine: str, runs: int | None) -> Plan:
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
                f"runs × times × compartments is over the limit of {MOST_CELLS:,}: take a larger "
                "step or fewer runs"
            )
        if engine == "difference":
            # It may refuse the step.
            difference.solve(system, system.rates_by_regime()[None], system.timeline)
        if engine in SOLVERS:
            return Plan(engine, runs, _block_of(system), run_bytes=8 * cells)

        # Each event weighs up every flow, and groups multiply the flows.
        work = _events_in_a_run(Events(system), engine) * system.groups + system.people + cells
        chunk_runs = np.clip(EVENTS_PER_CHUNK[engine] / work, 1, max(CELLS_PER_CHUNK // cells, 1))
        person_bytes = AGENT_BYTES if engine == "mesa" else 4 * len(system.names) // system.groups
        return Plan(engine, runs, int(chunk_runs), 8 * cells, int(system.people * person_bytes))

    def simulate(self, job: Job[Compartments], runs: range) -> pa.Table:
        system = system_for(job.model, job.engine)
        metadata = None
        reports: list[Report] = []
        if job.engine in SOLVERS and job.code:
            paths = np.array([_solve_with_code(job, system, run, reports) for run in runs])
        elif job.engine in SOLVERS:
            paths = _solve(job, system, runs)
        else:
            events = Events(system)
            records = [_record(job, events, run, reports) for run in runs]
            paths = np.array([record.path_by_group for record in records])
            metadata = {FLOWS: json.dumps(_flows(job, events, runs, records))}
            if system.whole is not system:
                metadata[STEPS] = json.dumps(steps_of(system, paths, runs.start).tolist())
        by_group = columns_of(system, paths)
        paths = system.with_all_infections(paths)
        check_paths(system, paths, job.engine)
        paths = system.merged(paths)
        times = system.timeline.reported
        columns = {"run": np.repeat(runs, len(times)), "time": np.tile(times, len(runs))}
        for i, name in enumerate([*system.whole.names, "infections"]):
            columns[name] = paths[..., i].ravel()
        columns |= by_group
        for name, values in drawn(job.model, job.seed, runs).items():
            columns[f"drawn.{name}"] = np.repeat(values, len(times))
        return with_reports(pa.table(columns, metadata=metadata), reports)

    def as_array(self, model: Compartments, chunk: pa.Table) -> np.ndarray:
        """For each run and time, the compartments and then the infections so far."""
        names = [*model.compartments, "infections"]
        runs = chunk["run"].to_numpy()
        values = np.column_stack([chunk[name].to_numpy() for name in names]).astype(float)
        return values.reshape(runs[-1] - runs[0] + 1, -1, len(names))

    def series_in(self, model: Compartments, chunk: pa.Table) -> Measured:
        paths = self.as_array(model, chunk)
        values = of_compartments(model, paths)
        values |= {series: FROM_PATHS[series](paths) for series in series_of(model)}
        values |= of_groups(model, read_by_group(model, chunk, paths))
        return Measured(np.unique(chunk["run"]), np.unique(chunk["time"]), values)

    def summarise(self, job: Job[Compartments], chunks: Iterable[pa.Table]) -> PointSummary:
        system = system_for(job.model, job.engine)
        parts = []
        metadata = []
        for chunk in chunks:
            parts.append(read_by_group(job.model, chunk, self.as_array(job.model, chunk)))
            metadata.append(chunk.schema.metadata)
        by_group = np.concatenate(parts)
        del parts  # They are as large as the paths.
        paths = by_group.sum(axis=-1) if job.model.groups else by_group[..., 0]
        parameters = drawn(job.model, job.seed, range(len(paths)))
        by_ode = None if job.engine == "ode" or parameters else ode.course(system)
        if job.engine in SOLVERS:
            checks = [Check("the equations", note=THE_REFERENCE)]
        else:
            checks = _check_agents(system, paths, parameters, metadata)
        return PointSummary(
            compartment_tables.summary(
                system, job.engine, paths, by_group, by_ode, parameters, job.code.changes_runs
            ),
            compartment_tables.trajectories(system, job.engine, paths, by_group, by_ode),
            checks,
        )

    def outlines(self, model: Compartments, chunk: pa.Table) -> pd.DataFrame:
        paths = self.as_array(model, chunk)
        system = System(model, in_stages=False, in_groups=False)
        are_individuals = (paths == paths.round()).all()
        outlines = pd.DataFrame(
            {
                "run": np.unique(chunk["run"]),
                "size": sizes_of(system, paths),
                "outcome": np.where(still_going(system, paths), "ongoing", "extinct"),
                "most_if_contained": most_if_small(system) if are_individuals else np.nan,
            }
        )
        deaths = deaths_of(system, read_by_group(model, chunk, paths))
        return outlines if deaths is None else outlines.assign(deaths=deaths)

    def replay(
        self, job: Job[Compartments], run: int, replay: Replay, stored: pa.Table | None
    ) -> tuple[Tree, bool]:
        tree = self._tree(job, run, replay)
        return tree, stored is None or self._is_replay_of(tree, stored)

    def _tree(self, job: Job[Compartments], run: int, replay: Replay) -> Tree:
        if replay.averted or replay.contacts:
            raise InputError(
                "averted cases and contacts are known for outbreaks, not for compartment models"
            )
        if job.engine == "mesa":
            with job.code.in_run(run, job.seed):
                return on_mesa.finished_model(job.model, job.seed, run, job.code).tree()
        system = system_for(job.model, job.engine)
        return tree_of(system, _compiled_record(job, Events(system), run, infections=True))

    def _is_replay_of(self, tree: Tree, stored: pa.Table) -> bool:
        so_far = np.searchsorted(tree.cases["time"], stored["time"].to_numpy(), side="right")
        return np.array_equal(so_far - so_far[0], stored["infections"].to_numpy())

    def theory(self, model: Compartments) -> CompartmentTheory:
        return CompartmentTheory(model)


def _solve(job: Job[Compartments], system: System, runs: range) -> np.ndarray:
    """In whole, fixed blocks, so that no run depends on how many were asked for."""
    size = _block_of(system)
    skipped = runs.start % size
    blocks = []
    for start in range(runs.start - skipped, runs.stop, size):
        rates = system.rates_by_regime(drawn(job.model, job.seed, range(start, start + size)))
        by_run = rates.reshape(-1, *rates.shape[-2:])
        blocks.append(SOLVERS[job.engine](system, by_run, system.timeline))
    return np.concatenate(blocks)[skipped : skipped + len(runs)]


def _solve_with_code(
    job: Job[Compartments], system: System, run: int, reports: list[Report]
) -> np.ndarray:
    """One run's path. What the user's reporters give is added to the `reports`."""
    parameters = drawn_for(job.model, job.seed, run)
    solve = SOLVERS[job.engine]
    with job.code.in_run(run, job.seed):
        equations = Equations(system, solve, parameters, job.code.controls)
        if job.code.controls:
            path = equations.run(in_whole_steps=job.engine == "difference")
        else:
            (path,) = solve(system, system.rates_by_regime(parameters)[None], system.timeline)
            equations.end_at(path[-1])
        reports.append(job.code.report(equations))
    return path


def _record(job: Job[Compartments], events: Events, run: int, reports: list[Report]) -> Record:
    """What the user's reporters give is added to the `reports`."""
    if job.engine != "mesa":
        return _compiled_record(job, events, run, infections=False)
    with job.code.in_run(run, job.seed):
        model = on_mesa.finished_model(job.model, job.seed, run, job.code)
        reports.append(job.code.report(model))
    return model.record()


def _compiled_record(job: Job[Compartments], events: Events, run: int, infections: bool) -> Record:
    rates = events.rates(drawn_for(job.model, job.seed, run))
    return compiled.simulate(events, rates, job.seed, run, infections)


def _flows(job: Job[Compartments], events: Events, runs: range, records: list[Record]) -> list:
    """How often each event happened in each regime, and how often its rate says it should."""
    shape = (len(events.regimes), len(events.newborn) + 1)
    rates = np.empty((len(runs), *shape))
    rates[..., :-1] = events.rates(drawn(job.model, job.seed, runs))
    rates[..., -1] = events.system.timeline.pulse.share
    happened = np.sum([record.happened.reshape(shape) for record in records], axis=0)
    due = np.sum(rates * [record.exposure.reshape(shape) for record in records], axis=0)
    by_regime = np.zeros((len(events.system.regimes), 2, shape[1]))
    np.add.at(by_regime, events.regimes, np.stack([happened, due], axis=1))
    return by_regime.swapaxes(0, 1).tolist()


def _check_agents(
    system: System,
    paths: np.ndarray,
    parameters: dict[str, np.ndarray],
    metadata: list[dict[bytes, bytes]],
) -> list[Check]:
    happened, due = np.sum([json.loads(each[FLOWS]) for each in metadata], axis=0)
    if system.whole is not system:
        steps = np.array([step for each in metadata for step in json.loads(each[STEPS])], float)
    else:
        steps = steps_of(system, paths, first_run=0)
    return check_flows(Events(system), happened, due) + check_steps(system, steps, parameters)


# The size of the work


def system_for(model: Compartments, engine: str) -> System:
    return System(model, whole_people=engine not in SOLVERS)


def _block_of(system: System) -> int:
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
