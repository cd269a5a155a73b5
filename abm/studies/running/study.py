"""Running a scenario: in memory, on demand, or into a folder."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import pyarrow as pa

from abm.core.errors import InputError, warn
from abm.studies.kinds.kind import Model
from abm.studies.progress import say
from abm.studies.results import Results
from abm.studies.results.choosing_runs import TELLING_AMONG
from abm.studies.results.tables import Source, make_tables
from abm.studies.running.execution import Options, execute
from abm.studies.running.executors import workers_for
from abm.studies.scenario import Scenario
from abm.studies.scenario.limits import result_bytes
from abm.studies.storage.chunk_store import Chunk, ChunkStore
from abm.studies.storage.folder import Folder
from abm.studies.storage.loading import load, opened
from abm.studies.storage.scenario_copy import identify
from abm.studies.storage.writing import write_study

MAX_BYTES_IN_MEMORY = 2 * 10**9


def run_in_memory(
    scenario: Scenario[Model], agent: type | None, options: Options
) -> Results[Model]:
    if result_bytes(scenario.plans) > MAX_BYTES_IN_MEMORY:
        raise InputError("these runs are over the limit of 2 GB in memory: give a folder as out")
    kept: dict[Chunk, pa.Table] = {}
    with workers_for(scenario.plans, options.workers, options.cluster) as workers:
        execute(scenario, agent, workers, _chunks(scenario), kept.__setitem__, options.progress)
    source = _source(scenario, kept.__getitem__)
    return Results(scenario, source, cache(lambda: make_tables(scenario, source)), agent)


def run_on_demand(scenario: Scenario[Model]) -> Results[Model]:
    """Results that simulate only what is looked at, which for a tree is a few runs."""

    def source(point: int) -> Iterator[pa.Table]:
        plan = scenario.plans[point]
        for runs in plan._replace(chunk_runs=min(plan.chunk_runs, TELLING_AMONG)).chunks():
            yield scenario.kind.simulate(scenario.job(point), runs)

    return Results(scenario, source, cache(lambda: make_tables(scenario, source)))


def run_into(
    path: Path,
    scenario: Scenario[Model],
    agent: type | None,
    options: Options,
    overwrite: bool,
    report: Callable[[Results[Model], Path], None],
) -> Results[Model]:
    """Run what the folder still lacks. `report` adds its files to those about to be published."""
    folder = Folder(path)
    # Whatever is wrong shows before anything is written.
    scenario.check()
    _, study = identify(scenario, agent, folder)
    folder.refuse_unless_free(study, overwrite)
    with workers_for(scenario.plans, options.workers, options.cluster) as workers, folder.locked():
        # Another run may have taken the folder before we had the lock.
        scenario, study = identify(scenario, agent, folder)
        folder.refuse_unless_free(study, overwrite)
        if folder.is_complete(study) and not overwrite:
            if options.progress:
                say(f"{path} already holds this study, so it is not run again.")
            if folder.is_older():
                warn(
                    f"{path} was written by an earlier release, and has its numbers. To work them "
                    "out anew, give --overwrite (in Python, overwrite=True)"
                )
            return load(path, agent)
        folder.begin(study, scenario.points[0].seed)
        store = ChunkStore(folder.work / "chunks")
        wanted = [chunk for chunk in _chunks(scenario) if not store.has(chunk)]
        execute(scenario, agent, workers, wanted, store.write, options.progress)
        source = _source(scenario, store.read)
        tables = write_study(scenario, source, folder.stage, options.progress)
        report(Results(scenario, source, lambda: tables, agent), folder.stage)
        row_groups = [len(plan.chunks()) for plan in scenario.plans]
        folder.publish({"agent": agent.__qualname__ if agent else None, "row_groups": row_groups})
    return opened(path, scenario, row_groups, lambda: tables, agent)


def _chunks(scenario: Scenario) -> list[Chunk]:
    return [Chunk(i, runs) for i, plan in enumerate(scenario.plans) for runs in plan.chunks()]


def _source(scenario: Scenario, read: Callable[[Chunk], pa.Table]) -> Source:
    def chunks_of(point: int) -> Iterator[pa.Table]:
        for runs in scenario.plans[point].chunks():
            yield read(Chunk(point, runs))

    return chunks_of
