"""Running a scenario, in memory or into a folder."""

import hashlib
import inspect
import json
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from abm.core.errors import InputError
from abm.core.files import whole_file
from abm.core.spreadsheet import write_csv
from abm.studies.progress import say
from abm.studies.results.results import TELLING_AMONG, Results
from abm.studies.results.tables import Source, Tables, make_tables, with_values
from abm.studies.running.execution import Chunk, Options, chunks_of, execute
from abm.studies.running.executors import workers_for
from abm.studies.scenario import Scenario
from abm.studies.scenario.files import as_stored
from abm.studies.storage.chunk_store import ChunkStore
from abm.studies.storage.folder import Folder
from abm.studies.storage.loading import load, opened

MAX_BYTES_IN_MEMORY = 2 * 10**9


def run_in_memory(scenario: Scenario, agent: type | None, options: Options) -> Results:
    if sum(plan.runs * plan.run_bytes for plan in scenario.plans) > MAX_BYTES_IN_MEMORY:
        raise InputError("these runs are over the limit of 2 GB in memory: give a folder as out")
    kept: dict[Chunk, pa.Table] = {}
    with workers_for(scenario.plans, options.workers, options.cluster) as workers:
        execute(scenario, agent, workers, chunks_of(scenario), kept.__setitem__, options.progress)
    source = _source(scenario, kept.__getitem__)
    return Results(scenario, source, cache(lambda: make_tables(scenario, source)), agent)


def run_on_demand(scenario: Scenario) -> Results:
    """Results that simulate only what is looked at, which for a tree is a few runs."""

    def source(i: int) -> Iterator[pa.Table]:
        point = scenario.points[i]
        plan = scenario.plans[i]
        for runs in plan._replace(chunk_runs=min(plan.chunk_runs, TELLING_AMONG)).chunks():
            yield scenario.family.simulate(point.model, plan.engine, point.seed, runs, None)

    return Results(scenario, source, cache(lambda: make_tables(scenario, source)))


def identify(scenario: Scenario, agent: type | None, folder: Folder) -> tuple[Scenario, str]:
    """The study's fingerprint. Without a seed of its own it takes the folder's, so as to resume."""
    claim = folder.claim()
    if scenario.seed_was_drawn and claim:
        resumed = scenario.changed({"seed": claim["seed"]})
        if _fingerprint(resumed, agent) == claim["study"]:
            scenario = resumed
    return scenario, _fingerprint(scenario, agent)


def _fingerprint(scenario: Scenario, agent: type | None) -> str:
    settings = tomllib.loads(as_stored(scenario)["scenario.toml"].decode())
    try:
        code = inspect.getsource(agent) if agent else ""
    except (OSError, TypeError):
        code = getattr(agent, "__qualname__", "")
    described = json.dumps([settings, list(scenario.axes), code], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()


def run_into(
    path: Path,
    scenario: Scenario,
    agent: type | None,
    options: Options,
    overwrite: bool,
    report: Callable[[Results, Path], None],
) -> Results:
    """Run what the folder still lacks. `report` adds its files to those about to be published."""
    folder = Folder(path)
    assert scenario.plans  # Whatever is wrong with the scenario shows before anything is written.
    folder.refuse_unless_free(identify(scenario, agent, folder)[1], overwrite)
    with workers_for(scenario.plans, options.workers, options.cluster) as workers, folder.locked():
        scenario, study = identify(scenario, agent, folder)
        folder.refuse_unless_free(study, overwrite)
        if folder.is_complete(study) and not overwrite:
            if options.progress:
                say(f"{path} already holds this study, so it is not run again.")
            return load(path, agent)
        folder.begin(study, scenario.points[0].seed)
        store = ChunkStore(folder.work / "chunks")
        wanted = [chunk for chunk in chunks_of(scenario) if not store.has(chunk)]
        execute(scenario, agent, workers, wanted, store.write, options.progress)
        source = _source(scenario, store.read)
        tables = _write_tables(scenario, source, folder.stage, options.progress)
        report(Results(scenario, source, lambda: tables, agent), folder.stage)
        row_groups = [len(plan.chunks()) for plan in scenario.plans]
        folder.publish({"agent": agent and agent.__qualname__, "row_groups": row_groups})
    return opened(path, scenario, row_groups, lambda: tables, agent)


def _source(scenario: Scenario, read: Callable[[Chunk], pa.Table]) -> Source:
    return lambda point: (read(Chunk(point, runs)) for runs in scenario.plans[point].chunks())


def _write_tables(scenario: Scenario, source: Source, stage: Path, progress: bool | None) -> Tables:
    with ThreadPoolExecutor(1) as background:
        written = background.submit(_write_runs, scenario, source, stage / "runs.parquet")
        tables = make_tables(scenario, source, progress)
        written.result()
    for name, table in zip(["summary", scenario.family.SERIES, "validation"], tables, strict=True):
        write_csv(table, stage / f"{name}.csv")
    for name, content in as_stored(scenario).items():
        with whole_file(stage / name) as draft:
            draft.write_bytes(content)
    return tables


def _write_runs(scenario: Scenario, source: Source, path: Path) -> None:
    # Points may differ in their columns, as when only some have uncertain parameters.
    firsts = (
        with_values(next(iter(source(i))), point.values) for i, point in enumerate(scenario.points)
    )
    schema = pa.unify_schemas([first.schema for first in firsts], promote_options="permissive")
    empty = schema.empty_table()
    with whole_file(path) as draft, pq.ParquetWriter(draft, schema, compression="zstd") as writer:
        for i, point in enumerate(scenario.points):
            for chunk in source(i):
                rows = [empty, with_values(chunk, point.values)]
                writer.write_table(pa.concat_tables(rows, promote_options="permissive"), len(chunk))
