"""A finished study as files: its tables, its scenario, and runs.parquet."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from abm.core.files import whole_file
from abm.core.spreadsheet import write_csv
from abm.studies.kinds.reported import common_schema
from abm.studies.results.sources import InChunks, Source
from abm.studies.results.tables import Tables, make_tables, table_names, with_values
from abm.studies.scenario import Scenario
from abm.studies.scenario.sweep import Label
from abm.studies.storage.folder import Chunk, ChunkStore
from abm.studies.storage.scenario_copy import as_stored

MOST_WAITING = 4

Write = Callable[[pa.Table], None]


def write_study(
    scenario: Scenario, store: ChunkStore, folder: Path, progress: bool | None
) -> Tables:
    with _copied_as_read(scenario, store, folder / "runs.parquet") as source:
        tables = make_tables(scenario, source, progress)
    for name, table in zip(table_names(scenario), tables, strict=True):
        write_csv(table, folder / f"{name}.csv")
    for name, content in as_stored(scenario).items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)
    return tables


@contextmanager
def _copied_as_read(scenario: Scenario, store: ChunkStore, path: Path) -> Iterator[Source]:
    """Gives the runs, and writes them as they are checked. Each is read once, in order."""
    # Points may differ in their columns, as when only some have uncertain parameters.
    # So may a point's chunks, if a reporter gives None or whole numbers in only some of them.
    schema = common_schema(
        pa.schema([*_fields_of(point.values), *store.schemas[Chunk(number, runs)]])
        for number, point in enumerate(scenario.points)
        for runs in scenario.plans[number].chunks()
    )
    every_column = schema.empty_table()

    def read(write: Write, chunk: Chunk) -> pa.Table:
        runs = store.read(chunk)
        rows = with_values(runs, scenario.points[chunk.point].values)
        write(pa.concat_tables([every_column, rows], promote_options="permissive"))
        return runs

    repetitive = [*scenario.axes, "outcome"]  # For other columns, a dictionary only costs time.
    with (
        whole_file(path) as draft,
        pq.ParquetWriter(draft, schema, compression="zstd", use_dictionary=repetitive) as writer,
        _in_the_background(writer) as write,
    ):
        yield InChunks(scenario.plans, partial(read, write))


def _fields_of(values: Mapping[str, Label]) -> list[pa.Field]:
    return [pa.field(key, pa.scalar(value).type) for key, value in values.items()]


@contextmanager
def _in_the_background(writer: pq.ParquetWriter) -> Iterator[Write]:
    """Its thread makes one call for each table. With more, it would keep taking Python's lock."""
    waiting: deque[Future] = deque()

    def write(rows: pa.Table) -> None:
        if len(waiting) == MOST_WAITING:
            waiting.popleft().result()
        waiting.append(thread.submit(writer.write_table, rows, row_group_size=len(rows)))

    with ThreadPoolExecutor(1) as thread:
        yield write
        for written in waiting:
            written.result()
