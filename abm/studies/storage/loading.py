"""Opening a results folder, of this format or an earlier one."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from abm.core.errors import InputError
from abm.core.frames import TEXT
from abm.core.spreadsheet import unguarded
from abm.reading.text import Format1Path
from abm.studies.results import Results
from abm.studies.results.sources import InParquet
from abm.studies.results.tables import LazyTables, Tables, table_names
from abm.studies.scenario import Scenario
from abm.studies.scenario.files import map_files, read_scenario
from abm.studies.scenario.scenario import supply
from abm.studies.storage.folder import FORMAT_VERSION, Folder, Manifest
from abm.validation import checks

COLUMN_TYPES = {
    "summary": {"against": TEXT, "verdict": TEXT, "own_code": TEXT},
    "validation": checks.COLUMN_TYPES | {"passed": "boolean", "own_code": TEXT},
}


def load(path: Path, agent: object = None, controls: object = None) -> Results:
    """The user's `agent` and `controls` are needed only to replay runs that had them."""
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
    scenario = on_stored_networks(read_scenario(path / "scenario.toml"), path)
    supply(scenario, agent, controls)
    return load_as(scenario, path, manifest)


def load_as(scenario: Scenario, path: Path, manifest: Manifest) -> Results:
    """The results in a folder that holds this scenario's study."""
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
    return opened(path, scenario, row_groups, tables)


def migrate(scenario: Scenario, manifest: Manifest) -> None:
    """Make a stored scenario replay the runs that its folder holds."""
    if manifest.get("format_version") == 1:
        scenario.replay_as_in_format_1()


def opened(path: Path, scenario: Scenario, row_groups: list[int], tables: Tables) -> Results:
    """Results whose runs stay in runs.parquet until they are asked for."""
    source = InParquet(path / "runs.parquet", row_groups, list(scenario.axes))
    return Results(scenario, source, LazyTables(scenario, source, tables))


def _read_csv(path: Path, scenario: Scenario) -> pd.DataFrame:
    text = [key for key, value in scenario.points[0].values.items() if isinstance(value, str)]
    types = COLUMN_TYPES.get(path.stem, {}) | dict.fromkeys(text, TEXT)
    table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    table = table.fillna({"note": "", "own_code": "", "against": ""})
    for key in table.columns.intersection([*text, "own_code"]):
        table[key] = table[key].map(unguarded)
    return table


def on_stored_networks(scenario: Scenario, folder: Path) -> Scenario:
    """The scenario of a folder of format 1, on the networks that its runs were on.

    It must come before the scenario's points are asked for, since that reads their files.
    """
    manifest = Folder(folder).manifest() or {}
    if manifest.get("format_version") != 1:
        return scenario

    def marked(file: str) -> str:
        is_stored = Path(file).is_relative_to(folder.absolute() / "networks")
        return Format1Path(file) if is_stored else file

    return Scenario(map_files(scenario.settings, "network", marked), scenario.name)
