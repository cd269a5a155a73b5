"""Whether a user's code still gives the runs that a folder holds.

Code can read anything, so only running it again can tell.
"""

import pandas as pd
import pyarrow as pa

from abm.studies.results.sources import Source
from abm.studies.running.execution import execute
from abm.studies.running.workers import Workers
from abm.studies.scenario import Scenario
from abm.studies.storage.chunk_store import Chunk


class DifferentRunError(Exception):
    pass


def gives_the_same(
    scenario: Scenario, source: Source, chunks: list[Chunk], workers: Workers, progress: bool | None
) -> bool:
    """Makes again those of the `chunks` that depend on the user's code, until one differs."""
    with_code = [chunk for chunk in chunks if scenario.points[chunk.point].code.is_given]

    def compare(chunk: Chunk, runs: pa.Table) -> None:
        if not _same(runs, source.stored(chunk.point, chunk.runs)):
            raise DifferentRunError

    try:
        execute(scenario, workers, with_code, compare, progress, doing="Comparing")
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
