"""Simulating a scenario's chunks, in any order and on any workers, with the same result."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa

from abm.core.errors import InputError
from abm.studies.progress import progress_bar
from abm.studies.running.executors import Workers
from abm.studies.scenario import Scenario


class Chunk(NamedTuple):
    point: int
    runs: range


class Options(NamedTuple):
    """How to go about a study. None of it changes the results."""

    workers: int | None = None
    cluster: Any = None
    progress: bool | None = None


def chunks_of(scenario: Scenario) -> list[Chunk]:
    return [Chunk(i, runs) for i, plan in enumerate(scenario.plans) for runs in plan.chunks()]


def execute(
    scenario: Scenario,
    agent: type | None,
    workers: Workers,
    wanted: list[Chunk],
    keep: Callable[[Chunk, pa.Table], None],
    progress: bool | None,
) -> None:
    """Hand each wanted chunk to `keep` as it is finished."""

    def submit(chunk: Chunk) -> tuple[Future, Chunk]:
        point = scenario.points[chunk.point]
        engine = scenario.plans[chunk.point].engine
        task = point.model, engine, point.seed, chunk.runs, agent
        return workers.executor.submit(scenario.family.simulate, *task), chunk

    total = sum(plan.runs for plan in scenario.plans)
    done = total - sum(len(chunk.runs) for chunk in wanted)
    queue = map(submit, wanted)
    running: dict[Future, Chunk] = {}
    with progress_bar("Simulating", total, done, progress) as advance:
        # Only a few chunks are under way at once, so memory does not grow with the study.
        while running := running | dict(islice(queue, 4 * workers.size - len(running))):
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
