"""Opening a results folder."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from abm.core.errors import InputError
from abm.core.frames import TEXT
from abm.core.spreadsheet import unguarded
from abm.studies.results import Results
from abm.studies.results.tables import Tables, table_names
from abm.studies.scenario import Scenario
from abm.studies.scenario.files import open_scenario
from abm.studies.storage.folder import FORMAT_VERSION, Folder, Manifest
from abm.validation import checks

COLUMN_TYPES = {
    "summary": {"verdict": TEXT},
    "validation": checks.COLUMN_TYPES | {"passed": "boolean"},
}


def load(path: Path, agent: type | None) -> Results:
    folder = Folder(path)
    manifest = folder.manifest()
    if not manifest:
        if folder.claim():
            raise InputError(f"{path} is unfinished: run the same command again to resume it")
        raise InputError(f"{path} is not a results folder: it has no readable manifest.json")
    if manifest["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {manifest['format_version']}, and this release reads "
            f"up to version {FORMAT_VERSION}. Upgrade contagion-abm"
        )
    scenario = open_scenario(path / "scenario.toml")
    migrate(scenario, manifest)
    names = table_names(scenario)
    try:
        tables = Tables(*(_read_csv(path / f"{name}.csv", scenario) for name in names))
        row_groups = manifest["row_groups"]
        whole = pq.read_metadata(path / "runs.parquet").num_row_groups == sum(row_groups)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not whole or not len(tables.summary) == len(row_groups) == len(scenario.points):
        raise InputError(f"{path} is damaged: its files do not belong to one study")
    return opened(path, scenario, row_groups, lambda: tables, agent or manifest.get("agent"))


def migrate(scenario: Scenario, manifest: Manifest) -> None:
    """Make a stored scenario replay the runs that its folder holds."""
    if manifest.get("format_version") == 1:
        scenario.replay_as_in_format_1()


def opened(
    path: Path,
    scenario: Scenario,
    row_groups: list[int],
    tables: Callable[[], Tables],
    agent: type | str | None,
) -> Results:
    """Results whose runs stay in runs.parquet until they are asked for."""
    starts = [0, *accumulate(row_groups)]
    runs = path.absolute() / "runs.parquet"

    def source(point: int) -> Iterator[pa.Table]:
        with pq.ParquetFile(runs) as file:
            for group in range(starts[point], starts[point + 1]):
                yield file.read_row_group(group).drop_columns(list(scenario.axes))

    return Results(scenario, source, tables, agent)


def _read_csv(path: Path, scenario: Scenario) -> pd.DataFrame:
    text = [key for key, value in scenario.points[0].values.items() if isinstance(value, str)]
    types = COLUMN_TYPES.get(path.stem, {}) | dict.fromkeys(text, TEXT)
    table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    for key in text:
        table[key] = table[key].map(unguarded)
    return table.fillna({"note": ""})
