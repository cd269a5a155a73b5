"""A finished study's tables, runs and scenario, as files."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from abm.core.files import whole_file
from abm.core.spreadsheet import write_csv
from abm.studies.kinds.reported import common_schema
from abm.studies.results.sources import Source
from abm.studies.results.tables import Tables, make_tables, table_names, with_values
from abm.studies.scenario import Scenario
from abm.studies.storage.scenario_copy import as_stored


def write_study(scenario: Scenario, source: Source, folder: Path, progress: bool | None) -> Tables:
    with ThreadPoolExecutor(1) as background:
        written = background.submit(_write_runs, scenario, source, folder / "runs.parquet")
        tables = make_tables(scenario, source, progress)
        written.result()
    for name, table in zip(table_names(scenario), tables, strict=True):
        write_csv(table, folder / f"{name}.csv")
    for name, content in as_stored(scenario).items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)
    return tables


def _write_runs(scenario: Scenario, source: Source, path: Path) -> None:
    # Points may differ in their columns, as when only some have uncertain parameters.
    # So may a point's chunks, if a reporter gives None or whole numbers in only some of them.
    schema = common_schema(
        with_values(chunk, point.values).schema
        for i, point in enumerate(scenario.points)
        for chunk in islice(source(i), None if point.code.reporters else 1)
    )
    every_column = schema.empty_table()
    repetitive = [*scenario.axes, "outcome"]  # For other columns, a dictionary only costs time.
    with (
        whole_file(path) as draft,
        pq.ParquetWriter(draft, schema, compression="zstd", use_dictionary=repetitive) as writer,
    ):
        for i, point in enumerate(scenario.points):
            for chunk in source(i):
                parts = [every_column, with_values(chunk, point.values)]
                rows = pa.concat_tables(parts, promote_options="permissive")
                writer.write_table(rows, row_group_size=len(chunk))
