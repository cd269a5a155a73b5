"""Running a scenario: in memory, on demand, or into a folder."""

from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from abm.core.errors import InputError, warn
from abm.studies.kinds.kind import Model
from abm.studies.progress import say
from abm.studies.results import Results
from abm.studies.results.sources import InChunks, InParquet, OnDemand
from abm.studies.results.tables import LazyTables
from abm.studies.running.execution import Options, execute
from abm.studies.running.executors import workers_for
from abm.studies.running.freshness import gives_the_same
from abm.studies.running.workers import Workers
from abm.studies.scenario import Scenario
from abm.studies.scenario.limits import result_bytes
from abm.studies.storage.chunk_store import Chunk, ChunkStore
from abm.studies.storage.code_fingerprint import fingerprint_of
from abm.studies.storage.folder import Folder
from abm.studies.storage.loading import load, load_as, opened
from abm.studies.storage.scenario_copy import identify
from abm.studies.storage.writing import write_study

MAX_BYTES_IN_MEMORY = 2 * 10**9


def run_in_memory(scenario: Scenario[Model], options: Options) -> Results[Model]:
    if result_bytes(scenario.plans) > MAX_BYTES_IN_MEMORY:
        raise InputError("these runs are over the limit of 2 GB in memory: give a folder as out")
    kept: dict[Chunk, pa.Table] = {}
    with workers_for(scenario.plans, options.workers, options.cluster) as workers:
        execute(scenario, workers, _chunks(scenario), kept.__setitem__, options.progress)
    source = InChunks(scenario.plans, kept.__getitem__)
    return Results(scenario, source, LazyTables(scenario, source))


def run_on_demand(scenario: Scenario[Model]) -> Results[Model]:
    source = OnDemand(scenario)
    return Results(scenario, source, LazyTables(scenario, source))


def run_into(
    path: Path,
    scenario: Scenario[Model],
    options: Options,
    overwrite: bool,
    report: Callable[[Results[Model], Path], None],
) -> Results[Model]:
    """Run what the folder still lacks. `report` adds its files to those about to be published."""
    folder = Folder(path)
    # Whatever is wrong shows before anything is written.
    scenario.check()
    _, study = identify(scenario, folder)
    folder.refuse_unless_free(study, overwrite)
    with workers_for(scenario.plans, options.workers, options.cluster) as workers, folder.locked():
        # Another run may have taken the folder before we had the lock.
        scenario, study = identify(scenario, folder)
        folder.refuse_unless_free(study, overwrite)
        if folder.is_complete(study) and not overwrite:
            return _already_run(scenario, folder, workers, options.progress)
        store = ChunkStore(folder.work / "chunks")
        source = InChunks(scenario.plans, store.read)
        if overwrite and scenario.has_code:
            folder.discard_chunks()
        finished = set(_resume(scenario, study, folder, store, workers))
        wanted = [chunk for chunk in _chunks(scenario) if chunk not in finished]
        done = sum(len(chunk.runs) for chunk in finished)
        execute(scenario, workers, wanted, store.write, options.progress, done=done)
        tables = write_study(scenario, store, folder.stage, options.progress)
        report(Results(scenario, source, LazyTables(scenario, source, tables)), folder.stage)
        row_groups = [len(plan.chunks()) for plan in scenario.plans]
        folder.publish({"row_groups": row_groups})
    return opened(path, scenario, row_groups, tables)


def _already_run(
    scenario: Scenario[Model], folder: Folder, workers: Workers, progress: bool | None
) -> Results[Model]:
    manifest = folder.manifest() or {}
    if not scenario.has_code:
        results = load(folder.path)
        if progress:
            say(f"{folder.path} already holds this study, so it is not run again.")
    else:
        results = load_as(scenario, folder.path, manifest)
        runs = InParquet(folder.path / "runs.parquet", manifest["row_groups"], list(scenario.axes))
        if not gives_the_same(scenario, runs, _chunks(scenario), workers, progress):
            raise folder.refusal("holds a different study: your own code now gives other runs")
    if folder.is_older():
        warn(
            f"{folder.path} was written by an earlier release, and has its numbers. To work them "
            "out anew, give --overwrite (in Python, overwrite=True)"
        )
    return results


def _resume(
    scenario: Scenario, study: str, folder: Folder, store: ChunkStore, workers: Workers
) -> list[Chunk]:
    """Claim the folder, and give the finished chunks that can be trusted."""
    code = fingerprint_of([point.code for point in scenario.points]) if scenario.has_code else None
    claim = folder.claim() or {}
    had_work = claim.get("study") == study and any(store.folder.glob("*"))
    changed = claim.get("code") != code
    folder.begin(study, scenario.points[0].seed, code)
    finished = [chunk for chunk in _chunks(scenario) if store.has(chunk)]
    sample = [Chunk(chunk.point, chunk.runs[:1]) for chunk in finished]
    source = InChunks(scenario.plans, store.read)
    if code and not gives_the_same(scenario, source, sample, workers, progress=False):
        changed = True
        folder.discard_chunks()
        finished = []
    if had_work and changed:
        warn(f"your own code has changed since the runs in {folder.path}, so they are made anew")
    if code and finished:
        warn(
            f"kept {sum(len(chunk.runs) for chunk in finished):,} runs from the last attempt. If a "
            "file that your own code reads has changed since, run again with overwrite=True"
        )
    return finished


def _chunks(scenario: Scenario) -> list[Chunk]:
    return [Chunk(i, runs) for i, plan in enumerate(scenario.plans) for runs in plan.chunks()]
