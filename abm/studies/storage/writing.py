"""A finished study's tables, runs and scenario, as files."""

from pathlib import Path

from abm.core.files import whole_file
from abm.core.spreadsheet import write_csv
from abm.studies.results.tables import Tables, make_tables, table_names
from abm.studies.scenario import Scenario
from abm.studies.storage.chunk_store import ChunkStore
from abm.studies.storage.runs_file import copied_as_read
from abm.studies.storage.scenario_copy import as_stored


def write_study(
    scenario: Scenario, store: ChunkStore, folder: Path, progress: bool | None
) -> Tables:
    with copied_as_read(scenario, store, folder / "runs.parquet") as source:
        tables = make_tables(scenario, source, progress)
    for name, table in zip(table_names(scenario), tables, strict=True):
        write_csv(table, folder / f"{name}.csv")
    for name, content in as_stored(scenario).items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)
    return tables
