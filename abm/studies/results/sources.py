"""Where a study's runs come from: memory, a results folder, or simulating them when asked."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from abm.studies.kinds.kind import Plan
from abm.studies.results.choosing_runs import TELLING_AMONG
from abm.studies.scenario import Scenario
from abm.studies.storage.folder import Chunk


class Source(ABC):
    @abstractmethod
    def __call__(self, point: int) -> Iterator[pa.Table]:
        """The runs of the point with this number, in order."""

    def stored(self, point: int, runs: range) -> pa.Table | None:
        """The rows of these runs, if they were kept."""
        return None


class InChunks(Source):
    def __init__(self, plans: list[Plan], read: Callable[[Chunk], pa.Table]) -> None:
        self._plans = plans
        self._read = read

    def __call__(self, point: int) -> Iterator[pa.Table]:
        for runs in self._plans[point].chunks():
            yield self._read(Chunk(point, runs))

    def stored(self, point: int, runs: range) -> pa.Table | None:
        """The runs must be of one chunk."""
        plan = self._plans[point]
        if runs.start >= plan.runs:
            return None
        first = runs.start - runs.start % plan.chunk_runs
        chunk = range(first, min(first + plan.chunk_runs, plan.runs))
        rows = self._read(Chunk(point, chunk))
        if len(rows) == len(chunk):  # A row for each run, so there is no need to search.
            return rows.slice(runs.start - first, len(runs))
        return _rows_of(runs, rows)


class InParquet(Source):
    """Each point has so many `row_groups` of the file, which has a column for each of `axes`."""

    def __init__(self, path: Path, row_groups: list[int], axes: list[str]) -> None:
        self._path = path.absolute()
        self._starts = [0, *accumulate(row_groups)]
        self._axes = axes

    def __call__(self, point: int) -> Iterator[pa.Table]:
        with pq.ParquetFile(self._path) as file:
            for group in self._groups(point):
                yield file.read_row_group(group).drop_columns(self._axes)

    def stored(self, point: int, runs: range) -> pa.Table | None:
        if not self._path.is_file():  # Trees do not need the folder.
            return None
        groups = self._groups(point)
        with pq.ParquetFile(self._path) as file:

            def first_run(group: int) -> int:
                return file.read_row_group(group, ["run"])["run"][0].as_py()

            first = bisect_right(groups, runs[0], lo=1, key=first_run) - 1
            end = bisect_right(groups, runs[-1], lo=first + 1, key=first_run)
            rows = file.read_row_groups(groups[first:end])
        return _rows_of(runs, rows.drop_columns(self._axes))

    def _groups(self, point: int) -> range:
        return range(self._starts[point], self._starts[point + 1])


class OnDemand(Source):
    """It simulates only what is looked at, which for a tree is a few runs."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def __call__(self, point: int) -> Iterator[pa.Table]:
        plan = self._scenario.plans[point]
        for runs in plan._replace(chunk_runs=min(plan.chunk_runs, TELLING_AMONG)).chunks():
            yield self._scenario.kind.simulate(self._scenario.job(point), runs)


def _rows_of(runs: range, chunk: pa.Table) -> pa.Table | None:
    first, end = np.searchsorted(chunk["run"].to_numpy(), [runs.start, runs.stop])
    return chunk.slice(first, end - first) if end > first else None
