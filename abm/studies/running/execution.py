"""Simulating a scenario's chunks, in any order and on any workers, with the same result."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import NamedTuple

import pyarrow as pa

from abm.core.errors import InputError
from abm.studies.progress import progress_bar
from abm.studies.running.executors import Cluster, Workers
from abm.studies.scenario import Scenario
from abm.studies.storage.chunk_store import Chunk

CHUNKS_PER_WORKER = 4
"""Only so many are under way at once, so that memory does not grow with the study."""


class Options(NamedTuple):
    """How to go about a study. None of it changes the results."""

    workers: int | None = None
    cluster: Cluster | None = None
    progress: bool | None = None


def execute(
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
    with progress_bar(doing, total, done, progress) as advance:
        while waiting or running:
            while waiting and len(running) < CHUNKS_PER_WORKER * workers.size:
                chunk = waiting.popleft()
                job = scenario.job(chunk.point)
                running[workers.executor.submit(scenario.kind.simulate, job, chunk.runs)] = chunk
            finished, _ = wait(running, timeout=2, return_when=FIRST_COMPLETED)
            if not finished:
                workers.check()
            for future in finished:
                chunk = running.pop(future)
                keep(chunk, _result(future))
                advance(len(chunk.runs))


def _result(future: Future) -> pa.Table:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError):
        raise InputError(
            "the workers were lost. A study with a folder resumes when run again"
        ) from None
