"""Running a scenario: in memory, on demand, or into a folder.

Its chunks are simulated in any order and on any workers, with the same result.
"""

import traceback
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, as_completed, wait
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, NoReturn

import pandas as pd
import pyarrow as pa

from abm.core.errors import InputError, warn
from abm.core.kernels import repeated
from abm.core.wording import format_values
from abm.studies.kinds.kind import Model
from abm.studies.progress import progress_bar, say
from abm.studies.results import Results
from abm.studies.results.sources import InChunks, InParquet, OnDemand, Source
from abm.studies.results.tables import LazyTables
from abm.studies.running.workers import Cluster, Workers, workers_for
from abm.studies.scenario import Scenario
from abm.studies.scenario.scenario import result_bytes
from abm.studies.storage.folder import Chunk, ChunkStore, Folder
from abm.studies.storage.loading import load, load_as, opened
from abm.studies.storage.scenario_copy import fingerprint_of, identify
from abm.studies.storage.writing import write_study

MAX_BYTES_IN_MEMORY = 2 * 10**9

CHUNKS_PER_WORKER = 4
"""Only so many are under way at once, so that memory does not grow with the study."""
GRACE_SECONDS = 10
"""After one chunk has failed, those under way have so long to finish."""


class Options(NamedTuple):
    """How to go about a study. None of it changes the results."""

    workers: int | None = None
    cluster: Cluster | None = None
    progress: bool | None = None


def run_in_memory(scenario: Scenario[Model], options: Options) -> Results[Model]:
    if result_bytes(scenario.plans) > MAX_BYTES_IN_MEMORY:
        raise InputError("these runs are over the limit of 2 GB in memory: give a folder as out")
    kept: dict[Chunk, pa.Table] = {}
    with workers_for(scenario.plans, options.workers, options.cluster) as workers:
        _execute(scenario, workers, _chunks(scenario), kept.__setitem__, options.progress)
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
        _execute(scenario, workers, wanted, store.write, options.progress, done=done)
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
        if not _gives_the_same(scenario, runs, _chunks(scenario), workers, progress):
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
    if code and not _gives_the_same(scenario, source, sample, workers, progress=False):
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


# Simulating chunks


def _execute(
    scenario: Scenario,
    workers: Workers,
    wanted: list[Chunk],
    keep: Callable[[Chunk, pa.Table], None],
    progress: bool | None,
    doing: str = "Simulating",
    done: int = 0,
) -> None:
    """Hand each wanted chunk to `keep` as it is finished. So many runs are `done` already."""
    total = done + sum(len(chunk.runs) for chunk in wanted)
    waiting = deque(wanted)
    running: dict[Future, Chunk] = {}
    failures: dict[Chunk, BaseException] = {}

    def receive(future: Future) -> None:
        chunk = running.pop(future)
        try:
            runs = workers.result(future)
        except (Exception, SystemExit) as error:
            failures[chunk] = error
        else:
            keep(chunk, runs)
            advance(len(chunk.runs))

    with progress_bar(doing, total, done, progress) as advance, repeated(len(wanted)):
        while (waiting or running) and not failures:
            while waiting and len(running) < CHUNKS_PER_WORKER * workers.size:
                chunk = waiting.popleft()
                job = scenario.job(chunk.point)
                running[workers.submit(scenario.kind.simulate, job, chunk.runs)] = chunk
            finished, _ = wait(running, timeout=2, return_when=FIRST_COMPLETED)
            if not finished:
                workers.check()
            for future in finished:
                receive(future)
        under_way = [future for future in running if not workers.withdraw(future)]
        for future in _soon_finished(under_way):
            receive(future)
    if failures:
        first = next(chunk for chunk in wanted if chunk in failures)
        _raise(failures[first], scenario, first)


def _soon_finished(futures: list[Future]) -> Iterator[Future]:
    with suppress(TimeoutError):
        yield from as_completed(futures, GRACE_SECONDS)


def _raise(error: BaseException, scenario: Scenario, chunk: Chunk) -> NoReturn:
    point = scenario.points[chunk.point]
    if point.values and point.code.is_given:
        error.add_note(f"It was at {', '.join(format_values(point.values))}.")
    if isinstance(error, SystemExit):
        traceback.print_exception(error)  # Python would end without a word.
    raise error


# Whether a user's code still gives a folder's runs. It can read anything, so it is run again


class DifferentRunError(Exception):
    pass


def _gives_the_same(
    scenario: Scenario, source: Source, chunks: list[Chunk], workers: Workers, progress: bool | None
) -> bool:
    """Makes again those of the `chunks` that depend on the user's code, until one differs."""
    with_code = [chunk for chunk in chunks if scenario.points[chunk.point].code.is_given]

    def compare(chunk: Chunk, runs: pa.Table) -> None:
        if not _same(runs, source.stored(chunk.point, chunk.runs)):
            raise DifferentRunError

    try:
        _execute(scenario, workers, with_code, compare, progress, doing="Comparing")
    except DifferentRunError:
        return False
    return True


def _same(new: pa.Table, stored: pa.Table | None) -> bool:
    if stored is None:
        return False
    # A folder of an earlier release may have fewer columns.
    stored = stored.select([name for name in new.column_names if name in stored.column_names])
    try:
        tables = [new.select(stored.column_names), stored]
        both = pa.concat_tables(tables, promote_options="permissive").to_pandas()
        halves = [half.reset_index(drop=True) for half in (both[: len(new)], both[len(new) :])]
        pd.testing.assert_frame_equal(*halves, rtol=1e-9, atol=0)
    except (AssertionError, pa.ArrowException):
        return False
    return True
