"""Simulating a scenario's chunks, in any order and on any workers, with the same result."""

import traceback
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, as_completed, wait
from contextlib import suppress
from typing import NamedTuple, NoReturn

import pyarrow as pa

from abm.core.kernels import repeated
from abm.core.wording import format_values
from abm.studies.progress import progress_bar
from abm.studies.running.cluster import Cluster
from abm.studies.running.workers import Workers
from abm.studies.scenario import Scenario
from abm.studies.storage.chunk_store import Chunk

CHUNKS_PER_WORKER = 4
"""Only so many are under way at once, so that memory does not grow with the study."""
GRACE_SECONDS = 10
"""After one chunk has failed, those under way have so long to finish."""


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
